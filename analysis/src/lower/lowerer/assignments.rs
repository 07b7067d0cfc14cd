//! Assignments, increments and decrements, and what they cost under a cost variable.

use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, Expr};

use super::graph::OPEN;
use super::scopes::Entity;
use super::{Lowerer, range_of};
use crate::algebra::{Linear, Rational};
use crate::ir::{Node, Ratio};
use crate::lower::Access;
use crate::lower::file::Symbol;
use crate::lower::types::{IntType, Value};

impl Lowerer<'_> {
    /// In `x += e`, `e` is evaluated before `x` is read.
    pub(super) fn assignment(&mut self, expr: &Expr, is_used: bool) -> Value {
        let (Some(target), Some(operator)) = (expr.assigned(), expr.operator()) else {
            return Value::Opaque;
        };
        let source = if let Expr::Assign(assign) = expr { assign.value() } else { None };
        let Some(name) = target.as_name() else {
            let is_place = matches!(target.without_parens(), Expr::Access(_) | Expr::Prefix(_));
            if !is_place || !self.is_c() {
                self.error(range_of(&target), "only a variable can be assigned to");
            }
            self.operands(&[target].into_iter().chain(source).collect::<Vec<_>>());
            return Value::Opaque;
        };
        let entity = self.target(&name);
        self.with_exact(false, |this| match expr {
            Expr::Assign(_) => {
                let mut value = this.value_of(source);
                if let Some(operator) = operator.compounded() {
                    value = this.binary(operator, this.load(&entity), value, range_of(expr));
                }
                this.store(&entity, value);
                this.load(&entity)
            }
            Expr::Postfix(_) if is_used => this.postfix(&entity, operator),
            _ => {
                this.step(&entity, operator);
                this.load(&entity)
            }
        })
    }

    /// Resolves a name that is about to be changed.
    pub(super) fn target(&mut self, name: &ast::NameRef) -> Entity {
        let entity = self.resolve(name, Access::Write);
        match &entity {
            Entity::Variable { is_const: true, .. }
            | Entity::Other(Symbol::Constant(_) | Symbol::Macro(_)) => {
                self.error(range_of(name), format!("`{}` is a constant", name.text()));
            }
            Entity::Other(Symbol::Unreadable(reason)) => _ = self.refuse(reason),
            _ => {}
        }
        entity
    }

    fn postfix(&mut self, entity: &Entity, operator: SyntaxKind) -> Value {
        let mut before = self.load(entity);
        match &mut before {
            Value::Int(form, ty) if ty.never_overflows() => {
                *form = form.shifted(if operator == PlusPlus { -1 } else { 1 });
            }
            _ => self.preserve(&mut before, true),
        }
        self.step(entity, operator);
        before
    }

    /// `++` or `--`.
    pub(super) fn step(&mut self, entity: &Entity, operator: SyntaxKind) {
        let operator = if operator == PlusPlus { Plus } else { Minus };
        let one = Value::constant(1, self.int());
        let value = self.binary(operator, self.load(entity), one, TextRange::default());
        self.store(entity, value);
    }

    pub(super) fn store(&mut self, entity: &Entity, mut value: Value) {
        match *entity {
            Entity::Variable { var, .. } => {
                if self.variables.counters.contains(&var) {
                    let ty = value.ty().unwrap_or(IntType::Unbounded);
                    let total = self.congruent(value, ty);
                    let is_counter = |term: &&(_, Rational)| {
                        self.variables.counters.contains(&term.0) && term.1.is_positive()
                    };
                    let own = total.terms().iter().find(is_counter).map(|term| term.0.into());
                    self.charge(Value::Int(&total - own.unwrap_or_else(Linear::default), ty));
                    value = Value::Int(total, ty);
                }
                self.assign_converted(var, value);
            }
            Entity::Meter => self.charge(value),
            Entity::Other(_) => {}
        }
    }

    /// Costs `max(0, amount)`.
    pub(super) fn charge(&mut self, amount: Value) {
        let amount = self.ratio(amount);
        self.by_sign(amount, Self::pay);
    }

    pub(super) fn pay(&mut self, amount: Ratio) {
        if amount.numerator.as_constant().is_none_or(Rational::is_positive) {
            self.graph.step(Node::Tick { amount, next: OPEN });
        }
    }
}
