//! Rational numbers of any size, with a fast path for those that fit machine words.

use std::cmp::Ordering;
use std::fmt;
use std::num::NonZeroI64;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};
use std::str::FromStr;
use std::sync::Arc;

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const MAX_WORDS: usize = 520;

/// An exact rational number. It prints and parses as `-3` or `5/4`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// Each number has one representation, so the derived equality and hash are right.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    /// In lowest terms, with a positive denominator and a numerator above `i64::MIN`. That the
    /// denominator is not 0 leaves room for the tag, so that a number fills two words.
    Small(i64, NonZeroI64),
    Big(Arc<RBig>),
}

use Repr::{Big, Small};

/// The denominator of a whole number.
const UNIT: NonZeroI64 = NonZeroI64::new(1).unwrap();

impl Rational {
    pub(crate) const ZERO: Self = Self(Small(0, UNIT));
    pub(crate) const ONE: Self = Self(Small(1, UNIT));

    pub(crate) fn new(numerator: i64, denominator: i64) -> Self {
        Self::from(numerator) / Self::from(denominator)
    }

    /// The fraction must be in lowest terms, with a positive denominator.
    #[inline]
    fn reduced(numerator: i128, denominator: i128) -> Self {
        Self::small(numerator.try_into().ok(), denominator.try_into().ok())
            .unwrap_or_else(|| Self::wide(numerator, denominator))
    }

    #[inline]
    fn small(numerator: Option<i64>, denominator: Option<i64>) -> Option<Self> {
        Some(Self(Small(numerator.filter(|it| *it != i64::MIN)?, NonZeroI64::new(denominator?)?)))
    }

    /// The numerator and the denominator, if they fit machine words.
    #[inline]
    fn parts(&self) -> Option<(i64, i64)> {
        if let Small(n, d) = self.0 { Some((n, d.get())) } else { None }
    }

    #[cold]
    fn wide(numerator: i128, denominator: i128) -> Self {
        RBig::from_parts(numerator.into(), denominator.unsigned_abs().into()).into()
    }

    pub(crate) fn to_big(&self) -> RBig {
        match &self.0 {
            Small(n, d) => RBig::from_parts((*n).into(), d.get().unsigned_abs().into()),
            Big(big) => RBig::clone(big),
        }
    }

    #[cold]
    fn slowly(&self, other: &Self, operation: fn(RBig, RBig) -> RBig) -> Self {
        operation(self.to_big(), other.to_big()).into()
    }

    #[cold]
    fn cmp_slowly(&self, other: &Self) -> Ordering {
        self.to_big().cmp(&other.to_big())
    }

    /// The nearest floating-point number.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Small(n, d) => *n as f64 / d.get() as f64,
            Big(big) => big.to_f64().value(),
        }
    }

    pub(crate) fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(n, UNIT) => Some(n),
            _ => None,
        }
    }

    /// Whether the number is whole.
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, d) => *d == UNIT,
            Big(big) => big.denominator().is_one(),
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    #[inline]
    pub(crate) fn is_one(&self) -> bool {
        matches!(self.0, Small(1, UNIT))
    }

    #[inline]
    pub(crate) fn is_negative(&self) -> bool {
        match &self.0 {
            Small(n, _) => *n < 0,
            Big(big) => *big.numerator() < IBig::ZERO,
        }
    }

    #[inline]
    pub(crate) fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    /// How many machine words the number fills: a measure of what arithmetic on it costs.
    pub(crate) fn words(&self) -> usize {
        match &self.0 {
            Small(..) => 1,
            Big(big) => 2 + (big.numerator().bit_len() + big.denominator().bit_len()) / 64,
        }
    }

    /// The units of work that a few operations on the number take beyond those on a short one.
    /// Reducing a fraction takes time by the square of its length.
    #[inline]
    pub(crate) fn surcharge(&self) -> usize {
        let Big(_) = self.0 else { return 0 };
        let words = self.words();
        words / 16 + words * words / 256
    }

    /// Whether the number has over 10,000 digits or so. Each product can double the digits, so
    /// whatever multiplies without end must stop here.
    pub(crate) fn is_huge(&self) -> bool {
        self.words() > MAX_WORDS
    }

    pub(crate) fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// Panics on zero.
    pub(crate) fn recip(&self) -> Self {
        let small =
            self.parts().and_then(|(n, d)| Self::small(Some(d * n.signum()), Some(n.abs())));
        small.unwrap_or_else(|| (RBig::ONE / self.to_big()).into())
    }

    /// The number itself, unless it is positive, takes a dozen digits to write, and at most 0.01%
    /// above it lies a fraction with half as many.
    pub(crate) fn shortened(&self) -> Self {
        let bits = |it: &RBig| it.numerator().bit_len() + it.denominator().bit_len();
        let exact = self.to_big();
        if self.is_integer() || self.is_negative() || bits(&exact) < 38 {
            return self.clone();
        }
        let short = RBig::simplest_in(exact.clone(), (self * Self::new(10_001, 10_000)).to_big());
        if 2 * bits(&short) <= bits(&exact) { short.into() } else { self.clone() }
    }

    pub(crate) fn floor(&self) -> Self {
        match &self.0 {
            Small(_, UNIT) => self.clone(),
            Small(n, d) => Self(Small(n.div_euclid(d.get()), UNIT)),
            Big(big) => big.floor().into(),
        }
    }

    pub(crate) fn ceil(&self) -> Self {
        -(-self).floor()
    }

    /// Rounds toward zero.
    pub(crate) fn trunc(&self) -> Self {
        if self.is_negative() { self.ceil() } else { self.floor() }
    }

    pub(crate) fn denominator(&self) -> Self {
        match &self.0 {
            Small(_, d) => Self(Small(d.get(), UNIT)),
            Big(big) => IBig::from(big.denominator().clone()).into(),
        }
    }

    pub(crate) fn pow(&self, exponent: u32) -> Self {
        let (numerator, denominator) = self.to_big().into_parts();
        RBig::from_parts(numerator.pow(exponent as usize), denominator.pow(exponent as usize))
            .into()
    }

    /// The greatest number of which both are whole multiples; zero only if both are.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Small(a, UNIT), Small(b, UNIT)) => Self(Small(gcd(*a, *b), UNIT)),
            (Small(0, _), _) => other.abs(),
            (&Small(a, b), &Small(c, d)) => {
                Self::reduced(gcd(a, c).into(), times(cancelled(b.get(), d.get()).0, d.get()))
            }
            _ => self.slowly(other, |a, b| {
                let numerator = a.numerator().unsigned_abs().gcd(b.numerator().unsigned_abs());
                let shared: UBig = a.denominator().gcd(b.denominator());
                RBig::from_parts(numerator.into(), a.denominator() * b.denominator() / shared)
            }),
        }
    }
}

#[inline]
fn gcd(a: i64, b: i64) -> i64 {
    match (a.unsigned_abs(), b.unsigned_abs()) {
        (1, _) | (_, 1) => 1,
        (0, other) | (other, 0) => other as i64,
        (a, b) => a.gcd(b) as i64,
    }
}

#[inline]
fn times(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}

/// The divisor must be positive. Processors divide short numbers without a sign several times faster.
#[inline]
fn divided(number: i64, divisor: i64) -> i64 {
    (number.unsigned_abs() / divisor.unsigned_abs()) as i64 * number.signum()
}

/// A fraction with a positive denominator, in lowest terms.
#[inline]
fn cancelled(above: i64, below: i64) -> (i64, i64) {
    match gcd(above, below) {
        ..=1 => (above, below),
        shared => (divided(above, shared), divided(below, shared)),
    }
}

impl Add for &Rational {
    type Output = Rational;

    #[inline]
    fn add(self, other: Self) -> Rational {
        match (&self.0, &other.0) {
            (&Small(a, UNIT), &Small(c, UNIT)) => Rational::reduced(a as i128 + c as i128, 1),
            _ => sum_of_fractions(self, other),
        }
    }
}

#[inline(never)]
fn sum_of_fractions(left: &Rational, right: &Rational) -> Rational {
    let Some(((a, b), (c, d))) = left.parts().zip(right.parts()) else {
        return left.slowly(right, Add::add);
    };
    let shared = gcd(b, d);
    if shared == 1 {
        return Rational::reduced(times(a, d) + times(c, b), times(b, d));
    }
    let own = divided(b, shared);
    let sum = times(a, divided(d, shared)) + times(c, own);
    let Ok(sum @ -0x7fff_ffff_ffff_ffff..) = i64::try_from(sum) else {
        return Rational::wide(sum, times(own, d));
    };
    match gcd(sum, shared) {
        1 => Rational::reduced(sum.into(), times(own, d)),
        rest => Rational::reduced(divided(sum, rest).into(), times(own, divided(d, rest))),
    }
}

impl Mul for &Rational {
    type Output = Rational;

    #[inline]
    fn mul(self, other: Self) -> Rational {
        match (&self.0, &other.0) {
            (&Small(a, UNIT), &Small(c, UNIT)) => Rational::reduced(times(a, c), 1),
            _ => product_of_fractions(self, other),
        }
    }
}

#[inline(never)]
fn product_of_fractions(left: &Rational, right: &Rational) -> Rational {
    let Some(((a, b), (c, d))) = left.parts().zip(right.parts()) else {
        return left.slowly(right, Mul::mul);
    };
    let ((a, d), (c, b)) = (cancelled(a, d), cancelled(c, b));
    Rational::reduced(times(a, c), times(b, d))
}

impl Sub for &Rational {
    type Output = Rational;

    #[inline]
    fn sub(self, other: Self) -> Rational {
        self + &-other
    }
}

impl Div for &Rational {
    type Output = Rational;

    #[inline]
    fn div(self, other: Self) -> Rational {
        self.mul(&other.recip())
    }
}

impl Neg for &Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            Small(n, d) => Rational(Small(-n, *d)),
            Big(big) => (-RBig::clone(big)).into(),
        }
    }
}

by_value!(Rational: Add add, Sub sub, Mul mul, Div div);

impl AddAssign<&Rational> for Rational {
    #[inline]
    fn add_assign(&mut self, other: &Rational) {
        *self = &*self + other;
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a, b), Small(c, d)) if b == d => a.cmp(c),
            (&Small(a, b), &Small(c, d)) => times(a, d.get()).cmp(&times(c, b.get())),
            _ => self.cmp_slowly(other),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Rational {
    #[inline]
    fn from(value: i64) -> Self {
        Self::reduced(value.into(), 1)
    }
}

impl From<IBig> for Rational {
    fn from(value: IBig) -> Self {
        RBig::from(value).into()
    }
}

impl From<RBig> for Rational {
    fn from(value: RBig) -> Self {
        Self::small(value.numerator().try_into().ok(), value.denominator().try_into().ok())
            .unwrap_or_else(|| Self(Big(Arc::new(value))))
    }
}

impl FromStr for Rational {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        match (numerator.parse::<IBig>(), denominator.parse::<UBig>()) {
            (Ok(n), Ok(d)) if !d.is_zero() => Ok(RBig::from_parts(n, d).into()),
            _ => Err(format!("`{text}` is not an integer or a fraction")),
        }
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(n, UNIT) => write!(f, "{n}"),
            Small(n, d) => write!(f, "{n}/{d}"),
            Big(big) => write!(f, "{big}"),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Rational {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Rational {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn rational() -> impl Strategy<Value = Rational> {
        let edge = prop_oneof![-12..12i64, any::<i64>(), Just(i64::MIN), Just(i64::MAX)];
        (edge.clone(), edge).prop_map(|(n, d)| Rational::new(n, if d == 0 { 1 } else { d }))
    }

    proptest! {
        #[test]
        fn the_fast_path_agrees_with_big_numbers(a in rational(), b in rational()) {
            let (x, y) = (a.to_big(), b.to_big());
            prop_assert_eq!(&a + &b, (&x + &y).into());
            prop_assert_eq!(&a - &b, (&x - &y).into());
            prop_assert_eq!(&a * &b, (&x * &y).into());
            let gcd = a.gcd(&b);
            if !gcd.is_zero() {
                prop_assert!((&a / &gcd).is_integer() && (&a / &gcd).gcd(&(&b / &gcd)).is_one());
            }
            prop_assert_eq!(a.floor(), x.floor().into());
            prop_assert_eq!(a.cmp(&b), x.cmp(&y));
            prop_assert_eq!(a.to_string().parse(), Ok(a));
        }
    }
}
