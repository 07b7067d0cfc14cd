//! The uses of arrays: their cells, their lengths, and passing them on.

use tickbound_syntax::SyntaxKind;
use tickbound_syntax::ast::{self, AstNode, Expr};

use super::symbols::Symbol;
use super::{Division, Entity, Reader};
use crate::front::notes::Access;
use crate::front::reader::{quote, range_of, subscripts};
use crate::ir::{ArrayId, Type};
use crate::tree::{ExprId, Length};

/// An array as a name gives it.
#[derive(Clone, Copy)]
pub(super) struct Named {
    pub id: ArrayId,
    pub is_const: bool,
}

/// `int a[]`, for an array of such cells with so many dimensions.
pub(super) fn describe(cell: Type, rank: usize) -> String {
    let cell = match cell {
        Type::Integer => "int",
        Type::Within(_) => "bool",
        Type::Real => "double",
    };
    format!("`{cell}{}`", "[]".repeat(rank))
}

impl Reader<'_> {
    /// The array that an expression names. With `None`, nothing has been read.
    pub(super) fn whole_array(&mut self, expr: &Expr) -> Option<Named> {
        self.array_named(&expr.as_name()?, Access::Read)
    }

    fn array_named(&mut self, name: &ast::NameRef, access: Access) -> Option<Named> {
        let is_array = match self.scopes.get(name.text()) {
            Some(binding) => matches!(binding.entity, Entity::Other(Symbol::Array { .. })),
            None => matches!(self.symbol(name.text()), Some(Symbol::GlobalArray(_))),
        };
        if !is_array {
            return None;
        }
        match self.resolve(name, access)? {
            Entity::Other(Symbol::Array { id, is_const }) => Some(Named { id, is_const }),
            _ => None,
        }
    }

    /// Reads what should have been an array, and reports it.
    pub(super) fn not_an_array(&mut self, expr: &Expr) {
        let symbol = expr.as_name().and_then(|name| self.symbol(name.text()));
        self.value(expr, Division::Rounding);
        if !matches!(symbol, Some(Symbol::Unreadable(_))) {
            self.error(range_of(expr), format!("{} is not an array", quote(expr.syntax())));
        }
    }

    /// `len(a)`, or `len(a[i])` for a row, whose index is only evaluated.
    pub(super) fn len(&mut self, argument: Option<Expr>) -> ExprId {
        let Some(argument) = argument else { return self.invalid() };
        let Some((array, indices)) = self.indexed(&argument, Access::Read) else {
            return self.invalid();
        };
        let Some(length) = self.tree[array.id].lengths.get(indices.len()).cloned() else {
            let message = format!("{} is not an array", quote(argument.syntax()));
            return self.reject_expression(range_of(&argument), message);
        };
        let length = self.length(length);
        self.after(indices, length)
    }

    /// An array with any number of indices. `None` after an error.
    fn indexed(&mut self, expr: &Expr, access: Access) -> Option<(Named, Vec<ExprId>)> {
        let (base, syntax) = subscripts(expr);
        let base = base?;
        let array = base.as_name().and_then(|name| self.array_named(&name, access));
        if array.is_none() {
            self.not_an_array(&base);
        }
        let mut indices = Vec::new();
        for (dimension, index) in syntax.into_iter().enumerate() {
            let length = array.and_then(|it| self.tree[it.id].lengths.get(dimension).cloned());
            indices.push(self.index(index, length));
        }
        Some((array?, indices))
    }

    fn index(&mut self, syntax: Option<Expr>, length: Option<Length>) -> ExprId {
        let index = self.whole_number(syntax.clone(), "an index");
        let (Some(syntax), Some(value)) = (syntax, self.tree.number(index)) else { return index };
        let message = match length {
            _ if value.is_negative() => format!("an index cannot be negative, and this is {value}"),
            Some(Length::Fixed(length)) if *value >= length => {
                format!("the index {value} is out of range: the length is {length}")
            }
            _ => return index,
        };
        self.reject_expression(range_of(&syntax), message)
    }

    /// `None` after an error.
    fn cell(&mut self, expr: &Expr, access: Access) -> Option<(ArrayId, Vec<ExprId>)> {
        let (Named { id, is_const }, indices) = self.indexed(expr, access)?;
        let (name, rank) = (&self.tree[id].name, self.tree[id].lengths.len());
        let message = match indices.len() {
            given if given != rank && rank == 1 => {
                format!("`{name}` takes 1 index, and is given {given}")
            }
            given if given != rank => {
                format!("`{name}` takes {rank} indices, and is given {given}")
            }
            _ if is_const && access == Access::Write => format!("`{name}` is a constant"),
            _ => return Some((id, indices)),
        };
        self.error(range_of(expr), message);
        None
    }

    pub(super) fn read_cell(&mut self, expr: &Expr) -> ExprId {
        match self.cell(expr, Access::Read) {
            Some((array, indices)) => self.load_cell(array, indices),
            None => self.invalid(),
        }
    }

    /// `a[i] = value`, or with an operator `a[i] += value` and `a[i]++`. `whole` is all of that.
    pub(super) fn assign_cell(
        &mut self,
        whole: &Expr,
        target: &Expr,
        operator: Option<SyntaxKind>,
        value: ExprId,
    ) -> ExprId {
        let Some((array, indices)) = self.cell(target, Access::Write) else { return value };
        let (cell, range) = (self.tree[array].cell, range_of(whole));
        let Some(operator) = operator else {
            let value = self.convert(value, cell, range);
            return self.store_cell(array, indices, value);
        };
        let mut effects = Vec::new();
        let operand = self.pin(value, &mut effects);
        self.update_cell([whole, target], array, indices, effects, |this, old| {
            let operands = [old, this.variable(operand)];
            let new = this.arithmetic(operator, operands, Division::Rounding, range);
            this.convert(new, cell, range)
        })
    }
}
