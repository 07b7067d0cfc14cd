//! Rewrites a potential as a polynomial that equals it where the facts hold, in fewer atoms.
//!
//! What goes out has plain variables, and is no potential. Each of its inverses is of something
//! positive, so it can be written under a fraction's line.

use std::cmp::Reverse;

use super::decimal;
use crate::algebra::{Atom, Context, Linear, Monomial, Poly, Rational, Special};
use crate::check::{Claim, Judge, cleared};
use crate::prove::Search;

/// A longer polynomial is settled only by the facts, since each guard takes proofs of its own.
const MAX_GUARDED_TERMS: usize = 40;
/// The work allowed for finding the sign of one polynomial.
const SIGN_WORK: usize = 10_000;
/// The longest shift of an exponent or of a harmonic number that is multiplied out.
const MAX_SHIFT: i64 = 2;
/// Terms are rounded together while their ratios are whole numbers up to this.
const MAX_RATIO: i64 = 99;

/// How much is rewritten. Each takes more proof than the one before, and may or may not be shorter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Boldness {
    /// Only what the facts decide.
    Timid,
    /// Also what a *guard* decides: a factor that is 0 wherever the rewriting would be wrong.
    Guarded,
    /// Also `H(n + 1)` as `H(n) + 1/(n + 1)`, and `2^(n + 1)` as `2·2^n`.
    Shifted,
}

impl Boldness {
    pub(super) const ALL: [Self; 3] = [Self::Timid, Self::Guarded, Self::Shifted];
}

/// What becomes of a long fraction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::bounds) enum Rounding {
    Up,
    Down,
    None,
}

impl Rounding {
    fn apply(self, number: &Rational) -> Rational {
        match self {
            Self::Up => decimal::rounded_up(number),
            Self::Down => -decimal::rounded_up(&-number),
            Self::None => number.clone(),
        }
    }
}

pub(super) struct Settler<'a> {
    pub search: &'a Search<'a>,
    pub boldness: Boldness,
}

impl Settler<'_> {
    /// `None` if the potential has no closed form with a value wherever the facts hold.
    pub(super) fn potential(
        &self,
        potential: &Poly,
        facts: &Context,
        rounding: Rounding,
    ) -> Option<Poly> {
        let mut is_closed = true;
        let closed = potential.rewrite(|atom| {
            let closed = self.closed(atom, facts);
            is_closed &= closed.is_some();
            closed
        });
        is_closed.then(|| self.poly(&with_short_numbers(&closed, rounding), facts))
    }

    /// What must hold, beyond the facts, for the atom's closed form not to divide by zero.
    pub(super) fn condition(&self, atom: &Atom, facts: &Context) -> Option<Linear> {
        if self.closed(atom, facts).is_some() {
            return None;
        }
        let divisor = match atom.as_special()? {
            Special::Inverse(divisor) => self.plain(divisor, facts).as_linear()?,
            Special::Series { base, .. } => {
                let gap = gap_to_one(&self.plain(base, facts)).0.as_linear()?;
                if self.holds(&-&gap, facts) { -gap } else { gap }
            }
            Special::Positive(_)
            | Special::Harmonic { .. }
            | Special::Power { .. }
            | Special::Root(_) => return None,
        };
        Some(divisor.strict())
    }

    /// The atom without series, and with inverses only of positive factors.
    fn closed(&self, atom: &Atom, facts: &Context) -> Option<Poly> {
        let Some(special) = atom.as_special() else { return Some(atom.clone().into()) };
        if let Some(value) = atom.resolve(facts) {
            return Some((&value).into());
        }
        match special {
            Special::Inverse(divisor) => self.inverse(&self.plain(divisor, facts), facts),
            Special::Series { base, count } => {
                let base = self.base(base, facts);
                let ((gap, scale), power) = (gap_to_one(&base), Poly::power(base, count.clone()));
                if gap.is_zero() {
                    return Some(Poly::max(count));
                }
                Some((Poly::one() - power) * scale * self.reciprocal(&gap, facts)?)
            }
            Special::Power { base, exponent } => {
                Some(Poly::power(self.base(base, facts), exponent.clone()))
            }
            Special::Positive(_) | Special::Harmonic { .. } | Special::Root(_) => {
                Some(atom.clone().into())
            }
        }
    }

    fn base(&self, base: &Poly, facts: &Context) -> Poly {
        self.plain(&Poly::positive(base), facts)
    }

    fn inverse(&self, divisor: &Poly, facts: &Context) -> Option<Poly> {
        if self.is_positive(divisor, facts) {
            return self.reciprocal(divisor, facts).or_else(|| Some(Poly::inverse(divisor)));
        }
        // Where a whole number is not positive its inverse is 0, and anything is an upper bound.
        let whole = divisor.as_linear().filter(Linear::is_whole)?;
        Some(Poly::inverse(&(Poly::one() + Poly::max(&whole.shifted(-1)))))
    }

    /// One over a polynomial, if each of its factors has a known sign.
    fn reciprocal(&self, divisor: &Poly, facts: &Context) -> Option<Poly> {
        let (constant, factors) = divisor.factors();
        let mut product = Poly::from(Some(constant).filter(|it| !it.is_zero())?.recip());
        for factor in factors {
            product = if self.is_positive(&factor, facts) {
                product * Poly::inverse(&factor)
            } else if self.is_positive(&-&factor, facts) {
                -product * Poly::inverse(&-factor)
            } else {
                return None;
            };
        }
        Some(product)
    }

    fn poly(&self, poly: &Poly, facts: &Context) -> Poly {
        let (mut rest, mut settled) = (self.plain(poly, facts), Poly::default());
        let is_guarded =
            self.boldness >= Boldness::Guarded && rest.terms().len() <= MAX_GUARDED_TERMS;
        while is_guarded && let Some((guard, inside)) = self.guard(&rest, facts) {
            let guarded = rest.filtered(|monomial| monomial.contains(&guard));
            let guard = Poly::from(guard);
            let Some(cofactor) = guarded.divided_by(&guard) else { break };
            settled = settled + guard * self.poly(&cofactor, &inside);
            rest = rest - guarded;
        }
        settled + rest
    }

    /// The guard of the most terms, and what is known where it is not 0. Of two that guard as
    /// many, it is the one that decides more of the others.
    fn guard(&self, poly: &Poly, facts: &Context) -> Option<(Atom, Context)> {
        let mut atoms: Vec<_> = poly.atoms().collect();
        atoms.sort();
        atoms.dedup();
        let terms = |atom| poly.monomials().filter(|it| it.contains(atom)).count();
        let mut guards = Vec::new();
        for &atom in &atoms {
            let is_factor = poly.monomials().any(|it| it.len() > 1 && it.contains(atom));
            if let Some(support) = support(atom).filter(|_| is_factor) {
                guards.push((atom, facts.and(&support)));
            }
        }
        let most = guards.iter().map(|(atom, _)| terms(atom)).max()?;
        guards.retain(|(atom, _)| terms(atom) == most);
        if guards.len() > 1 {
            guards.sort_by_cached_key(|(guard, inside)| {
                let others = atoms.iter().filter(|it| it != &guard);
                Reverse(others.filter(|it| self.atom(it, inside).is_some()).count())
            });
        }
        guards.into_iter().next().map(|(atom, inside)| (atom.clone(), inside))
    }

    /// The polynomial with the atoms that the facts decide multiplied out.
    fn plain(&self, poly: &Poly, facts: &Context) -> Poly {
        poly.rewrite(|atom| self.atom(atom, facts))
    }

    fn atom(&self, atom: &Atom, facts: &Context) -> Option<Poly> {
        match atom {
            Atom::Max(form) if self.holds(form, facts) => Some((&**form).into()),
            Atom::Step(form) if self.holds(form, facts) => Some(Poly::one()),
            _ if support(atom).is_some_and(|it| Judge(self.search).refutes(facts.and(&it))) => {
                Some(Poly::default())
            }
            Atom::Special(special) => self.special(special, facts),
            Atom::Unknown(_)
            | Atom::Var(_)
            | Atom::Max(_)
            | Atom::Step(_)
            | Atom::Frac(_)
            | Atom::Log(_) => None,
        }
    }

    fn special(&self, special: &Special, facts: &Context) -> Option<Poly> {
        match special {
            Special::Positive(inner) => {
                let inner = self.plain(inner, facts);
                if self.is_nonnegative(&inner, facts) {
                    return Some(inner);
                }
                Some(Poly::positive(&inner)).filter(|it| *it != special.clone().into())
            }
            Special::Harmonic { above, below } if *below == Linear::default() => {
                self.shifted_harmonic(above, facts)
            }
            Special::Harmonic { above, below } if self.holds(&(above - below), facts) => {
                Some(self.plain(&(harmonic(above) - harmonic(below)), facts))
            }
            Special::Power { base, exponent } => self.shifted_power(base, exponent, facts),
            Special::Harmonic { .. }
            | Special::Inverse(_)
            | Special::Series { .. }
            | Special::Root(_) => None,
        }
    }

    fn shifted_harmonic(&self, count: &Linear, facts: &Context) -> Option<Poly> {
        let (bare, shift) = self.shift(count, facts)?;
        let terms =
            (shift.min(0) + 1..=shift.max(0)).map(|j| Poly::inverse(&(&bare.shifted(j)).into()));
        Some(harmonic(&bare).add_scaled(&shift.signum().into(), &terms.sum()))
    }

    fn shifted_power(&self, base: &Poly, exponent: &Linear, facts: &Context) -> Option<Poly> {
        let (bare, shift) = self.shift(exponent, facts)?;
        let factor = if shift > 0 { base.clone() } else { self.reciprocal(base, facts)? };
        let factors = (0..shift.abs()).map(|_| factor.clone()).product::<Poly>();
        Some(factors * Poly::power(base.clone(), bare))
    }

    /// A count as a form without a constant and a small shift of it, if neither is negative.
    fn shift(&self, count: &Linear, facts: &Context) -> Option<(Linear, i64)> {
        let (bare, shift) = (count.with_offset(Rational::ZERO), count.offset().to_i64()?);
        let is_allowed = self.boldness >= Boldness::Shifted
            && (1..=MAX_SHIFT).contains(&shift.abs())
            && count.is_whole()
            && !count.is_constant()
            && self.holds(if shift > 0 { &bare } else { count }, facts);
        is_allowed.then_some((bare, shift))
    }

    fn holds(&self, form: &Linear, facts: &Context) -> bool {
        Judge(self.search).entails(facts, form)
    }

    fn is_positive(&self, poly: &Poly, facts: &Context) -> bool {
        self.search.allowance.within(SIGN_WORK, || Judge(self.search).is_positive(facts, poly)).0
    }

    fn is_nonnegative(&self, poly: &Poly, facts: &Context) -> bool {
        let claim = Claim::new(facts.clone(), poly.clone());
        self.search.allowance.within(SIGN_WORK, || Judge(self.search).accepts(&claim)).0
    }
}

/// `1 − base`, as a numerator and a denominator.
fn gap_to_one(base: &Poly) -> (Poly, Poly) {
    let gap = Poly::one() - base;
    match base.atoms().find_map(Atom::as_divisor) {
        Some(divisor) => (cleared(&gap, divisor), divisor.clone()),
        None => (gap, Poly::one()),
    }
}

fn harmonic(count: &Linear) -> Poly {
    Poly::harmonic(count.clone(), Linear::default())
}

/// What holds wherever the atom is not 0, if it can be a guard.
fn support(atom: &Atom) -> Option<Context> {
    let facts = match atom {
        Atom::Max(form) => vec![form.strict()],
        Atom::Step(form) => vec![Linear::clone(form)],
        Atom::Log(log) => vec![(&log.above - &log.below).strict(), log.above.shifted(-1).strict()],
        Atom::Special(special) => match &**special {
            Special::Harmonic { above, below } => vec![above.shifted(-1), (above - below).strict()],
            Special::Root(form) => vec![form.strict()],
            Special::Positive(_)
            | Special::Inverse(_)
            | Special::Power { .. }
            | Special::Series { .. } => return None,
        },
        Atom::Unknown(_) | Atom::Var(_) | Atom::Frac(_) => return None,
    };
    Some(facts.into())
}

/// The polynomial without long fractions. Its monomials must not be negative. Where it is not
/// either, terms in simple ratios keep them, so that it still has its factors.
fn with_short_numbers(poly: &Poly, rounding: Rounding) -> Poly {
    if poly.terms().iter().all(|(_, by)| rounding.apply(by) == *by) {
        return poly.clone();
    }
    let content = poly.primitive().0.abs();
    if (rounding == Rounding::Up || poly.is_potential())
        && poly.terms().iter().all(|(_, by)| by.abs() <= &content * Rational::from(MAX_RATIO))
    {
        return poly.scaled(&(rounding.apply(&content) / content));
    }
    let rounded = |(monomial, by): &(Monomial, Rational)| (monomial.clone(), rounding.apply(by));
    poly.terms().iter().map(rounded).collect::<Vec<_>>().into()
}
