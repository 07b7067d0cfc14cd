//! From syntax trees to checked bounds on expected cost.

mod algebra;
mod check;
mod db;
mod facts;
mod infer;
mod ir;
mod link;
mod linprog;
mod lower;
mod prove;
mod bounds {
    mod formula;
    mod render;
}

pub use tickbound_syntax::Dialect;

pub use db::{CostModel, Database, Db, MAX_DEGREE, Options, SourceFile, parse};
pub use ir::{LoopId, NodeId};
pub use lower::{
    Access, CallSite, Diagnostic, Fix, LoopSite, NameKind, Occurrence, Procedure, SampleSite,
    Severity, SourceMap, StatementSite, cost_model, diagnostics, occurrences, procedures,
    source_map, worst_case,
};
