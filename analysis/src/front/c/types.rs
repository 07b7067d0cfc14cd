//! C's types, and what is known of a value while it is read.

use crate::algebra::Rational;
use crate::ir::{Interval, Type};
use crate::tree::ExprId;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum CType {
    Void,
    Int(IntType),
    /// A parameter that is [a chance](super::chances).
    Chance,
    Floating,
    Record(RecordId),
    /// A pointer or an array.
    Pointer(Pointer),
    /// A type that nothing declares, which a missing header may.
    Unknown,
    /// One whose values are never followed, such as a `volatile` one or a member of a `union`.
    #[default]
    Opaque,
}

/// A hash of the tag of a `struct` or `union`, or else of its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RecordId(pub u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pointer {
    /// How many stars and dimensions lead to the target.
    depth: u8,
    /// How many of the outermost are dimensions.
    arrays: u8,
    target: Target,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Target {
    Void,
    Int(IntType),
    Floating,
    Record(RecordId),
    Unknown,
    Opaque,
}

impl CType {
    /// A pointer to this, or an array of it.
    pub(super) fn derived(self, is_array: bool) -> Self {
        let target = match self {
            Self::Pointer(Pointer { depth, arrays, target }) => {
                let arrays = if is_array { arrays.saturating_add(1) } else { 0 };
                return Self::Pointer(Pointer { depth: depth.saturating_add(1), arrays, target });
            }
            Self::Void => Target::Void,
            Self::Int(ty) => Target::Int(ty),
            Self::Chance | Self::Floating => Target::Floating,
            Self::Record(id) => Target::Record(id),
            Self::Unknown => Target::Unknown,
            Self::Opaque => Target::Opaque,
        };
        Self::Pointer(Pointer { depth: 1, arrays: is_array.into(), target })
    }

    /// What it points to.
    pub(super) fn element(self) -> Self {
        match self {
            Self::Pointer(Pointer { depth: 1, target, .. }) => match target {
                Target::Void => Self::Void,
                Target::Int(ty) => Self::Int(ty),
                Target::Floating => Self::Floating,
                Target::Record(id) => Self::Record(id),
                Target::Unknown => Self::Unknown,
                Target::Opaque => Self::Opaque,
            },
            Self::Pointer(Pointer { depth, arrays, target }) => Self::Pointer(Pointer {
                depth: depth - 1,
                arrays: arrays.saturating_sub(1),
                target,
            }),
            Self::Unknown => Self::Unknown,
            _ => Self::Opaque,
        }
    }

    pub(super) fn is_array(self) -> bool {
        matches!(self, Self::Pointer(Pointer { arrays: 1.., .. }))
    }

    /// The pointer that an array stands for.
    pub(super) fn decayed(self) -> Self {
        match self {
            Self::Pointer(it) => Self::Pointer(Pointer { arrays: 0, ..it }),
            _ => self,
        }
    }

    pub(super) fn is_character(self) -> bool {
        matches!(self, Self::Int(Char | Signed(8) | Unsigned(8)))
    }

    /// Whether both are pointers, and adding 1 moves them equally far.
    pub(super) fn steps_like(self, other: Self) -> bool {
        let is_byte = |it: Self| it == Self::Void || it.is_character();
        let (a, b) = (self.element(), other.element());
        let is_sized =
            !matches!(a, Self::Opaque | Self::Unknown | Self::Floating | Self::Pointer(_));
        matches!((self, other), (Self::Pointer(_), Self::Pointer(_)))
            && (is_byte(a) && is_byte(b) || a == b && is_sized)
    }
}

/// With the widths of 64-bit Linux and macOS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum IntType {
    Bool,
    /// Plain `char`, which the compiler may give a sign or not.
    Char,
    /// An enumeration, which the compiler may give a sign or not, and as few as 8 bits.
    Enum,
    Signed(u32),
    Unsigned(u32),
}

use IntType::*;

/// The type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// In a type that [wraps](IntType::wraps), the tree's value is only congruent to C's. It is
    /// brought into range when that matters, so `n - 1 + 1` is `n`.
    Int(IntType),
    /// A constant that a `double` holds exactly, and that lies between ±2^53.
    Double,
    /// The tree has the exact result of operations that C rounds. It will do for a cost.
    Floating,
    /// Not even the type is known.
    Opaque,
}

/// An expression that has been read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operand {
    pub expr: ExprId,
    pub class: Class,
}

/// What a name that is no variable stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Datum {
    pub class: Class,
    /// `None` if it is not known.
    pub value: Option<Rational>,
}

impl IntType {
    pub(super) const INT: Self = Signed(32);
    pub(super) const LONG: Self = Signed(64);
    pub(super) const SIZE: Self = Unsigned(64);

    /// The values that a variable may hold.
    pub(super) fn range(self) -> Interval {
        match self {
            Bool => Interval::unsigned(1),
            Char => Interval { high: Interval::unsigned(8).high, ..Interval::signed(8) },
            Enum => Interval { high: Interval::unsigned(32).high, ..Interval::signed(32) },
            Signed(bits) => Interval::signed(bits),
            Unsigned(bits) => Interval::unsigned(bits),
        }
    }

    pub(super) fn in_tree(self) -> Type {
        Type::Within(self.range())
    }

    /// The values that a conversion to this type keeps, under every compiler.
    pub(super) fn kept(self) -> Interval {
        if matches!(self, Char | Enum) { Interval::unsigned(7) } else { self.range() }
    }

    /// The type in which arithmetic on this one happens.
    pub(super) fn promoted(self) -> Self {
        if matches!(self, Bool | Char | Signed(..32) | Unsigned(..32)) { Self::INT } else { self }
    }

    /// Whether arithmetic in this type wraps around, or may.
    pub(super) fn wraps(self) -> bool {
        matches!(self, Enum | Unsigned(32..))
    }

    /// Whether a value that leaves the range is outside the model.
    pub(super) fn never_overflows(self) -> bool {
        matches!(self, Signed(32..))
    }

    pub(super) fn bits(self) -> u32 {
        match self {
            Bool | Char => 8,
            Enum => 32,
            Signed(bits) | Unsigned(bits) => bits,
        }
    }

    /// C's usual arithmetic conversions.
    pub(super) fn common(self, other: Self) -> Self {
        let rank = |ty: &Self| (ty.bits(), matches!(ty, Unsigned(_)), *ty == Enum);
        std::cmp::max_by_key(self.promoted(), other.promoted(), rank)
    }

    /// What conversion makes of a constant, where compilers agree.
    pub(super) fn wrap(self, value: &Rational) -> Option<Rational> {
        if matches!(self, Signed(_) | Unsigned(_)) {
            return Some(self.range().wrap(value));
        }
        self.kept().contains(value).then(|| value.clone())
    }
}

impl Class {
    pub(super) fn of(ty: CType) -> Self {
        match ty {
            CType::Int(ty) => Self::Int(ty),
            _ => Self::Opaque,
        }
    }

    /// That of a constant of the type `double`.
    pub(super) fn of_double(value: &Rational) -> Self {
        let (denominator, end) = (value.denominator(), Rational::from(2).pow(f64::MANTISSA_DIGITS));
        let is_held = (&end / &denominator).is_integer() && value.abs() * denominator < end;
        if is_held { Self::Double } else { Self::Floating }
    }
}

impl Datum {
    pub(super) const OPAQUE: Self = Self { class: Class::Opaque, value: None };

    pub(super) fn int(value: impl Into<Rational>, ty: IntType) -> Self {
        Self { class: Class::Int(ty), value: Some(value.into()) }
    }

    /// The integer that this always is.
    pub(super) fn constant(&self) -> Option<Rational> {
        let (Class::Int(ty), Some(value)) = (self.class, &self.value) else { return None };
        if ty.wraps() { ty.wrap(value) } else { Some(value.clone()) }
    }
}
