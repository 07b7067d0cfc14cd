//! The machine's numbers: exact fractions, and the cells that stand for continuous draws.
//!
//! An operation gives `None` where it has no result, where that outgrows the machine, and where it
//! differs within a cell. The run then ends, which can only lower its cost.

use std::cmp::Ordering;

/// In lowest terms, with a positive denominator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Fraction(i32, i32);

impl Fraction {
    const ZERO: Self = Self(0, 1);

    fn new(above: i64, below: i64) -> Option<Self> {
        if below == 0 {
            return None;
        }
        let (mut common, mut rest) = (above.abs(), below.abs());
        while rest != 0 {
            (common, rest) = (rest, common % rest);
        }
        let common = common * below.signum();
        let above = i32::try_from(above / common).ok().filter(|it| *it != i32::MIN)?;
        Some(Self(above, (below / common).try_into().ok()?))
    }

    fn wide(self) -> (i64, i64) {
        (self.0.into(), self.1.into())
    }

    fn plus(self, other: Self) -> Option<Self> {
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        Self::new(a * d + c * b, b * d)
    }

    fn times(self, other: Self) -> Option<Self> {
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        Self::new(a * c, b * d)
    }

    fn negated(self) -> Self {
        Self(-self.0, self.1)
    }

    fn abs(self) -> Self {
        Self(self.0.abs(), self.1)
    }

    fn is_below(self, other: Self) -> bool {
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        a * d < c * b
    }

    fn max(self, other: Self) -> Self {
        if self.is_below(other) { other } else { self }
    }

    fn to_f64(self) -> f64 {
        f64::from(self.0) / f64::from(self.1)
    }
}

/// A number, or a *cell*: all the numbers that are less than `radius` from `middle`.
///
/// The middles of a state are those of one real run, in which each draw fell in the middle of its
/// cell. So a claim about the state is judged there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Value {
    middle: Fraction,
    radius: Fraction,
}

impl From<i32> for Value {
    fn from(value: i32) -> Self {
        Self { middle: Fraction(value, 1), radius: Fraction::ZERO }
    }
}

impl Value {
    /// Stands in a local before its declaration and after its block.
    pub(super) const UNSET: Self = Self { middle: Fraction(0, 0), radius: Fraction::ZERO };

    pub(crate) fn fraction(above: i32, below: i32) -> Self {
        Self::from(above).over(below.into()).expect("the denominator is not 0")
    }

    /// The cell at this index, of `count` equal ones from `low` to `high`.
    pub(super) fn cell(low: Self, high: Self, index: i32, count: i32) -> Option<Self> {
        let radius = high.minus(low)?.over((2 * count).into())?;
        let middle = low.plus(radius.times((2 * index + 1).into())?)?;
        middle.is_exact().then_some(Self { middle: middle.middle, radius: radius.middle })
    }

    pub(crate) fn is_exact(self) -> bool {
        self.radius == Fraction::ZERO
    }

    pub(crate) fn middle(self) -> f64 {
        self.middle.to_f64()
    }

    pub(super) fn least(self) -> f64 {
        self.middle() - self.radius.to_f64()
    }

    pub(super) fn exact(self) -> Option<f64> {
        self.is_exact().then(|| self.middle())
    }

    /// The generator writes only integers where the language needs one.
    pub(super) fn whole(self) -> i32 {
        assert!(self.is_exact() && self.middle.1 == 1, "{self:?} is no integer");
        self.middle.0
    }

    pub(super) fn negated(self) -> Self {
        Self { middle: self.middle.negated(), ..self }
    }

    pub(super) fn abs(self) -> Self {
        Self { middle: self.middle.abs(), ..self }
    }

    pub(super) fn plus(self, other: Self) -> Option<Self> {
        let radius = self.radius.plus(other.radius)?;
        Some(Self { middle: self.middle.plus(other.middle)?, radius })
    }

    pub(super) fn minus(self, other: Self) -> Option<Self> {
        self.plus(other.negated())
    }

    pub(super) fn times(self, other: Self) -> Option<Self> {
        let reach = self.middle.abs().plus(self.radius)?;
        let radius = reach.times(other.radius)?.plus(other.middle.abs().times(self.radius)?)?;
        Some(Self { middle: self.middle.times(other.middle)?, radius })
    }

    pub(super) fn over(self, other: Self) -> Option<Self> {
        if !other.is_exact() {
            return None;
        }
        let (above, below) = other.middle.wide();
        self.times(Self { middle: Fraction::new(below, above)?, ..other })
    }

    pub(super) fn power(self, exponent: i32) -> Option<Self> {
        let mut base = if exponent < 0 { Self::from(1).over(self)? } else { self };
        let (mut power, mut left) = (Self::from(1), exponent.unsigned_abs());
        while left > 0 {
            if left % 2 == 1 {
                power = power.times(base)?;
            }
            left /= 2;
            if left > 0 {
                base = base.times(base)?;
            }
        }
        Some(power)
    }

    pub(super) fn compare(self, other: Self) -> Option<Ordering> {
        let Self { middle, radius } = self.minus(other)?;
        (!middle.abs().is_below(radius)).then(|| middle.0.cmp(&0))
    }

    pub(super) fn max(self, other: Self) -> Self {
        match self.compare(other) {
            Some(Ordering::Less) => other,
            Some(_) => self,
            None => Self {
                middle: self.middle.max(other.middle),
                radius: self.radius.max(other.radius),
            },
        }
    }

    pub(super) fn floor(self) -> Option<Self> {
        let floor = self.middle.0.div_euclid(self.middle.1);
        let is_inside = self.compare(floor.into())?.is_ge()
            && self.compare(floor.checked_add(1)?.into())?.is_lt();
        is_inside.then(|| floor.into())
    }

    pub(super) fn ceil(self) -> Option<Self> {
        Some(self.negated().floor()?.negated())
    }

    pub(super) fn truncated(self) -> Option<Self> {
        if self.middle.0 < 0 { self.ceil() } else { self.floor() }
    }
}
