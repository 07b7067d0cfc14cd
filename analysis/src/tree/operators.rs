//! The operators and samples of the tree, and what they make of constants.

use crate::algebra::{Linear, Rational};
use crate::ir::{Name, Type};

/// A constant shift by more is left to the run, and no higher power is worked out.
const MAX_SHIFT: i64 = 4096;

/// The largest number that is worked out, in 64-bit words: about 10,000 digits.
const MAX_WORDS: usize = 520;

/// The operators on bits carry a phrase that names them in messages, since the analysis may not be
/// able to follow them. They are those of [`Function`](crate::ir::Function).
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Exact if its type is real; otherwise it rounds toward zero. A divisor of zero ends the run.
    Divide,
    Remainder,
    Min,
    Max,
    /// The exponent is whole. A negative one gives the reciprocal if the type is real; otherwise
    /// it ends the run.
    Power,
    And(Name),
    Or(Name),
    Xor(Name),
    ShiftLeft(Name),
    ShiftRight(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    Down,
    Up,
    TowardZero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sampler {
    Bernoulli,
    /// A coin with odds of the first argument to the second.
    Odds,
    Uniform,
    Binomial,
    Hypergeometric,
    Geometric,
    /// A real between the two arguments.
    Continuous,
    /// As [`Self::Binomial`], with the chance as one number, which is clamped to 0..1.
    BinomialByChance,
    /// As [`Self::Geometric`], with the chance as one number, which counts as 1 if it is more.
    GeometricByChance,
}

impl Operator {
    /// The result in this type, unless it is undefined.
    pub(crate) fn apply(&self, left: &Rational, right: &Rational, ty: Type) -> Option<Rational> {
        let bits = |value: &Rational| value.to_big().numerator().clone();
        Some(match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide | Self::Remainder if right.is_zero() => return None,
            Self::Divide if ty == Type::Real => left / right,
            Self::Divide => (left / right).trunc(),
            Self::Remainder => left - (left / right).trunc() * right,
            Self::Min => left.min(right).clone(),
            Self::Max => left.max(right).clone(),
            Self::Power => power(left, right, ty)?,
            Self::And(_) => (bits(left) & bits(right)).into(),
            Self::Or(_) => (bits(left) | bits(right)).into(),
            Self::Xor(_) => (bits(left) ^ bits(right)).into(),
            Self::ShiftLeft(_) if ty == Type::Integer => left * Self::shift_factor(right, ty)?,
            Self::ShiftLeft(_) => return None,
            Self::ShiftRight(_) => (left / Self::shift_factor(right, ty)?).floor(),
        })
    }

    /// The power of two that a shift in this type multiplies or divides by, if it is defined and modest.
    pub(crate) fn shift_factor(count: &Rational, ty: Type) -> Option<Rational> {
        let end = ty.interval().map_or(MAX_SHIFT + 1, |it| it.size().ilog2().into());
        let count = count.to_i64().filter(|count| (0..end).contains(count))?;
        Some(Rational::from(2).pow(count as u32))
    }

    /// Whether a form has a number too large to go on working with.
    pub(crate) fn is_huge(form: &Linear) -> bool {
        let mut numbers = form.terms().iter().map(|term| &term.1).chain([form.offset()]);
        numbers.any(|number| number.words() > MAX_WORDS)
    }
}

/// `None` also where the result would be huge.
fn power(base: &Rational, exponent: &Rational, ty: Type) -> Option<Rational> {
    let count = exponent.abs().to_i64().filter(|count| *count <= MAX_SHIFT)?;
    if base.words().saturating_sub(2) * count as usize > MAX_WORDS {
        return None;
    }
    if !exponent.is_negative() {
        return Some(base.pow(count as u32));
    }
    (ty == Type::Real && !base.is_zero()).then(|| base.recip().pow(count as u32))
}

impl Rounding {
    pub(crate) fn apply(self, value: &Rational) -> Rational {
        match self {
            Self::Down => value.floor(),
            Self::Up => value.ceil(),
            Self::TowardZero => value.trunc(),
        }
    }
}

impl Comparison {
    /// The one that says the same with its sides exchanged.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
        }
    }

    /// Whether it asks for the left side to be the smaller. `None` for `==` and `!=`.
    pub(crate) fn is_below(self) -> Option<bool> {
        match self {
            Self::Equal | Self::NotEqual => None,
            Self::Less | Self::AtMost => Some(true),
            Self::Greater | Self::AtLeast => Some(false),
        }
    }

    pub(crate) fn holds(self, left: &Rational, right: &Rational) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }
}

impl Sampler {
    /// The forms that possible arguments keep at or above zero. Those on a chance that is one
    /// number are only for constants.
    pub(crate) fn requirements(self, arguments: &[Linear]) -> Vec<Linear> {
        let chance = |a: &Linear, b: &Linear| vec![b.shifted(-1), a.clone(), b - a];
        match (self, arguments) {
            (Self::Bernoulli, [a, b]) => chance(a, b),
            (Self::Odds, [a, b]) => vec![a.clone(), b.clone(), (a + b).shifted(-1)],
            (Self::Geometric, [a, b]) => [vec![a.shifted(-1)], chance(a, b)].concat(),
            (Self::Uniform | Self::Continuous, [a, b]) => vec![b - a],
            (Self::BinomialByChance, [n, p]) => vec![n.clone(), p.clone(), (-p).shifted(1)],
            (Self::GeometricByChance, [p]) if *p != Linear::default() => {
                vec![p.clone(), (-p).shifted(1)]
            }
            (Self::Binomial, [n, a, b]) => [vec![n.clone()], chance(a, b)].concat(),
            (Self::Hypergeometric, [all, marked, drawn]) => {
                vec![marked.clone(), drawn.clone(), all - marked, all - drawn]
            }
            _ => vec![Linear::constant(-1)],
        }
    }

    /// The requirements in words.
    pub(crate) fn rule(self) -> &'static str {
        match self {
            Self::Bernoulli => "`ber(a, b)` needs 0 <= a <= b and b >= 1",
            Self::Odds => "`prob(a, b)` needs a >= 0, b >= 0 and a + b >= 1",
            Self::Geometric => "`geo(a, b)` needs 1 <= a <= b",
            Self::Uniform => "`unif(a, b)` needs a <= b",
            Self::Continuous => "`uniform(a, b)` needs a <= b",
            Self::BinomialByChance => "`bin(n, p)` needs n >= 0 and 0 <= p <= 1",
            Self::GeometricByChance => "`geo(p)` needs 0 < p <= 1",
            Self::Binomial => "`bin(n, a, b)` needs n >= 0, 0 <= a <= b and b >= 1",
            Self::Hypergeometric => "`hyper(N, K, n)` needs 0 <= K <= N and 0 <= n <= N",
        }
    }
}
