//! What a formula means, in the polynomials that proofs speak of.

use super::{Claim, Judge};
use crate::algebra::{Atom, Context, Linear, Logarithm, Poly, Rational};
use crate::ir::{Expression, Scope};

/// A formula that multiplies out to more than this is not read. Without these limits a short
/// text, such as a power of a power, could take any time and memory.
const MAX_DEGREE: usize = 64;
const MAX_TERMS: usize = 20_000;
const MAX_WORDS: usize = 10_000;
const MAX_CASES: usize = 256;

/// The least of some *alternatives*, each the greatest of its *cases*.
pub(crate) type Envelope = Vec<Vec<Poly>>;

/// Reads formulas at one point of a procedure.
pub(crate) struct Reader<'a> {
    pub scope: &'a Scope<'a>,
    /// What holds at the point.
    pub facts: &'a Context,
    pub judge: &'a Judge<'a>,
}

impl Reader<'_> {
    /// An envelope that equals the formula wherever the facts hold. `None` if the formula may
    /// have no value there, or the atoms cannot express it.
    pub(crate) fn read(&self, formula: &Expression) -> Option<Envelope> {
        match formula {
            Expression::Number(value) | Expression::Decimal(value) => {
                Some(lone(value.clone().into()))
            }
            Expression::Input(name) => Some(lone(Atom::Var((self.scope)(name)?).into())),
            Expression::Sum(parts) if parts.is_empty() => Some(lone(Poly::default())),
            Expression::Sum(parts) => self.combine(parts, |a, b| pair_up(&a, &b, sums)),
            Expression::Product(parts) => self.combine(parts, product),
            Expression::Max(parts) => self.combine(parts, |a, b| pair_up(&a, &b, union)),
            Expression::Min(parts) => self.combine(parts, |a, b| Some([a, b].concat())),
            Expression::Quotient(above, below) => {
                product(self.read(above)?, lone(self.reciprocal(below)?))
            }
            Expression::Power(base, exponent) => power(&self.poly(base)?, *exponent).map(lone),
            Expression::Log2(argument) => Some(lone(Poly::log(self.logarithm(argument)?))),
            Expression::Indicator(form) => {
                // The plain notation has no way to write the indicator of a real.
                let form = form.as_linear(self.scope).filter(|it| !it.is_real())?;
                Some(lone(Poly::step(&form)))
            }
            Expression::Positive(inner) => self.positive(inner).map(lone),
            Expression::Exponential(base, exponent) => self.exponential(base, exponent).map(lone),
            Expression::Harmonic(count) => {
                Some(lone(Poly::harmonic(self.count(count)?, Linear::default())))
            }
            Expression::Sqrt(inner) => Some(lone(Poly::root(self.at_least(0, inner)?))),
            // No atom is a natural logarithm.
            Expression::Ln(_) => None,
        }
    }

    fn combine(
        &self,
        parts: &[Expression],
        operation: fn(Envelope, Envelope) -> Option<Envelope>,
    ) -> Option<Envelope> {
        let (first, rest) = parts.split_first()?;
        let mut result = self.read(first)?;
        for part in rest {
            result = operation(result, self.read(part)?)?;
            if size(&result) > MAX_CASES {
                return None;
            }
        }
        Some(result)
    }

    fn poly(&self, formula: &Expression) -> Option<Poly> {
        flattened(self.read(formula)?)
    }

    /// One over the formula, if each of its factors is proved to keep clear of 0.
    fn reciprocal(&self, formula: &Expression) -> Option<Poly> {
        if let Expression::Product(factors) = formula
            && let Some(reciprocals) =
                factors.iter().map(|it| self.reciprocal(it)).collect::<Option<Vec<_>>>()
        {
            return reciprocals.iter().try_fold(Poly::one(), |product, it| times(&product, it));
        }
        if let Expression::Power(base, exponent) = formula {
            return power(&self.reciprocal(base)?, *exponent);
        }
        let divisor = self.poly(formula)?;
        if self.judge.is_positive(self.facts, &divisor) {
            return Some(Poly::inverse(&divisor));
        }
        self.judge.is_positive(self.facts, &-&divisor).then(|| -Poly::inverse(&-divisor))
    }

    /// `max(0, H(a) − H(b))` has an atom of its own.
    fn positive(&self, formula: &Expression) -> Option<Poly> {
        if let Expression::Sum(terms) = formula
            && let [Expression::Harmonic(above), Expression::Product(subtracted)] = &terms[..]
            && let [Expression::Number(sign), Expression::Harmonic(below)] = &subtracted[..]
            && (-sign).is_one()
        {
            return Some(Poly::harmonic(self.count(above)?, self.count(below)?));
        }
        Some(Poly::positive(&self.poly(formula)?))
    }

    fn exponential(&self, base: &Expression, exponent: &Expression) -> Option<Poly> {
        let (base, exponent) = (self.poly(base)?, self.at_least(0, exponent)?);
        if let Some(count) = exponent.as_constant()
            && let Some(count) = count.to_i64().and_then(|it| u32::try_from(it).ok())
            && count as usize <= MAX_DEGREE
        {
            return power(&base, count);
        }
        let is_modest = base.surcharge() == 0 && base.terms().len() <= MAX_DEGREE;
        let is_exact = exponent.is_whole() && is_modest && self.is_at_least_zero(&base);
        is_exact.then(|| Poly::power(base, exponent))
    }

    /// A form that equals the formula wherever either is positive.
    fn count(&self, formula: &Expression) -> Option<Linear> {
        self.poly(formula)?.as_linear().or_else(|| self.at_least(0, formula))
    }

    fn logarithm(&self, argument: &Expression) -> Option<Logarithm> {
        let (ratio, is_cut_off) = match argument {
            Expression::Max(parts)
                if let [Expression::Number(one), ratio] = &parts[..]
                    && one.is_one() =>
            {
                (ratio, true)
            }
            _ => (argument, false),
        };
        if let Expression::Quotient(above, below) = ratio
            && !below.inputs().is_empty()
        {
            let (above, below) = (self.poly(above)?.as_linear()?, self.at_least(1, below)?);
            let is_exact =
                is_cut_off || self.holds(&(&above - &below)) && self.holds(&above.shifted(-1));
            return is_exact.then_some(Logarithm { above, below });
        }
        self.at_least(1, argument).map(Logarithm::of)
    }

    /// A form such that the formula is `max(floor, form)`.
    fn at_least(&self, floor: i64, formula: &Expression) -> Option<Linear> {
        let excess = self.poly(formula)? - Poly::from(Rational::from(floor));
        if let Some(excess) = excess.as_linear() {
            return self.holds(&excess).then(|| excess.shifted(floor));
        }
        let [(monomial, by)] = excess.terms() else { return None };
        match &monomial[..] {
            [Atom::Max(form)] if by.is_positive() => Some(form.scaled(by).shifted(floor)),
            _ => None,
        }
    }

    /// Whether the formula is proved never to be negative where the facts hold.
    pub(crate) fn is_nonnegative(&self, formula: &Expression) -> bool {
        self.poly(formula).is_some_and(|poly| self.is_at_least_zero(&poly))
    }

    fn is_at_least_zero(&self, poly: &Poly) -> bool {
        self.judge.accepts(&Claim::new(self.facts.clone(), poly.clone()))
    }

    fn holds(&self, form: &Linear) -> bool {
        self.judge.entails(self.facts, form)
    }
}

fn lone(poly: Poly) -> Envelope {
    vec![vec![poly]]
}

fn size(envelope: &Envelope) -> usize {
    envelope.iter().map(Vec::len).sum()
}

/// Sums and maxima distribute over minima.
fn pair_up(
    left: &Envelope,
    right: &Envelope,
    operation: fn(&[Poly], &[Poly]) -> Vec<Poly>,
) -> Option<Envelope> {
    if size(left) * size(right) > MAX_CASES {
        return None;
    }
    Some(left.iter().flat_map(|a| right.iter().map(|b| operation(a, b))).collect())
}

fn sums(left: &[Poly], right: &[Poly]) -> Vec<Poly> {
    left.iter().flat_map(|a| right.iter().map(move |b| a + b)).collect()
}

/// The cases of both, with two made into one wherever an atom can choose between them.
fn union(left: &[Poly], right: &[Poly]) -> Vec<Poly> {
    let mut cases = left.to_vec();
    for new in right {
        match cases.iter_mut().find_map(|old| Some((greater(old, new)?, old))) {
            Some((merged, old)) => *old = merged,
            None => cases.push(new.clone()),
        }
    }
    cases
}

/// `max(a, b)` is `a + max(0, b − a)`.
fn greater(a: &Poly, b: &Poly) -> Option<Poly> {
    let (a, b) = if a.degree() <= b.degree() { (a, b) } else { (b, a) };
    let excess = b - a;
    if let Some(excess) = excess.as_linear() {
        Some(a + Poly::max(&excess))
    } else if excess.is_potential() {
        Some(b.clone())
    } else {
        (-excess).is_potential().then(|| a.clone())
    }
}

/// The envelope as one polynomial. `min(a, b)` is `−max(−a, −b)`.
fn flattened(envelope: Envelope) -> Option<Poly> {
    let mut least: Option<Poly> = None;
    for cases in envelope {
        let [case] = <[Poly; 1]>::try_from(cases).ok()?;
        least = Some(match least {
            Some(least) => -greater(&-least, &-case)?,
            None => case,
        });
    }
    least
}

/// A factor that is never negative distributes over minima and maxima.
fn product(left: Envelope, right: Envelope) -> Option<Envelope> {
    for (factor, other) in [(&left, &right), (&right, &left)] {
        if size(factor) == 1 && factor[0][0].is_potential() {
            let scaled = |cases: &Vec<Poly>| -> Option<Vec<Poly>> {
                cases.iter().map(|case| times(case, &factor[0][0])).collect()
            };
            return other.iter().map(scaled).collect();
        }
    }
    times(&flattened(left)?, &flattened(right)?).map(lone)
}

fn power(base: &Poly, exponent: u32) -> Option<Poly> {
    if exponent as usize > MAX_DEGREE {
        return None;
    }
    (0..exponent).try_fold(Poly::one(), |power, _| times(&power, base))
}

fn times(a: &Poly, b: &Poly) -> Option<Poly> {
    let factors = |poly: &Poly| poly.monomials().map(|it| it.len()).max().unwrap_or(0);
    let words = |poly: &Poly| poly.terms().iter().map(|it| &it.1).map(Rational::words).max();
    let is_modest = a.terms().len() * b.terms().len() <= MAX_TERMS
        && factors(a) + factors(b) <= MAX_DEGREE
        && words(a).max(words(b)) <= Some(MAX_WORDS);
    is_modest.then(|| a * b)
}
