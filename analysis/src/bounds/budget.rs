//! Budgets: formulas that the user claims to be bounds, at the inputs that a procedure admits.

use std::collections::BTreeSet;

use super::audit::Audit;
use super::formula::Formula;
use super::graphs::{self, Inlining};
use super::value::{Point, Value};
use super::witness::{self, Witness};
use super::{Verdict, derive, entry, infinity, lower_bound, lowering, searching, verdict};
use crate::algebra::{Context, Linear, Rational, Var};
use crate::check::{self, Judge, Pieces, Reader};
use crate::db::Db;
use crate::front::{self, Procedure};
use crate::ir::{Expression, Graph};

/// Inputs that the procedure never mentions are real ghosts from here on, above those of any piece.
const FIRST_UNUSED: u32 = 1 << 20;

/// Whether a budget holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BudgetOutcome {
    /// The expected cost is at most the budget, at every input that the procedure's opening
    /// `assume`s admit.
    Proved,
    NotProved {
        witness: Option<Witness>,
    },
}

/// An input at which the expected cost is proved to exceed a budget.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refutation {
    pub inputs: Vec<(String, Rational)>,
    /// The cost is at least this. `None` if it is infinite.
    pub cost: Option<Rational>,
    /// The budget is at most this.
    pub budget: Rational,
}

/// Refutes the procedure's budget of this index, if a lower bound can.
pub fn budget_refutation(
    db: &dyn Db,
    procedure: Procedure<'_>,
    index: usize,
) -> Option<Refutation> {
    let (budget, bare) = (front::budgets(db, procedure).get(index)?, graphs::bare(db, procedure)?);
    // Where a run can cost anything, the procedure admits its inputs.
    let refute = |domain: &Context, lower: Option<&Formula>| {
        let vars =
            domain.iter().flat_map(Linear::vars).chain(lower.iter().flat_map(|it| it.vars()));
        let names = BTreeSet::from_iter(vars)
            .into_iter()
            .map(|var| bare.name_at(bare.body.entry, var).to_string());
        let region = Pieces::region(domain.clone());
        let test = |point: &Point| match lower {
            Some(lower) => {
                let (cost, budget) = witness::excess(lower.tree(), budget, point)?;
                cost.low.is_positive().then_some((Some(cost.low), budget.high))
            }
            None => Some((None, Value::of(budget, point)?.high)),
        };
        let scope = &|name: &str| bare.input_named(name);
        let (inputs, (cost, budget)) =
            witness::search(names.collect(), budget, &region, scope, &test)?;
        Some(Refutation { inputs, cost, budget })
    };
    let finite = lower_bound(db, procedure).and_then(|it| refute(&it.domain, Some(&it.lower)));
    infinity(db, procedure).and_then(|it| refute(&it.domain, None)).or(finite)
}

/// The outcome of each of the procedure's budgets, in source order.
#[salsa::tracked(returns(deref))]
pub(crate) fn budget_outcomes<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
) -> Vec<BudgetOutcome> {
    front::budgets(db, procedure).iter().map(|budget| outcome(db, procedure, budget)).collect()
}

fn outcome(db: &dyn Db, procedure: Procedure<'_>, budget: &Expression) -> BudgetOutcome {
    let unproved = BudgetOutcome::NotProved { witness: None };
    let bound = match verdict(db, procedure) {
        Verdict::Bounded(bound) => Some(bound),
        Verdict::NoBound(_) | Verdict::Limit(_) => None,
        Verdict::Unsupported(_) | Verdict::Error(_) => return unproved,
    };
    // What a callee assumes does not count, whether or not it is inlined.
    let Some(bare) = graphs::bare(db, procedure) else { return unproved };
    let regions = searching(db, |search| check::admitted(bare, &Judge(search)));
    if is_proved(db, procedure, bare, budget, &regions) {
        return BudgetOutcome::Proved;
    }
    // A witness must lie where the bound holds, so a bound with conditions gets none.
    let shown = entry::expectation(db, procedure).filter(|it| it.conditions().is_empty());
    let Some(bound) = shown.map(|it| &it.upper).or(bound) else { return unproved };
    let scope = |name: &str| bound.names().var(name).or_else(|| bare.input_named(name));
    BudgetOutcome::NotProved { witness: witness::find(bound, budget, &regions, &scope) }
}

fn is_proved(
    db: &dyn Db,
    procedure: Procedure<'_>,
    bare: &Graph,
    budget: &Expression,
    regions: &Pieces,
) -> bool {
    let Some(graphs) = derive::group_graphs(db, procedure, Inlining::ForCost) else { return false };
    let names = budget.inputs();
    let scope = &|name: &str| {
        let position = names.iter().position(|it| ***it == *name)?;
        Some(
            bare.input_named(name)
                .unwrap_or(Var::ghost(FIRST_UNUSED + position as u32).real_if(true)),
        )
    };
    searching(db, |search| {
        let audit = Audit { db, procedure, graphs, given: &[], regions, scope, search };
        let reader = Reader { scope, facts: &entry::assumed(bare, search), judge: &Judge(search) };
        audit.proves(budget)
            || lowering::candidates(budget, &reader).iter().any(|it| audit.proves(it))
    })
}
