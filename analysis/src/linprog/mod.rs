//! Linear programming, and the allowance that keeps every search finite. Knows nothing of programs.
//!
//! The search for a bound on `while (n > 0) { n -= ber(1, 2); tick(1); }` tries the potential
//! `a·max(0, n) + b`, and comes here with a [`Program`]:
//!
//! ```text
//! unknowns     a >= 0, b >= 0
//! constraint   a/2 - 1 >= 0       an iteration frees enough to pay for its tick
//! objectives   a, then b
//! ```
//!
//! 1. [`Program::solve`] drops the unknowns that must be 0, and repeated constraints.
//! 2. [`proposal`] blends the objectives into one, and has [`dual`] solve that in floating point:
//!    `a = 2.0, b = 0.0`.
//! 3. [`tableau`] starts there and finishes in exact numbers. Out goes the [`Vertex`] `a = 2, b = 0`.
//!
//! A [`Family`] is a program with parameters. A [`Polyhedron`] puts the same exact method to questions about facts, such as the least value
//! of `n - i` where `0 <= i < n`. Every pivot of either method is paid for out of an [`Allowance`].

mod allowance;
mod dual;
mod family;
mod polyhedron;
mod program;
mod proposal;
mod tableau;
#[cfg(test)]
mod tests;

pub(crate) use allowance::Allowance;
pub(crate) use family::{Family, Lifted, Point};
pub(crate) use polyhedron::Polyhedron;
pub(crate) use program::{Program, Vertex};
