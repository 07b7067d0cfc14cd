//! The edges, targets and operands of a node, whatever its kind.

use super::{Chooser, Distribution, Elementary, Name, Node, NodeId, Ratio};
use crate::algebra::{Linear, Var};

/// Defines a shared and a mutable accessor from one `match`.
macro_rules! accessors {
    ($shared:ident, $mutable:ident: $item:ty, |$node:ident| $parts:expr) => {
        pub(crate) fn $shared(&self) -> smallvec::SmallVec<[&$item; 4]> {
            let $node = self;
            $parts
        }

        pub(crate) fn $mutable(&mut self) -> smallvec::SmallVec<[&mut $item; 4]> {
            let $node = self;
            $parts
        }
    };
}

fn list<T, const N: usize>(items: [T; N]) -> smallvec::SmallVec<[T; 4]> {
    items.into_iter().collect()
}

impl Node {
    accessors!(edges, edges_mut: NodeId, |node| match node {
        Self::Skip { next }
        | Self::Assign { next, .. }
        | Self::Multiply { next, .. }
        | Self::Divide { next, .. }
        | Self::Apply { next, .. }
        | Self::Havoc { next, .. }
        | Self::HavocGlobals { next, .. }
        | Self::Sample { next, .. }
        | Self::Tick { next, .. }
        | Self::Call { next, .. } => list([next]),
        Self::Test { then: left, otherwise: right, .. }
        | Self::Choice { left, right, .. }
        | Self::Coin { left, right, .. } => list([left, right]),
        Self::Return { .. } | Self::Abort => list([]),
    });

    accessors!(assigned, assigned_mut: Var, |node| match node {
        Self::Assign { target, .. }
        | Self::Multiply { target, .. }
        | Self::Apply { target, .. }
        | Self::Havoc { target, .. }
        | Self::Sample { target, .. }
        | Self::Call { result: Some(target), .. } => list([target]),
        Self::Divide { quotient, remainder, .. } => list([quotient, remainder]),
        _ => list([]),
    });

    accessors!(operands, operands_mut: Linear, |node| match node {
        Self::Assign { value: form, .. }
        | Self::Test { form, .. }
        | Self::Return { value: Some(form) } => list([form]),
        Self::Multiply { left, right, .. }
        | Self::Divide { dividend: left, divisor: right, .. }
        | Self::Coin { chance: Ratio { numerator: left, denominator: right }, .. }
        | Self::Tick { amount: Ratio { numerator: left, denominator: right }, .. } => {
            list([left, right])
        }
        Self::Apply { function, .. } => match function {
            Elementary::Quotient { above: left, below: right }
            | Elementary::Power { base: left, exponent: right } => list([left, right]),
            Elementary::Root { radicand } => list([radicand]),
        },
        Self::Sample { distribution, .. } => match distribution {
            Distribution::Uniform { low, high } | Distribution::Continuous { low, high } => list([low, high]),
            Distribution::Binomial { tries, chance: Ratio { numerator, denominator } } => {
                list([tries, numerator, denominator])
            }
            Distribution::Hypergeometric { population, marked, drawn } => {
                list([population, marked, drawn])
            }
        },
        Self::Call { arguments, .. } => IntoIterator::into_iter(arguments).collect(),
        _ => list([]),
    });

    /// Whether the node draws with chances that depend on the state.
    pub(crate) fn has_variable_odds(&self) -> bool {
        match self {
            Self::Coin { chance, .. }
            | Self::Sample { distribution: Distribution::Binomial { chance, .. }, .. } => {
                !chance.denominator.is_constant()
            }
            Self::Sample { distribution: Distribution::Uniform { low, high }, .. } => {
                !low.is_parallel(high)
            }
            _ => false,
        }
    }

    /// Who chooses at this node, if anyone does.
    pub(crate) fn chooser(&self) -> Option<&Chooser> {
        match self {
            Self::Havoc { by, .. } | Self::HavocGlobals { by, .. } | Self::Choice { by, .. } => {
                Some(by)
            }
            _ => None,
        }
    }

    pub(crate) fn callee(&self) -> Option<&Name> {
        if let Self::Call { callee, .. } = self { Some(callee) } else { None }
    }

    pub(crate) fn successors(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.edges().into_iter().copied()
    }

    /// The variables that the node names as its targets. A call may also change globals.
    pub(crate) fn targets(&self) -> impl Iterator<Item = Var> + '_ {
        self.assigned().into_iter().copied()
    }
}
