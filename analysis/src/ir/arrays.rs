//! Arrays, which only the program [as written](super::Written) has.

use smallvec::SmallVec;

use super::{Name, NodeId, Type};
use crate::algebra::{Linear, Rational, Var};

/// An array, as one procedure knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ArrayId(u32);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Array {
    pub name: Name,
    pub cell: Type,
    pub home: Home,
}

/// Where an array's cells are kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    /// In each call of the procedure. A [reset](Action::Reset) to zeros comes before any other use.
    Local,
    /// A local whose indices nothing checks, as in C. A load out of range gives any value, and a
    /// store there is lost.
    Unchecked,
    /// It is a parameter, and these parameters hold its lengths.
    Caller { lengths: Vec<Name> },
    /// The same array in every procedure that has a global one of this name. It starts as zeros,
    /// but for the values that are listed with their indices.
    Global { lengths: Vec<Rational>, values: Vec<(Vec<usize>, Rational)> },
}

/// A use of an array. An index out of range ends the run, unless the array is [`Home::Unchecked`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Access {
    pub array: ArrayId,
    pub action: Action,
    /// For each dimension, the index and the length.
    pub place: Vec<[Linear; 2]>,
    pub next: NodeId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Action {
    /// Makes all cells zero, or else leaves them without values. It has no place.
    Reset {
        is_zeroed: bool,
    },
    /// The target is a temporary that the place does not mention.
    Load {
        target: Var,
        phrase: Name,
    },
    Store {
        value: Linear,
    },
}

impl ArrayId {
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Access {
    pub(crate) fn target(&self) -> Option<Var> {
        if let Action::Load { target, .. } = self.action { Some(target) } else { None }
    }

    pub(crate) fn is_reset(&self) -> bool {
        matches!(self.action, Action::Reset { .. })
    }

    pub(crate) fn stored(&self) -> Option<&Linear> {
        if let Action::Store { value } = &self.action { Some(value) } else { None }
    }

    pub(crate) fn operands(&self) -> SmallVec<[&Linear; 4]> {
        self.place.iter().flatten().chain(self.stored()).collect()
    }

    /// The forms that are at least 0 where the indices are in range.
    pub(crate) fn limits(&self) -> impl Iterator<Item = Linear> {
        self.place.iter().flat_map(|[index, length]| [index.clone(), (length - index).shifted(-1)])
    }
}
