//! From syntax trees to checked bounds on expected cost.

mod algebra;
mod bounds;
mod certificates;
mod check;
mod db;
mod facts;
mod infer;
mod ir;
mod link;
mod linprog;
mod lower;
mod prove;
mod simulate;

pub use tickbound_syntax::Dialect;

pub use algebra::Rational;
pub use bounds::{
    BudgetOutcome, Fact, Fault, Formula, MissingInput, Notation, Site, Verdict, Witness,
    budget_outcomes, call_bound, facts_at, inputs, loop_bound, potential_at, verdict,
};
pub use certificates::{Certificate, Refusal, Replay, Verified, certify, verify, verify_with};
pub use db::{CostModel, Database, Db, MAX_DEGREE, Options, SourceFile, parse};
pub use ir::{LoopId, NodeId};
pub use lower::{
    Access, CallSite, Diagnostic, Fix, LoopSite, NameKind, Occurrence, Procedure, SampleSite,
    Severity, SourceMap, StatementSite, cost_model, diagnostics, occurrences, procedures,
    source_map, worst_case,
};
pub use simulate::{Ending, Measurement, SimulationSettings, Simulator};
