//! The salsa queries from bodies to checked bounds, and everything that is shown of them.

mod budget;
mod certificate;
mod derive;
mod fault;
mod formula;
mod graphs;
mod points;
mod render;

use std::sync::Arc;

pub use self::budget::{BudgetOutcome, Witness, budget_outcomes};
pub use self::certificate::{Certificate, Refusal, certify, verify};
pub use self::fault::{Fault, Site};
pub use self::formula::{Fact, Formula, MissingInput};
pub use self::points::{call_bound, facts_at, loop_bound, potential_at};
pub use self::render::Notation;
use crate::algebra::{Atom, Context, Poly, Var};
use crate::check::{Piece, Theorem};
use crate::db::Db;
use crate::facts::{Liveness, Order};
use crate::infer::{Checked, Samples, is_readable};
use crate::ir::{Graph, VariableKind};
use crate::linprog::Allowance;
use crate::lower::{Defect, Procedure};

/// A maximum of more cases than this would be hard to read.
const MAX_CASES: usize = 3;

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
        Ok(_) => {}
    }
    match derive::cost(db, procedure) {
        Ok(proved) => {
            let cases = |it: &Arc<Checked>| {
                cases(&proved.graph, &it.theorem, prefers_cases(&proved.graph, &it.theorem))
            };
            let alternatives = proved.alternatives.iter().map(cases).collect();
            Verdict::Bounded(Formula::new(
                &proved.graph,
                proved.graph.body.entry,
                alternatives,
                Context::default(),
            ))
        }
        Err(failure) => fault::explain(db, procedure, failure),
    }
}

/// The names that a procedure's cost may depend on: its parameters, the globals that it or a
/// callee reads, and its open locals that it reads before writing.
pub fn inputs(db: &dyn Db, procedure: Procedure<'_>) -> Vec<String> {
    let Some(graph) = graphs::bare(db, procedure) else {
        return Vec::new();
    };
    let live = Liveness::read(graph, &Order::new(graph));
    let variables = graph.body.variables.iter().enumerate();
    let inputs = variables.filter(|(index, variable)| match variable.kind {
        VariableKind::Parameter => true,
        VariableKind::Global | VariableKind::Open => {
            live.is_live(graph.body.entry, Var::new(*index))
        }
        VariableKind::Local | VariableKind::Temporary => false,
    });
    inputs.map(|(index, _)| graph.name_at(graph.body.entry, Var::new(index)).to_string()).collect()
}

/// Potentials whose maximum is the theorem's bound: the values of the pieces at the entry if
/// those are asked for and fit to show, or else the one potential above them.
fn cases(graph: &Graph, theorem: &Theorem, by_pieces: bool) -> Vec<Poly> {
    let pieces = theorem.pieces[graph.body.entry.index()].as_deref().filter(|_| by_pieces);
    let value = |piece: &Piece| {
        piece
            .value
            .as_poly()
            .filter(|it| it.is_potential())
            .map(rounded_up)
            .filter(|it| is_readable(it, false))
    };
    let values = pieces.and_then(|pieces| pieces.iter().map(value).collect::<Option<Vec<_>>>());
    let mut values = values.unwrap_or_else(|| vec![rounded_up(&theorem.specification.pre)]);
    values.sort();
    values.dedup();
    let is_covered =
        |value: &Poly| values.iter().any(|other| other != value && (other - value).is_potential());
    values.iter().filter(|value| !is_covered(value)).cloned().collect()
}

/// A potential at least as large, with no indicators and no logarithms of constants.
fn rounded_up(potential: &Poly) -> Poly {
    // A certificate may spell its atoms in any way.
    let potential = potential.rewrite(|atom| Some(atom.normalized()));
    potential.without_indicators().rewrite(|atom| match atom {
        Atom::Log(log) if atom.vars().next().is_none() => {
            Some(formula::log2_above(log.above.offset()).ceil().into())
        }
        _ => None,
    })
}

/// Whether the maximum of the entry's pieces is clearly below the one potential above them, as
/// where a test picks one of two loops.
fn prefers_cases(graph: &Graph, theorem: &Theorem) -> bool {
    let (pieces, whole) = (cases(graph, theorem, true), rounded_up(&theorem.specification.pre));
    if !(2..=MAX_CASES).contains(&pieces.len()) {
        return false;
    }
    let vars = pieces.iter().chain([&whole]).flat_map(Poly::vars);
    let samples = Samples::many(&Context::default(), vars, &Allowance::new(&|| ()));
    let greatest = samples.far_among(&pieces, f64::max);
    let pairs: Vec<_> =
        greatest.into_iter().zip(samples.far(&whole)).filter(|it| it.0 > Samples::LARGE).collect();
    pairs.iter().all(|(cases, whole)| *cases <= 1.001 * whole)
        && pairs.iter().any(|(cases, whole)| *cases < 0.9 * whole)
}

/// Runs an analysis with a fresh allowance, which gives way to a newer edit.
fn searching<T>(db: &dyn Db, analysis: impl FnOnce(&crate::prove::Search) -> T) -> T {
    let poll = || db.unwind_if_revision_cancelled();
    let allowance = Allowance::new(&poll);
    analysis(&crate::prove::Search::new(&allowance))
}

/// The derivation of a file's last procedure, for the checker's tests to spoil.
#[cfg(test)]
pub(crate) fn derivation_of_last(
    db: &dyn Db,
    file: crate::SourceFile,
) -> (Arc<Graph>, crate::check::Derivation) {
    let proved = derive::cost(db, *crate::procedures(db, file).last().unwrap()).unwrap();
    (proved.graph, proved.alternatives[0].derivation.clone())
}
