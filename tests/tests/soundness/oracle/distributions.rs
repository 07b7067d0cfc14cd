//! The distributions, from their textbook formulas.

use super::value::Value;
use crate::ast::{Distribution, Expr, Operator};

/// A longer list of outcomes loses its end.
const MAX_OUTCOMES: usize = 256;

/// A continuous draw falls in one of so many cells. Halves, thirds and quarters end where cells do.
const CELLS: i32 = 12;

type Outcomes = Vec<(Value, f64)>;

/// Each possible value with its probability. Impossible arguments give none, which ends the run.
pub(super) fn outcomes(distribution: Distribution, arguments: &[Value]) -> Outcomes {
    match (distribution, arguments) {
        (Distribution::Random, []) => cells(0.into(), 1.into()),
        (Distribution::Uniform, &[low, high]) => cells(low, high),
        (Distribution::Ber, &[p]) => binomial(1, clamped(p)),
        (Distribution::Bin, &[n, p]) => binomial(n.whole(), clamped(p)),
        (Distribution::Geo, &[p]) => geometric(clamped(p)),
        _ => of_integers(distribution, &arguments.iter().map(|it| it.whole()).collect::<Vec<_>>()),
    }
}

/// Whether the [`outcomes`] leave none out, and are no cells.
pub(super) fn are_all(listed: &Outcomes, distribution: Distribution, arguments: &[Value]) -> bool {
    let is_small = |it: &Value| it.exact().is_some_and(|it| it.abs() <= MAX_OUTCOMES as f64);
    match distribution {
        Distribution::Random | Distribution::Uniform => false,
        _ if listed.is_empty() => arguments.iter().all(is_small),
        Distribution::Geo => listed[0].1 == 1.0,
        _ => listed.len() < MAX_OUTCOMES,
    }
}

/// A comparison of a continuous draw between constants, as the coin that it is.
pub(super) fn as_coin(left: &Expr, operator: Operator, right: &Expr) -> Option<Expr> {
    let is_less = match operator {
        Operator::Less | Operator::AtMost => true,
        Operator::Greater | Operator::AtLeast => false,
        _ => return None,
    };
    let ((low, high), limit, is_below) = match constant_ends(left) {
        Some(ends) => (ends, right, is_less),
        None => (constant_ends(right)?, left, !is_less),
    };
    let share = limit.clone().with(Operator::Subtract, low).with(Operator::Over, high - low);
    let coin = Distribution::Ber.of([share]);
    Some(if is_below { coin } else { coin.negated() })
}

fn constant_ends(draw: &Expr) -> Option<(i32, i32)> {
    let Expr::Sample(distribution, arguments) = draw else { return None };
    match (distribution, &arguments[..]) {
        (Distribution::Random, []) => Some((0, 1)),
        (Distribution::Uniform, &[Expr::Number(low), Expr::Number(high)]) if low < high => {
            Some((low, high))
        }
        _ => None,
    }
}

/// The mean of `max(0, uniform(low, high))`.
pub(super) fn mean_positive_part(low: Value, high: Value) -> Option<f64> {
    let (low, high) = (low.exact()?, high.exact()?);
    if low > high {
        None
    } else if high <= 0.0 {
        Some(0.0)
    } else if low >= 0.0 {
        Some((low + high) / 2.0)
    } else {
        Some(high * high / (2.0 * (high - low)))
    }
}

fn of_integers(distribution: Distribution, arguments: &[i32]) -> Outcomes {
    let odds = |a: i32, b: i32| (0 <= a && a <= b && b > 0).then(|| f64::from(a) / f64::from(b));
    match (distribution, arguments) {
        (Distribution::Ber, &[a, b]) => binomial(1, odds(a, b)),
        (Distribution::Rand, &[end]) => {
            of_integers(Distribution::Unif, &[0, end.saturating_abs() - 1])
        }
        (Distribution::Unif, &[low, high]) => {
            list(low, high, &|_| 1.0 / (f64::from(high) - f64::from(low) + 1.0))
        }
        (Distribution::Bin, &[n, a, b]) => binomial(n, odds(a, b)),
        (Distribution::Hyper, &[all, marked, drawn])
            if is_listable(all) && (0..=all).contains(&marked) && (0..=all).contains(&drawn) =>
        {
            list(0, drawn, &|k| {
                choose(marked, k) * choose(all - marked, drawn - k) / choose(all, drawn)
            })
        }
        (Distribution::Geo, &[a, b]) => geometric(odds(a, b)),
        _ => Vec::new(),
    }
}

fn clamped(chance: Value) -> Option<f64> {
    Some(chance.exact()?.clamp(0.0, 1.0))
}

fn is_listable(count: i32) -> bool {
    (0..=MAX_OUTCOMES as i32).contains(&count)
}

fn list(low: i32, high: i32, chance: &dyn Fn(i32) -> f64) -> Outcomes {
    let outcomes = (low..=high).take(MAX_OUTCOMES).map(|value| (value.into(), chance(value)));
    outcomes.filter(|outcome| outcome.1 > 0.0).collect()
}

fn binomial(n: i32, chance: Option<f64>) -> Outcomes {
    let Some(p) = chance.filter(|_| is_listable(n)) else { return Vec::new() };
    list(0, n, &|k| choose(n, k) * p.powi(k) * (1.0 - p).powi(n - k))
}

fn geometric(chance: Option<f64>) -> Outcomes {
    let Some(p) = chance else { return Vec::new() };
    // The tail that is left out has a probability of about e⁻¹⁰.
    list(1, (10.0 / p) as i32, &|k| (1.0 - p).powi(k - 1) * p)
}

fn cells(low: Value, high: Value) -> Outcomes {
    if !high.compare(low).is_some_and(|order| order.is_ge()) {
        return Vec::new();
    }
    let cells = (0..CELLS).filter_map(|index| Value::cell(low, high, index, CELLS));
    cells.map(|cell| (cell, 1.0 / f64::from(CELLS))).collect()
}

fn choose(n: i32, k: i32) -> f64 {
    if k > n {
        return 0.0;
    }
    (1..=k).map(|i| f64::from(n - k + i) / f64::from(i)).product()
}
