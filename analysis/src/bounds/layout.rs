//! Lays potentials out as the tree that is shown, the highest degree first.
//!
//! Nothing here is trusted: the checker reads the tree back.

use std::cmp::Reverse;

use super::names::Names;
use crate::algebra::{Atom, Context, Linear, Logarithm, Monomial, Poly, Rational, Special};
use crate::check::Envelope;
use crate::ir::Expression;

/// The degree, and the number of logarithms that multiply it.
pub(super) type Growth = (usize, usize);

/// Writes one polynomial.
pub(super) type Writer<'a> = dyn Fn(&Poly) -> Expression + 'a;

pub(super) fn growth(envelope: &Envelope) -> Growth {
    let greatest = |cases: &Vec<Poly>| cases.iter().map(growth_of).max().unwrap_or_default();
    envelope.iter().map(greatest).min().unwrap_or_default()
}

fn growth_of(poly: &Poly) -> Growth {
    poly.monomials().map(|it| (it.degree(), it.logs())).max().unwrap_or_default()
}

pub(crate) struct Layout<'a> {
    pub names: &'a Names,
    /// Forms that are known not to be negative, and so need no `max(0, ·)`.
    pub signs: &'a Context,
}

/// What all the potentials share stands outside: `a + min(b, c)`.
pub(super) fn envelope(envelope: &Envelope, write: &Writer) -> Expression {
    let shared = shared_terms(envelope);
    let mut alternatives = Vec::new();
    for cases in envelope {
        let cases = cases.iter().map(|case| write(&(case - &shared))).collect();
        alternatives.push(Expression::joined(cases, Expression::Max));
    }
    let rest = Expression::joined(alternatives, Expression::Min);
    if shared.is_zero() {
        return rest;
    }
    let leads = growth_of(&shared) >= growth(envelope) && growth_of(&shared) > (0, 0);
    let before = shared.filtered(|it| leads && !it.is_empty());
    let after = &shared - &before;
    Expression::Sum([summands(write(&before)), vec![rest], summands(write(&after))].concat())
}

fn summands(formula: Expression) -> Vec<Expression> {
    match formula {
        Expression::Sum(terms) => terms,
        term => vec![term],
    }
}

impl Layout<'_> {
    /// Term by term, each with its coefficient in front.
    pub(super) fn poly(&self, poly: &Poly) -> Expression {
        let mut terms: Vec<_> = poly.terms().iter().collect();
        terms.sort_by_key(|(monomial, _)| {
            Reverse((monomial.degree(), monomial.logs(), !monomial.is_empty()))
        });
        let terms = terms.iter().map(|(monomial, by)| term(by, self.factors(monomial)));
        Expression::sum(terms.collect())
    }

    fn factors(&self, monomial: &Monomial) -> Vec<Expression> {
        let mut factors = Vec::new();
        for run in monomial.chunk_by(|a, b| a == b) {
            let base = self.atom(&run[0], &|inner| self.poly(inner));
            factors.push(match run.len() {
                1 => base,
                exponent => Expression::Power(Box::new(base), exponent as u32),
            });
        }
        factors
    }

    /// `write` is for the polynomials inside the atom.
    pub(super) fn atom(&self, atom: &Atom, write: &Writer) -> Expression {
        match atom {
            Atom::Var(var) => self.linear(&(*var).into()),
            Atom::Max(form) => self.positive_part(form),
            Atom::Step(form) => Expression::Indicator(Box::new(self.linear(form))),
            Atom::Log(log) => Expression::Log2(Box::new(self.ratio(log))),
            Atom::Special(special) => self.special(special, write),
            Atom::Unknown(_) | Atom::Frac(_) => unreachable!("a formula is readable"),
        }
    }

    fn special(&self, special: &Special, write: &Writer) -> Expression {
        let harmonic = |count| Expression::Harmonic(Box::new(self.linear(count)));
        match special {
            Special::Positive(inner) => Expression::Positive(Box::new(write(inner))),
            Special::Inverse(divisor) => quotient(write(&Poly::one()), write(divisor)),
            Special::Harmonic { above, below } if *below == Linear::default() => harmonic(above),
            Special::Harmonic { above, below } => {
                let difference = Expression::Sum(vec![harmonic(above), harmonic(below).negated()]);
                Expression::Positive(Box::new(difference))
            }
            Special::Power { base, exponent } => Expression::Exponential(
                Box::new(write(base)),
                Box::new(self.positive_part(exponent)),
            ),
            Special::Series { base, count } => {
                let power = Poly::power(base.clone(), count.clone());
                quotient(write(&(Poly::one() - power)), write(&(Poly::one() - base)))
            }
            Special::Root(form) => Expression::Sqrt(Box::new(self.positive_part(form))),
        }
    }

    fn positive_part(&self, form: &Linear) -> Expression {
        if self.signs.knows(form) {
            return self.linear(form);
        }
        at_least(Rational::ZERO, self.linear(form))
    }

    fn ratio(&self, Logarithm { above, below }: &Logarithm) -> Expression {
        let mut ratio = self.linear(above);
        if !below.is_constant() {
            let mut divisor = self.linear(below);
            if !self.signs.knows(&below.shifted(-1)) {
                divisor = at_least(Rational::ONE, divisor);
            }
            ratio = quotient(ratio, divisor);
        }
        if self.signs.knows(&(above - below)) && self.signs.knows(&above.shifted(-1)) {
            return ratio;
        }
        at_least(Rational::ONE, ratio)
    }

    /// A number, a name or a sum. Added terms come first, so that a form starts with a minus only
    /// if it must.
    pub(crate) fn linear(&self, form: &Linear) -> Expression {
        let input = |var| Expression::Input(self.names.of(var).into());
        let offset = form.offset();
        match form.terms() {
            [] => return Expression::Number(offset.clone()),
            [(var, by)] if by.is_one() && offset.is_zero() => return input(*var),
            _ => {}
        }
        let mut sorted: Vec<_> = form.terms().iter().collect();
        sorted.sort_by_key(|(_, by)| by.is_negative());
        let mut terms: Vec<_> =
            sorted.iter().map(|(var, by)| term(by, vec![input(*var)])).collect();
        if !offset.is_zero() {
            let leads = offset.is_positive() && sorted[0].1.is_negative();
            terms.insert(if leads { 0 } else { terms.len() }, Expression::Number(offset.clone()));
        }
        Expression::Sum(terms)
    }
}

/// The terms that two potentials or more have in common.
fn shared_terms(envelope: &Envelope) -> Poly {
    let potentials: Vec<_> = envelope.iter().flatten().collect();
    let [first, _, ..] = potentials[..] else { return Poly::default() };
    let mut terms = first.terms().to_vec();
    terms.retain(|term| potentials.iter().all(|it| it.terms().contains(term)));
    terms.into()
}

fn term(coefficient: &Rational, mut factors: Vec<Expression>) -> Expression {
    if !coefficient.is_one() || factors.is_empty() {
        factors.insert(0, Expression::Number(coefficient.clone()));
    }
    Expression::product(factors)
}

fn at_least(floor: Rational, formula: Expression) -> Expression {
    Expression::Max(vec![Expression::Number(floor), formula])
}

fn quotient(above: Expression, below: Expression) -> Expression {
    Expression::Quotient(Box::new(above), Box::new(below))
}
