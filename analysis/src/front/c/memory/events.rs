//! What happens to memory. Each event leaves a gap in the tree, which is filled once it is known
//! which cells matter.

use tickbound_syntax::TextRange;

use super::path::Path;
use super::stores::Stores;
use crate::algebra::Linear;
use crate::front::c::types::CType;
use crate::ir::Name;
use crate::tree::{ExprId, VariableId};

pub(super) struct Event {
    pub gap: ExprId,
    pub range: TextRange,
    pub kind: EventKind,
}

pub(super) enum EventKind {
    Write(Box<Write>),
    /// `subject` is such as "calls of `f`".
    Call {
        subject: String,
        stores: Stores,
        /// The objects whose addresses it is given, which have events of their own.
        given: Vec<Path>,
    },
    /// A test has shown that a pointer is not null. The marker is wanted if that test is.
    NonNull {
        marker: VariableId,
        pointer: Path,
    },
}

pub(super) struct Write {
    pub target: Object,
    pub value: Stored,
}

/// Something that can be assigned to.
#[derive(Clone)]
pub(super) struct Object {
    pub path: Option<Path>,
    pub ty: CType,
    /// As [`Path::member`], but also known without a path.
    pub member: Option<Name>,
    /// The pointer that it is an element behind, and its index if that is known.
    pub element: Option<(Path, Option<Linear>)>,
    /// Such as "stores through `p`".
    pub subject: String,
}

pub(super) enum Stored {
    /// An integer, which its cell has been given already.
    Assigned,
    Copied(Source),
    Unknown,
    /// By a function that is given a pointer.
    Filled,
    /// A declaration leaves it without a value.
    Nothing,
}

/// What is known of a pointer or a structure, once the expression for it has been evaluated.
#[derive(Clone)]
pub(super) enum Source {
    Null,
    Address(Path),
    /// The value of an object, and so many elements on. The form is over the variables' indices.
    Value(Path, Linear),
}

impl Write {
    pub(super) fn source(&self) -> Option<&Source> {
        if let Stored::Copied(source) = &self.value { Some(source) } else { None }
    }
}

impl Source {
    /// Whether it is read from a link, as `p->next` is.
    pub(super) fn is_next_node(&self) -> bool {
        matches!(self, Self::Value(path, _) if path.link().is_some())
    }

    /// The object that it is a plain copy of.
    pub(super) fn object(&self) -> Option<&Path> {
        match self {
            Self::Value(path, offset) if *offset == Linear::default() => Some(path),
            _ => None,
        }
    }
}
