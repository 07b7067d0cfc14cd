//! Support for the tests and benchmarks that cross crates: the real binary, a client for its
//! language server, and programs to give them.

mod binary;
pub mod formula;
pub mod lsp;
mod programs;

pub use binary::{Run, fastest, run, tickbound};
pub use programs::{corpus, many_procedures, repository};
