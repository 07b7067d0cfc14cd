//! What the rule for samples knows of each distribution: its outcomes and its moments.

use super::{Fraction, Judge};
use crate::algebra::{Context, Linear, Poly, Rational};
use crate::ir::Distribution;

/// Each value with its probability, if there are at most `limit` and the probabilities are constant.
pub(super) fn outcomes(distribution: &Distribution, limit: i64) -> Option<Vec<(Linear, Rational)>> {
    let outcomes: Vec<_> = match distribution {
        Distribution::Uniform { low, high } => {
            let last = count(&(high - low), limit)?;
            (0..=last).map(|k| (low.shifted(k), Rational::new(1, last + 1))).collect()
        }
        Distribution::Continuous { .. } => return None,
        Distribution::Binomial { tries, chance } => {
            let n = count(tries, limit)?;
            let p = Fraction::from(chance).as_poly()?.as_constant()?;
            let q = Rational::ONE - &p;
            let chance = |k| choose(&n.into(), k) * p.pow(k as u32) * q.pow((n - k) as u32);
            (0..=n).map(|k| (Linear::constant(k), chance(k))).collect()
        }
        Distribution::Hypergeometric { population, marked, drawn } => {
            // The distribution is the same with `marked` and `drawn` exchanged.
            let (n, marked) = [(drawn, marked), (marked, drawn)]
                .into_iter()
                .find_map(|(few, other)| Some((count(few, limit)?, other.as_constant()?)))?;
            let population = population.as_constant()?;
            let all = Some(choose(population, n)).filter(Rational::is_positive)?;
            let chance = |k| choose(marked, k) * choose(&(population - marked), n - k) / &all;
            (0..=n).map(|k| (Linear::constant(k), chance(k))).collect()
        }
    };
    Some(outcomes.into_iter().filter(|outcome| !outcome.1.is_zero()).collect())
}

/// The form's value, if it is a constant from 0 up to the limit.
fn count(form: &Linear, limit: i64) -> Option<i64> {
    form.as_constant()?.to_i64().filter(|it| (0..limit).contains(it))
}

/// The binomial coefficient.
fn choose(n: &Rational, k: i64) -> Rational {
    let mut ways = Rational::ONE;
    for taken in 0..k {
        ways = ways * (n - Rational::from(taken)) / Rational::from(taken + 1);
    }
    ways
}

/// `form·(form − 1)…(form − order + 1)`.
pub(super) fn falling(form: &Linear, order: i64) -> Poly {
    (0..order).map(|k| Poly::from(&form.shifted(-k))).product()
}

/// The mean of `s(s − 1)…(s − order + 1)`, where `s` is the sample less a uniform's low end. For a
/// continuous sample, whose values are no steps apart, it is the mean of `s^order`.
pub(super) fn factorial_moment(
    distribution: &Distribution,
    order: usize,
    known: &Context,
    judge: &Judge,
) -> Option<Fraction> {
    let order = order as i64;
    Some(match distribution {
        Distribution::Uniform { low, high } => {
            falling(&(high - low), order).scaled(&Rational::new(1, order + 1)).into()
        }
        Distribution::Continuous { low, high } => {
            let power: Poly = (0..order).map(|_| Poly::from(&(high - low))).product();
            power.scaled(&Rational::new(1, order + 1)).into()
        }
        Distribution::Binomial { tries, chance } => (0..order)
            .fold(falling(tries, order).into(), |it: Fraction, _| it.times(&chance.into())),
        Distribution::Hypergeometric { population, marked, drawn } => {
            if !judge.entails(known, &population.shifted(-order)) {
                return None;
            }
            Fraction::new(
                falling(marked, order) * falling(drawn, order),
                falling(population, order),
            )
        }
    })
}

/// The coefficient of the falling power `order` in `s^power`.
pub(super) fn stirling(power: usize, order: usize) -> Rational {
    match (power, order) {
        _ if power == order => Rational::ONE,
        (0, _) | (_, 0) => Rational::ZERO,
        _ => {
            stirling(power - 1, order) * Rational::from(order as i64)
                + stirling(power - 1, order - 1)
        }
    }
}
