//! From syntax trees to checked bounds on expected cost.

mod abstraction;
mod algebra;
mod bounds;
mod certificates;
mod check;
mod db;
mod facts;
mod front;
mod infer;
mod ir;
mod link;
mod linprog;
mod lower;
mod preprocess;
mod prove;
mod simulate;
mod spread;
mod tree;

pub use tickbound_syntax::Dialect;

pub use abstraction::{CallSite, LoopSite, SourceMap, StatementSite, source_map};
pub use algebra::Rational;
pub use bounds::{
    BudgetOutcome, Expectation, Fact, Fault, Formula, Infinity, LowerBound, LowerPotential,
    MissingInput, Notation, Presumed, Refutation, Site, Size, Variance, Verdict, Witness,
    assumptions, budget_refutation, call_bound, call_expectation, expectation, expectation_at,
    facts_at, infinity, inputs, is_call_exact, is_loop_exact, loop_bound, loop_expectation,
    lower_bound, lower_potential_at, potential_at, presumed, presumed_loop, real_inputs, variance,
    verdict,
};
pub use certificates::{
    Certificate, Refusal, Replay, Verified, certify, certify_with_variances, verify, verify_with,
};
pub use db::{
    CostModel, Database, Db, Header, Include, MAX_DEGREE, Options, Project, SourceFile, parse,
};
pub use front::{
    Access, Diagnostic, Fix, NameKind, Occurrence, Procedure, SampleSite, Severity, SizeKind,
    cost_model, diagnostics, occurrences, plain_name, procedures, worst_case,
};
pub use ir::{LoopId, NodeId, Percentile};
pub use simulate::{ArrayInput, Ending, Measurement, SimulationSettings, Simulator};
pub use spread::{Enclosure, Spread, budget_outcomes, evaluated_cost, spread};
