//! Formulas as trees: what a budget claims, what a certificate states, and what a user is shown.

use serde::{Deserialize, Serialize};

use super::Name;
use crate::algebra::{Linear, Rational, Var};

/// A formula over the names of variables. Its serialized form is part of the format of
/// certificates, so a variant may be added but never changed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Expression {
    Number(Rational),
    Input(Name),
    Sum(Vec<Expression>),
    Product(Vec<Expression>),
    Quotient(Box<Expression>, Box<Expression>),
    Power(Box<Expression>, u32),
    Max(Vec<Expression>),
    Min(Vec<Expression>),
    Log2(Box<Expression>),
    /// 1 where a linear formula is at least 0, and 0 elsewhere.
    Indicator(Box<Expression>),
    /// A number that is written with a point.
    Decimal(Rational),
    /// `max(0, ·)` of a formula that is not linear.
    Positive(Box<Expression>),
    /// A base to an exponent that varies, where `0^0` is 1.
    Exponential(Box<Expression>, Box<Expression>),
    /// `1 + 1/2 + 1/3 + …`, as far as the denominators are at most the argument.
    Harmonic(Box<Expression>),
    Sqrt(Box<Expression>),
    Ln(Box<Expression>),
}

/// The variable that a name stands for.
pub(crate) type Scope<'a> = dyn Fn(&str) -> Option<Var> + 'a;

impl Expression {
    /// One term stands alone.
    pub(crate) fn sum(terms: Vec<Self>) -> Self {
        Self::joined(terms, Self::Sum)
    }

    /// One factor stands alone.
    pub(crate) fn product(factors: Vec<Self>) -> Self {
        Self::joined(factors, Self::Product)
    }

    pub(crate) fn joined(mut parts: Vec<Self>, join: fn(Vec<Self>) -> Self) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { join(parts) }
    }

    /// The formula with the sign of its coefficient changed.
    pub(crate) fn negated(self) -> Self {
        let mut factors = match self {
            Self::Product(factors) => factors,
            factor => vec![factor],
        };
        match factors.first_mut() {
            Some(Self::Number(coefficient)) => *coefficient = -&*coefficient,
            _ => factors.insert(0, Self::Number(-Rational::ONE)),
        }
        Self::product(factors)
    }

    /// The formulas directly inside.
    pub(crate) fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Number(_) | Self::Decimal(_) | Self::Input(_) => Vec::new(),
            Self::Sum(parts) | Self::Product(parts) | Self::Max(parts) | Self::Min(parts) => {
                parts.iter().collect()
            }
            Self::Quotient(left, right) | Self::Exponential(left, right) => vec![left, right],
            Self::Power(inner, _)
            | Self::Log2(inner)
            | Self::Indicator(inner)
            | Self::Positive(inner)
            | Self::Harmonic(inner)
            | Self::Sqrt(inner)
            | Self::Ln(inner) => vec![inner],
        }
    }

    /// The same operation on other parts.
    pub(crate) fn map_parts(&self, map: impl Fn(&Self) -> Self) -> Self {
        let all = |parts: &[Self]| parts.iter().map(&map).collect();
        let one = |part: &Self| Box::new(map(part));
        match self {
            Self::Number(_) | Self::Decimal(_) | Self::Input(_) => self.clone(),
            Self::Sum(parts) => Self::Sum(all(parts)),
            Self::Product(parts) => Self::Product(all(parts)),
            Self::Max(parts) => Self::Max(all(parts)),
            Self::Min(parts) => Self::Min(all(parts)),
            Self::Quotient(above, below) => Self::Quotient(one(above), one(below)),
            Self::Exponential(base, exponent) => Self::Exponential(one(base), one(exponent)),
            Self::Power(base, exponent) => Self::Power(one(base), *exponent),
            Self::Log2(inner) => Self::Log2(one(inner)),
            Self::Indicator(inner) => Self::Indicator(one(inner)),
            Self::Positive(inner) => Self::Positive(one(inner)),
            Self::Harmonic(inner) => Self::Harmonic(one(inner)),
            Self::Sqrt(inner) => Self::Sqrt(one(inner)),
            Self::Ln(inner) => Self::Ln(one(inner)),
        }
    }

    /// The names in the formula, each once, in the order in which they appear.
    pub(crate) fn inputs(&self) -> Vec<&Name> {
        let (mut names, mut pending) = (Vec::new(), vec![self]);
        while let Some(expression) = pending.pop() {
            if let Self::Input(name) = expression
                && !names.contains(&name)
            {
                names.push(name);
            }
            pending.extend(expression.parts().into_iter().rev());
        }
        names
    }

    /// The formula as a linear form, if it is written as one.
    pub(crate) fn as_linear(&self, scope: &Scope) -> Option<Linear> {
        match self {
            Self::Number(value) | Self::Decimal(value) => Some(Linear::constant(value.clone())),
            Self::Input(name) => scope(name).map(Linear::from),
            Self::Sum(parts) => {
                parts.iter().try_fold(Linear::default(), |sum, it| Some(sum + it.as_linear(scope)?))
            }
            Self::Product(parts) => match &parts[..] {
                [Self::Number(factor), rest] => Some(rest.as_linear(scope)?.scaled(factor)),
                _ => None,
            },
            Self::Quotient(..)
            | Self::Power(..)
            | Self::Max(_)
            | Self::Min(_)
            | Self::Log2(_)
            | Self::Indicator(_)
            | Self::Positive(_)
            | Self::Exponential(..)
            | Self::Harmonic(_)
            | Self::Sqrt(_)
            | Self::Ln(_) => None,
        }
    }
}
