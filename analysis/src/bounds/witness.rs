//! The search for an input at which a bound exceeds a budget.

use super::formula::Formula;
use super::value::{Point, Value};
use crate::algebra::{Linear, Rational, Var};
use crate::check::Pieces;
use crate::ir::{Expression, Scope};

/// The values that the search gives to inputs, the plainest first.
const VALUES: [i64; 9] = [10, 0, 1, 100, 1000, 1_000_000, -1, -10, -1000];
/// Reals get these too, in hundredths.
const HUNDREDTHS: [i64; 4] = [50, 10, 90, 1];
/// So many more values come from the procedure's `assume`s.
const MAX_EDGES: usize = 8;
const MAX_POINTS: usize = 8000;

/// An input at which the inferred bound exceeds a budget.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    pub inputs: Vec<(String, Rational)>,
    pub bound: Rational,
    pub budget: Rational,
}

/// A value for each of some names.
pub(super) type Inputs = Vec<(String, Rational)>;

/// A witness that lies in one of the regions.
pub(super) fn find(
    bound: &Formula,
    budget: &Expression,
    regions: &Pieces,
    scope: &Scope,
) -> Option<Witness> {
    let exceeds = |point: &Point| excess(bound.tree(), budget, point);
    let (inputs, (bound, budget)) = search(bound.inputs(), budget, regions, scope, &exceeds)?;
    Some(Witness { inputs, bound: bound.high, budget: budget.high })
}

/// Values in one of the regions, for these names and those of the budget, at which a test has a result.
pub(super) fn search<T>(
    mut names: Vec<String>,
    budget: &Expression,
    regions: &Pieces,
    scope: &Scope,
    test: &dyn Fn(&Point) -> Option<T>,
) -> Option<(Inputs, T)> {
    for name in budget.inputs() {
        if !names.iter().any(|known| **known == **name) {
            names.push(name.to_string());
        }
    }
    let vars: Vec<_> = names.iter().map(|name| scope(name)).collect();
    let values = candidates(regions, &vars);
    for choice in choices(values.len(), names.len()) {
        let point: Vec<_> = choice.into_iter().map(|index| values[index].clone()).collect();
        if point.iter().zip(&vars).any(|(value, var)| !value.is_integer() && !is_real(var)) {
            continue;
        }
        let by_name = |name: &str| Some(point[names.iter().position(|it| it == name)?].clone());
        let Some(result) = test(&by_name) else { continue };
        let by_var = |var| Some(point[vars.iter().position(|it| *it == Some(var))?].clone());
        if regions.iter().any(|region| region.surely_applies(&by_var)) {
            return Some((names.into_iter().zip(point).collect(), result));
        }
    }
    None
}

/// The usual values, and then those at the edges of the regions.
fn candidates(regions: &Pieces, vars: &[Option<Var>]) -> Vec<Rational> {
    let mut values = Vec::from(VALUES.map(Rational::from));
    let is_relevant = |fact: &&Linear| fact.vars().any(|var| vars.contains(&Some(var)));
    for fact in regions.iter().flat_map(|region| region.guard.iter()).filter(is_relevant) {
        for (var, by) in fact.terms() {
            // Beside a strict edge, a point just inside.
            let margin = Rational::new(i64::from(fact.is_strict()), 100);
            let edge = -fact.offset() / by + if by.is_positive() { margin } else { -margin };
            let edge = if var.is_real() { edge } else { edge.floor() };
            if values.len() < VALUES.len() + MAX_EDGES && !values.contains(&edge) {
                values.push(edge);
            }
        }
    }
    if vars.iter().any(is_real) {
        values.splice(1..1, HUNDREDTHS.map(|it| Rational::new(it, 100)));
    }
    values
}

fn is_real(var: &Option<Var>) -> bool {
    var.is_some_and(Var::is_real)
}

/// Lists of `length` numbers below `base`. Those that need only low numbers come first.
fn choices(base: usize, length: usize) -> Vec<Vec<usize>> {
    let count = base.checked_pow(length as u32).map_or(MAX_POINTS, |it| it.min(MAX_POINTS));
    let mut choices = Vec::new();
    for mut number in 0..count {
        let mut digits = Vec::new();
        for _ in 0..length {
            digits.push(number % base);
            number /= base;
        }
        choices.push(digits);
    }
    choices.sort_by_cached_key(|digits| digits.iter().copied().max());
    choices
}

/// The two values, if the first is the greater whichever way they are rounded.
pub(super) fn excess(
    bound: &Expression,
    budget: &Expression,
    point: &Point,
) -> Option<(Value, Value)> {
    let (bound, budget) = (Value::of(bound, point)?, Value::of(budget, point)?);
    (bound.low > budget.high).then_some((bound, budget))
}
