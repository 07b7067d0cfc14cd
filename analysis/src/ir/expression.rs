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
}

/// The variable that a name stands for.
pub(crate) type Scope<'a> = dyn Fn(&str) -> Option<Var> + 'a;

impl Expression {
    /// The names in the formula, each once, in the order in which they appear.
    pub(crate) fn inputs(&self) -> Vec<&Name> {
        let (mut names, mut pending) = (Vec::new(), vec![self]);
        while let Some(expression) = pending.pop() {
            match expression {
                Self::Input(name) if !names.contains(&name) => names.push(name),
                Self::Number(_) | Self::Input(_) => {}
                Self::Sum(parts) | Self::Product(parts) | Self::Max(parts) | Self::Min(parts) => {
                    pending.extend(parts.iter().rev());
                }
                Self::Quotient(above, below) => pending.extend([&**below, &**above]),
                Self::Power(inner, _) | Self::Log2(inner) | Self::Indicator(inner) => {
                    pending.push(inner);
                }
            }
        }
        names
    }

    /// The formula as a linear form, if it is written as one.
    pub(crate) fn as_linear(&self, scope: &Scope) -> Option<Linear> {
        match self {
            Self::Number(value) => Some(Linear::constant(value.clone())),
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
            | Self::Indicator(_) => None,
        }
    }

    /// The value at some inputs, if it has one there. It is exact but for `log2`, which the caller
    /// rounds as it needs.
    pub(crate) fn evaluate(
        &self,
        input: &dyn Fn(&str) -> Option<Rational>,
        log2: fn(&Rational) -> Rational,
    ) -> Option<Rational> {
        let value = |part: &Self| part.evaluate(input, log2);
        let values = |parts: &[Self]| parts.iter().map(value).collect::<Option<Vec<_>>>();
        match self {
            Self::Number(number) => Some(number.clone()),
            Self::Input(name) => input(name),
            Self::Sum(parts) => Some(values(parts)?.iter().fold(Rational::ZERO, |a, b| a + b)),
            Self::Product(parts) => Some(values(parts)?.iter().fold(Rational::ONE, |a, b| a * b)),
            Self::Quotient(above, below) => {
                Some(value(above)? / value(below).filter(|it| !it.is_zero())?)
            }
            Self::Power(base, exponent) => Some(value(base)?.pow(*exponent)),
            Self::Max(parts) => values(parts)?.into_iter().max(),
            Self::Min(parts) => values(parts)?.into_iter().min(),
            Self::Log2(inner) => value(inner).filter(Rational::is_positive).as_ref().map(log2),
            Self::Indicator(inner) => Some(i64::from(!value(inner)?.is_negative()).into()),
        }
    }
}
