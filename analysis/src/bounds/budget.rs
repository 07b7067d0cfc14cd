//! Budgets: formulas that the user claims to be bounds, at the inputs that a procedure admits.

use super::audit::Audit;
use super::graphs::{self, Inlining};
use super::witness::{self, Witness};
use super::{Verdict, derive, entry, lowering, searching, verdict};
use crate::algebra::Var;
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

/// The outcome of each of the procedure's budgets, in source order.
#[salsa::tracked(returns(deref))]
pub fn budget_outcomes<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Vec<BudgetOutcome> {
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
