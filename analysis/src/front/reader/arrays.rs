//! Adds arrays to the tree, and the uses of their cells.

use tickbound_syntax::SyntaxKind::LBracket;
use tickbound_syntax::ast::{AstNode, Expr};

use super::{Notation, Reader};
use crate::ir::{ArrayId, Type, VariableKind};
use crate::tree::{Array, ExprId, ExprKind, Length, VariableId};

/// `a[i][j]` as `a`, and `i` and `j`. An index is `None` after a syntax error.
pub(crate) fn subscripts(expr: &Expr) -> (Option<Expr>, Vec<Option<Expr>>) {
    let (mut base, mut indices) = (Some(expr.without_parens()), Vec::new());
    while let Some(whole @ Expr::Access(access)) = &base
        && whole.operator() == Some(LBracket)
    {
        let mut parts = access.parts();
        base = parts.next().map(|it| it.without_parens());
        indices.insert(0, parts.next());
    }
    (base, indices)
}

impl<N: Notation> Reader<'_, N> {
    pub(crate) fn add_array(&mut self, array: Array) -> ArrayId {
        self.tree.arrays.push(array);
        ArrayId::new(self.tree.arrays.len() - 1)
    }

    pub(crate) fn length(&mut self, length: Length) -> ExprId {
        match length {
            Length::Fixed(value) => self.integer(value),
            Length::Variable(id) => self.variable(id),
        }
    }

    pub(crate) fn allocate(
        &mut self,
        array: ArrayId,
        lengths: Vec<ExprId>,
        is_zeroed: bool,
    ) -> ExprId {
        self.tree.add(ExprKind::Allocate { array, lengths, is_zeroed }, Type::Integer)
    }

    pub(crate) fn load_cell(&mut self, array: ArrayId, indices: Vec<ExprId>) -> ExprId {
        let kind = ExprKind::Load { array, indices, phrase: self.phrase() };
        self.tree.add(kind, self.tree[array].cell)
    }

    /// The value must fit the cell's type.
    pub(crate) fn store_cell(
        &mut self,
        array: ArrayId,
        indices: Vec<ExprId>,
        value: ExprId,
    ) -> ExprId {
        self.tree.add(ExprKind::Store { array, indices, value }, self.tree[array].cell)
    }

    /// `a[i] += e` or `a[i]++`, after some `effects`. `whole` is all of it, and `target` the
    /// `a[i]`. `update` makes the cell's new value of its old one.
    pub(crate) fn update_cell(
        &mut self,
        [whole, target]: [&Expr; 2],
        array: ArrayId,
        indices: Vec<ExprId>,
        mut effects: Vec<ExprId>,
        update: impl FnOnce(&mut Self, ExprId) -> ExprId,
    ) -> ExprId {
        let indices: Vec<_> = indices.into_iter().map(|it| self.pin(it, &mut effects)).collect();
        let [from, to] = [self.variables(&indices), self.variables(&indices)];
        let old = self.within(target.syntax(), |this| this.load_cell(array, from));
        let old = self.pin(old, &mut effects);
        let operand = self.variable(old);
        let new = update(self, operand);
        let mut result = self.store_cell(array, to, new);
        if matches!(whole, Expr::Postfix(_)) {
            effects.push(result);
            result = self.variable(old);
        }
        self.after(effects, result)
    }

    /// A hidden variable with a value that is needed twice, as the index of `a[f(i)]++` is. The
    /// assignment to it joins the `effects`.
    pub(crate) fn pin(&mut self, value: ExprId, effects: &mut Vec<ExprId>) -> VariableId {
        let id = self.add_variable("%held", VariableKind::Temporary, self.tree[value].ty);
        effects.push(self.assign(id, value));
        id
    }

    fn variables(&mut self, ids: &[VariableId]) -> Vec<ExprId> {
        ids.iter().map(|id| self.variable(*id)).collect()
    }
}
