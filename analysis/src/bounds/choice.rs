//! Chooses between two sound bounds, by their values at some typical inputs.

use std::collections::BTreeMap;

use super::conditional::Expectation;
use super::textbook::size;
use super::value::Value;
use crate::algebra::{Context, Poly, Rational, Var};

/// Typical values of whole inputs, and of real ones in thousandths.
const WHOLE: [i64; 8] = [1, 2, 5, 10, 30, 100, 400, 1000];
const THOUSANDTHS: [i64; 9] = [50, 100, 250, 400, 500, 600, 750, 900, 10_000];
const NEAR_THE_ENDS: [i64; 3] = [1, 500, 999];
/// How many points are compared, and how many may be tried to find them.
const POINTS: usize = 24;
const TRIES: usize = 400;
/// That of Knuth's linear congruential generator, whose high bits are the good ones.
const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
/// To be worth a condition, a bound must be lower by this share on average.
const WORTH_A_CONDITION: f64 = 0.05;
/// To be worth a minimum, a second bound must somewhere be lower by this share.
const WORTH_A_MINIMUM: f64 = 0.9;
/// A quotient that is no better on average must somewhere be lower by this share.
const WORTH_A_QUOTIENT: f64 = 0.45;
/// A smaller difference may be one of rounding, and the shorter formula wins.
const NOTICEABLE: f64 = 1e-4;

type Inputs = BTreeMap<Var, Rational>;

/// The bound of the full repertoire, unless the basic one is as good.
pub(super) fn better(basic: Option<Expectation>, full: Option<Expectation>) -> Option<Expectation> {
    let (Some(old), Some(new)) = (&basic, &full) else { return basic.or(full) };
    if is_better(old, new) { full } else { basic }
}

fn is_better(old: &Expectation, new: &Expectation) -> bool {
    if old.upper.tree() == new.upper.tree() {
        return false;
    }
    let gain = gain(old, new);
    if !new.conditions.is_empty() {
        gain > WORTH_A_CONDITION
    } else if gain.abs() > NOTICEABLE {
        gain > 0.0
    } else {
        size(new.upper.tree()) < size(old.upper.tree())
    }
}

/// Whether the basic bound is far below a quotient at some typical inputs, as a limit on tries is
/// where they nearly always fail, and the quotient is worth showing beside it.
pub(super) fn caps(basic: &Expectation, full: &Expectation) -> bool {
    let mut atoms = full.upper.alternatives.iter().flatten().flat_map(Poly::atoms);
    if !atoms.any(|it| it.as_divisor().is_some()) {
        return false;
    }
    let gains = gains(basic, full, &NEAR_THE_ENDS);
    gains.iter().any(|gain| *gain < -WORTH_A_MINIMUM)
        && (is_better(basic, full) || gains.iter().any(|gain| *gain > WORTH_A_QUOTIENT))
}

/// By what share the new bound is lower where it holds, on average.
fn gain(old: &Expectation, new: &Expectation) -> f64 {
    let gains = gains(old, new, &THOUSANDTHS);
    gains.iter().sum::<f64>() / gains.len().max(1) as f64
}

/// By what share the new bound is lower at each of some points: from −1 to 1.
fn gains(old: &Expectation, new: &Expectation, reals: &[i64]) -> Vec<f64> {
    let mut vars: Vec<_> = old.vars().chain(new.vars()).collect();
    vars.sort();
    vars.dedup();
    let mut shares = Vec::new();
    for inputs in points(&vars, &new.domain, reals) {
        let Some((old, new)) = value(old, &inputs).zip(value(new, &inputs)) else { continue };
        let highest = (&old).max(&new);
        shares.push(if highest.is_positive() { ((&old - &new) / highest).to_f64() } else { 0.0 });
    }
    shares
}

fn value(bound: &Expectation, inputs: &Inputs) -> Option<Rational> {
    let input = |name: &str| inputs.get(&bound.upper.names().var(name)?).cloned();
    Some(Value::of(bound.upper.tree(), &input)?.high)
}

/// Some points that meet those facts which speak of these variables alone.
fn points(vars: &[Var], facts: &Context, reals: &[i64]) -> Vec<Inputs> {
    let facts = facts.filtered(|fact| fact.vars().all(|var| vars.contains(&var)));
    let values: Vec<_> = vars.iter().map(|var| candidates(*var, &facts, reals)).collect();
    // The same program must always give the same choice.
    let mut state = 1u64;
    let mut points = Vec::new();
    for _ in 0..TRIES {
        let mut inputs = Inputs::new();
        for (var, values) in vars.iter().zip(&values) {
            state = state.wrapping_mul(MULTIPLIER).wrapping_add(1);
            inputs.insert(*var, values[(state >> 33) as usize % values.len()].clone());
        }
        let is_inside = facts.iter().all(|it| it.admits(&it.evaluate(|var| inputs[&var].clone())));
        if is_inside && !points.contains(&inputs) {
            points.push(inputs);
        }
        if points.len() == POINTS {
            break;
        }
    }
    points
}

/// The typical values that the variable's own bounds allow, or else some next to those bounds.
fn candidates(var: Var, facts: &Context, reals: &[i64]) -> Vec<Rational> {
    let mut values: Vec<_> = match var.is_real() {
        true => reals.iter().map(|it| Rational::new(*it, 1000)).collect(),
        false => WHOLE.map(Rational::from).into(),
    };
    let own = facts.filtered(|fact| fact.vars().eq([var]));
    let is_allowed =
        |value: &Rational| own.iter().all(|it| it.admits(&it.evaluate(|_| value.clone())));
    let edges: Vec<_> =
        own.iter().filter_map(|it| Some(it.solved_for(var)?.offset().clone())).collect();
    let halved = |value: &Rational| {
        let half = value * Rational::new(1, 2);
        if var.is_real() { half } else { half.floor() }
    };
    if !values.iter().any(is_allowed) {
        for edge in &edges {
            values.extend([
                edge.clone(),
                edge + halved(edge),
                edge * Rational::from(10),
                halved(edge),
            ]);
        }
    }
    // At the edge of a narrow range, a formula is no better than a constant.
    if let [low, high] = &edges[..]
        && values.iter().filter(|it| is_allowed(it)).count() < 2
    {
        values.push(halved(&(low + high)));
    }
    if values.iter().any(is_allowed) {
        values.retain(is_allowed);
    }
    values
}
