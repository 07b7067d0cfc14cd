//! Linear programming, and the allowance that keeps every search finite. Knows nothing of programs.

mod allowance;
mod polyhedron;
mod program;
mod proposal;
mod tableau;

pub(crate) use allowance::Allowance;
pub(crate) use polyhedron::Polyhedron;
pub(crate) use program::{Program, Solution};
