//! `x &= x - 1` clears the lowest one of `x`, so it changes `x` at most once for each of its bits.

use tickbound_syntax::SyntaxKind::{Amp, AmpEq, Eq, Minus};
use tickbound_syntax::ast::{self, AstNode, Expr};

use super::Reader;
use super::forms::form;
use super::random::is_literal;
use super::types::IntType;
use crate::algebra::Rational;
use crate::front::reader::pair;
use crate::ir::{Type, VariableKind};
use crate::tree::{ExprId, VariableId};

/// The `x` of `x &= x - 1` or of `x = x & (x - 1)`.
fn cleared(assignment: &Expr) -> Option<String> {
    let Expr::Assign(parts) = assignment else { return None };
    let name = parts.target()?.as_name()?.text().to_owned();
    let is_own = |it: &Expr| it.as_name().is_some_and(|it| it.text() == name);
    let mask = match assignment.operator()? {
        AmpEq => parts.value()?,
        Eq => pair(&parts.value()?, Amp).filter(|it| is_own(&it.0))?.1,
        _ => return None,
    };
    let (minuend, one) = pair(&mask, Minus)?;
    (is_own(&minuend) && is_literal(&one, &["1", "1u", "1U"])).then_some(name)
}

impl Reader<'_> {
    /// Gives a parameter a count of the ones that it may have, if all that changes it clears one.
    pub(super) fn count_ones(&mut self, name: &ast::Name, id: VariableId, ty: IntType) {
        if !self.notation.may_clear_ones {
            return;
        }
        let body = name.syntax().ancestors().last().into_iter().flat_map(|it| it.descendants());
        let is_own = |it: &Expr| {
            it.assigned().and_then(|it| it.as_name()).is_some_and(|it| it.text() == name.text())
        };
        let mut changes = body.filter_map(Expr::cast).filter(is_own).peekable();
        if changes.peek().is_some() && changes.all(|it| cleared(&it).is_some()) {
            let left = self.add_variable("%ones", VariableKind::Local, Type::Integer);
            let bits = self.integer(i64::from(ty.bits()));
            let start = self.assign(left, bits);
            self.notation.prologue.push(start);
            self.notation.ones.insert(id, left);
        }
    }

    /// The value of a variable, which is 0 if it has no ones left.
    pub(super) fn with_ones(&mut self, id: VariableId) -> ExprId {
        let value = self.variable(id);
        let Some(&left) = self.notation.ones.get(&id) else { return value };
        // Inside the assignment, the count has fallen and the value has not.
        let mut around = self.at.iter().flat_map(|it| it.ancestors()).filter_map(Expr::cast);
        if around.any(|it| cleared(&it).is_some()) {
            return value;
        }
        let size = Rational::from(2).pow(u64::BITS);
        let limits = [1, -1]
            .map(|sign| self.known(&form(left).scaled(&size).add_scaled(&sign.into(), &form(id))));
        self.after(limits, value)
    }

    /// An assignment to a variable, which takes one from its count of ones unless it is 0.
    pub(super) fn clearing_one(&mut self, id: VariableId, assignment: ExprId) -> ExprId {
        let Some(&left) = self.notation.ones.get(&id) else { return assignment };
        let (value, fewer) = (self.variable(id), self.sum(&form(left).shifted(-1)));
        let (is_set, step) = (self.truth(value), self.assign(left, fewer));
        let count = self.when(is_set, vec![step]);
        self.after([count], assignment)
    }
}
