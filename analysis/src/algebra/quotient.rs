//! Quotients of polynomials, in lowest terms.

use std::ops::{Add, Mul};

use super::{Poly, Rational};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Quotient {
    pub above: Poly,
    /// Primitive, and not zero.
    pub below: Poly,
}

impl Quotient {
    fn new(above: Poly, below: Poly) -> Self {
        if above.is_zero() {
            return above.into();
        }
        let common = if below.as_constant().is_some() { Poly::one() } else { above.gcd(&below) };
        let (above, below) =
            above.divided_by(&common).zip(below.divided_by(&common)).unwrap_or((above, below));
        let (scale, below) = below.primitive();
        Self { above: above.scaled(&scale.recip()), below }
    }

    /// Panics on zero.
    pub(crate) fn recip(&self) -> Self {
        let (scale, below) = self.above.primitive();
        Self { above: self.below.scaled(&scale.recip()), below }
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Self {
        self * &Poly::from(factor.clone()).into()
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.above.is_zero()
    }

    /// A measure of what arithmetic on it costs.
    pub(crate) fn size(&self) -> usize {
        self.above.terms().len() + self.below.terms().len()
    }
}

impl Default for Quotient {
    fn default() -> Self {
        Poly::default().into()
    }
}

impl From<Poly> for Quotient {
    fn from(above: Poly) -> Self {
        Self { above, below: Poly::one() }
    }
}

impl Add for &Quotient {
    type Output = Quotient;

    fn add(self, other: Self) -> Quotient {
        if self.below == other.below {
            return Quotient::new(&self.above + &other.above, self.below.clone());
        }
        Quotient::new(
            &self.above * &other.below + &other.above * &self.below,
            &self.below * &other.below,
        )
    }
}

impl Mul for &Quotient {
    type Output = Quotient;

    fn mul(self, other: Self) -> Quotient {
        Quotient::new(&self.above * &other.above, &self.below * &other.below)
    }
}
