//! The integers that a run computes with. An operation gives the exact result or none at all.

use dashu_base::{BitTest, RemEuclid};
use dashu_int::IBig;

use crate::ir::Interval;

/// The size of the largest value. Squares of costs this large still fit an `f64`.
pub(super) const MAX_BITS: usize = 256;

/// The result does not fit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Overflow;

pub(super) trait Integer: Clone + Ord + Default + From<i64> {
    fn new(value: IBig) -> Result<Self, Overflow>;
    fn plus(&self, other: &Self) -> Result<Self, Overflow>;
    fn times(&self, other: &Self) -> Result<Self, Overflow>;
    /// The quotient, rounded toward zero, and the remainder. The divisor is positive.
    fn divide(&self, divisor: &Self) -> (Self, Self);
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
}

impl Integer for i64 {
    fn new(value: IBig) -> Result<Self, Overflow> {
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

impl Integer for IBig {
    fn new(value: IBig) -> Result<Self, Overflow> {
        if value.bit_len() <= MAX_BITS { Ok(value) } else { Err(Overflow) }
    }

    fn plus(&self, other: &Self) -> Result<Self, Overflow> {
        Integer::new(self + other)
    }

    fn times(&self, other: &Self) -> Result<Self, Overflow> {
        Integer::new(self * other)
    }

    fn divide(&self, divisor: &Self) -> (Self, Self) {
        (self / divisor, self % divisor)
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
        Integer::new(self << times.min(MAX_BITS + 1))
    }

    fn halved(&self, times: usize) -> Self {
        self >> times.min(MAX_BITS + 1)
    }

    fn wrapped(&self, range: Interval) -> Result<Self, Overflow> {
        Ok(Self::from((self - range.low).rem_euclid(Self::from(range.size()))) + range.low)
    }

    fn word(&self) -> Result<i64, Overflow> {
        self.try_into().map_err(|_| Overflow)
    }

    fn float(&self) -> f64 {
        self.to_f64().value()
    }
}
