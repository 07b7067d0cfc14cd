//! Arrays. To the rest of the tree, one is only the variables that hold its lengths.

use super::VariableId;
use crate::algebra::Rational;
use crate::ir::{Home, Name, Type};

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Array {
    pub name: Name,
    pub cell: Type,
    pub home: Home,
    /// One for each dimension.
    pub lengths: Vec<Length>,
    /// The value of each cell, if they are few and never change.
    pub table: Option<Vec<Rational>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Length {
    Fixed(Rational),
    /// A parameter, or a local that only [the declaration](super::ExprKind::Allocate) sets.
    Variable(VariableId),
}
