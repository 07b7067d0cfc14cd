//! Assignments, and the cost of those that add to the cost variable.

use super::Lowerer;
use super::graph::OPEN;
use super::reals::Quotients;
use super::value::Value;
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Name, Node, Ratio, Type};
use crate::tree::{ExprId, ExprKind, Role, Rounding, VariableId};

impl Lowerer<'_> {
    pub(super) fn assign(&mut self, target: VariableId, source: ExprId) -> Value {
        if let Some((sum, phrase)) = self.truncated_sum(target, source) {
            return self.add_real(target, sum, &phrase);
        }
        if self.tree[target].role == Role::Meter {
            let amount = self.value_with(Quotients::Kept, source);
            self.charge(amount);
            return Value::nothing();
        }
        // What brings the value into the variable's type can put it there at once.
        let (source, mut fit) = match &self.tree[source].kind {
            ExprKind::Fit { value, kept, phrase }
                if self.tree[source].ty == self.tree[target].ty =>
            {
                (*value, Some((*kept, phrase)))
            }
            _ => (source, None),
        };
        let mut value = self.value_with(Quotients::Named, source);
        if self.tree[target].role == Role::Counter {
            let mut total = self.form(value);
            // Only the wrap-around of a sum with the counter itself is no part of the cost.
            if let Some((kept, phrase)) = fit.take_if(|_| self.added(&total) == total) {
                total = self.fit(total, kept, phrase, self.tree[target].ty, None);
            }
            self.charge(Value::Form(self.added(&total)));
            value = Value::Form(total);
        }
        let Some(var) = self.variables.of(target) else { return Value::nothing() };
        if let Some((kept, phrase)) = fit {
            let form = self.form(value);
            value = Value::Form(self.fit(form, kept, phrase, self.tree[target].ty, Some(var)));
        }
        self.store(var, value);
        Value::Form(var.into())
    }

    /// The real behind the new value of a whole cost variable, if its old value has a part in that.
    fn truncated_sum(&self, target: VariableId, source: ExprId) -> Option<(ExprId, Name)> {
        let ExprKind::Round { rounding: Rounding::TowardZero, value, phrase } =
            &self.tree[source].kind
        else {
            return None;
        };
        if self.tree[target].role == Role::Plain {
            return None;
        }
        let mut pending = vec![*value];
        while let Some(id) = pending.pop() {
            if self.tree[id].kind == ExprKind::Variable(target) {
                return Some((*value, phrase.clone()));
            }
            pending.extend(self.tree[id].kind.parts());
        }
        None
    }

    /// `cost += x` for a real `x`. All of `x` is the cost, though the variable drops the fraction.
    fn add_real(&mut self, target: VariableId, sum: ExprId, phrase: &Name) -> Value {
        let Some(var) = self.variables.of(target) else {
            let amount = self.value_with(Quotients::Kept, sum);
            self.charge(amount);
            return Value::nothing();
        };
        let total = self.value_with(Quotients::Named, sum);
        let total = self.form(total);
        self.charge(Value::Form(self.added(&total)));
        let kept = self.rounded(Rounding::TowardZero, Value::Form(total), phrase);
        self.store(var, kept);
        Value::Form(var.into())
    }

    /// What a counter's new value adds to its old one; all of it, if it does not have the old one.
    fn added(&self, total: &Linear) -> Linear {
        let mut terms = total.terms().iter();
        let own = terms.find(|(var, by)| self.variables.is_counter(*var) && by.is_positive());
        own.map_or_else(|| total.clone(), |(var, _)| total - Linear::from(*var))
    }

    pub(super) fn store(&mut self, target: Var, value: Value) {
        let anything = Linear::from(target);
        match value {
            Value::Any(ty, by)
                if (ty == Type::Real) == target.is_real()
                    && ty.telling_limits(&anything)
                        == self.variables.ty(target).telling_limits(&anything) =>
            {
                self.graph.havoc(target, by);
            }
            _ => {
                let form = self.form(value);
                if form != anything {
                    self.graph.assign(target, form);
                }
            }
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
