//! The operators and samples of the tree, and what they make of constants.

use crate::algebra::{Linear, Rational};
use crate::ir::{Name, Type};

/// A constant shift by more is left to the run.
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
pub(crate) enum Sampler {
    Bernoulli,
    /// A coin with odds of the first argument to the second.
    Odds,
    Uniform,
    Binomial,
    Hypergeometric,
    Geometric,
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

impl Comparison {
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
    /// The forms that possible arguments keep at or above zero.
    pub(crate) fn requirements(self, arguments: &[Linear]) -> Vec<Linear> {
        let chance = |a: &Linear, b: &Linear| vec![b.shifted(-1), a.clone(), b - a];
        match (self, arguments) {
            (Self::Bernoulli, [a, b]) => chance(a, b),
            (Self::Odds, [a, b]) => vec![a.clone(), b.clone(), (a + b).shifted(-1)],
            (Self::Geometric, [a, b]) => [vec![a.shifted(-1)], chance(a, b)].concat(),
            (Self::Uniform, [a, b]) => vec![b - a],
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
            Self::Binomial => "`bin(n, a, b)` needs n >= 0, 0 <= a <= b and b >= 1",
            Self::Hypergeometric => "`hyper(N, K, n)` needs 0 <= K <= N and 0 <= n <= N",
        }
    }
}
