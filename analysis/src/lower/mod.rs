//! From syntax trees to the IR.
//!
//! [`file`] finds what a whole file says: its procedures, directives, global names and calls.
//! [`lowerer`] lowers one procedure from its own subtree, which has no position, and asks about the
//! rest of the file one name at a time. So an edit lowers only the procedures whose text changed.
//! [`source_map`] and [`problems`] put the positions back.

mod file;
mod library;
mod lowerer;
mod problems;
mod source_map;
#[cfg(test)]
mod tests;
mod types;

use std::sync::Arc;

pub use file::{Procedure, cost_model, procedures, worst_case};
pub(crate) use file::{group, procedure_named};
pub use problems::{Diagnostic, Fix, Severity, diagnostics};
pub use source_map::{
    Access, CallSite, LoopSite, NameKind, Occurrence, SampleSite, SourceMap, StatementSite,
    occurrences, source_map,
};

use crate::db::Db;
use crate::ir;

/// Why a procedure has no graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Defect {
    /// A mistake in a `.tkb` or `.imp` file.
    Error(String),
    /// C that cannot be read.
    Unsupported(String),
}

/// A procedure's graph. An edit that leaves the meaning alone leaves this equal.
#[salsa::tracked]
pub(crate) fn body<'db>(
    db: &'db dyn Db,
    procedure: Procedure<'db>,
) -> Result<Arc<ir::Body>, Defect> {
    lowerer::lowered(db, procedure).body.clone()
}

/// The formulas of the well-formed `budget` directives, in the order of
/// [`Procedure::budget_ranges`].
#[salsa::tracked(returns(deref))]
pub(crate) fn budgets<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Vec<ir::Expression> {
    lowerer::lowered(db, procedure).budgets.iter().map(|(_, formula)| formula.clone()).collect()
}
