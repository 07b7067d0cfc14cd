//! The binary operators, and what they do with integers.

use super::Lowerer;
use super::graph::OPEN;
use super::powers::Direction;
use super::value::{Value, common_denominator, positive, type_for, whole};
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Chooser, Function, Interval, Name, Node, Type};
use crate::tree::{ExprId, Operator};

/// A longer sum is named by a temporary, which keeps lowering linear.
const MAX_TERMS: usize = 32;

impl Lowerer<'_> {
    pub(super) fn binary(
        &mut self,
        operator: &Operator,
        left: Value,
        right: Value,
        ty: Type,
    ) -> Value {
        if let Some(by) = [&left, &right].into_iter().find_map(|it| absorbs(it, operator, ty)) {
            [&left, &right].into_iter().for_each(|unused| self.settle(unused));
            return Value::Any(ty, by.clone());
        }
        let mut result = if ty == Type::Real
            && matches!(
                operator,
                Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide
            ) {
            Value::Quotient(self.real_operation(operator, left, right))
        } else if *operator == Operator::Power {
            let exponent = self.form(right);
            self.power(left, &exponent, ty)
        } else {
            let [left, right] = [left, right].map(|it| self.form(it));
            self.linear_operation(operator, left, right, ty)
        };
        for form in result.forms_mut() {
            if Operator::is_huge(form) {
                return Value::huge(ty);
            }
            if form.terms().len() > MAX_TERMS {
                *form = self.abbreviate(form);
            }
        }
        result
    }

    /// The cost variable stays in sight, since what is added to it is the cost.
    fn abbreviate(&mut self, form: &Linear) -> Linear {
        let terms = form.terms().iter().cloned();
        let (kept, named) = terms.partition(|term| self.variables.is_counter(term.0));
        let named = Linear::new(named, Rational::ZERO);
        let scale = common_denominator(&named);
        let sum = self.variables.temporary(type_for(&named.scaled(&scale)));
        self.graph.assign(sum, named.scaled(&scale));
        Linear::new(kept, form.offset().clone()).add_scaled(&scale.recip(), &sum.into())
    }

    /// Only `min` and `max` may have real operands here.
    fn linear_operation(
        &mut self,
        operator: &Operator,
        left: Linear,
        right: Linear,
        ty: Type,
    ) -> Value {
        let constants = left.as_constant().zip(right.as_constant());
        if let Some(result) = constants.and_then(|(a, b)| operator.apply(a, b, ty)) {
            return Value::number(result, ty);
        }
        let factor = right.as_constant().and_then(|count| match operator {
            Operator::ShiftLeft(_) | Operator::ShiftRight(_) => Operator::shift_factor(count, ty),
            _ => None,
        });
        Value::Form(match (operator, factor) {
            (Operator::Add, _) => left + right,
            (Operator::Subtract, _) => left - right,
            (Operator::Multiply, _) => self.product(&left, &right),
            (Operator::Divide, _) => self.divide(left, right, ty).0,
            (Operator::Remainder, _) => self.divide(left, right, ty).1,
            (Operator::Min, _) => self.select(&right - &left, [left, right], ty),
            (Operator::Max, _) => self.select(&left - &right, [left, right], ty),
            (Operator::Power, _) => return self.power(Value::Form(left), &right, ty),
            (Operator::ShiftLeft(_), Some(factor)) if ty == Type::Integer => left.scaled(&factor),
            (Operator::ShiftRight(_), Some(factor)) => {
                self.floor_divide(&left, &Linear::constant(factor), ty)
            }
            (Operator::ShiftLeft(phrase), None) if ty == Type::Integer && !right.is_constant() => {
                self.shift(Direction::Left, &left, &right, phrase)
            }
            (Operator::ShiftRight(phrase), None) if ty == Type::Integer && !right.is_constant() => {
                self.shift(Direction::Right, &left, &right, phrase)
            }
            (Operator::And(phrase), _) => return self.mask(left, right, phrase, ty),
            (Operator::Or(phrase), _) => {
                return self.compute(Function::Or(left, right), phrase, ty);
            }
            (Operator::Xor(phrase), _) => {
                return self.compute(Function::Xor(left, right), phrase, ty);
            }
            (Operator::ShiftLeft(phrase), _) => {
                return self.compute(Function::ShiftLeft(left, right), phrase, ty);
            }
            (Operator::ShiftRight(phrase), None) => {
                return self.compute(Function::ShiftRight(left, right), phrase, ty);
            }
        })
    }

    /// The factors may have fractions as coefficients.
    pub(super) fn product(&mut self, left: &Linear, right: &Linear) -> Linear {
        if let Some(factor) = left.as_constant() {
            return right.scaled(factor);
        }
        if let Some(factor) = right.as_constant() {
            return left.scaled(factor);
        }
        let (a, b) = (common_denominator(left), common_denominator(right));
        let is_real = left.is_real() || right.is_real();
        let target = self.variables.temporary(if is_real { Type::Real } else { Type::Integer });
        let (left, right) = (left.scaled(&a), right.scaled(&b));
        self.graph.step(Node::Multiply { target, left, right, next: OPEN });
        Linear::from(target).scaled(&(a * b).recip())
    }

    /// The quotient, rounded toward zero, and the remainder.
    pub(super) fn divide(
        &mut self,
        dividend: Linear,
        divisor: Linear,
        ty: Type,
    ) -> (Linear, Linear) {
        if let Some(unit) = divisor.as_constant().filter(|it| it.abs().is_one()) {
            return (dividend.scaled(unit), Linear::default());
        }
        let [quotient, remainder] = [ty; 2].map(|ty| self.variables.temporary(ty));
        self.each_sign(&divisor, |this, is_positive| {
            let divisor = if is_positive { divisor.clone() } else { -&divisor };
            let dividend = dividend.clone();
            this.graph.step(Node::Divide { quotient, remainder, dividend, divisor, next: OPEN });
            if !is_positive {
                this.graph.assign(quotient, -Linear::from(quotient));
            }
        });
        (quotient.into(), remainder.into())
    }

    /// Division that rounds down, by a divisor that is at least 1.
    pub(super) fn floor_divide(&mut self, dividend: &Linear, divisor: &Linear, ty: Type) -> Linear {
        let (result, fork) = (self.variables.temporary(ty), self.test(dividend.clone()));
        self.either(fork, |this, is_natural| {
            let dividend =
                if is_natural { dividend.clone() } else { (dividend - divisor).shifted(1) };
            let (quotient, _) = this.divide(dividend, divisor.clone(), ty);
            this.graph.assign(result, quotient);
        });
        result.into()
    }

    /// `&`. A mask of low bits takes a remainder, which the analysis can follow.
    fn mask(&mut self, left: Linear, right: Linear, phrase: &Name, ty: Type) -> Value {
        let (value, mask) = if left.is_constant() { (right, left) } else { (left, right) };
        let modulus = mask.as_constant().map(|mask| mask + Rational::ONE).filter(is_power_of_two);
        let Some(modulus) = modulus else {
            return self.compute(Function::And(value, mask), phrase, ty);
        };
        let quotient = self.floor_divide(&value, &Linear::constant(modulus.clone()), ty);
        Value::Form(value - quotient.scaled(&modulus))
    }

    pub(super) fn absolute(&mut self, operand: ExprId, ty: Type) -> Value {
        let form = self.linear(operand);
        Value::Form(self.select(form.clone(), [form.clone(), -form], ty))
    }

    /// The first value where `form >= 0`, and the second elsewhere.
    fn select(&mut self, form: Linear, values: [Linear; 2], ty: Type) -> Linear {
        let fork = self.test(whole(&form));
        let value = self.joined(fork, values.map(Value::Form), ty);
        self.form(value)
    }

    /// Brings a value into a type. If that takes a variable, it is `target` or else a temporary.
    pub(super) fn fit(
        &mut self,
        form: Linear,
        kept: Interval,
        phrase: &Name,
        ty: Type,
        target: Option<Var>,
    ) -> Linear {
        if let Some(constant) = form.as_constant().filter(|_| ty == Type::Within(kept)) {
            return Linear::constant(kept.wrap(constant));
        }
        if kept.limits(&form).iter().all(|room| self.variables.is_never_negative(room)) {
            return form;
        }
        let target = target.unwrap_or_else(|| self.variables.temporary(ty));
        self.compute_into(target, Function::Fit(form, kept), phrase);
        target.into()
    }

    /// Lowers something where a form with whole numbers is positive, and again where it is
    /// negative. Where it is zero, the run ends.
    pub(super) fn each_sign(&mut self, form: &Linear, mut lower: impl FnMut(&mut Self, bool)) {
        let fork = self.test(positive(form));
        self.either(fork, |this, is_positive| {
            if !is_positive {
                let negative = this.test(positive(&-form));
                let is_possible = !negative.yes.is_empty();
                this.graph.require(negative);
                if !is_possible {
                    return;
                }
            }
            lower(this, is_positive);
        });
    }
}

/// Who chooses the result, if this operand makes it any value at all. A sum with the adversary's
/// integer is computed, since the simulator draws that integer and not the sum.
fn absorbs<'a>(operand: &'a Value, operator: &Operator, ty: Type) -> Option<&'a Chooser> {
    let is_sum = matches!(operator, Operator::Add | Operator::Subtract) && ty != Type::Real;
    match operand {
        Value::Any(Type::Real, by) => Some(by),
        Value::Any(_, Chooser::Adversary) => None,
        Value::Any(own, by) if is_sum && !own.is_small() => Some(by),
        _ => None,
    }
}

fn is_power_of_two(value: &Rational) -> bool {
    let whole = value.to_big().numerator().clone();
    value.is_positive() && (&whole & (&whole - 1u8)).is_zero()
}
