//! What a generated program really costs, worked out from the language's definition alone.
//!
//! The program becomes code for a stack machine. The machine's states, as far as an allowance of
//! work reaches, form a Markov decision process, which value iteration solves from below. Whatever
//! is left out counts as costing nothing, so each figure is a true lower bound: a bound below it is
//! wrong. Where nothing is left out, a second iteration gives a true upper bound as well.
//!
//! A continuous draw is an exact coin where it is compared, and has its exact mean where it is a
//! cost. Elsewhere it falls in one of a few [cells](Value), and each cell costs the least that any
//! number in it could.

mod code;
mod distributions;
mod machine;
mod operators;
mod process;
mod value;

pub(crate) use self::code::{Code, Label};
pub(crate) use self::machine::{Input, State};
pub(crate) use self::process::{Process, Sum};
pub(crate) use self::value::Value;
