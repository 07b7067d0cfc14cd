//! Arrays: their declarations, and the loads and stores of their cells.

use super::Lowerer;
use super::graph::{Exits, OPEN};
use super::value::Value;
use crate::algebra::{Linear, Rational};
use crate::ir::{Access, Action, ArrayId, Home, Name, Op, Type};
use crate::tree::{ExprId, Length};

impl Lowerer<'_> {
    pub(super) fn allocate(
        &mut self,
        array: ArrayId,
        lengths: &[ExprId],
        is_zeroed: bool,
    ) -> Value {
        for (value, length) in self.operands(lengths).into_iter().zip(&self.tree[array].lengths) {
            if self.tree[array].home == Home::Local {
                self.assume(value.clone());
            }
            if let Length::Variable(id) = *length
                && !self.variables.alias(id, &value)
                && let Some(var) = self.variables.of(id)
            {
                self.graph.assign(var, value);
            }
        }
        self.access(array, Action::Reset { is_zeroed }, Vec::new());
        Value::nothing()
    }

    pub(super) fn load_cell(&mut self, array: ArrayId, indices: &[ExprId], phrase: &Name) -> Value {
        let (indices, cell) = (self.operands(indices), self.tree[array].cell);
        if let Some(table) = &self.tree[array].table {
            return self.look_up(table, &indices[0], cell);
        }
        let target = self.variables.temporary(cell);
        self.access(array, Action::Load { target, phrase: phrase.clone() }, indices);
        Value::Form(target.into())
    }

    pub(super) fn store_cell(
        &mut self,
        array: ArrayId,
        indices: &[ExprId],
        value: ExprId,
    ) -> Value {
        let mut indices = self.operands(&[indices, &[value]].concat());
        let value = indices.pop().unwrap_or_default();
        self.access(array, Action::Store { value: value.clone() }, indices);
        Value::Form(value)
    }

    fn access(&mut self, array: ArrayId, action: Action, indices: Vec<Linear>) {
        let mut place = Vec::new();
        for (index, length) in indices.into_iter().zip(&self.tree[array].lengths) {
            let length = match length {
                Length::Fixed(value) => Linear::constant(value.clone()),
                Length::Variable(id) => self.variables.load(*id),
            };
            place.push([index, length]);
        }
        self.graph.step(Op::Access(Access { array, action, place, next: OPEN }));
    }

    /// A cell of an array of constants, by a test for each.
    fn look_up(&mut self, table: &[Rational], index: &Linear, cell: Type) -> Value {
        let position = index.as_constant().and_then(|it| usize::try_from(it.to_i64()?).ok());
        if let Some(value) = position.and_then(|it| table.get(it)) {
            return Value::number(value.clone(), cell);
        }
        let (target, mut done) = (self.variables.temporary(cell), Exits::default());
        self.assume(index.clone());
        for (position, value) in (0..).zip(table) {
            let fork = self.test((-index).shifted(position));
            self.graph.resume(fork.yes);
            self.graph.assign(target, Linear::constant(value.clone()));
            done.merge(self.graph.suspend());
            self.graph.resume(fork.no);
        }
        self.assume(Linear::constant(-1));
        self.graph.resume(done);
        Value::Form(target.into())
    }
}
