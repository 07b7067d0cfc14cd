//! `pow`, and shifts by a variable.

use super::Lowerer;
use super::graph::OPEN;
use super::value::{Value, type_for, whole};
use crate::algebra::{Linear, Var};
use crate::ir::{Elementary, Function, Name, Node, Type};
use crate::tree::Operator;

/// A constant exponent up to this becomes products, of which the analysis makes polynomials.
const MAX_FACTORS: i64 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Left,
    Right,
}

impl Lowerer<'_> {
    /// As [`Operator::Power`].
    pub(super) fn power(&mut self, base: Value, exponent: &Linear, ty: Type) -> Value {
        let count = exponent.as_constant().and_then(|it| it.to_i64());
        if let Some(count) =
            count.filter(|it| it.abs() <= MAX_FACTORS && (*it >= 0 || ty == Type::Real))
        {
            let base = Value::Quotient(self.ratio(base));
            if count == 0 {
                self.settle(&base);
            }
            let operator = if count < 0 { Operator::Divide } else { Operator::Multiply };
            let mut power = Value::Form(Linear::constant(1));
            for _ in 0..count.abs() {
                power = Value::Quotient(self.real_operation(&operator, power, base.clone()));
            }
            return if ty == Type::Real { power } else { Value::Form(self.form(power)) };
        }
        let base = self.form(base);
        if let Some((base, exponent)) = base.as_constant().zip(exponent.as_constant()) {
            let power = Operator::Power.apply(base, exponent, ty);
            return power.map_or(Value::huge(ty), |power| Value::number(power, ty));
        }
        let fork = self.test(exponent.clone());
        if ty != Type::Real || fork.no.is_empty() {
            self.graph.require(fork);
            let target = self.variables.temporary(type_for(&base));
            self.raise(target, &base, exponent);
            return Value::Form(target.into());
        }
        let target = self.variables.temporary(Type::Real);
        self.either(fork, |this, is_natural| {
            if is_natural {
                return this.raise(target, &base, exponent);
            }
            let (one, base) = (Value::Form(Linear::constant(1)), Value::Form(base.clone()));
            let reciprocal = this.real_operation(&Operator::Divide, one, base);
            let reciprocal = this.named(reciprocal);
            this.raise(target, &reciprocal, &-exponent);
        });
        Value::Form(target.into())
    }

    /// The exponent is at least 0. The base may have either sign.
    fn raise(&mut self, target: Var, base: &Linear, exponent: &Linear) {
        let fork = self.test(whole(base));
        self.either(fork, |this, is_natural| {
            let base = if is_natural { base.clone() } else { -base };
            let function = Elementary::Power { base, exponent: exponent.clone() };
            this.graph.step(Node::Apply { target, function, next: OPEN });
            if !is_natural {
                let (_, parity) = this.divide(exponent.clone(), Linear::constant(2), Type::Integer);
                let odd = this.test(parity.shifted(-1));
                this.graph.resume(odd.yes);
                this.graph.assign(target, -Linear::from(target));
                this.graph.resume(odd.no);
            }
        });
    }

    /// A shift of an integer of any size. By a negative count it is undefined.
    pub(super) fn shift(
        &mut self,
        direction: Direction,
        value: &Linear,
        count: &Linear,
        phrase: &Name,
    ) -> Linear {
        let (result, fork) = (self.variables.temporary(Type::Integer), self.test(count.clone()));
        self.either(fork, |this, is_defined| {
            if !is_defined {
                let function = match direction {
                    Direction::Left => Function::ShiftLeft(value.clone(), count.clone()),
                    Direction::Right => Function::ShiftRight(value.clone(), count.clone()),
                };
                return this.compute_into(result, function, phrase);
            }
            let factor = this.variables.temporary(Type::Integer);
            this.raise(factor, &Linear::constant(2), count);
            let shifted = match direction {
                Direction::Left => this.product(value, &factor.into()),
                Direction::Right => this.floor_divide(value, &factor.into(), Type::Integer),
            };
            this.graph.assign(result, shifted);
        });
        result.into()
    }
}
