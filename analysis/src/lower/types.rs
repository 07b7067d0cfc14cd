//! Integer types, and the values that expressions have while they are lowered.

use crate::algebra::{Linear, Rational};
use crate::ir::Ratio;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Void,
    Int(IntType),
    /// A pointer, a float, a structure, or a type that the file does not define.
    Opaque,
}

/// C's types have the widths of 64-bit Linux and macOS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum IntType {
    /// The mathematical integers of `.tkb` and `.imp`.
    Unbounded,
    Bool,
    /// Plain `char`, which the compiler may give a sign or not.
    Char,
    /// An enumeration, which the compiler may give a sign or not, and as few as 8 bits.
    Enum,
    Signed(u32),
    Unsigned(u32),
}

use IntType::*;

/// The integers from the first through the second.
pub(super) type Interval = (Rational, Rational);

pub(super) fn power_of_two(exponent: u32) -> Rational {
    Rational::from(2).pow(exponent)
}

impl IntType {
    pub(super) const INT: Self = Signed(32);
    pub(super) const SIZE: Self = Unsigned(64);

    /// The values that a variable may hold.
    pub(super) fn range(self) -> Option<Interval> {
        let (low, end) = match self {
            Unbounded => return None,
            Bool => (0.into(), 2.into()),
            Char => ((-128).into(), 256.into()),
            Enum => (-power_of_two(31), power_of_two(32)),
            Signed(bits) => (-power_of_two(bits - 1), power_of_two(bits - 1)),
            Unsigned(bits) => (0.into(), power_of_two(bits)),
        };
        Some((low, end - Rational::ONE))
    }

    /// The values that a conversion to this type keeps, under every compiler.
    pub(super) fn kept(self) -> Option<Interval> {
        match self {
            Char | Enum => Unsigned(7).range(),
            _ => self.range(),
        }
    }

    /// Whether arithmetic happens in `int` instead.
    pub(super) fn is_narrow(self) -> bool {
        matches!(self, Bool | Char | Signed(..32) | Unsigned(..32))
    }

    /// Whether arithmetic in this type wraps around, or may.
    pub(super) fn wraps(self) -> bool {
        matches!(self, Enum | Unsigned(32..))
    }

    /// Whether a value that leaves the range is outside the model.
    pub(super) fn never_overflows(self) -> bool {
        matches!(self, Unbounded | Signed(32..))
    }

    pub(super) fn bits(self) -> Option<u32> {
        match self {
            Unbounded => None,
            Bool | Char => Some(8),
            Enum => Some(32),
            Signed(bits) | Unsigned(bits) => Some(bits),
        }
    }

    /// C's usual arithmetic conversions, on two types that are not narrow.
    pub(super) fn common(self, other: Self) -> Self {
        let rank = |ty: Self| (ty == Unbounded, ty.bits(), matches!(ty, Unsigned(_)), ty == Enum);
        std::cmp::max_by_key(self, other, |&ty| rank(ty))
    }

    /// What conversion makes of a constant, where compilers agree.
    pub(super) fn wrap(self, value: &Rational) -> Option<Rational> {
        let Some((low, high)) = self.kept() else { return Some(value.clone()) };
        if matches!(self, Signed(_) | Unsigned(_)) {
            let modulus = &high - &low + Rational::ONE;
            return Some(value - ((value - low) / &modulus).floor() * modulus);
        }
        (low..=high).contains(value).then(|| value.clone())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Value {
    /// In a type that [wraps](IntType::wraps), the form is only congruent to the value. It is
    /// brought into range when that matters, so `n - 1 + 1` is `n`.
    Int(Linear, IntType),
    /// Whichever value of the type the adversary likes.
    Any(IntType),
    /// An exact quotient. A variable denominator may still have either sign, or be zero.
    Fraction(Ratio),
    /// A constant of C that a `double` holds exactly, and that lies between ±2^53.
    Real(Rational),
    /// Not even the type is known.
    Opaque,
}

impl Value {
    pub(super) fn constant(value: impl Into<Rational>, ty: IntType) -> Self {
        Self::Int(Linear::constant(value), ty)
    }

    /// A floating constant of C.
    pub(super) fn real(value: Rational) -> Self {
        let (denominator, end) = (value.denominator(), power_of_two(f64::MANTISSA_DIGITS));
        if (&end / &denominator).is_integer() && value.abs() * denominator < end {
            return Self::Real(value);
        }
        Self::Fraction(Ratio::whole(Linear::constant(value)))
    }

    pub(super) fn any(ty: Type) -> Self {
        match ty {
            Type::Int(ty) => Self::Any(ty),
            Type::Void | Type::Opaque => Self::Opaque,
        }
    }

    pub(super) fn ty(&self) -> Option<IntType> {
        match self {
            Self::Int(_, ty) | Self::Any(ty) => Some(*ty),
            Self::Fraction(_) | Self::Real(_) | Self::Opaque => None,
        }
    }

    /// The integer that this always is.
    pub(super) fn as_constant(&self) -> Option<Rational> {
        let Self::Int(form, ty) = self else { return None };
        if ty.wraps() { ty.wrap(form.as_constant()?) } else { form.as_constant().cloned() }
    }

    /// The number that this always is, whole or not.
    pub(super) fn as_number(&self) -> Option<Rational> {
        match self {
            Self::Real(value) => Some(value.clone()),
            Self::Fraction(it) if it.denominator.is_constant() => {
                it.numerator.as_constant().cloned()
            }
            _ => self.as_constant(),
        }
    }

    pub(super) fn forms_mut(&mut self) -> Vec<&mut Linear> {
        match self {
            Self::Int(form, _) => vec![form],
            Self::Fraction(ratio) => vec![&mut ratio.numerator, &mut ratio.denominator],
            Self::Any(_) | Self::Real(_) | Self::Opaque => Vec::new(),
        }
    }
}
