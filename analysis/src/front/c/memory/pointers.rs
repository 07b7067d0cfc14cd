//! Pointers as numbers: their sums, differences and comparisons, and the strings behind them.

use tickbound_syntax::SyntaxKind::{self, Minus, Plus};
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{AstNode, Expr};

use super::count_type;
use super::events::{EventKind, Source};
use super::path::{Aspect, Cell, Path};
use crate::algebra::{Linear, Rational};
use crate::front::c::arrays::context;
use crate::front::c::forms::form;
use crate::front::c::types::{CType, Class, IntType, Operand};
use crate::front::c::{Reader, library};
use crate::ir::{Chooser, Type, VariableKind};
use crate::tree::{Comparison, ExprId, Operator};

/// Whether adding 1 moves two pointers equally far, where C takes one for the other without a cast.
pub(super) fn are_alike(a: CType, b: CType) -> bool {
    a.decayed() == b.decayed() && !matches!(a, CType::Opaque | CType::Unknown) || a.steps_like(b)
}

impl Reader<'_> {
    /// A pointer or a structure, after some effects.
    pub(super) fn reference(
        &mut self,
        effects: Vec<ExprId>,
        source: Option<Source>,
        ty: CType,
    ) -> Operand {
        let operand = self.after_call(effects, Class::Opaque);
        self.memory_mut().sources.extend(source.map(|it| (operand.expr, (it, ty))));
        operand
    }

    pub(super) fn source(&self, operand: Operand) -> Option<&(Source, CType)> {
        self.notation.memory.as_ref()?.sources.get(&operand.expr)
    }

    /// What is known of a value that goes to an object of this type.
    pub(super) fn source_as(&self, operand: Operand, ty: CType) -> Option<Source> {
        if self.is_null(operand) {
            return Some(Source::Null);
        }
        self.source(operand).filter(|it| are_alike(it.1, ty)).map(|it| it.0.clone())
    }

    fn is_null(&self, operand: Operand) -> bool {
        self.constant(operand).is_some_and(|it| it.is_zero())
    }

    fn pointer(&self, operand: Operand) -> Option<(Path, Linear, CType)> {
        match self.source(operand)? {
            (Source::Value(path, offset), ty @ CType::Pointer(_)) => {
                Some((path.clone(), offset.clone(), *ty))
            }
            _ => None,
        }
    }

    /// An integer as a form that keeps its value. What that takes joins the `effects`.
    pub(super) fn offset(&mut self, operand: Operand, effects: &mut Vec<ExprId>) -> Option<Linear> {
        let Class::Int(ty) = operand.class else {
            effects.push(operand.expr);
            return None;
        };
        let value = self.convert(operand, ty);
        Some(match self.tree.number(value) {
            Some(number) => Linear::constant(number.clone()),
            None => form(self.pin(value, effects)),
        })
    }

    /// `None` unless an operand is a pointer that is followed.
    pub(in crate::front::c) fn pointer_arithmetic(
        &mut self,
        token: SyntaxKind,
        [left, right]: [Operand; 2],
        range: TextRange,
    ) -> Option<Operand> {
        let (pointer, amount) = match (token, self.pointer(left), self.pointer(right)) {
            (Minus, Some(_), Some(_)) => {
                let expr = self
                    .addresses([left, right])
                    .map(|it| self.binary(Operator::Subtract, it, Type::Integer, range))?;
                return Some(Operand { expr, class: Class::Int(IntType::LONG) });
            }
            (Plus | Minus, Some(_), None) => (left, right),
            (Plus, None, Some(_)) => (right, left),
            _ => return None,
        };
        let ((path, offset, ty), mut effects) = (self.pointer(pointer)?, vec![pointer.expr]);
        let offset = self
            .offset(amount, &mut effects)
            .map(|it| if token == Plus { offset + it } else { offset - it });
        Some(self.reference(effects, offset.map(|it| Source::Value(path, it)), ty.decayed()))
    }

    fn addresses(&mut self, operands: [Operand; 2]) -> Option<[ExprId; 2]> {
        let [(left, a), (right, b)] =
            [self.source(operands[0])?.clone(), self.source(operands[1])?.clone()];
        if !are_alike(a, b) || !matches!(a, CType::Pointer(_)) || self.notation.is_unordered {
            return None;
        }
        let values =
            [self.measure(&left, &[], &Aspect::Value)?, self.measure(&right, &[], &Aspect::Value)?];
        Some([0, 1].map(|side| self.after([operands[side].expr], values[side])))
    }

    /// `None` unless an operand is a pointer that is followed.
    pub(in crate::front::c) fn pointer_comparison(
        &mut self,
        comparison: Comparison,
        operands: [Operand; 2],
    ) -> Option<ExprId> {
        let tested = operands.into_iter().find(|it| !self.is_null(*it))?;
        if !operands.iter().any(|it| self.is_null(*it)) {
            return self
                .addresses(operands)
                .map(|[left, right]| self.compare(comparison, left, right));
        }
        let pointer =
            self.source(tested)?.0.object().filter(|_| comparison.is_below().is_none())?.clone();
        let marker = self.hidden_variable("%test", VariableKind::Temporary, Type::BOOL);
        let parts = vec![
            self.either_way(&[tested], self.blame(&[tested])),
            self.event(EventKind::NonNull { marker, pointer }),
        ];
        let is_set = self.connect(SyntaxKind::AndAnd, parts);
        Some(if comparison == Comparison::Equal { self.not(is_set) } else { is_set })
    }

    /// Any value of a type, which is at most `scale` times as far from 0 as a place in a string is
    /// from its end. So the character at the end is 0, and one that is not has more after it.
    pub(super) fn within_string(
        &mut self,
        string: Path,
        index: &Linear,
        ty: Type,
        scale: i64,
        is_asked: bool,
    ) -> ExprId {
        let length = self.cell_variable(Cell::length(string));
        let id = self.hidden_variable("%read", VariableKind::Temporary, ty);
        let any = self.unknown(Chooser::StandIn(self.phrase()), ty);
        let left = form(length) - index;
        let room = left.scaled(&Rational::from(scale));
        let mut limits = vec![self.known(&(&room - form(id)))];
        if ty.interval().is_none_or(|it| it.low < 0) {
            limits.push(self.known(&(room + form(id))));
        }
        let is_inside = self.is_not_negative(&left);
        self.memory_mut().ties.extend(is_asked.then_some((id, is_inside)));
        let effects = [self.assign(id, any), self.when(is_inside, limits)];
        let value = self.variable(id);
        self.after(effects, value)
    }

    /// `strlen`, or a test of `<ctype.h>`. `None` for any other function.
    pub(in crate::front::c) fn string_function(
        &mut self,
        name: &str,
        arguments: &[Operand],
    ) -> Option<Operand> {
        let (&[argument], true) = (arguments, self.is_sized()) else { return None };
        let (expr, ty) = if name == "strlen" {
            let (string, index, _) = self.pointer(argument).filter(|it| {
                it.0.is_definite() && it.2.element().is_character() && !self.notation.is_unordered
            })?;
            let length = self.within_string(string, &index, count_type(), 1, true);
            (self.after([argument.expr], length), IntType::SIZE)
        } else if library::tests_for_printable(name) {
            let (is_set, any) = (self.is_true(argument), self.either_way(&[], self.blame(&[])));
            let may_hold = self.connect(SyntaxKind::AndAnd, vec![is_set, any]);
            // It may give any number for true, so only its truth is followed.
            if !self.is_condition() {
                return Some(self.after_call(vec![may_hold], Class::Int(IntType::INT)));
            }
            (may_hold, IntType::INT)
        } else {
            return None;
        };
        self.notation.externals.insert(name.into());
        Some(Operand { expr, class: Class::Int(ty) })
    }

    /// Whether only the truth of what is being read is used.
    fn is_condition(&self) -> bool {
        let Some(around) = self.at.as_ref().and_then(context) else { return false };
        if around.kind() == SyntaxKind::Condition {
            return around.parent().is_some_and(|it| it.kind() != SyntaxKind::SwitchStmt);
        }
        let operator = Expr::cast(around).and_then(|it| it.operator());
        matches!(operator, Some(SyntaxKind::AndAnd | SyntaxKind::OrOr | SyntaxKind::Bang))
    }
}
