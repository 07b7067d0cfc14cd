//! Adds to the tree what is known of its variables, from linear forms over their indices.

use super::Reader;
use crate::algebra::{Linear, Var};
use crate::ir::Type;
use crate::tree::{Comparison, ExprId, Operator, VariableId};

pub(super) fn form(variable: VariableId) -> Linear {
    Var(variable.0).into()
}

impl Reader<'_> {
    pub(super) fn sum(&mut self, form: &Linear) -> ExprId {
        let (mut sum, range) = (self.integer(form.offset().clone()), Default::default());
        for (var, factor) in form.terms() {
            let factors = [self.integer(factor.clone()), self.variable(VariableId(var.0))];
            let term = self.binary(Operator::Multiply, factors, Type::Integer, range);
            sum = self.binary(Operator::Add, [sum, term], Type::Integer, range);
        }
        sum
    }

    pub(super) fn is_not_negative(&mut self, form: &Linear) -> ExprId {
        let (value, zero) = (self.sum(form), self.integer(0));
        self.compare(Comparison::AtLeast, value, zero)
    }

    /// Says that a form is not negative, which holds in every run that comes here.
    pub(super) fn known(&mut self, form: &Linear) -> ExprId {
        let condition = self.is_not_negative(form);
        self.assume(condition)
    }

    pub(super) fn when(&mut self, condition: ExprId, effects: Vec<ExprId>) -> ExprId {
        let arms = [self.sequence_of(effects), self.integer(0)];
        self.conditional(condition, arms, Type::Integer)
    }

    pub(super) fn sequence_of(&mut self, effects: Vec<ExprId>) -> ExprId {
        let nothing = self.integer(0);
        self.after(effects, nothing)
    }
}
