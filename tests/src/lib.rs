//! Support for the tests and benchmarks that cross crates: the real binary, a client for its
//! language server, programs to give them, and a C compiler.

mod binary;
mod compiler;
pub mod formula;
pub mod lsp;
mod programs;

pub use binary::{Run, fastest, run, tickbound};
pub use compiler::compile_and_run;
pub use programs::{corpus, many_functions, many_procedures, repository};
