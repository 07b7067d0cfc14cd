//! The `tickbound` binary.
//!
//! [`features`] turns the analysis into what a user sees, as plain data. [`commands`] prints that
//! data and [`lsp`] sends it to an editor; no feature knows of either.

mod commands;
mod features;
mod logging;
mod lsp;
mod project;
mod simulation;
mod text;

use std::process::ExitCode;

use clap::Parser;

/// The analysis of a procedure asks for that of its callees, so a thread that analyses needs a
/// stack as deep as the longest chain of calls. Only the part that is used takes memory.
const STACK_SIZE: usize = 512 << 20;

fn main() -> ExitCode {
    let command = commands::Command::parse();
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn(|| command.run());
    let outcome = thread.expect("the system lets a thread start").join();
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
