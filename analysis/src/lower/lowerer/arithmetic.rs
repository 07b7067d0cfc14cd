//! The binary operators on integers.

use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::TextRange;

use super::Lowerer;
use super::conditions::common_denominator;
use super::graph::OPEN;
use crate::algebra::{Linear, Rational};
use crate::ir::Node;
use crate::lower::types::{IntType, Value, power_of_two};

/// A longer sum is named by a temporary, which keeps lowering linear.
pub(super) const MAX_TERMS: usize = 32;

/// The largest constant that folding makes, in 64-bit words: about 10,000 digits.
const MAX_WORDS: usize = 520;

/// A shift by more is the adversary's choice.
const MAX_SHIFT: i64 = 4096;

impl Lowerer<'_> {
    pub(super) fn binary(
        &mut self,
        operator: SyntaxKind,
        left: Value,
        right: Value,
        range: TextRange,
    ) -> Value {
        let is_field_operation = matches!(operator, Plus | Minus | Star | Slash);
        let is_exact = operator == Slash && self.is_exact;
        let mut result = match (left.ty(), right.ty()) {
            _ if left == Value::Opaque || right == Value::Opaque => Value::Opaque,
            (Some(a), Some(b)) if !is_exact => {
                self.integer_operation(operator, left, right, [a, b].map(|it| self.promoted(it)))
            }
            _ if operator == Slash && is_zero(&right) => self.error(range, "this divides by zero"),
            // An operation on doubles is exact wherever a double can hold its result.
            _ if is_field_operation && self.is_c() && is_double(&left) && is_double(&right) => {
                let exact = self.fraction_operation(operator, left, right);
                exact.as_number().map_or(exact, Value::real)
            }
            _ if is_field_operation => self.fraction_operation(operator, left, right),
            _ => self.error(range, "this operator takes integers, and `/` is exact here"),
        };
        for form in result.forms_mut() {
            if is_huge(form) {
                return self.error(range, "a number here passes the limit of about 10,000 digits");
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
        let (kept, named) = terms.partition(|term| self.variables.counters.contains(&term.0));
        let named = Linear::new(named, Rational::ZERO);
        let (sum, scale) =
            (self.variables.temporary(IntType::Unbounded), common_denominator(&named));
        self.graph.assign(sum, named.scaled(&scale));
        Linear::new(kept, form.offset().clone()).add_scaled(&scale.recip(), &sum.into())
    }

    fn integer_operation(
        &mut self,
        operator: SyntaxKind,
        left: Value,
        right: Value,
        types: [IntType; 2],
    ) -> Value {
        let ty = if matches!(operator, Shl | Shr) { types[0] } else { types[0].common(types[1]) };
        let is_any = |value: &Value| matches!(value, Value::Any(from) if !from.is_narrow());
        let form = match operator {
            Plus | Minus if is_any(&left) || is_any(&right) => return Value::Any(ty),
            Plus => self.congruent(left, ty) + self.congruent(right, ty),
            Minus => self.congruent(left, ty) - self.congruent(right, ty),
            Star => {
                let factors = [left, right].map(|it| self.congruent(it, ty));
                self.product(&factors[0], &factors[1])
            }
            Shl | Shr => return self.shift(operator, left, &right, ty),
            _ => {
                let [left, right] = [left, right].map(|it| self.convert(it, ty));
                match operator {
                    Slash => self.divide(left, right, ty).0,
                    Percent => self.divide(left, right, ty).1,
                    _ => return self.bitwise(operator, left, right, ty),
                }
            }
        };
        Value::Int(form, ty)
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
        let target = self.variables.temporary(IntType::Unbounded);
        let (left, right) = (left.scaled(&a), right.scaled(&b));
        self.graph.step(Node::Multiply { target, left, right, next: OPEN });
        Linear::from(target).scaled(&(a * b).recip())
    }

    /// The quotient, rounded toward zero, and the remainder.
    fn divide(&mut self, dividend: Linear, divisor: Linear, ty: IntType) -> (Linear, Linear) {
        if let Some(divisor) = divisor.as_constant() {
            if divisor.abs().is_one() {
                return (dividend.scaled(divisor), Linear::default());
            }
            if let Some(dividend) = dividend.as_constant().filter(|_| !divisor.is_zero()) {
                let quotient = (dividend / divisor).trunc();
                let remainder = dividend - &quotient * divisor;
                return (Linear::constant(quotient), Linear::constant(remainder));
            }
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

    /// Lowers something where a whole form is positive, and again where it is negative. Where it
    /// is zero, the run ends.
    pub(super) fn each_sign(&mut self, form: &Linear, mut lower: impl FnMut(&mut Self, bool)) {
        let fork = self.test(form.shifted(-1));
        self.either(fork, |this, is_positive| {
            if !is_positive {
                let negative = this.test((-form).shifted(-1));
                let is_possible = !negative.yes.is_empty();
                this.graph.require(negative);
                if !is_possible {
                    return;
                }
            }
            lower(this, is_positive);
        });
    }

    /// Division by a positive constant that rounds down.
    fn floor_divide(&mut self, dividend: &Linear, divisor: &Rational, ty: IntType) -> Linear {
        if let Some(dividend) = dividend.as_constant() {
            return Linear::constant((dividend / divisor).floor());
        }
        let (result, fork) = (self.variables.temporary(ty), self.test(dividend.clone()));
        self.either(fork, |this, is_natural| {
            let shift = if is_natural { Rational::ZERO } else { Rational::ONE - divisor };
            let divisor = Linear::constant(divisor.clone());
            let (quotient, _) = this.divide(dividend.shifted(shift), divisor, ty);
            this.graph.assign(result, quotient);
        });
        result.into()
    }

    /// `>>` rounds down, as it does under every compiler in use.
    fn shift(&mut self, operator: SyntaxKind, value: Value, count: &Value, ty: IntType) -> Value {
        let end = ty.bits().map_or(MAX_SHIFT + 1, i64::from);
        let count = count.as_constant().and_then(|it| it.to_i64());
        let Some(count) = count.filter(|count| (0..end).contains(count)) else {
            return Value::Any(ty);
        };
        let factor = power_of_two(count as u32);
        let form = if operator == Shl {
            self.congruent(value, ty).scaled(&factor)
        } else {
            let value = self.convert(value, ty);
            self.floor_divide(&value, &factor, ty)
        };
        Value::Int(form, ty)
    }

    /// C's `abs` and its like.
    pub(super) fn absolute(&mut self, value: Value, ty: IntType) -> Value {
        let form = self.convert(value, ty);
        if let Some(constant) = form.as_constant() {
            return Value::constant(constant.abs(), ty);
        }
        let (result, fork) = (self.variables.temporary(ty), self.test(form.clone()));
        self.either(fork, |this, is_natural| {
            this.graph.assign(result, if is_natural { form.clone() } else { -&form });
        });
        Value::Int(result.into(), ty)
    }

    fn bitwise(&mut self, operator: SyntaxKind, left: Linear, right: Linear, ty: IntType) -> Value {
        let bits = |form: &Linear| form.as_constant().map(|it| it.to_big().numerator().clone());
        match (bits(&left), bits(&right), operator) {
            (Some(a), Some(b), Amp) => Value::constant(a & b, ty),
            (Some(a), Some(b), Pipe) => Value::constant(a | b, ty),
            (Some(a), Some(b), _) => Value::constant(a ^ b, ty),
            (Some(_), None, Amp) => self.bitwise(Amp, right, left, ty),
            // A mask of low bits takes a remainder.
            (None, Some(mask), Amp) if mask >= 0.into() && (&mask & (&mask + 1u8)).is_zero() => {
                let modulus = Rational::from(mask + 1u8);
                let quotient = self.floor_divide(&left, &modulus, ty);
                Value::Int(left - quotient.scaled(&modulus), ty)
            }
            // `&` only clears bits, so it stays between 0 and any operand that is not negative.
            (.., Amp) => {
                let result = self.variables.temporary(ty);
                self.graph.havoc(result);
                for operand in [left, right] {
                    let fork = self.test(operand.clone());
                    self.either(fork, |this, is_natural| {
                        if is_natural {
                            this.assume(result.into());
                            this.assume(&operand - Linear::from(result));
                        }
                    });
                }
                Value::Int(result.into(), ty)
            }
            _ => Value::Any(ty),
        }
    }
}

pub(super) fn is_huge(form: &Linear) -> bool {
    let mut numbers = form.terms().iter().map(|term| &term.1).chain([form.offset()]);
    numbers.any(|number| number.words() > MAX_WORDS)
}

/// Whether this is a constant that a `double` holds exactly.
fn is_double(value: &Value) -> bool {
    matches!(value.as_constant().map(Value::real).as_ref().unwrap_or(value), Value::Real(_))
}

fn is_zero(value: &Value) -> bool {
    match value {
        Value::Fraction(ratio) => ratio.numerator == Linear::default(),
        _ => value.as_number().is_some_and(|it| it.is_zero()),
    }
}
