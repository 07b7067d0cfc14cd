//! The value of a formula at some inputs, between two exact numbers.
//!
//! A formula may subtract what has to be rounded, as `H(n) − H(k)` does, so no one direction of
//! rounding would do.

use dashu_base::SquareRoot;
use dashu_int::{IBig, UBig};

use crate::algebra::Rational;
use crate::ir::Expression;

/// A logarithm or a root that is not exact is rounded to a multiple of one over this.
const PRECISION: i64 = 1_000_000;
/// Harmonic numbers are added up to here. Beyond, `ln n + γ + 1/2n` is within `1/12n²` of them.
const MAX_EXACT_HARMONIC: i64 = 100;
/// On the way to a high power, a fraction that fills more words is rounded to `FINE_BITS`.
const MAX_EXACT_WORDS: usize = 16;
const FINE_BITS: u32 = 256;

/// Two numbers that a value lies between. They are equal where it is known exactly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Value {
    pub low: Rational,
    pub high: Rational,
}

/// Gives the value of each input.
pub(crate) type Point<'a> = dyn Fn(&str) -> Option<Rational> + 'a;

impl Value {
    /// `None` where the formula has no value, or one too large to write down.
    pub(crate) fn of(formula: &Expression, point: &Point) -> Option<Self> {
        let value = |part| Self::of(part, point);
        match formula {
            Expression::Number(number) | Expression::Decimal(number) => Some(number.clone().into()),
            Expression::Input(name) => point(name).map(Self::from),
            Expression::Sum(parts) if parts.is_empty() => Some(Rational::ZERO.into()),
            Expression::Sum(parts) => Self::fold(parts, point, Self::plus),
            Expression::Product(parts) => Self::fold(parts, point, Self::times),
            Expression::Max(parts) => Self::fold(parts, point, Self::max),
            Expression::Min(parts) => Self::fold(parts, point, Self::min),
            Expression::Positive(inner) => Some(value(inner)?.max(&Rational::ZERO.into())),
            Expression::Quotient(above, below) => {
                Some(value(above)?.times(&value(below)?.recip()?))
            }
            Expression::Power(base, exponent) => {
                let base = value(base)?;
                Some((0..*exponent).fold(Rational::ONE.into(), |power, _| base.times(&power)))
            }
            Expression::Exponential(base, exponent) => {
                let Self { low, high } = value(exponent)?;
                value(base)?.power(low.to_i64().filter(|_| low == high)?)
            }
            Expression::Log2(inner) => value(inner)?.through(log2),
            Expression::Ln(inner) => value(inner)?.through(ln),
            Expression::Harmonic(inner) => value(inner)?.through(harmonic),
            Expression::Sqrt(inner) => value(inner)?.through(sqrt),
            Expression::Indicator(inner) => value(inner)?
                .through(|it| Some(Rational::from(i64::from(!it.is_negative())).into())),
        }
    }

    fn fold(parts: &[Expression], point: &Point, join: fn(&Self, &Self) -> Self) -> Option<Self> {
        let (first, rest) = parts.split_first()?;
        let mut result = Self::of(first, point)?;
        for part in rest {
            result = join(&result, &Self::of(part, point)?);
        }
        Some(result)
    }

    fn plus(&self, other: &Self) -> Self {
        Self { low: &self.low + &other.low, high: &self.high + &other.high }
    }

    fn times(&self, other: &Self) -> Self {
        if self.low == self.high && other.low == other.high {
            return (&self.low * &other.low).into();
        }
        let (a, b) = (self, other);
        let mut corners = [&a.low * &b.low, &a.low * &b.high, &a.high * &b.low, &a.high * &b.high];
        corners.sort();
        let [low, _, _, high] = corners;
        Self { low, high }
    }

    fn max(&self, other: &Self) -> Self {
        Self {
            low: (&self.low).max(&other.low).clone(),
            high: (&self.high).max(&other.high).clone(),
        }
    }

    fn min(&self, other: &Self) -> Self {
        Self {
            low: (&self.low).min(&other.low).clone(),
            high: (&self.high).min(&other.high).clone(),
        }
    }

    fn recip(&self) -> Option<Self> {
        let excludes_zero = self.low.is_positive() || self.high.is_negative();
        excludes_zero.then(|| Self { low: self.high.recip(), high: self.low.recip() })
    }

    fn power(&self, exponent: i64) -> Option<Self> {
        let base = if exponent < 0 { self.recip()? } else { self.clone() };
        let (count, mut power) = (exponent.unsigned_abs(), Self::from(Rational::ONE));
        for bit in (0..u64::BITS - count.leading_zeros()).rev() {
            power = power.times(&power);
            if count >> bit & 1 == 1 {
                power = power.times(&base);
            }
            power = power.coarsened();
            if power.low.is_huge() || power.high.is_huge() {
                return None;
            }
        }
        Some(power)
    }

    fn coarsened(self) -> Self {
        if self.low.words().max(self.high.words()) <= MAX_EXACT_WORDS {
            return self;
        }
        let grid = &Rational::from(2).pow(FINE_BITS);
        Self { low: (self.low * grid).floor() / grid, high: (self.high * grid).ceil() / grid }
    }

    /// The value of a function that never falls.
    fn through(&self, function: fn(&Rational) -> Option<Self>) -> Option<Self> {
        Some(Self { low: function(&self.low)?.low, high: function(&self.high)?.high })
    }

    /// A constant of which nine decimals are known.
    fn billionths(truncated: i64) -> Self {
        let [low, high] = [truncated, truncated + 1].map(|it| Rational::new(it, 1_000_000_000));
        Self { low, high }
    }

    /// `ln 2`.
    pub(super) fn ln_2() -> Self {
        Self::billionths(693_147_180)
    }
}

impl From<Rational> for Value {
    fn from(exact: Rational) -> Self {
        Self { low: exact.clone(), high: exact }
    }
}

/// Exact for a power of two.
pub(super) fn log2(number: &Rational) -> Option<Value> {
    if !number.is_positive() {
        return None;
    }
    if *number < Rational::ONE {
        return Some(log2(&number.recip())?.times(&(-Rational::ONE).into()));
    }
    let (mut rest, mut whole) = (number.clone(), 0);
    for bits in [1024, 32, 1] {
        let power = Rational::from(2).pow(bits);
        while rest >= power {
            (rest, whole) = (rest / &power, whole + i64::from(bits));
        }
    }
    if rest.is_one() {
        return Some(Rational::from(whole).into());
    }
    // The margin is far above the error of floating point.
    let steps = (rest.to_f64().log2() * PRECISION as f64 + 1e-3).ceil() as i64;
    let [low, high] =
        [steps - 2, steps].map(|it| Rational::from(whole) + Rational::new(it, PRECISION));
    Some(Value { low, high })
}

fn ln(number: &Rational) -> Option<Value> {
    Some(log2(number)?.times(&Value::ln_2()))
}

fn harmonic(number: &Rational) -> Option<Value> {
    let count = number.floor().max(Rational::ZERO);
    if let Some(count) = count.to_i64().filter(|it| *it <= MAX_EXACT_HARMONIC) {
        return Some((1..=count).fold(Rational::ZERO, |sum, j| sum + Rational::new(1, j)).into());
    }
    let (gamma, half) = (Value::billionths(577_215_664), Rational::new(1, 2) / &count);
    let rest = Value { low: &half - &half * &half / Rational::from(3), high: half };
    Some(ln(&count)?.plus(&gamma).plus(&rest))
}

fn sqrt(number: &Rational) -> Option<Value> {
    let scale = Rational::from(PRECISION);
    let scaled = UBig::try_from((number * &scale * &scale).to_big().floor()).ok()?;
    let low = Rational::from(IBig::from(scaled.sqrt())) / &scale;
    let high = if &low * &low == *number { low.clone() } else { &low + scale.recip() };
    Some(Value { low, high })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn encloses(value: Option<Value>, truth: f64) -> bool {
        let Value { low, high } = value.unwrap();
        let (low, high, error) = (low.to_f64(), high.to_f64(), 1e-11 * truth.abs());
        low <= truth + error && truth - error <= high && high - low <= 2e-5 * truth.abs().max(1.0)
    }

    proptest! {
        #[test]
        fn each_function_is_enclosed_closely(above in 1..5000i64, below in 1..40i64) {
            let (number, x) = (&Rational::new(above, below), above as f64 / below as f64);
            prop_assert!(encloses(log2(number), x.log2()));
            prop_assert!(encloses(ln(number), x.ln()));
            prop_assert!(encloses(sqrt(number), x.sqrt()));
            prop_assert!(encloses(harmonic(number), (1..=x as i64).map(|j| 1.0 / j as f64).sum()));
            let base = Value::from(Rational::new(below + 99, 140));
            let truth = ((below + 99) as f64 / 140.0).powi(above as i32 % 400);
            prop_assert!(encloses(base.power(above % 400), truth));
        }
    }

    #[test]
    fn a_power_too_long_to_write_has_no_value() {
        assert_eq!(Value::from(Rational::from(2)).power(1 << 40), None);
        let tiny = Value::from(Rational::new(1, 2)).power(1 << 40).unwrap();
        assert!(tiny.low.is_zero() && tiny.high.is_positive());
    }
}
