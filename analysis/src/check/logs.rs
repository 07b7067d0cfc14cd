//! What the checker knows of logarithms: lemmas that compare two, and bounds on their sums.

use serde::{Deserialize, Serialize};

use crate::algebra::{Atom, Linear, Logarithm, Monomial, Poly, Rational, Var};

/// `high - low - gap`: a logarithm falls by `gap` when its argument shrinks `2^gap`-fold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LogGap {
    pub high: Logarithm,
    pub low: Logarithm,
    /// By what factor `above` shrinks from `high` to `low`, at least.
    pub shrinks: Rational,
    /// By what factor `below` grows from `high` to `low`, at least.
    pub grows: Rational,
    pub gap: Rational,
}

/// `(a + b)·(high - low) - 2·log2(e)·(a - b)`, where `high - low` is `log2(a / b)` and `a >= b`.
/// With it a logarithm can pay for a harmonic sum, whose steps shrink as they go.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LogSlope {
    pub high: Logarithm,
    pub low: Logarithm,
}

/// The values of a uniform sample.
pub(super) struct Range<'a> {
    pub target: Var,
    pub low: &'a Linear,
    pub high: &'a Linear,
}

/// `log2(e)` is 1.4426…
fn log2_e_below() -> Rational {
    Rational::new(36, 25)
}

impl LogGap {
    /// Larger numerators and denominators of a gap would make its check slow.
    pub(crate) const MAX_PRECISION: i64 = 1024;

    /// Whether `2^gap <= shrinks * grows`.
    pub(crate) fn is_justified(&self) -> bool {
        let small = |it: Rational| it.to_i64().filter(|it| it.abs() <= Self::MAX_PRECISION);
        let denominator = self.gap.denominator();
        let (Some(p), Some(q)) = (small(&self.gap * &denominator), small(denominator)) else {
            return false;
        };
        let two = if p < 0 { Rational::new(1, 2) } else { Rational::from(2) };
        self.shrinks.is_positive()
            && self.grows.is_positive()
            && two.pow(p.unsigned_abs() as u32) <= (&self.shrinks * &self.grows).pow(q as u32)
    }

    /// Forms that must be non-negative. They make the ratio inside `high` at least
    /// `shrinks * grows` times the one inside `low`, and at least that many times 1.
    pub(crate) fn premises(&self) -> Vec<Linear> {
        let Self { high, low, shrinks, grows, .. } = self;
        let mut premises = Vec::new();
        require_multiple(&mut premises, &high.above, shrinks, &low.above);
        require_multiple(&mut premises, &low.below, grows, &high.below);
        let ratio = shrinks * grows;
        if ratio > Rational::ONE {
            require_multiple(&mut premises, &high.above, &ratio, &high.below);
        }
        premises
    }

    pub(super) fn value(&self) -> Poly {
        Poly::log(self.high.clone()) - Poly::log(self.low.clone()) - Poly::from(self.gap.clone())
    }
}

/// Adds the premises for `max(1, large) >= factor * max(1, small)`.
fn require_multiple(premises: &mut Vec<Linear>, large: &Linear, factor: &Rational, small: &Linear) {
    premises.push(large.add_scaled(&-factor, small));
    if *factor > Rational::ONE {
        premises.push(large.shifted(-factor));
    }
}

impl LogSlope {
    /// `a` and `b`, if the logarithms differ in only one of their two parts.
    fn ratio(&self) -> Option<(&Linear, &Linear)> {
        let Self { high, low } = self;
        if high.below == low.below {
            Some((&high.above, &low.above))
        } else {
            (high.above == low.above).then_some((&low.below, &high.below))
        }
    }

    /// Forms that must be non-negative. Under them neither logarithm is cut off at 0.
    pub(crate) fn premises(&self) -> Option<Vec<Linear>> {
        let (a, b) = self.ratio()?;
        Some(vec![a - b, b.shifted(-1), &self.low.above - &self.low.below])
    }

    pub(super) fn value(&self) -> Option<Poly> {
        let (a, b) = self.ratio()?;
        let difference = Poly::log(self.high.clone()) - Poly::log(self.low.clone());
        let least = (a - b).scaled(&(Rational::from(2) * log2_e_below()));
        Some(Poly::from(&(a + b)) * difference - Poly::from(&least))
    }
}

impl Range<'_> {
    /// For a product of atoms that mention the sample: something with at least its mean, in which
    /// no logarithm does. `holds` tells whether a form is non-negative all over the range.
    pub(super) fn without_logarithms(
        &self,
        product: &Monomial,
        holds: &dyn Fn(&Linear) -> bool,
    ) -> Option<Poly> {
        if let ([Atom::Max(f), Atom::Log(log)], Some(surplus)) =
            (&product[..], surplus(product, self.target))
            && [&surplus, &log.above.shifted(-1)].into_iter().all(holds)
        {
            // `f·log(g)` rises, so its sum is below its integral up to one step further.
            // Integrating by parts gives this, as long as the surplus is not negative.
            let (g, half) = (&log.above, Rational::new(1, 2));
            let step = f.coefficient(self.target)?.abs() * &half;
            let top = self.greatest(g)?.shifted(g.coefficient(self.target)?.abs());
            let saved = (self.high - self.low).shifted(1).scaled(&(&step * half * log2_e_below()));
            return Some(Poly::from(&f.shifted(step)) * log_of(top) - Poly::from(&saved));
        }
        product.iter().map(|atom| self.without_logarithm(atom)).product()
    }

    /// The atom, or for a logarithm its greatest value over the range.
    fn without_logarithm(&self, atom: &Atom) -> Option<Poly> {
        match atom {
            Atom::Log(log) if log.below == Linear::constant(1) => {
                Some(log_of(self.greatest(&log.above)?))
            }
            Atom::Log(_) | Atom::Var(_) => None,
            Atom::Unknown(_) | Atom::Max(_) | Atom::Step(_) | Atom::Frac(_) | Atom::Special(_) => {
                Some(atom.clone().into())
            }
        }
    }

    fn greatest(&self, form: &Linear) -> Option<Linear> {
        let is_rising = form.coefficient(self.target)?.is_positive();
        Some(form.replace(self.target, if is_rising { self.high } else { self.low }))
    }
}

fn log_of(above: Linear) -> Poly {
    Poly::log(Logarithm::of(above))
}

/// For `max(0, f)·log(g)`, where `f` and `g` move the same way with `target`: by how much `f`
/// exceeds half of the multiple of `g` that has its slope.
pub(super) fn surplus(product: &Monomial, target: Var) -> Option<Linear> {
    let [Atom::Max(f), Atom::Log(log)] = &product[..] else { return None };
    let ratio = f.coefficient(target)? / log.above.coefficient(target)?;
    (ratio.is_positive() && log.below == Linear::constant(1))
        .then(|| f.add_scaled(&(ratio * Rational::new(-1, 2)), &log.above))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const K: Var = Var(0);

    fn form(slope: i64, offset: i64) -> Linear {
        Linear::from(K).scaled(&slope.into()).shifted(offset)
    }

    fn value(poly: &Poly, k: i64) -> f64 {
        let log = |atom: &Atom| atom.forms().next().unwrap().offset().to_f64().log2();
        let constants = poly.replace(K, &Linear::constant(k));
        constants
            .terms()
            .iter()
            .map(|(it, by)| by.to_f64() * it.iter().map(log).product::<f64>())
            .sum()
    }

    proptest! {
        #[test]
        fn a_sum_with_a_logarithm_is_not_underrated(
            (f, g) in ((-3..4i64, -9..90i64), (-3..4i64, -9..90i64)),
            (low, count) in (-5..40i64, 1..40i64),
        ) {
            prop_assume!(f.0 != 0 && g.0 != 0);
            let log = Atom::Log(Logarithm::of(form(g.0, g.1)).into());
            let product = Monomial::from(vec![Atom::of_max(form(f.0, f.1)), log]);
            let values = || low..low + count;
            let holds = |form: &Linear| values().all(|k| !form.evaluate(|_| k.into()).is_negative());
            let range = Range { target: K, low: &Linear::constant(low), high: &Linear::constant(low + count - 1) };
            let bound = range.without_logarithms(&product, &holds).unwrap();
            let sum = |poly: &Poly| values().map(|k| value(poly, k)).sum::<f64>();
            prop_assert!(sum(&bound) >= sum(&product.into()) - 1e-9);
        }

        #[test]
        fn the_slope_lemma_holds_under_its_premises(
            [a, b, other] in [-3..60i64, -3..60i64, -3..60i64],
            shares_above: bool,
        ) {
            let log = |above: i64, below: i64| Logarithm { above: form(0, above), below: form(0, below) };
            let (high, low) = if shares_above { (log(other, b), log(other, a)) } else { (log(a, other), log(b, other)) };
            let lemma = LogSlope { high, low };
            if lemma.premises().unwrap().iter().all(|it| !it.offset().is_negative()) {
                prop_assert!(value(&lemma.value().unwrap(), 0) >= -1e-9);
            }
        }
    }
}
