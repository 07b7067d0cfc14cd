//! The salsa queries from bodies to checked bounds, and everything that is shown of them.
//!
//! For `void f(int n) { while (n > 0) { n -= ber(1, 2); tick(1); } }`, `derive` links the body and
//! has the search find a checked derivation, with the potential `2·max(0, n)`. `draft` rounds and
//! simplifies that, `layout` makes it a tree, and the checker judges the tree against the
//! derivation. The [`verdict`] holds the tree, which `render` prints as `2·n⁺`.
//!
//! A verdict's bound holds for every input. What people read is the [`expectation`]: it takes the
//! opening `assume`s as given, may rest on a derivation of the full repertoire and on that one's
//! conditions, and is laid out by `textbook`. The checker judges its tree too.

mod audit;
mod below;
mod budget;
mod calls;
mod choice;
mod complexity;
mod conditional;
mod constant;
mod decimal;
mod derive;
mod draft;
mod entry;
mod excerpt;
mod fact;
mod fault;
mod formula;
mod graphs;
mod layout;
mod lowering;
mod moments;
mod names;
mod opening;
mod points;
mod render;
mod sized;
#[cfg(test)]
mod tests;
mod textbook;
mod value;
mod witness;

pub(crate) use self::audit::Audit;
use self::below::promise;
pub(crate) use self::below::{Below, Case, derive_on, derived_below};
pub use self::below::{
    Infinity, LowerBound, LowerPotential, infinity, is_call_exact, is_loop_exact, lower_bound,
    lower_potential_at,
};
pub(crate) use self::budget::budget_outcomes;
pub use self::budget::{BudgetOutcome, Refutation, budget_refutation};
pub use self::calls::{call_bound, call_expectation};
pub use self::conditional::Expectation;
pub(crate) use self::constant::constant_bounds;
pub(crate) use self::derive::{Request, answer, group_graphs, prepared};
pub(crate) use self::entry::full_derivations;
pub use self::entry::{assumptions, expectation};
pub use self::fact::Fact;
pub use self::fault::{Fault, Site};
pub use self::formula::{Formula, MissingInput};
pub(crate) use self::graphs::{File, Inlining, View, bare, has_adversary};
pub(crate) use self::layout::Layout;
pub(crate) use self::moments::{Moments, second_moment};
pub use self::moments::{Variance, variance};
pub(crate) use self::names::Names;
pub use self::points::{expectation_at, facts_at, loop_bound, loop_expectation, potential_at};
pub use self::render::Notation;
use self::sized::as_callee;
pub use self::sized::{Presumed, Size, presumed, presumed_loop};
pub(crate) use self::value::{Point, Value};
pub use self::witness::Witness;
use crate::algebra::{Context, Var};
use crate::check::Judge;
use crate::db::Db;
use crate::facts::Liveness;
use crate::front::{Defect, Procedure};
use crate::infer::Failure;
use crate::ir::{Name, VariableKind};
use crate::linprog::Allowance;
use crate::prove::Search;

/// What the analysis has to say of a procedure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The checker has accepted this bound.
    Bounded(Formula),
    NoBound(Fault),
    /// The analysis ran out of its allowance of work.
    Limit(String),
    /// The procedure, or one that it calls, uses something that cannot be modelled.
    Unsupported(String),
    /// The procedure, or one that it calls, has an error.
    Error(String),
}

/// The procedure's bound, or why it has none.
#[salsa::tracked(returns(ref))]
pub fn verdict<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Verdict {
    match graphs::interface(db, procedure) {
        Err(Defect::Error(reason)) => return Verdict::Error(reason.clone()),
        Err(Defect::Unsupported(reason)) => return Verdict::Unsupported(reason.clone()),
        Ok(_) if graphs::bare(db, procedure).is_none() => {
            return Verdict::Limit(crate::link::too_large());
        }
        Ok(_) => {}
    }
    match bound(db, procedure) {
        Ok(bound) => Verdict::Bounded(bound),
        // Nobody reads why a twin has none.
        Err(_) if procedure.original(db).is_some() => Verdict::NoBound(Fault::unexplained()),
        Err(failure) => fault::explain(db, procedure, failure),
    }
}

fn bound(db: &dyn Db, procedure: Procedure<'_>) -> Result<Formula, Failure> {
    let proved = derive::cost(db, procedure)?;
    let (graph, facts) = (&proved.graph, Context::default());
    let alternatives = draft::at_entry(graph, &proved.alternatives);
    let bound = Formula::new(graph, graph.body.entry, alternatives, facts.clone());
    if searching(db, |search| bound.is_accepted(&proved.evidence(), &facts, &Judge(search))) {
        Ok(bound)
    } else {
        Err(Failure::Refused)
    }
}

/// The names that a procedure's cost may depend on: its parameters, the globals that it or a
/// callee reads, and its open locals that it reads before writing.
pub fn inputs(db: &dyn Db, procedure: Procedure<'_>) -> Vec<String> {
    inputs_where(db, procedure, |_| true)
}

/// Those of the [inputs] that may have a fraction.
pub fn real_inputs(db: &dyn Db, procedure: Procedure<'_>) -> Vec<String> {
    inputs_where(db, procedure, Var::is_real)
}

fn inputs_where(db: &dyn Db, procedure: Procedure<'_>, is_wanted: fn(Var) -> bool) -> Vec<String> {
    let wanted = named_inputs(db, procedure).iter().filter(|(var, _)| is_wanted(*var));
    wanted.map(|(_, name)| name.to_string()).collect()
}

#[salsa::tracked(returns(deref))]
fn named_inputs<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Vec<(Var, Name)> {
    let Some(graph) = graphs::bare(db, procedure) else {
        return Vec::new();
    };
    let live = Liveness::read(graph);
    let inputs = graph.body.vars().filter(|var| match graph.body.variables[var.index()].kind {
        VariableKind::Parameter => true,
        VariableKind::Global | VariableKind::Open => live.is_live(graph.body.entry, *var),
        VariableKind::Local | VariableKind::Temporary => false,
    });
    inputs.map(|var| (var, graph.name_at(graph.body.entry, var))).collect()
}

/// Runs an analysis with a fresh allowance, which gives way to a newer edit.
pub(crate) fn searching<T>(db: &dyn Db, analysis: impl FnOnce(&Search) -> T) -> T {
    let poll = || db.unwind_if_revision_cancelled();
    let allowance = Allowance::new(&poll);
    analysis(&Search::new(&allowance))
}

/// The derivation of a file's last procedure, for the checker's tests to spoil.
#[cfg(test)]
pub(crate) fn derivation_of_last(
    db: &dyn Db,
    file: crate::db::SourceFile,
) -> (std::sync::Arc<crate::ir::Graph>, crate::check::Derivation) {
    let proved = derive::cost(db, *crate::front::procedures(db, file).last().unwrap()).unwrap();
    (proved.graph, proved.alternatives[0].derivation.clone())
}
