//! Exact quotients, as `tick(e)` and `[p]` take them.

use tickbound_syntax::SyntaxKind::{self, *};

use super::Lowerer;
use super::conditions::common_denominator;
use crate::algebra::Linear;
use crate::ir::Ratio;
use crate::lower::types::{IntType, Value};

/// A quotient whose denominator is 1 or else has variables and whole coefficients. A constant
/// denominator is not zero.
pub(super) fn quotient(numerator: &Linear, denominator: &Linear) -> Ratio {
    if let Some(constant) = denominator.as_constant() {
        return Ratio::whole(numerator.scaled(&constant.recip()));
    }
    let scale = common_denominator(denominator);
    Ratio { numerator: numerator.scaled(&scale), denominator: denominator.scaled(&scale) }
}

impl Lowerer<'_> {
    pub(super) fn ratio(&mut self, value: Value) -> Ratio {
        match value {
            Value::Fraction(ratio) => ratio,
            Value::Real(value) => Ratio::whole(Linear::constant(value)),
            _ => {
                let ty = value.ty().unwrap_or(IntType::Unbounded);
                Ratio::whole(self.convert(value, ty))
            }
        }
    }

    /// `+`, `-`, `*`, or `/` by something other than the constant 0.
    pub(super) fn fraction_operation(
        &mut self,
        operator: SyntaxKind,
        left: Value,
        right: Value,
    ) -> Value {
        let (left, mut right) = (self.ratio(left), self.ratio(right));
        // In C, a float divided by zero is infinite and the run goes on.
        if operator == Slash && self.is_c() && !right.numerator.is_constant() {
            return Value::Opaque;
        }
        if operator == Slash {
            // This denominator is about to become a numerator, where nothing would check it.
            self.each_sign(&right.denominator, |_, _| {});
            right = Ratio { numerator: right.denominator, denominator: right.numerator };
        }
        let is_sum = matches!(operator, Plus | Minus);
        if operator == Minus {
            right.numerator = -right.numerator;
        }
        if is_sum && left.denominator == right.denominator {
            return Value::Fraction(Ratio { numerator: left.numerator + right.numerator, ..left });
        }
        let numerator = if is_sum {
            self.product(&left.numerator, &right.denominator)
                + self.product(&right.numerator, &left.denominator)
        } else {
            self.product(&left.numerator, &right.numerator)
        };
        Value::Fraction(quotient(&numerator, &self.product(&left.denominator, &right.denominator)))
    }

    /// Lowers something with the quotient over a positive denominator. A zero ends the run.
    pub(super) fn by_sign(&mut self, ratio: Ratio, mut lower: impl FnMut(&mut Self, Ratio)) {
        let flipped = Ratio { numerator: -&ratio.numerator, denominator: -&ratio.denominator };
        self.each_sign(&ratio.denominator, |this, is_positive| {
            lower(this, if is_positive { ratio.clone() } else { flipped.clone() });
        });
    }
}
