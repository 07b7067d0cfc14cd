//! What a generated program really costs, worked out from the language's definition alone.
//!
//! The program becomes code for a stack machine. The machine's states, as far as an allowance of
//! work reaches, form a Markov decision process, which value iteration solves from below. Whatever
//! is left out counts as costing nothing, so each figure is a true lower bound: a bound below it is
//! wrong.

mod code;
mod distributions;
mod machine;
mod process;

pub(crate) use self::code::{Code, Label};
pub(crate) use self::machine::State;
pub(crate) use self::process::Process;
