//! A chance or a mean: always enclosed, and also exact for as long as its digits are few.

use std::ops::{Add, Mul};

use super::enclosure::Enclosure;
use crate::algebra::Rational;

/// The most machine words of an exact figure.
const MAX_WORDS: usize = 8;
const WORK_FOR_A_WORD: usize = 20;

/// It is never negative.
#[derive(Clone)]
pub(super) struct Figure {
    pub near: Enclosure,
    pub exact: Option<Rational>,
}

impl Figure {
    pub(super) fn between(low: &Rational, high: &Rational) -> Self {
        let near = Enclosure::from(low);
        if low == high {
            return Self { near, exact: Some(low.clone()) };
        }
        Enclosure { high: Enclosure::from(high).high, ..near }.into()
    }

    /// What arithmetic on it costs, beyond that on its enclosure.
    pub(super) fn work(&self) -> usize {
        self.exact.as_ref().map_or(0, |it| WORK_FOR_A_WORD * it.words())
    }

    fn with(
        &self,
        other: &Self,
        near: Enclosure,
        join: fn(&Rational, &Rational) -> Rational,
    ) -> Self {
        let exact = self.exact.as_ref().zip(other.exact.as_ref()).map(|(a, b)| join(a, b));
        Self { near, exact: exact.filter(|it| it.words() <= MAX_WORDS) }
    }
}

impl Default for Figure {
    fn default() -> Self {
        Self::from(&Rational::ZERO)
    }
}

impl From<&Rational> for Figure {
    fn from(value: &Rational) -> Self {
        Self::between(value, value)
    }
}

impl From<Enclosure> for Figure {
    fn from(near: Enclosure) -> Self {
        Self { near, exact: None }
    }
}

impl Add for &Figure {
    type Output = Figure;

    fn add(self, other: Self) -> Figure {
        self.with(other, self.near + other.near, |a, b| a + b)
    }
}

impl Mul for &Figure {
    type Output = Figure;

    fn mul(self, other: Self) -> Figure {
        self.with(other, self.near * other.near, |a, b| a * b)
    }
}
