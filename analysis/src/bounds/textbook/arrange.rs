//! Finds the shortest way to write a settled polynomial: as a sum, a product or a fraction.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Layout, decimal};
use crate::algebra::{Atom, Monomial, Poly, Rational, Special};
use crate::check::Judge;
use crate::ir::Expression;

/// A longer polynomial is written out term by term: it would not read well in any form.
const MAX_TERMS: usize = 40;
/// The ways to nest a polynomial are exponentially many. After so many parts, the rest is written out.
const MAX_PARTS: usize = 200;

pub(super) struct Arranger<'a> {
    layout: Layout<'a>,
    judge: &'a Judge<'a>,
    /// What [`Self::unfactored`] has answered.
    sums: RefCell<BTreeMap<Poly, Vec<Term>>>,
}

/// A number, times some factors, over others.
#[derive(Clone)]
struct Term {
    coefficient: Rational,
    above: Vec<Expression>,
    below: Vec<Expression>,
    /// Terms of a higher rank come first.
    rank: Rank,
}

/// The numbers of exponentials, of linear factors, and of other factors.
type Rank = (usize, usize, usize);

impl<'a> Arranger<'a> {
    pub(super) fn new(layout: Layout<'a>, judge: &'a Judge<'a>) -> Self {
        Self { layout, judge, sums: RefCell::default() }
    }

    pub(super) fn expression(&self, poly: &Poly) -> Expression {
        let mut parts = BTreeMap::<Monomial, Vec<_>>::new();
        for (monomial, by) in poly.terms() {
            let inverses = monomial.partition(|atom| atom.as_divisor().is_some()).0;
            parts.entry(inverses).or_default().push((monomial.clone(), by.clone()));
        }
        let is_split = parts.len() > 1;
        let apart = parts.into_values().flat_map(|part| self.fraction(&part.into())).collect();
        let together = (is_split && poly.terms().len() <= MAX_TERMS).then(|| self.fraction(poly));
        sum(shortest(apart, together))
    }

    /// The polynomial over one denominator, in lowest terms.
    fn fraction(&self, poly: &Poly) -> Vec<Term> {
        let mut common = Monomial::default();
        for atom in poly.atoms().filter(|atom| atom.as_divisor().is_some()) {
            let count = |monomial: &Monomial| monomial.iter().filter(|it| *it == atom).count();
            while poly.monomials().any(|it| count(it) > count(&common)) {
                common = common.times(&atom.clone().into());
            }
        }
        let mut numerator = Poly::default();
        for (monomial, by) in poly.terms() {
            let (inverses, rest) = monomial.partition(|atom| atom.as_divisor().is_some());
            let missing = common.without(&inverses).unwrap_or_default();
            let missing: Poly = missing.iter().filter_map(Atom::as_divisor).cloned().product();
            numerator = numerator + missing * Poly::term(rest, by.clone());
        }
        let mut divisors = Vec::new();
        for divisor in common.iter().filter_map(Atom::as_divisor) {
            match numerator.divided_by(divisor) {
                Some(quotient) => numerator = quotient,
                None => divisors.push(divisor.clone()),
            }
        }
        self.over(&numerator, divisors)
    }

    fn over(&self, numerator: &Poly, divisors: Vec<Poly>) -> Vec<Term> {
        if divisors.is_empty() || numerator.is_zero() {
            return self.terms(numerator);
        }
        let below = self.powers(divisors);
        let whole = Term {
            coefficient: Rational::ONE,
            above: vec![sum(self.terms(numerator))],
            below: below.clone(),
            rank: rank(numerator),
        };
        let factored = Term { below, ..self.factored(numerator) };
        shortest(vec![factored], (numerator.primitive().0.is_integer()).then(|| vec![whole]))
    }

    /// The shortest sum for a polynomial without inverses.
    fn terms(&self, poly: &Poly) -> Vec<Term> {
        if !(2..=MAX_TERMS).contains(&poly.terms().len()) {
            return self.expanded(poly);
        }
        shortest(self.unfactored(poly), [vec![self.factored(poly)]])
    }

    /// The shortest sum of at least two terms.
    fn unfactored(&self, poly: &Poly) -> Vec<Term> {
        if let Some(known) = self.sums.borrow().get(poly) {
            return known.clone();
        }
        if self.sums.borrow().len() >= MAX_PARTS {
            return self.expanded(poly);
        }
        let mut parts = Vec::new();
        if let Some(atom) = pivot(poly) {
            parts.push(poly.filtered(|monomial| monomial.contains(atom)));
        } else if poly.degree() > 1 {
            parts.push(poly.filtered(|monomial| !monomial.is_empty()));
        }
        parts.retain(|part| part.terms().len() > 1 && part != poly);
        let split = parts.iter().map(|it| [self.terms(it), self.terms(&(poly - it))].concat());
        let best = shortest(self.expanded(poly), split);
        self.sums.borrow_mut().insert(poly.clone(), best.clone());
        best
    }

    fn expanded(&self, poly: &Poly) -> Vec<Term> {
        let term = |(monomial, by): &(Monomial, Rational)| {
            self.product(by.clone(), monomial.iter().cloned().map(Poly::from).collect())
        };
        poly.terms().iter().map(term).collect()
    }

    fn factored(&self, poly: &Poly) -> Term {
        let (mut constant, mut factors) = poly.factors();
        let guards: Vec<_> = factors.iter().filter_map(inside_max).collect();
        let mut undecided = None;
        for (index, factor) in factors.iter_mut().enumerate().filter(|it| it.1.terms().len() > 1) {
            match self.is_upright(factor, &guards) {
                Some(true) => {}
                Some(false) => (constant, *factor) = (-constant, -&*factor),
                None if factor.terms().iter().any(|it| it.1.is_negative()) => {
                    undecided = Some(index)
                }
                None => {}
            }
        }
        if let Some(index) = undecided.filter(|_| constant.is_negative()) {
            (constant, factors[index]) = (-constant, -&factors[index]);
        }
        self.product(constant, factors)
    }

    /// Whether a factor reads better than its negative, if there is a reason to think so.
    fn is_upright(&self, factor: &Poly, guards: &[Poly]) -> Option<bool> {
        for (candidate, verdict) in [(factor.clone(), true), (-factor, false)] {
            let holds = |form| self.judge.entails(self.layout.signs, &form);
            if guards.contains(&candidate) || candidate.as_linear().is_some_and(holds) {
                return Some(verdict);
            }
        }
        // Reals are mostly chances, which are taken from 1.
        let constant = factor.filtered(|monomial| monomial.is_empty()).as_constant()?;
        let is_in_chances = factor.atoms().all(|atom| {
            let base = atom.as_special().and_then(Special::poly);
            atom.vars().any(|var| var.is_real())
                && base.is_none_or(|it| it.atoms().all(|atom| atom.as_divisor().is_none()))
        });
        (is_in_chances && !constant.is_zero()).then(|| constant.is_positive())
    }

    fn product(&self, coefficient: Rational, mut factors: Vec<Poly>) -> Term {
        // `n⁺·n` is `(n⁺)²`.
        for guard in factors.clone() {
            let Some(inside) = inside_max(&guard) else { continue };
            factors.iter_mut().filter(|it| **it == inside).for_each(|it| *it = guard.clone());
        }
        let ranks = factors.iter().map(rank);
        let rank = ranks.fold((0, 0, 0), |a, b| (a.0 + b.0, a.1 + b.1, a.2 + b.2));
        Term { coefficient, above: self.powers(factors), below: Vec::new(), rank }
    }

    /// The factors in a textbook's order, with equal ones as a power.
    fn powers(&self, mut factors: Vec<Poly>) -> Vec<Expression> {
        factors.sort_by_cached_key(|it| {
            let offset = it.filtered(|monomial| monomial.is_empty()).as_constant();
            let shape = it.filtered(|monomial| !monomial.is_empty());
            (position(it), shape, offset.map(|it| it.abs()), it.clone())
        });
        let power = |run: &[Poly]| match run.len() {
            1 => self.factor(&run[0]),
            count => Expression::Power(Box::new(self.factor(&run[0])), count as u32),
        };
        factors.chunk_by(|a, b| a == b).map(power).collect()
    }

    fn factor(&self, factor: &Poly) -> Expression {
        if let Some(atom) = lone_atom(factor) {
            return self.layout.atom(atom, &|inner| self.expression(inner));
        }
        if let Some(excess) = inside_max(&(factor - Poly::one())) {
            let inner = self.expression(&(excess + Poly::one()));
            return Expression::Max(vec![Expression::Number(Rational::ONE), inner]);
        }
        match factor.atoms().any(|atom| atom.as_divisor().is_some()) {
            true => self.expression(factor),
            false => sum(self.unfactored(factor)),
        }
    }
}

impl Term {
    fn expression(self) -> Expression {
        let Self { coefficient, mut above, mut below, .. } = self;
        let is_decimal = decimal::is_long(&coefficient) && decimal::text(&coefficient).is_some();
        if is_decimal {
            above.insert(0, Expression::Decimal(coefficient.abs()));
        } else if above.is_empty() && below.is_empty() {
            return Expression::Number(coefficient);
        } else if below.is_empty() && is_bulky(&coefficient) {
            above.insert(0, Expression::Number(coefficient.abs()));
        } else {
            let denominator = coefficient.denominator();
            let numerator = coefficient.abs() * &denominator;
            if !numerator.is_one() || above.is_empty() {
                above.insert(0, Expression::Number(numerator));
            }
            if !denominator.is_one() {
                below.insert(0, Expression::Number(denominator));
            }
        }
        let mut term = Expression::product(above);
        if !below.is_empty() {
            term = Expression::Quotient(Box::new(term), Box::new(Expression::product(below)));
        }
        if coefficient.is_negative() { term.negated() } else { term }
    }
}

/// Whether a fraction is better kept in one piece: `25/36·n`, but `3·n/2` and `n/36`.
fn is_bulky(fraction: &Rational) -> bool {
    let denominator = fraction.denominator();
    denominator > Rational::from(9) && !(fraction.abs() * denominator).is_one()
}

/// The highest rank comes first, but a sum starts with a minus only if it must.
fn sum(mut terms: Vec<Term>) -> Expression {
    terms.sort_by_key(|it| (Reverse(it.rank), it.coefficient.is_negative(), it.below.is_empty()));
    if let Some(first) = terms.iter().position(|it| it.coefficient.is_positive()) {
        terms[..=first].rotate_right(1);
    }
    Expression::sum(terms.into_iter().map(Term::expression).collect())
}

/// Of two that are as short, the earlier.
fn shortest(first: Vec<Term>, others: impl IntoIterator<Item = Vec<Term>>) -> Vec<Term> {
    let length = |terms: &Vec<Term>| size(&sum(terms.clone()));
    others.into_iter().fold(first, |best, it| if length(&it) < length(&best) { it } else { best })
}

/// How much there is to read: the digits, names and signs, but for `·` and brackets.
pub(in crate::bounds) fn size(formula: &Expression) -> usize {
    let parts: usize = formula.parts().into_iter().map(size).sum();
    match formula {
        Expression::Number(number) => number.abs().to_string().len(),
        Expression::Decimal(number) => decimal::text(&number.abs()).map_or(0, |it| it.len()),
        Expression::Input(_) => 1,
        Expression::Sum(terms) => parts + terms.len().saturating_sub(1),
        Expression::Product(factors) => {
            parts - usize::from(factors.first() == Some(&Expression::Number(-Rational::ONE)))
        }
        Expression::Max(cases) if cases.first() == Some(&Expression::Number(Rational::ZERO)) => {
            parts
        }
        Expression::Quotient(..)
        | Expression::Power(..)
        | Expression::Exponential(..)
        | Expression::Max(_)
        | Expression::Min(_)
        | Expression::Positive(_)
        | Expression::Log2(_)
        | Expression::Ln(_)
        | Expression::Harmonic(_)
        | Expression::Sqrt(_)
        | Expression::Indicator(_) => parts + 1,
    }
}

/// The atom to collect terms by: not a plain variable, and in the most terms short of all.
fn pivot(poly: &Poly) -> Option<&Atom> {
    let count = |atom: &Atom| poly.monomials().filter(|it| it.contains(atom)).count();
    let atoms = poly.atoms().filter(|it| !matches!(it, Atom::Var(_)));
    atoms.filter(|it| (2..poly.terms().len()).contains(&count(it))).max_by_key(|it| count(it))
}

fn rank(poly: &Poly) -> Rank {
    let of_monomial = |monomial: &Monomial| {
        let is_power = |it: &&Atom| matches!(it.as_special(), Some(Special::Power { .. }));
        let powers = monomial.iter().filter(is_power).count();
        (powers, monomial.degree(), monomial.len().saturating_sub(powers + monomial.degree()))
    };
    poly.monomials().map(of_monomial).max().unwrap_or_default()
}

/// Where a factor stands in a product. A root or an exponent comes last, where it is plain how
/// far it reaches.
fn position(factor: &Poly) -> u8 {
    match lone_atom(factor) {
        Some(Atom::Step(_)) => 0,
        Some(Atom::Unknown(_) | Atom::Var(_)) => 1,
        Some(Atom::Max(_) | Atom::Frac(_)) => 2,
        None if factor.as_linear().is_some() => 3,
        None => 4,
        Some(Atom::Log(_)) => 5,
        Some(Atom::Special(special)) => match **special {
            Special::Positive(_) | Special::Inverse(_) => 2,
            Special::Harmonic { .. } => 5,
            Special::Power { .. } | Special::Series { .. } => 6,
            Special::Root(_) => 7,
        },
    }
}

fn lone_atom(poly: &Poly) -> Option<&Atom> {
    match poly.terms() {
        [(monomial, by)] if by.is_one() && monomial.len() == 1 => monomial.first(),
        _ => None,
    }
}

/// The `x` of `max(0, x)`.
fn inside_max(poly: &Poly) -> Option<Poly> {
    if let Atom::Max(form) = lone_atom(poly)? { Some((&**form).into()) } else { None }
}
