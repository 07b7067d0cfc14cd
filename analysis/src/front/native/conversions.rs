//! Between truth values, integers and reals.

use tickbound_syntax::TextRange;
use tickbound_syntax::ast::Expr;

use super::{Division, Reader};
use crate::algebra::Rational;
use crate::front::reader::range_of;
use crate::ir::Type;
use crate::tree::{ExprId, ExprKind, Operator, Rounding};

impl Reader<'_> {
    /// The type of an operation on these values.
    pub(super) fn common_type(&self, values: &[ExprId]) -> Type {
        if values.iter().any(|it| self.tree.is_real(*it)) { Type::Real } else { Type::Integer }
    }

    /// A value as a variable of this type holds it, with errors at `range`. As in C, a `bool`
    /// stores 0 or 1, and an `int` drops the fraction.
    pub(super) fn convert(&mut self, value: ExprId, ty: Type, range: TextRange) -> ExprId {
        if ty == Type::Real {
            return value;
        }
        if ty == Type::BOOL {
            let ExprKind::Unknown(by) = &self.tree[value].kind else { return self.truth(value) };
            return self.unknown(by.clone(), ty);
        }
        let slip = match self.tree.number(value) {
            Some(number) if !number.is_integer() => format!("an `int` cannot hold {number}"),
            _ if self.is_unit_draw(value) => "this lies between 0 and 1, so an `int` gets 0".into(),
            _ => {
                self.warn_of_lost_face(value, range);
                return self.round(value, Rounding::TowardZero);
            }
        };
        self.reject_expression(range, format!("{slip}: use a `double`"))
    }

    pub(super) fn round(&mut self, value: ExprId, rounding: Rounding) -> ExprId {
        match self.tree.number(value) {
            _ if !self.tree.is_real(value) => value,
            Some(number) => self.integer(rounding.apply(number)),
            None => {
                let phrase = format!("the rounding in {}", self.phrase()).into();
                self.tree.add(ExprKind::Round { rounding, value, phrase }, Type::Integer)
            }
        }
    }

    pub(super) fn widen(&mut self, value: ExprId) -> ExprId {
        match self.tree.number(value) {
            _ if self.tree.is_real(value) => value,
            Some(number) => self.number(number.clone(), Type::Real),
            None => self.tree.add(ExprKind::Real(value), Type::Real),
        }
    }

    /// Reads what must be a whole number. `what` names it in the error.
    pub(super) fn whole_number(&mut self, expr: Option<Expr>, what: &str) -> ExprId {
        let Some(expr) = expr else { return self.invalid() };
        let value = self.value(&expr, Division::Rounding);
        if self.make_whole(value) {
            return value;
        }
        let message = format!("{what} must be a whole number, and this is a real: use `floor`");
        self.reject_expression(range_of(&expr), message)
    }

    /// Makes an integer of a value that is real only in name, as `1e6` and `n * pow(2, k)` are.
    /// Returns whether it now is one.
    pub(super) fn make_whole(&mut self, value: ExprId) -> bool {
        use Operator::*;
        let (mut pending, mut reals) = (vec![value], Vec::new());
        while let Some(id) = pending.pop() {
            match &self.tree[id].kind {
                _ if !self.tree.is_real(id) => continue,
                ExprKind::Number(number) if number.is_integer() => {}
                ExprKind::Binary { operator: Power, right, .. }
                    if self.tree.number(*right).is_some_and(Rational::is_negative) =>
                {
                    return false;
                }
                kind @ (ExprKind::Binary {
                    operator: Add | Subtract | Multiply | Min | Max | Power,
                    ..
                }
                | ExprKind::Abs(_)) => pending.extend(kind.parts()),
                _ => return false,
            }
            reals.push(id);
        }
        for id in reals {
            self.tree[id].ty = Type::Integer;
        }
        true
    }
}
