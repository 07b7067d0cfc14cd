//! The binary operators, with the conversions that C makes for them.

use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::TextRange;

use super::Reader;
use super::forms::form;
use super::types::{Class, IntType, Operand};
use crate::algebra::Rational;
use crate::ir::{self, Chooser};
use crate::tree::{Comparison, ExprId, ExprKind, Operator, Role};

impl Reader<'_> {
    pub(super) fn arithmetic(
        &mut self,
        token: SyntaxKind,
        operands: [Operand; 2],
        range: TextRange,
    ) -> Operand {
        match operands.map(|it| it.class) {
            _ if let Some(moved) = self.pointer_arithmetic(token, operands, range) => moved,
            [Class::Opaque, _] | [_, Class::Opaque] => self.lost(&operands, Class::Opaque),
            [Class::Int(a), Class::Int(b)] if token != Slash || !self.notation.is_exact => {
                let ty = if matches!(token, Shl | Shr) { a.promoted() } else { a.common(b) };
                self.integer_operation(token, operands, ty, range)
            }
            _ if matches!(token, Plus | Minus | Star | Slash) => {
                self.floating_operation(token, operands, range)
            }
            _ => self.unreadable("it applies an operator on integers to a fraction"),
        }
    }

    fn integer_operation(
        &mut self,
        token: SyntaxKind,
        operands: [Operand; 2],
        ty: IntType,
        range: TextRange,
    ) -> Operand {
        let [left, right] = operands;
        let class = Class::Int(ty);
        let count = self.constant(right).filter(|_| token == Shl);
        let factor = count.and_then(|count| Operator::shift_factor(&count, ty.in_tree()));
        let (token, parts, result) = match (token, factor) {
            (Plus | Minus, _) if let Some(by) = self.anything(&operands) => {
                return self.unknown_after(&operands, by, class);
            }
            (Plus | Minus, _) if operands.iter().any(|it| self.has_counter(*it)) => {
                return self.counting(token, operands, ty, range);
            }
            (Plus | Minus | Star, _) => {
                (token, operands.map(|it| self.congruent(it, ty)), ir::Type::Integer)
            }
            (_, Some(factor)) => {
                (Star, [self.congruent(left, ty), self.integer(factor)], ir::Type::Integer)
            }
            // An enumeration may have a sign or not, which decides what a shift loses.
            (Shl, _) if ty == IntType::Enum => return self.lost(&operands, class),
            (Shl | Shr, _) => (token, [self.convert(left, ty), self.amount(right)], ty.in_tree()),
            _ => (token, operands.map(|it| self.convert(it, ty)), ty.in_tree()),
        };
        let expr = self.binary(self.operator(token), parts, result, range);
        let greatest = self.constant(left).filter(|it| {
            token == Percent && matches!(ty, IntType::Unsigned(_)) && *it == ty.range().ends()[1]
        });
        Operand { expr: greatest.map_or(expr, |it| self.below_half(expr, it)), class }
    }

    /// The remainder of a type's greatest value. It is below the divisor, which has been taken from
    /// that value at least once.
    fn below_half(&mut self, remainder: ExprId, greatest: Rational) -> ExprId {
        if self.tree.number(remainder).is_some() {
            return remainder;
        }
        let mut effects = Vec::new();
        let id = self.pin(remainder, &mut effects);
        effects.push(self.known(&form(id).scaled(&Rational::from(-2)).shifted(greatest)));
        let value = self.variable(id);
        self.after(effects, value)
    }

    /// Whether this is the cost variable, or a sum with it.
    fn has_counter(&self, operand: Operand) -> bool {
        match self.tree[operand.expr].kind {
            ExprKind::Variable(id) => self.tree[id].role == Role::Counter,
            _ => self.notation.counter_sums.contains(&operand.expr),
        }
    }

    /// A sum with the cost variable. What is added is the cost, so a congruent value will not do.
    fn counting(
        &mut self,
        token: SyntaxKind,
        operands: [Operand; 2],
        ty: IntType,
        range: TextRange,
    ) -> Operand {
        let parts = operands.map(|it| {
            if self.has_counter(it) || !ty.wraps() {
                self.congruent(it, ty)
            } else {
                self.amount(it)
            }
        });
        let expr = self.binary(self.operator(token), parts, ir::Type::Integer, range);
        self.notation.counter_sums.insert(expr);
        Operand { expr, class: Class::Int(ty) }
    }

    /// The stand-in for an operand that may be any value of a wide type, and so makes a sum any.
    fn anything(&self, operands: &[Operand]) -> Option<Chooser> {
        let is_wide = |it: &&Operand| !self.tree[it.expr].ty.is_small();
        let mut choosers = operands.iter().filter(is_wide).filter_map(|it| self.chooser(*it));
        choosers.find(|by| **by != Chooser::Adversary).cloned()
    }

    fn floating_operation(
        &mut self,
        token: SyntaxKind,
        operands: [Operand; 2],
        range: TextRange,
    ) -> Operand {
        let are_doubles = operands.iter().all(|it| self.is_double(*it));
        let parts = operands.map(|it| self.amount(it));
        // A float divided by zero is infinite, and the run goes on.
        if token == Slash && self.tree.number(parts[1]).is_none() {
            let operands = parts.map(|expr| Operand { expr, class: Class::Floating });
            return self.lost(&operands, Class::Opaque);
        }
        let expr = self.binary(self.operator(token), parts, ir::Type::Real, range);
        // An operation on doubles is exact wherever a double can hold its result.
        let result = self.tree.number(expr).filter(|_| are_doubles);
        Operand { expr, class: result.map_or(Class::Floating, Class::of_double) }
    }

    /// Whether this is a constant that a `double` holds exactly.
    fn is_double(&self, operand: Operand) -> bool {
        self.constant(operand).as_ref().map_or(operand.class, Class::of_double) == Class::Double
    }

    pub(super) fn comparison(&mut self, comparison: Comparison, operands: [Operand; 2]) -> ExprId {
        if let Some(condition) = self
            .pointer_comparison(comparison, operands)
            .or_else(|| self.draw_comparison(comparison, operands))
        {
            return condition;
        }
        let choosers = operands.map(|it| self.chooser(it));
        let stands_in = choosers.iter().flatten().any(|by| **by != Chooser::Adversary);
        let is_known = choosers.iter().all(Option::is_none);
        let [left, right] = match operands.map(|it| it.class) {
            [Class::Int(a), Class::Int(b)] if !stands_in => {
                operands.map(|it| self.convert(it, a.common(b)))
            }
            // An integer that is rounded on its way to `double` is too large to pass a `Double`.
            [Class::Int(_) | Class::Double, Class::Int(_) | Class::Double] if is_known => {
                operands.map(|it| self.amount(it))
            }
            _ => return self.either_way(&operands, self.blame(&operands)),
        };
        self.compare(comparison, left, right)
    }

    /// A condition that may hold or not, after the effects of some operands.
    pub(super) fn either_way(&mut self, effects: &[Operand], by: Chooser) -> ExprId {
        let value = self.unknown(by, ir::Type::Integer);
        let condition = self.truth(value);
        self.after(effects.iter().map(|it| it.expr), condition)
    }

    pub(super) fn is_true(&mut self, operand: Operand) -> ExprId {
        if self.tree[operand.expr].ty == ir::Type::BOOL {
            return operand.expr;
        }
        let zero = self.int_constant(0, IntType::INT);
        self.comparison(Comparison::NotEqual, [operand, zero])
    }
}
