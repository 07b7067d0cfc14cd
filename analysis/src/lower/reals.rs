//! Exact quotients: their arithmetic, their names, and the whole numbers next to them.

use super::Lowerer;
use super::graph::{Fork, OPEN};
use super::value::{Value, common_denominator, quotient, whole};
use crate::algebra::{Linear, Rational};
use crate::ir::{Elementary, Function, Name, Node, Ratio, Type};
use crate::tree::{ExprId, Operator, Rounding};

/// What a sum does with a term that divides by a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quotients {
    /// It takes a common denominator, since a chance or a cost can stay a quotient.
    Kept,
    /// It gives the term a variable, so that `x += 1 / p` still adds to `x`.
    Named,
}

impl Lowerer<'_> {
    pub(super) fn value_with(&mut self, quotients: Quotients, expr: ExprId) -> Value {
        let outer = std::mem::replace(&mut self.quotients, quotients);
        let value = self.value(expr);
        self.quotients = outer;
        value
    }

    /// A quotient as a form. A denominator of zero ends the run.
    pub(super) fn named(&mut self, ratio: Ratio) -> Linear {
        if ratio.denominator.is_constant() {
            return ratio.numerator;
        }
        let target = self.variables.temporary(Type::Real);
        self.by_sign(ratio, |this, Ratio { numerator, denominator }| {
            let function = Elementary::Quotient { above: numerator, below: denominator };
            this.graph.step(Node::Apply { target, function, next: OPEN });
        });
        target.into()
    }

    /// `+`, `-`, `*` or `/`.
    pub(super) fn real_operation(
        &mut self,
        operator: &Operator,
        left: Value,
        right: Value,
    ) -> Ratio {
        let (left, mut right) = (self.ratio(left), self.ratio(right));
        if *operator == Operator::Divide {
            // This denominator is about to become a numerator, where nothing would check it.
            self.each_sign(&right.denominator, |_, _| {});
            if right.numerator == Linear::default() {
                self.assume(Linear::constant(-1));
                return left;
            }
            right = Ratio { numerator: right.denominator, denominator: right.numerator };
        }
        if *operator == Operator::Subtract {
            right.numerator = -right.numerator;
        }
        let is_sum = matches!(operator, Operator::Add | Operator::Subtract);
        if is_sum && left.denominator == right.denominator {
            return Ratio { numerator: left.numerator + right.numerator, ..left };
        }
        if is_sum && self.quotients == Quotients::Named {
            return Ratio::whole(self.named(left) + self.named(right));
        }
        let numerator = if is_sum {
            self.product(&left.numerator, &right.denominator)
                + self.product(&right.numerator, &left.denominator)
        } else {
            self.product(&left.numerator, &right.numerator)
        };
        quotient(&numerator, &self.product(&left.denominator, &right.denominator))
    }

    /// Lowers something with the quotient over a positive denominator. A zero ends the run.
    pub(super) fn by_sign(&mut self, ratio: Ratio, mut lower: impl FnMut(&mut Self, Ratio)) {
        let flipped = Ratio { numerator: -&ratio.numerator, denominator: -&ratio.denominator };
        self.each_sign(&ratio.denominator, |this, is_positive| {
            lower(this, if is_positive { ratio.clone() } else { flipped.clone() });
        });
    }

    /// One quotient for two. Where it can, a whole variable holds a multiple of the numerator.
    pub(super) fn joined_quotient(&mut self, fork: Fork, values: [Value; 2]) -> Value {
        let (mut scale, mut above, mut below) = (Rational::ONE, Type::Integer, None);
        for value in &values {
            let (numerator, denominator) = match value {
                Value::Any(Type::Real, _) => {
                    self.either(fork, |this, holds| this.settle(&values[usize::from(!holds)]));
                    return value.clone();
                }
                Value::Any(..) => continue,
                Value::Form(form) => (form, None),
                Value::Quotient(ratio) => (&ratio.numerator, Some(&ratio.denominator)),
            };
            scale = scale * common_denominator(numerator);
            if numerator.is_real() {
                above = Type::Real;
            }
            match denominator {
                Some(form) if form.is_real() => below = Some(Type::Real),
                Some(form) if !form.is_constant() => below = below.or(Some(Type::Integer)),
                _ => {}
            }
        }
        let scale = if above == Type::Real { Rational::ONE } else { scale };
        let above = self.variables.temporary(above);
        let below = below.map(|ty| self.variables.temporary(ty));
        self.either(fork, |this, holds| {
            let ratio = this.ratio(values[usize::from(!holds)].clone());
            this.graph.assign(above, ratio.numerator.scaled(&scale));
            if let Some(below) = below {
                this.graph.assign(below, ratio.denominator);
            }
        });
        Value::Quotient(Ratio {
            numerator: Linear::from(above).scaled(&scale.recip()),
            denominator: below.map_or(Linear::constant(1), Linear::from),
        })
    }

    pub(super) fn round(&mut self, rounding: Rounding, expr: ExprId, phrase: &Name) -> Value {
        if let Some(drawn) = self.rounded_draw(rounding, expr) {
            return drawn;
        }
        let value = self.value_with(Quotients::Kept, expr);
        self.rounded(rounding, value, phrase)
    }

    pub(super) fn rounded(&mut self, rounding: Rounding, value: Value, phrase: &Name) -> Value {
        let mut ratio = self.ratio(value);
        if rounding == Rounding::Up {
            ratio.numerator = -ratio.numerator;
        }
        let rounded = if ratio.is_real() {
            let form = self.named(ratio);
            self.round_real(rounding, &form, phrase)
        } else {
            self.round_fraction(rounding, &ratio)
        };
        Value::Form(if rounding == Rounding::Up { -rounded } else { rounded })
    }

    /// Toward zero, or else down.
    fn round_real(&mut self, rounding: Rounding, form: &Linear, phrase: &Name) -> Linear {
        let target = self.variables.temporary(Type::Integer);
        let fork = match rounding {
            Rounding::TowardZero => self.test(whole(form)),
            Rounding::Down | Rounding::Up => self.graph.decided(true),
        };
        self.either(fork, |this, goes_down| {
            if goes_down {
                return this.compute_into(target, Function::Floor(form.clone()), phrase);
            }
            this.compute_into(target, Function::Floor(-form), phrase);
            this.graph.assign(target, -Linear::from(target));
        });
        target.into()
    }

    /// As [`Self::round_real`], for a quotient of whole variables: that is a division of integers.
    fn round_fraction(&mut self, rounding: Rounding, ratio: &Ratio) -> Linear {
        let scale = common_denominator(&ratio.numerator);
        let (numerator, denominator) =
            (ratio.numerator.scaled(&scale), ratio.denominator.scaled(&scale));
        if rounding == Rounding::TowardZero || denominator == Linear::constant(1) {
            return self.divide(numerator, denominator, Type::Integer).0;
        }
        let target = self.variables.temporary(Type::Integer);
        self.by_sign(Ratio { numerator, denominator }, |this, ratio| {
            let rounded = this.floor_divide(&ratio.numerator, &ratio.denominator, Type::Integer);
            this.graph.assign(target, rounded);
        });
        target.into()
    }
}
