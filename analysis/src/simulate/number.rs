//! The numbers that a run computes with. An operation gives the exact result or none at all. Only a
//! real with very many digits is rounded, as it is [stored](Number::stored).

use dashu_base::BitTest;
use dashu_int::IBig;

use crate::algebra::Rational;
use crate::ir::{Function, Interval, Type};

/// The size of the largest value. Squares of costs this large still fit an `f64`.
pub(super) const MAX_BITS: usize = 256;

/// A real other than zero is at least 2 to the minus this, so that an `f64` still tells it from zero.
const MAX_SMALLNESS: isize = 1000;

/// A real whose numerator outgrows [`MAX_BITS`] is rounded to so many significant bits.
const ROUNDED_BITS: isize = 128;

/// The result does not fit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Overflow;

/// The operations on bits, and `divide`, are given only whole numbers.
pub(crate) trait Number: Clone + Ord + Default + From<i64> {
    fn exactly(value: &Rational) -> Result<Self, Overflow>;
    fn plus(&self, other: &Self) -> Result<Self, Overflow>;
    fn times(&self, other: &Self) -> Result<Self, Overflow>;
    /// The quotient, rounded toward zero, and the remainder. The divisor is positive.
    fn divide(&self, divisor: &Self) -> (Self, Self);
    /// The exact quotient. The divisor is positive.
    fn over(&self, divisor: &Self) -> Result<Self, Overflow>;
    fn floored(&self) -> Self;
    /// The value as a variable holds it.
    fn stored(self) -> Self;
    fn and(&self, other: &Self) -> Self;
    fn or(&self, other: &Self) -> Self;
    fn xor(&self, other: &Self) -> Self;
    fn doubled(&self, times: usize) -> Result<Self, Overflow>;
    /// Rounds down.
    fn halved(&self, times: usize) -> Self;
    /// As [`Interval::wrap`].
    fn wrapped(&self, range: Interval) -> Result<Self, Overflow>;
    fn word(&self) -> Result<i64, Overflow>;
    fn float(&self) -> f64;

    /// The exponent is whole and at least 0.
    fn power(&self, exponent: &Self) -> Result<Self, Overflow> {
        let (mut result, exponent) = (Self::from(1), exponent.word()?);
        for bit in (0..i64::BITS - exponent.leading_zeros()).rev() {
            result = result.times(&result)?.stored();
            if exponent >> bit & 1 == 1 {
                result = result.times(self)?.stored();
            }
        }
        Ok(result)
    }
}

/// The value of a function for a target of some type. `None` where it has none, or is drawn.
pub(crate) fn computed<N: Number>(function: Function<N>, ty: Type) -> Result<Option<N>, Overflow> {
    Ok(match function {
        Function::And(left, right) => Some(left.and(&right)),
        Function::Or(left, right) => Some(left.or(&right)),
        Function::Xor(left, right) => Some(left.xor(&right)),
        Function::ShiftRight(value, count) => shift_count(&count, ty).map(|it| value.halved(it)),
        Function::ShiftLeft(value, count) => match (shift_count(&count, ty), ty) {
            (Some(count), Type::Within(bits @ Interval { low: 0, .. })) => {
                Some(value.doubled(count)?.wrapped(bits)?)
            }
            (count, _) => count.map(|count| value.doubled(count)).transpose()?,
        },
        Function::Fit(value, kept) => {
            let wrapped = value.wrapped(kept)?;
            (ty == Type::Within(kept) || wrapped == value).then_some(wrapped)
        }
        Function::Floor(value) => Some(value.floored()),
        Function::Draw => None,
    })
}

/// `None` where a shift by so much is undefined.
fn shift_count<N: Number>(count: &N, ty: Type) -> Option<usize> {
    if *count < N::default() {
        return None;
    }
    let count = count.word().map_or(usize::MAX, |count| count as usize);
    ty.interval().is_none_or(|range| count < range.size().ilog2() as usize).then_some(count)
}

impl Number for i64 {
    fn exactly(value: &Rational) -> Result<Self, Overflow> {
        value.word()
    }

    #[inline]
    fn plus(&self, other: &Self) -> Result<Self, Overflow> {
        self.checked_add(*other).ok_or(Overflow)
    }

    #[inline]
    fn times(&self, other: &Self) -> Result<Self, Overflow> {
        self.checked_mul(*other).ok_or(Overflow)
    }

    fn divide(&self, divisor: &Self) -> (Self, Self) {
        (self / divisor, self % divisor)
    }

    fn over(&self, divisor: &Self) -> Result<Self, Overflow> {
        if self % divisor == 0 { Ok(self / divisor) } else { Err(Overflow) }
    }

    fn floored(&self) -> Self {
        *self
    }

    #[inline]
    fn stored(self) -> Self {
        self
    }

    fn and(&self, other: &Self) -> Self {
        self & other
    }

    fn or(&self, other: &Self) -> Self {
        self | other
    }

    fn xor(&self, other: &Self) -> Self {
        self ^ other
    }

    fn doubled(&self, times: usize) -> Result<Self, Overflow> {
        (i128::from(*self) << times.min(64)).try_into().map_err(|_| Overflow)
    }

    fn halved(&self, times: usize) -> Self {
        self >> times.min(63)
    }

    #[inline]
    fn wrapped(&self, range: Interval) -> Result<Self, Overflow> {
        let value = i128::from(*self);
        if (range.low..=range.high).contains(&value) {
            return Ok(*self);
        }
        ((value - range.low).rem_euclid(range.size()) + range.low).try_into().map_err(|_| Overflow)
    }

    fn word(&self) -> Result<i64, Overflow> {
        Ok(*self)
    }

    fn float(&self) -> f64 {
        *self as f64
    }
}

/// The bits of the numerator, and about the binary logarithm of the value.
fn size(value: &Rational) -> (usize, isize) {
    let value = value.to_big();
    let (above, below) = (value.numerator().bit_len(), value.denominator().bit_len());
    (above, above as isize + 1 - below as isize)
}

/// Whether a number is so short that no limit can concern it.
fn is_short(value: &Rational) -> bool {
    value.words() <= MAX_BITS / 64
}

fn checked(value: Rational) -> Result<Rational, Overflow> {
    let fits = is_short(&value) || (-MAX_SMALLNESS..=MAX_BITS as isize).contains(&size(&value).1);
    if fits { Ok(value) } else { Err(Overflow) }
}

fn bits(value: &Rational) -> IBig {
    value.to_big().trunc()
}

impl Number for Rational {
    fn exactly(value: &Rational) -> Result<Self, Overflow> {
        checked(value.clone())
    }

    fn plus(&self, other: &Self) -> Result<Self, Overflow> {
        checked(self + other)
    }

    fn times(&self, other: &Self) -> Result<Self, Overflow> {
        checked(self * other)
    }

    fn divide(&self, divisor: &Self) -> (Self, Self) {
        let (dividend, divisor) = (bits(self), bits(divisor));
        ((&dividend / &divisor).into(), (dividend % divisor).into())
    }

    fn over(&self, divisor: &Self) -> Result<Self, Overflow> {
        checked(self / divisor)
    }

    fn floored(&self) -> Self {
        self.floor()
    }

    fn stored(self) -> Self {
        if is_short(&self) || self.is_integer() {
            return self;
        }
        let (numerator, magnitude) = size(&self);
        if numerator <= MAX_BITS {
            return self;
        }
        let scale = Self::from(2).pow((ROUNDED_BITS - magnitude).max(0) as u32);
        (self * &scale + Self::new(1, 2)).floor() / scale
    }

    fn and(&self, other: &Self) -> Self {
        (bits(self) & bits(other)).into()
    }

    fn or(&self, other: &Self) -> Self {
        (bits(self) | bits(other)).into()
    }

    fn xor(&self, other: &Self) -> Self {
        (bits(self) ^ bits(other)).into()
    }

    fn doubled(&self, times: usize) -> Result<Self, Overflow> {
        checked((bits(self) << times.min(MAX_BITS + 1)).into())
    }

    fn halved(&self, times: usize) -> Self {
        (bits(self) >> times.min(MAX_BITS + 1)).into()
    }

    fn wrapped(&self, range: Interval) -> Result<Self, Overflow> {
        Ok(range.wrap(self))
    }

    fn word(&self) -> Result<i64, Overflow> {
        self.to_i64().ok_or(Overflow)
    }

    fn float(&self) -> f64 {
        self.to_f64()
    }
}
