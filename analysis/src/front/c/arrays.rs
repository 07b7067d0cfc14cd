//! Local arrays of integers, in the [reading that is to be run](super::read_with_arrays).
//!
//! An array is followed only if the function reaches its cells by nothing but subscripts, so that
//! no pointer and no macro can change one.

use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::SyntaxNode;
use tickbound_syntax::ast::{self, AstNode, Expr, Shape};

use super::specifiers::Specifiers;
use super::symbols::Symbol;
use super::types::{CType, Class, IntType, Operand};
use super::{Entity, Reader, library};
use crate::front::file::Callee;
use crate::front::reader::{range_of, subscripts};
use crate::ir::{ArrayId, Home, VariableKind};
use crate::tree::{Array, ExprId, Length};

/// An array that is followed.
#[derive(Clone, Copy)]
pub(super) struct Followed {
    id: ArrayId,
    cell: IntType,
}

/// The nearest node around this one that is no pair of parentheses.
pub(super) fn context(node: &SyntaxNode) -> Option<SyntaxNode> {
    node.ancestors().skip(1).find(|it| it.kind() != ParenExpr)
}

/// The call that a node is an argument of.
pub(super) fn receiver(node: &SyntaxNode) -> Option<ast::CallExpr> {
    ast::CallExpr::cast(context(node).filter(|it| it.kind() == ArgList)?.parent()?)
}

/// The `a` of `memset(a, 0, sizeof a)`.
fn cleared(call: &ast::CallExpr) -> Option<ast::NameRef> {
    let [array, zero, size] = &call.items().collect::<Vec<_>>()[..] else { return None };
    let Expr::Sizeof(size) = size else { return None };
    let (array, sized) = (array.as_name()?, size.operand()?.as_name()?);
    let is_zero = zero.syntax().text() == "0" || zero.syntax().text() == "false";
    (call.name()?.text() == "memset" && is_zero && array.text() == sized.text()).then_some(array)
}

impl Reader<'_> {
    /// Declares an array, if it can be followed, and returns what that does when it runs.
    pub(super) fn followed_array(
        &mut self,
        base: Specifiers,
        declarator: &ast::Declarator,
    ) -> Option<Vec<ExprId>> {
        let (CType::Int(cell), Some(name)) = (base.ty, declarator.name()) else { return None };
        let is_automatic = !(base.is_static || base.is_extern || base.is_typedef);
        if !(self.notation.follows_arrays && is_automatic && self.scopes.end().is_some())
            || declarator.shape() != Shape::Array
            || declarator.is_indirect()
            || !self.is_contained(&name, declarator.dimensions().count())
        {
            return None;
        }
        let items = listed_items(declarator)?;
        let mut lengths = Vec::new();
        for dimension in declarator.dimensions() {
            lengths.push(match dimension.length() {
                Some(length) => self.subscript(Some(length)),
                None => self.integer(items.len() as i64),
            });
        }
        let mut own = Vec::new();
        for length in &lengths {
            own.push(match self.tree.number(*length) {
                Some(fixed) => Length::Fixed(fixed.clone()),
                None => Length::Variable(self.add_variable(
                    "%length",
                    VariableKind::Local,
                    self.tree[*length].ty,
                )),
            });
        }
        let first = self.tree.number(lengths[0]).cloned();
        let (text, home) = (name.text().into(), Home::Unchecked);
        let id = self.add_array(Array {
            name: text,
            cell: cell.in_tree(),
            home,
            lengths: own,
            table: None,
        });
        self.declare(
            &name,
            Symbol::Array(first, super::specifiers::derived(base.ty, declarator)),
            true,
        );
        self.notation.arrays.insert(range_of(&name), Followed { id, cell });

        let is_flat = lengths.len() == 1;
        let mut effects = vec![self.allocate(id, lengths, declarator.initializer().is_some())];
        for (index, value) in (0..).zip(self.operands(&items)).filter(|_| is_flat) {
            let (index, value) = (self.integer(index), self.convert(value, cell));
            effects.push(self.store_cell(id, vec![index], value));
        }
        Some(effects)
    }

    /// Whether each use of this name in the function is harmless, whatever it refers to.
    fn is_contained(&self, name: &ast::Name, rank: usize) -> bool {
        let root = name.syntax().ancestors().last().into_iter();
        let mut uses = root.flat_map(|it| it.descendants()).filter_map(ast::NameRef::cast);
        !self.notation.addressed.contains(name.text())
            && uses.all(|used| used.text() != name.text() || self.is_harmless(&used, rank))
    }

    fn is_harmless(&self, array: &ast::NameRef, rank: usize) -> bool {
        if array.syntax().ancestors().any(|it| it.kind() == SizeofExpr) {
            return true;
        } else if let Some(call) = receiver(array.syntax()) {
            return self.is_external(&call) && cleared(&call).is_some();
        }
        let mut cell = array.syntax().clone();
        for _ in 0..rank {
            let Some(access @ Expr::Access(_)) = context(&cell).and_then(Expr::cast) else {
                return false;
            };
            let is_base = access
                .syntax()
                .first_child()
                .is_some_and(|it| it.text_range().contains_range(cell.text_range()));
            if !is_base || access.operator() != Some(LBracket) {
                return false;
            }
            cell = access.syntax().clone();
        }
        receiver(&cell).is_none_or(|call| !self.may_be_macro(&call))
    }

    /// Whether it calls a function that has no body and is no builtin.
    pub(super) fn is_external(&self, call: &ast::CallExpr) -> bool {
        matches!(self.callee(call), Some(Callee::Unknown))
    }

    /// Whether a call may be a header's macro that assigns to its arguments.
    pub(super) fn may_be_macro(&self, call: &ast::CallExpr) -> bool {
        self.is_external(call) && call.name().is_some_and(|it| library::looks_like_macro(it.text()))
    }

    fn followed(&self, name: &ast::NameRef) -> Option<Followed> {
        let binding = self.scopes.get(name.text())?;
        let is_array = matches!(binding.entity, Entity::Other(Symbol::Array(..)));
        self.notation.arrays.get(&binding.definition).copied().filter(|_| is_array)
    }

    fn subscript(&mut self, syntax: Option<Expr>) -> ExprId {
        let value = self.with_exact(false, |this| this.value_of(syntax));
        self.convert(value, IntType::LONG)
    }

    /// With `None`, nothing has been read.
    fn cell(&mut self, expr: &Expr) -> Option<(Followed, Vec<ExprId>)> {
        let (base, indices) = subscripts(expr);
        let array = self.followed(&base?.as_name()?)?;
        if indices.len() != self.tree[array.id].lengths.len() {
            return None;
        }
        Some((array, indices.into_iter().map(|it| self.subscript(it)).collect()))
    }

    /// `None` unless the expression is a cell of an array that is followed.
    pub(super) fn read_cell(&mut self, expr: &Expr) -> Option<Operand> {
        let (Followed { id, cell }, indices) = self.cell(expr)?;
        Some(Operand { expr: self.load_cell(id, indices), class: Class::Int(cell) })
    }

    /// `whole` assigns to `target`, with the `operator` of a compound assignment, `++` or `--`.
    /// Without a `source`, that is 1. `None` unless the target is a cell that is followed.
    pub(super) fn assign_cell(
        &mut self,
        whole: &Expr,
        target: &Expr,
        operator: Option<SyntaxKind>,
        source: Option<&Expr>,
    ) -> Option<Operand> {
        let (Followed { id, cell }, indices) = self.cell(target)?;
        let class = Class::Int(cell);
        let value = match source {
            Some(source) => self.with_exact(false, |this| this.value(source)),
            None => self.int_constant(1, IntType::INT),
        };
        let Some(operator) = operator else {
            let value = self.convert(value, cell);
            return Some(Operand { expr: self.store_cell(id, indices, value), class });
        };
        let expr = self.update_cell([whole, target], id, indices, Vec::new(), |this, old| {
            let operands = [Operand { expr: old, class }, value];
            let new =
                this.with_exact(false, |this| this.arithmetic(operator, operands, range_of(whole)));
            this.convert(new, cell)
        });
        Some(Operand { expr, class })
    }

    /// What `memset(a, 0, sizeof a)` does to an array that is followed.
    pub(super) fn clear(&mut self, call: &ast::CallExpr) -> Option<ExprId> {
        let array = self.followed(&cleared(call)?)?;
        Some(self.allocate(array.id, Vec::new(), true))
    }
}

/// The values in the braces of a declaration, if each is for the next cell. With several
/// dimensions, only `{0}` is read.
fn listed_items(declarator: &ast::Declarator) -> Option<Vec<Expr>> {
    let Some(initializer) = declarator.initializer() else { return Some(Vec::new()) };
    let Expr::List(list) = initializer.value().filter(|it| it.list_length().is_some())? else {
        return None;
    };
    let items: Vec<_> = list.items().collect();
    let is_plain = |item: &Expr| match declarator.dimensions().count() {
        1 => !matches!(item, Expr::List(_)),
        _ => item.syntax().text() == "0",
    };
    let is_open = declarator.dimensions().any(|it| it.length().is_none());
    let is_counted = !is_open || declarator.dimensions().count() == 1;
    (is_counted && items.iter().all(is_plain)).then_some(items)
}
