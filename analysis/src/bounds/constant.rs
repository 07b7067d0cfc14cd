//! Numbers as the bounds of a procedure without inputs, rounded away from its cost.

use super::formula::Formula;
use super::names::Names;
use super::{Expectation, LowerBound, decimal};
use crate::algebra::{Context, Rational};
use crate::ir::{Expression, Graph};

/// A lower end of at least this share of the upper one counts as tight.
const TIGHT: (i64, i64) = (99, 100);

/// The bounds of a cost that lies between two numbers, and is exact if they are equal.
pub(crate) fn constant_bounds(
    graph: &Graph,
    low: &Rational,
    high: &Rational,
) -> (Expectation, LowerBound) {
    let formula = |number: Rational| {
        let is_decimal = decimal::is_long(&number) && decimal::rounded_up(&number) == number;
        let alternatives = vec![vec![number.clone().into()]];
        let tree =
            if is_decimal { Expression::Decimal(number) } else { Expression::Number(number) };
        Formula { tree, names: Names::new(graph, graph.body.entry, [].into_iter()), alternatives }
    };
    let [lower, upper] = [-decimal::rounded_up(&-low), decimal::rounded_up(high)].map(formula);
    let lower = LowerBound {
        exact: (low == high).then(|| formula(low.clone())),
        is_tight: high * Rational::new(TIGHT.0, TIGHT.1) <= *low,
        ..LowerBound::stated(graph, lower, Context::default())
    };
    (Expectation::stated(graph, upper, Context::default()), lower)
}
