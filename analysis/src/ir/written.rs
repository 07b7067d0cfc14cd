//! A procedure as it runs: the nodes that the analysis knows, and operations that it does not.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use super::{Access, Array, ArrayId, Body, Interval, Name, Node, NodeId, Type};
use crate::algebra::{Linear, Var};

/// What the simulator runs. Its coins and samples are those of the source, in worst-case mode too,
/// and it assumes nothing that the source does not. A [`Node::Havoc`] picks within its target's type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Written {
    pub body: Body<Op>,
    /// Indexed by [`Var`].
    pub types: Vec<Type>,
    /// Indexed by [`ArrayId`]. The parameters come first, in order.
    pub arrays: Vec<Array>,
    /// For each call that passes arrays, those arrays.
    pub loans: BTreeMap<NodeId, Vec<ArrayId>>,
    /// Names the coins and samples, if they cannot be taken for independent draws.
    pub doubt: Option<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Node(Node),
    Compute(Computation),
    Access(Access),
}

/// An assignment that a run carries out exactly, and that the analysis can only approximate.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Computation {
    pub target: Var,
    pub function: Function<Linear>,
    /// Names the operation in messages: "`flags & mask`".
    pub phrase: Name,
    pub next: NodeId,
}

/// Bits are those of two's complement. Where a function is undefined, its result may be any value
/// of the target's type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function<T> {
    And(T, T),
    Or(T, T),
    Xor(T, T),
    /// Undefined for a count that is negative, or not below the number of bits in the target's
    /// type. A type without negative values loses the bits that do not fit.
    ShiftLeft(T, T),
    /// Rounds down. Undefined for the same counts.
    ShiftRight(T, T),
    /// Keeps a value inside the interval. Any other wraps around if the interval is the target's
    /// whole type, and is undefined if not.
    Fit(T, Interval),
    /// The greatest whole number that is at most this real.
    Floor(T),
    /// Each value of the target's type alike.
    Draw,
}

impl<T> Function<T> {
    pub(crate) fn operands(&self) -> SmallVec<[&T; 4]> {
        match self {
            Self::And(left, right)
            | Self::Or(left, right)
            | Self::Xor(left, right)
            | Self::ShiftLeft(left, right)
            | Self::ShiftRight(left, right) => smallvec![left, right],
            Self::Fit(value, _) | Self::Floor(value) => smallvec![value],
            Self::Draw => SmallVec::new(),
        }
    }

    pub(crate) fn try_map<U, E>(&self, map: impl Fn(&T) -> Result<U, E>) -> Result<Function<U>, E> {
        Ok(match self {
            Self::And(left, right) => Function::And(map(left)?, map(right)?),
            Self::Or(left, right) => Function::Or(map(left)?, map(right)?),
            Self::Xor(left, right) => Function::Xor(map(left)?, map(right)?),
            Self::ShiftLeft(left, right) => Function::ShiftLeft(map(left)?, map(right)?),
            Self::ShiftRight(left, right) => Function::ShiftRight(map(left)?, map(right)?),
            Self::Fit(value, kept) => Function::Fit(map(value)?, *kept),
            Self::Floor(value) => Function::Floor(map(value)?),
            Self::Draw => Function::Draw,
        })
    }
}

impl Op {
    pub(crate) fn as_node(&self) -> Option<&Node> {
        match self {
            Self::Node(node) => Some(node),
            Self::Compute(_) | Self::Access(_) => None,
        }
    }

    pub(crate) fn edges(&self) -> SmallVec<[&NodeId; 4]> {
        match self {
            Self::Node(node) => node.edges(),
            Self::Compute(computation) => smallvec![&computation.next],
            Self::Access(access) => smallvec![&access.next],
        }
    }

    pub(crate) fn edges_mut(&mut self) -> SmallVec<[&mut NodeId; 4]> {
        match self {
            Self::Node(node) => node.edges_mut(),
            Self::Compute(computation) => smallvec![&mut computation.next],
            Self::Access(access) => smallvec![&mut access.next],
        }
    }

    /// The variables that it names as its targets.
    pub(crate) fn targets(&self) -> SmallVec<[Var; 4]> {
        match self {
            Self::Node(node) => node.targets().collect(),
            Self::Compute(computation) => smallvec![computation.target],
            Self::Access(access) => access.target().into_iter().collect(),
        }
    }

    /// The variables of its operands.
    pub(crate) fn reads(&self) -> impl Iterator<Item = Var> + '_ {
        let operands = match self {
            Self::Node(node) => node.operands(),
            Self::Compute(computation) => computation.function.operands(),
            Self::Access(access) => access.operands(),
        };
        operands.into_iter().flat_map(Linear::vars)
    }
}

impl From<Node> for Op {
    fn from(node: Node) -> Self {
        Self::Node(node)
    }
}
