//! What is known of a value before any analysis: the set that it is taken from.

use crate::algebra::{Linear, Rational, Var};

/// A type with at most this many values is small enough for a bound to mention its limits.
const SMALL: i128 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    /// Any integer.
    Integer,
    Within(Interval),
    /// Any real number, held exactly.
    Real,
}

/// The integers from `low` through `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Type {
    pub(crate) const BOOL: Self = Self::Within(Interval { low: 0, high: 1 });

    pub(crate) fn interval(self) -> Option<Interval> {
        match self {
            Self::Within(interval) => Some(interval),
            Self::Integer | Self::Real => None,
        }
    }

    /// Whether it has so few values that a bound may mention its limits.
    pub(crate) fn is_small(self) -> bool {
        self.interval().is_some_and(Interval::is_small)
    }

    pub(crate) fn is_within(self, outer: Interval) -> bool {
        self.interval().is_some_and(|it| outer.low <= it.low && it.high <= outer.high)
    }

    /// The forms that the type keeps at or above zero, without the huge limits: to tell the
    /// analysis of those would only lead to bounds such as 4294967295.
    pub(crate) fn telling_limits(self, value: &Linear) -> Vec<Linear> {
        let Some(interval) = self.interval() else { return Vec::new() };
        let [above_low, below_high] = interval.limits(value);
        if interval.is_small() {
            vec![above_low, below_high]
        } else if interval.low == 0 {
            vec![above_low]
        } else {
            Vec::new()
        }
    }

    /// Whether the types of its variables keep a form at or above zero.
    pub(crate) fn settles(form: &Linear, type_of: impl Fn(Var) -> Self) -> bool {
        let mut least = form.offset().clone();
        for (var, factor) in form.terms() {
            let Some(Interval { low, high }) = type_of(*var).interval() else { return false };
            least += &(factor * rational(if factor.is_negative() { high } else { low }));
        }
        !least.is_negative()
    }
}

impl Interval {
    pub(crate) const fn signed(bits: u32) -> Self {
        Self { low: -(1 << (bits - 1)), high: (1 << (bits - 1)) - 1 }
    }

    pub(crate) const fn unsigned(bits: u32) -> Self {
        Self { low: 0, high: (1 << bits) - 1 }
    }

    pub(crate) fn size(self) -> i128 {
        self.high - self.low + 1
    }

    pub(crate) fn is_small(self) -> bool {
        self.size() <= SMALL
    }

    pub(crate) fn ends(self) -> [Rational; 2] {
        [self.low, self.high].map(rational)
    }

    pub(crate) fn contains(self, value: &Rational) -> bool {
        let [low, high] = self.ends();
        (low..=high).contains(value)
    }

    /// The two forms that are at least 0 where `value` lies inside, the one for `low` first.
    pub(crate) fn limits(self, value: &Linear) -> [Linear; 2] {
        let [low, high] = self.ends();
        [value.shifted(-low), (-value).shifted(high)]
    }

    /// The value inside that differs from this one by a multiple of the size.
    pub(crate) fn wrap(self, value: &Rational) -> Rational {
        let size = rational(self.size());
        value - ((value - rational(self.low)) / &size).floor() * size
    }
}

fn rational(value: i128) -> Rational {
    i64::try_from(value).map_or_else(|_| dashu_int::IBig::from(value).into(), Rational::from)
}
