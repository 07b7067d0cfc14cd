//! Intervals of floating-point numbers, none of them negative, whose arithmetic rounds outward.

use std::ops::{Add, Mul};

use crate::algebra::Rational;

/// A conversion from a fraction is off by less than this share.
const CONVERSION_ERROR: f64 = 4.0 * f64::EPSILON;
/// A number with so many binary places is converted exactly.
const EXACT_SCALE: i64 = 1 << 20;

/// Two numbers that a figure is proved to lie between.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Enclosure {
    pub low: f64,
    /// Infinite if none is known.
    pub high: f64,
}

impl Enclosure {
    pub(super) const ONE: Self = Self { low: 1.0, high: 1.0 };

    /// From 0 to this.
    pub(super) fn up_to(high: f64) -> Self {
        Self { low: 0.0, high }
    }

    /// The numbers that lie in both.
    pub(super) fn and(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }
}

impl From<&Rational> for Enclosure {
    fn from(value: &Rational) -> Self {
        let (near, scaled) = (value.to_f64(), value * Rational::from(EXACT_SCALE));
        if scaled.to_i64().is_some_and(|it| it < 1 << f64::MANTISSA_DIGITS) {
            return Self { low: near, high: near };
        }
        Self {
            low: (near.min(f64::MAX) * (1.0 - CONVERSION_ERROR)).next_down().max(0.0),
            high: (near * (1.0 + CONVERSION_ERROR)).next_up(),
        }
    }
}

/// The sum, moved by `outward` unless it is exact.
fn sum(a: f64, b: f64, outward: fn(f64) -> f64) -> f64 {
    let sum = a + b;
    // The greater less the sum has no error of its own (Dekker).
    if sum - a.max(b) == a.min(b) { sum } else { outward(sum) }
}

/// Nothing times an unknown amount is nothing.
fn product(a: f64, b: f64, outward: fn(f64) -> f64) -> f64 {
    // Two such factors have a product that fits.
    let is_short = |it: f64| it.to_bits().trailing_zeros() > f64::MANTISSA_DIGITS / 2;
    match a * b {
        _ if a == 0.0 || b == 0.0 => 0.0,
        exact if exact.is_normal() && (a == 1.0 || b == 1.0 || is_short(a) && is_short(b)) => exact,
        near => outward(near).max(0.0),
    }
}

impl Add for Enclosure {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            low: sum(self.low, other.low, f64::next_down),
            high: sum(self.high, other.high, f64::next_up),
        }
    }
}

impl Mul for Enclosure {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            low: product(self.low, other.low, f64::next_down),
            high: product(self.high, other.high, f64::next_up),
        }
    }
}

#[cfg(test)]
mod tests {
    use dashu_ratio::RBig;
    use proptest::prelude::*;

    use super::*;

    fn holds(enclosure: Enclosure, value: &Rational) -> bool {
        let exact = |it: f64| Rational::from(RBig::try_from(it).unwrap());
        exact(enclosure.low) <= *value && *value <= exact(enclosure.high)
    }

    proptest! {
        #[test]
        fn sums_and_products_are_enclosed(
            a in (0..1i64 << 40, 1..5000i64),
            b in (0..1i64 << 28, prop_oneof![Just(1i64), Just(64), 1..5000i64]),
        ) {
            let [a, b] = [a, b].map(|(above, below)| Rational::new(above, below));
            let [x, y] = [&a, &b].map(Enclosure::from);
            prop_assert!(holds(x + y, &(&a + &b)) && holds(x * y, &(&a * &b)));
            prop_assert!(holds(y * y, &(&b * &b)));
        }
    }
}
