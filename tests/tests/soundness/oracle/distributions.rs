//! The distributions, from their textbook formulas.

use crate::ast::Distribution;

/// A longer list of outcomes loses its end.
const MAX_OUTCOMES: usize = 256;

/// Each possible value with its probability. Impossible arguments give none, which ends the run.
pub(super) fn outcomes(distribution: Distribution, arguments: &[i32]) -> Vec<(i32, f64)> {
    let list = |low: i32, high: i32, chance: &dyn Fn(i32) -> f64| {
        let outcomes = (low..=high).take(MAX_OUTCOMES).map(|value| (value, chance(value)));
        outcomes.filter(|outcome| outcome.1 > 0.0).collect()
    };
    let odds = |a: i32, b: i32| (0 <= a && a <= b && b > 0).then(|| f64::from(a) / f64::from(b));
    let size = |n: i32| (0..=MAX_OUTCOMES as i32).contains(&n);
    match (distribution, arguments) {
        (Distribution::Ber, &[a, b]) => outcomes(Distribution::Bin, &[1, a, b]),
        (Distribution::Unif, &[low, high]) => {
            list(low, high, &|_| 1.0 / (f64::from(high) - f64::from(low) + 1.0))
        }
        (Distribution::Bin, &[n, a, b])
            if size(n)
                && let Some(p) = odds(a, b) =>
        {
            list(0, n, &|k| choose(n, k) * p.powi(k) * (1.0 - p).powi(n - k))
        }
        (Distribution::Hyper, &[all, marked, drawn])
            if size(all) && (0..=all).contains(&marked) && (0..=all).contains(&drawn) =>
        {
            list(0, drawn, &|k| {
                choose(marked, k) * choose(all - marked, drawn - k) / choose(all, drawn)
            })
        }
        (Distribution::Geo, &[a, b]) if let Some(p) = odds(a, b) => {
            // The tail that is left out has a probability of about e⁻¹⁰.
            list(1, (10.0 / p) as i32, &|k| (1.0 - p).powi(k - 1) * p)
        }
        _ => Vec::new(),
    }
}

fn choose(n: i32, k: i32) -> f64 {
    if k > n {
        return 0.0;
    }
    (1..=k).map(|i| f64::from(n - k + i) / f64::from(i)).product()
}
