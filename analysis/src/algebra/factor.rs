//! Division and factors of polynomials, with their atoms as indeterminates.
//!
//! `2·p − 2·p⁴` comes in, and `−2` with `p`, `p − 1` and `p² + p + 1` go out. The work is bounded,
//! so a large polynomial may keep factors that it has. What is returned always multiplies back.

use super::{Atom, Monomial, Poly, Rational};

/// The most terms of a polynomial that is searched for factors. The remainders on the way to a
/// greatest common divisor can grow exponentially.
const MAX_TERMS: usize = 64;
/// The most steps of one long division, which `(x^1000 − 1)/(x − 1)` shows to need a limit.
const MAX_STEPS: usize = 512;
/// How many divisions one search may try, all told.
const MAX_TRIALS: usize = 600;
/// Coefficients are searched for divisors up to this, and their cofactors.
const MAX_DIVISOR: i64 = 32;

impl Poly {
    /// The quotient, if the division leaves no remainder.
    pub(crate) fn divided_by(&self, divisor: &Self) -> Option<Self> {
        let (lead, by) = divisor.leading()?;
        if let [_] = divisor.terms() {
            let terms = self.terms().iter().map(|it| Some((it.0.without(lead)?, &it.1 / by)));
            return terms.collect::<Option<Vec<_>>>().map(Self::from);
        }
        let (mut rest, mut quotient) = (self.clone(), Vec::new());
        for _ in 0..MAX_STEPS {
            let Some((monomial, value)) = rest.leading() else { return Some(quotient.into()) };
            let term = (monomial.without(lead)?, value / by);
            rest = rest - divisor * Self::term(term.0.clone(), term.1.clone());
            quotient.push(term);
        }
        None
    }

    /// A [primitive](Self::primitive) common divisor: the greatest, unless work runs out. It is
    /// zero only if both are.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        Factoring { trials: MAX_TRIALS }.gcd(self, other)
    }

    /// A constant and [primitive](Self::primitive) factors, sorted and with repeats, whose product
    /// is the polynomial. It finds repeated factors, those that lack one of the atoms, and those
    /// that are linear in one.
    pub(crate) fn factors(&self) -> (Rational, Vec<Self>) {
        let (constant, primitive) = self.primitive();
        let mut factors = Factoring { trials: MAX_TRIALS }.factors(&primitive);
        factors.sort();
        (constant, factors)
    }

    /// The polynomial as a constant times one with coprime whole coefficients, of which the
    /// leading one is positive.
    pub(crate) fn primitive(&self) -> (Rational, Self) {
        let Some((_, lead)) = self.leading() else { return (Rational::ZERO, Self::default()) };
        let content = self.terms().iter().fold(Rational::ZERO, |gcd, term| gcd.gcd(&term.1));
        let content = if lead.is_negative() { -content } else { content };
        let primitive = self.scaled(&content.recip());
        (content, primitive)
    }

    /// The greatest term, in an order that multiplication preserves.
    fn leading(&self) -> Option<&(Monomial, Rational)> {
        self.terms().iter().max_by_key(|(monomial, _)| (monomial.len(), monomial))
    }

    /// The greatest monomial that divides every term.
    fn common_monomial(&self) -> Monomial {
        let mut common = self.monomials().next().cloned().unwrap_or_default();
        for monomial in self.monomials() {
            common = shared(&common, monomial);
        }
        common
    }

    /// What multiplies each power of the atom, from the zeroth up.
    fn coefficients(&self, atom: &Atom) -> Vec<Self> {
        let mut coefficients = Vec::new();
        for (monomial, by) in self.terms() {
            let (power, rest) = monomial.partition(|it| it == atom);
            if coefficients.len() <= power.len() {
                coefficients.resize(power.len() + 1, Vec::new());
            }
            coefficients[power.len()].push((rest, by.clone()));
        }
        coefficients.into_iter().map(Self::from).collect()
    }

    fn derivative(&self, atom: &Atom) -> Self {
        let once = Monomial::from(atom.clone());
        let terms = self.terms().iter().filter_map(|(monomial, by)| {
            let exponent = monomial.iter().filter(|it| *it == atom).count();
            Some((monomial.without(&once)?, by * Rational::from(exponent as i64)))
        });
        terms.collect::<Vec<_>>().into()
    }

    fn with_atoms_at(&self, value: i64) -> Rational {
        let term = |(monomial, by): &(Monomial, Rational)| {
            monomial.iter().fold(by.clone(), |product, _| product * Rational::from(value))
        };
        self.terms().iter().map(term).fold(Rational::ZERO, |sum, it| sum + it)
    }

    fn indeterminates(&self) -> Vec<&Atom> {
        let mut atoms: Vec<_> = self.atoms().collect();
        atoms.sort();
        atoms.dedup();
        atoms
    }
}

/// One search, with the trials that it has left.
struct Factoring {
    trials: usize,
}

impl Factoring {
    fn can_try(&mut self, poly: &Poly) -> bool {
        self.trials = self.trials.saturating_sub(1 + poly.surcharge());
        self.trials > 0 && poly.terms().len() <= MAX_TERMS
    }

    fn gcd(&mut self, a: &Poly, b: &Poly) -> Poly {
        if a.is_zero() || b.is_zero() {
            return (a + b).primitive().1;
        }
        let monomial = shared(&a.common_monomial(), &b.common_monomial()).into();
        if a.terms().len() == 1 || b.terms().len() == 1 {
            return monomial;
        }
        self.euclid(a, b).unwrap_or(monomial)
    }

    /// Euclid's algorithm in one atom, on coefficients that are polynomials in the others.
    fn euclid(&mut self, a: &Poly, b: &Poly) -> Option<Poly> {
        let atom = a.atoms().next()?;
        let (of_a, of_b) = (self.content(a, atom), self.content(b, atom));
        let (mut a, mut b) = (a.divided_by(&of_a)?, b.divided_by(&of_b)?);
        while b.atoms().any(|it| it == atom) {
            let rest = self.remainder(a, &b, atom)?;
            if rest.is_zero() {
                return Some((b * self.gcd(&of_a, &of_b)).primitive().1);
            }
            (a, b) = (b, rest.divided_by(&self.content(&rest, atom))?.primitive().1);
        }
        Some(self.gcd(&of_a, &of_b))
    }

    /// The part of a polynomial that lacks the atom.
    fn content(&mut self, poly: &Poly, atom: &Atom) -> Poly {
        poly.coefficients(atom).iter().fold(Poly::default(), |gcd, it| self.gcd(&gcd, it))
    }

    /// What is left of a multiple of the dividend, of a lower degree in the atom than the divisor.
    fn remainder(&mut self, mut rest: Poly, divisor: &Poly, atom: &Atom) -> Option<Poly> {
        let below = divisor.coefficients(atom);
        loop {
            let above = rest.coefficients(atom);
            let Some(excess) = above.len().checked_sub(below.len()) else { return Some(rest) };
            if !self.can_try(&rest) || !self.can_try(divisor) {
                return None;
            }
            let shift = Poly::from(Monomial::from(vec![atom.clone(); excess]));
            rest = rest * below.last()? - divisor * above.last()? * shift;
        }
    }

    /// The factors of a primitive polynomial.
    fn factors(&mut self, poly: &Poly) -> Vec<Poly> {
        if poly.as_constant().is_some() {
            return Vec::new();
        }
        let Some((divisor, quotient)) = self.split(poly) else { return vec![poly.clone()] };
        [self.factors(&divisor), self.factors(&quotient)].concat()
    }

    /// Two primitive factors, neither of them constant.
    fn split(&mut self, poly: &Poly) -> Option<(Poly, Poly)> {
        if let Some(atom) = poly.common_monomial().first() {
            return split_by(poly, &atom.clone().into());
        }
        if poly.monomials().all(|it| it.len() < 2) || !self.can_try(poly) {
            return None;
        }
        let atoms = poly.indeterminates();
        if let Some(parts) = atoms.iter().find_map(|it| split_by(poly, &self.content(poly, it))) {
            return Some(parts);
        }
        // With no content left, every factor has every atom.
        let atom = atoms.into_iter().min_by_key(|it| poly.coefficients(it).len())?;
        if poly.coefficients(atom).len() == 2 {
            return None;
        }
        split_by(poly, &self.gcd(poly, &poly.derivative(atom)))
            .or_else(|| self.split_off_linear(poly, atom))
    }

    /// In a factor `a·x + b`, `a` divides the first coefficient and `b` the last.
    fn split_off_linear(&mut self, poly: &Poly, atom: &Atom) -> Option<(Poly, Poly)> {
        let coefficients = poly.coefficients(atom);
        let offsets = self.divisors(coefficients.first()?);
        for slope in self.divisors(coefficients.last()?) {
            let leading = slope * Poly::from(atom.clone());
            for candidate in offsets.iter().flat_map(|it| [&leading + it, &leading - it]) {
                if !self.can_try(poly) {
                    return None;
                }
                if let Some(parts) = split_by(poly, &candidate) {
                    return Some(parts);
                }
            }
        }
        None
    }

    /// Some divisors of a polynomial with whole coefficients, up to their signs.
    fn divisors(&mut self, poly: &Poly) -> Vec<Poly> {
        let (constant, primitive) = poly.primitive();
        let mut divisors = Vec::new();
        for small in (1..=MAX_DIVISOR).map(Rational::from) {
            let large = constant.abs() / &small;
            if large.is_integer() && small <= large {
                divisors.extend([Poly::from(small), Poly::from(large)]);
            }
        }
        for factor in self.factors(&primitive) {
            let multiples: Vec<_> = divisors.iter().map(|it| it * &factor).collect();
            divisors.extend(multiples);
            divisors.sort();
            divisors.dedup();
            divisors.truncate(MAX_TERMS);
        }
        divisors
    }
}

fn split_by(poly: &Poly, divisor: &Poly) -> Option<(Poly, Poly)> {
    let divisor = divisor.primitive().1;
    // Most candidates fail this test, which is far cheaper than a long division.
    let divides_at = |at| {
        let by = divisor.with_atoms_at(at);
        by.is_zero() || (poly.with_atoms_at(at) / by).is_integer()
    };
    if ![1, -1, 2].into_iter().all(divides_at) {
        return None;
    }
    let quotient = poly.divided_by(&divisor)?;
    let is_proper = divisor.as_constant().is_none() && quotient.as_constant().is_none();
    is_proper.then_some((divisor, quotient))
}

/// The atoms that both have, as often as both have them.
fn shared(a: &Monomial, b: &Monomial) -> Monomial {
    let mut rest = b.to_vec();
    let (shared, _) = a.partition(|atom| {
        let position = rest.iter().position(|it| it == atom);
        position.map(|index| rest.remove(index)).is_some()
    });
    shared
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::algebra::Var;

    fn var(index: usize) -> Poly {
        Atom::Var(Var::new(index)).into()
    }

    fn number(value: i64) -> Poly {
        Rational::from(value).into()
    }

    fn linear() -> impl Strategy<Value = Poly> {
        (1..3i64, -2..3i64, -2..3i64)
            .prop_map(|(a, b, c)| number(a) * var(0) + number(b) * var(1) + number(c))
    }

    fn poly() -> impl Strategy<Value = Poly> {
        let term = (-4..5i64, prop::collection::vec(0..3usize, 0..3))
            .prop_map(|(by, vars)| number(by) * vars.into_iter().map(var).product::<Poly>());
        prop::collection::vec(term, 1..4).prop_map(|terms| terms.into_iter().sum())
    }

    #[test]
    fn finds_the_factors_that_a_textbook_writes() {
        let (x, y) = (&var(0), &var(1));
        let count = |poly: Poly| poly.factors().1.len();
        assert_eq!(count(number(1) - x * x * x), 2);
        assert_eq!(count(x * x - y * y), 2);
        assert_eq!(count(x - x * x), 2);
        assert_eq!(count(x * x + x - y * y - y), 2);
        assert_eq!(count((x * x + number(1)) * (x * x + number(1))), 2);
        assert_eq!(count(x * x + y * y), 1);
        assert_eq!(count(number(0)), 0);
    }

    proptest! {
        #[test]
        fn factors_multiply_back(a in poly(), b in poly(), c in poly()) {
            let product = a * b * c;
            let (constant, factors) = product.factors();
            prop_assert!(factors.iter().all(|it| it.primitive().0.is_one()));
            prop_assert_eq!(factors.into_iter().product::<Poly>().scaled(&constant), product);
        }

        #[test]
        fn linear_factors_are_found(a in linear(), b in linear()) {
            prop_assert_eq!((a * b).factors().1.len(), 2);
        }

        #[test]
        fn a_shared_factor_divides_the_gcd(a in poly(), b in poly(), shared in linear()) {
            prop_assume!(!a.is_zero() && !b.is_zero());
            let (left, right) = (&a * &shared, &b * &shared);
            prop_assert_eq!(left.divided_by(&shared), Some(a));
            let gcd = left.gcd(&right);
            prop_assert!(left.divided_by(&gcd).is_some() && right.divided_by(&gcd).is_some());
            prop_assert!(gcd.divided_by(&shared).is_some());
        }
    }
}
