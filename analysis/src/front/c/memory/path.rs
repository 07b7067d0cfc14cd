//! Names for the objects of C's memory, and for the numbers that are known of them.

use std::fmt;
use std::sync::Arc;

use tickbound_syntax::TextSize;

use super::count_type;
use crate::front::c::types::{CType, IntType};
use crate::ir::{Name, Type};

/// No longer path is followed.
const MAX_STEPS: usize = 8;

/// An object, as the way to it from a variable: `v->len` is `v`, its element 0, and a field of that.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Path {
    pub home: Home,
    pub name: Name,
    root: CType,
    /// Each with the type of what it leads to.
    pub steps: Vec<(Step, CType)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Home {
    Parameter(usize),
    Global,
    /// With the place of its declaration.
    Local(TextSize),
    Static(TextSize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Field(Name),
    /// Of an array, or behind a pointer. `None` where the index is no constant.
    Element(Option<i64>),
}

/// A number that a variable of the tree can stand for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    pub path: Path,
    pub aspect: Aspect,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Aspect {
    /// An integer, or a pointer as an address that counts in elements.
    Value,
    /// How far on from a pointer there is a NUL. It is negative once the pointer has passed that.
    Length,
    /// At least the number of nodes that a pointer leads to along these fields.
    Nodes(Arc<[Name]>),
}

impl Path {
    pub(super) fn new(home: Home, name: &str, root: CType) -> Self {
        Self { home, name: name.into(), root, steps: Vec::new() }
    }

    pub(super) fn ty(&self) -> CType {
        self.type_after(self.steps.len())
    }

    fn type_after(&self, steps: usize) -> CType {
        steps.checked_sub(1).map_or(self.root, |last| self.steps[last].1)
    }

    pub(super) fn then(&self, steps: &[(Step, CType)]) -> Self {
        Self { steps: [&self.steps, steps].concat(), ..self.clone() }
    }

    /// `path->field`, for a field of the pointer's own type.
    pub(super) fn linked(&self, field: &Name) -> Self {
        let ty = self.ty();
        self.then(&[(Step::Element(Some(0)), ty.element()), (Step::Field(field.clone()), ty)])
    }

    /// The pointer and the field, if the path is [linked](Self::linked).
    pub(super) fn link(&self) -> Option<(Self, &Name)> {
        let [.., (Step::Element(Some(0)), CType::Record(_)), (Step::Field(field), ty)] =
            &self.steps[..]
        else {
            return None;
        };
        Some((self.prefix(self.steps.len() - 2), field)).filter(|it| it.0.ty() == *ty)
    }

    pub(super) fn prefix(&self, steps: usize) -> Self {
        Self { steps: self.steps[..steps].to_vec(), ..self.clone() }
    }

    pub(super) fn has_root_of(&self, other: &Self) -> bool {
        (self.home, &self.name) == (other.home, &other.name)
    }

    /// The steps that are left after another path.
    pub(super) fn after(&self, start: &Self) -> Option<&[(Step, CType)]> {
        self.steps.strip_prefix(&start.steps[..]).filter(|_| self.has_root_of(start))
    }

    /// Whether it names one object, and is short enough to follow.
    pub(super) fn is_definite(&self) -> bool {
        self.steps.len() <= MAX_STEPS && self.steps.iter().all(|it| it.0 != Step::Element(None))
    }

    /// Whether its variable outlives the call, so that another call may name it.
    pub(super) fn has_lasting_root(&self) -> bool {
        matches!(self.home, Home::Global | Home::Static(_))
    }

    pub(super) fn is_there_at_entry(&self) -> bool {
        matches!(self.home, Home::Parameter(_) | Home::Global)
    }

    /// The pointers that it goes through.
    pub(super) fn pointers(&self) -> impl Iterator<Item = Self> {
        let is_indirect = |index: &usize| {
            matches!(self.steps[*index].0, Step::Element(_)) && !self.type_after(*index).is_array()
        };
        (0..self.steps.len()).filter(is_indirect).map(|index| self.prefix(index))
    }

    /// Whether the object is a part of the variable itself.
    pub(super) fn is_direct(&self) -> bool {
        self.pointers().next().is_none()
    }

    /// The innermost field that the object is, or is a part of.
    pub(super) fn member(&self) -> Option<&Name> {
        let start = self.pointers().last().map_or(0, |it| it.steps.len());
        self.steps[start..]
            .iter()
            .rev()
            .find_map(|it| if let Step::Field(name) = &it.0 { Some(name) } else { None })
    }
}

impl Cell {
    /// The cell that this one counts a part of, as `length(p)` is for `length(p->next)`.
    pub(super) fn parent(&self) -> Option<Self> {
        let (path, field) = self.path.link()?;
        self.links().contains(field).then(|| Self { path, aspect: self.aspect.clone() })
    }

    pub(super) fn children(&self) -> Vec<Self> {
        let child = |field| Self { path: self.path.linked(field), aspect: self.aspect.clone() };
        self.links().iter().map(child).collect()
    }

    pub(super) fn links(&self) -> &[Name] {
        if let Aspect::Nodes(links) = &self.aspect { links } else { &[] }
    }

    /// The objects that it has to be found through, itself included.
    pub(super) fn locations(&self) -> impl Iterator<Item = Path> {
        self.path.pointers().chain((!self.path.ty().is_array()).then(|| self.path.clone()))
    }

    /// The objects that it measures.
    pub(super) fn contents(&self) -> Vec<Path> {
        match self.aspect {
            Aspect::Length => {
                vec![self.path.then(&[(Step::Element(None), self.path.ty().element())])]
            }
            _ => self.children().into_iter().map(|it| it.path).collect(),
        }
    }

    pub(super) fn is_address(&self) -> bool {
        self.aspect == Aspect::Value && matches!(self.path.ty(), CType::Pointer(_))
    }

    /// What it is when nothing else is known of it.
    pub(super) fn fresh_type(&self) -> Type {
        match (&self.aspect, integer_type(self.path.ty())) {
            (Aspect::Value, Some(ty)) => ty.in_tree(),
            (Aspect::Value, None) => Type::Integer,
            _ => count_type(),
        }
    }
}

/// A value of a type that is not found is taken for a `long`.
pub(super) fn integer_type(ty: CType) -> Option<IntType> {
    match ty {
        CType::Int(ty) => Some(ty),
        CType::Unknown => Some(IntType::LONG),
        _ => None,
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        let mut steps = self.steps.iter().map(|it| &it.0).peekable();
        while let Some(step) = steps.next() {
            match (step, steps.peek()) {
                (Step::Element(Some(0)), Some(Step::Field(field))) => {
                    write!(f, "->{field}")?;
                    steps.next();
                }
                (Step::Element(Some(index)), _) => write!(f, "[{index}]")?,
                (Step::Element(None), _) => f.write_str("[…]")?,
                (Step::Field(field), _) => write!(f, ".{field}")?,
            }
        }
        Ok(())
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.aspect {
            Aspect::Value => self.path.fmt(f),
            Aspect::Length => write!(f, "strlen({})", self.path),
            Aspect::Nodes(links) if links.len() == 1 => write!(f, "length({})", self.path),
            Aspect::Nodes(_) => write!(f, "nodes({})", self.path),
        }
    }
}
