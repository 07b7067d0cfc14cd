//! The evaluated cost as the result of a procedure without inputs, where no formula is exact.

use dashu_ratio::RBig;

use super::evaluation::spread;
use crate::algebra::Rational;
use crate::bounds::{self, BudgetOutcome, Expectation, LowerBound, Notation, Value};
use crate::db::Db;
use crate::front::{self, Procedure};

/// An evaluation that is not exact replaces a formula only if it is below this share of it.
const WORTH_SHOWING: (i64, i64) = (99, 100);
/// An end that is not exact is moved out by this share, so that a later release can confirm it.
const MARGIN: (i64, i64) = (1, 1 << 20);

/// Both sides of the expected cost of a procedure without inputs, if evaluating it says more than
/// its [formulas](bounds::expectation) do.
#[salsa::tracked(returns(as_ref))]
pub fn evaluated_cost<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
) -> Option<(Expectation, LowerBound)> {
    let [low, high] = sharper_cost(db, procedure)?;
    Some(bounds::constant_bounds(bounds::bare(db, procedure)?, low, high))
}

/// The two numbers behind [`evaluated_cost`].
#[salsa::tracked(returns(as_ref))]
pub(crate) fn sharper_cost<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
) -> Option<[Rational; 2]> {
    if bounds::lower_bound(db, procedure).is_some_and(|it| it.exact(Notation::Plain).is_some()) {
        return None;
    }
    let [low, high] = cost_without_inputs(db, procedure)?;
    if low == high {
        return Some([low, high]);
    }
    let formula = bounds::expectation(db, procedure).and_then(|it| it.evaluate(&|_| None).ok()?);
    let [worth, margin] = [WORTH_SHOWING, MARGIN].map(|(above, below)| Rational::new(above, below));
    let is_sharper = formula.is_none_or(|formula| high < formula * worth);
    is_sharper.then(|| [&low - &low * &margin, &high + &high * margin])
}

/// Two numbers that the expected cost lies between.
pub(crate) fn cost_without_inputs(db: &dyn Db, procedure: Procedure<'_>) -> Option<[Rational; 2]> {
    let found = spread(db, procedure, &|_| None)?;
    if let Some(exact) = &found.exact_mean {
        return Some([exact.clone(), exact.clone()]);
    }
    let exactly = |end: f64| RBig::try_from(end).ok().map(Rational::from);
    Some([exactly(found.mean.low)?, exactly(found.mean.high)?])
}

/// The outcome of each of the procedure's budgets, in source order.
#[salsa::tracked(returns(deref))]
pub fn budget_outcomes<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Vec<BudgetOutcome> {
    let mut outcomes = bounds::budget_outcomes(db, procedure).to_vec();
    for (outcome, budget) in outcomes.iter_mut().zip(front::budgets(db, procedure)) {
        if *outcome != BudgetOutcome::Proved
            && let Some(budget) = Value::of(budget, &|_| None)
            && cost_without_inputs(db, procedure).is_some_and(|[_, high]| high <= budget.low)
        {
            *outcome = BudgetOutcome::Proved;
        }
    }
    outcomes
}
