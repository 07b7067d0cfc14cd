//! The names that a procedure calls, reads and writes, going by their spelling alone.

use std::collections::BTreeSet;

use rowan::WalkEvent;
use rustc_hash::FxHashSet;
use tickbound_syntax::ast::{self, AstNode, Expr};
use tickbound_syntax::{SyntaxKind, TextRange};

use super::outline::Procedure;
use crate::db::Db;
use crate::ir::Name;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::front) struct Call {
    pub name: Name,
    pub arity: usize,
    pub has_literal_arguments: bool,
}

impl Call {
    /// `None` unless the callee is a name.
    pub(in crate::front) fn new(call: &ast::CallExpr) -> Option<Self> {
        Some(Self {
            name: call.name()?.text().into(),
            arity: call.items().count(),
            has_literal_arguments: call.has_literal_arguments(),
        })
    }
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(in crate::front) struct Usage {
    pub calls: BTreeSet<Call>,
    /// A statement such as `x = x + 1` does not count as a read of `x`.
    pub read: FxHashSet<Name>,
    pub written: FxHashSet<Name>,
    /// The fields that are assigned to, and the arrays whose elements are.
    pub written_parts: FxHashSet<Name>,
    /// Whether anything but a name is assigned to.
    pub writes_objects: bool,
    /// The variables that something is added to.
    pub raised: FxHashSet<Name>,
    /// Whether something other than a name is called.
    pub calls_through_pointer: bool,
}

#[salsa::tracked]
pub(in crate::front) fn usage<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Usage {
    let root = procedure.source(db).syntax();
    let mut usage = Usage::default();
    let mut not_read = FxHashSet::default();
    let mut walk = root.preorder();
    while let Some(event) = walk.next() {
        let WalkEvent::Enter(node) = event else { continue };
        if node.kind() == SyntaxKind::Procedure && node != root {
            walk.skip_subtree();
            continue;
        }
        match Expr::cast(node) {
            Some(Expr::Name(name)) if !not_read.remove(&name.syntax().text_range()) => {
                add(&mut usage.read, &name);
            }
            Some(Expr::Call(call)) => {
                usage.calls.extend(Call::new(&call));
                usage.calls_through_pointer |= call.name().is_none();
                not_read.extend(call.name().map(|name| name.syntax().text_range()));
            }
            Some(expr) => usage.update(&expr, &mut not_read),
            None => {}
        }
    }
    usage
}

fn add(names: &mut FxHashSet<Name>, name: &ast::NameRef) {
    if !names.contains(name.text()) {
        names.insert(name.text().into());
    }
}

impl Usage {
    fn update(&mut self, expr: &Expr, not_read: &mut FxHashSet<TextRange>) {
        use SyntaxKind::*;
        let Some(target) = expr.assigned() else { return };
        let Some(target) = target.as_name() else {
            self.writes_objects = true;
            let mut part = target.without_parens();
            while let (Expr::Access(access), Some(LBracket)) = (&part, part.operator())
                && let Some(array) = access.parts().next()
            {
                part = array.without_parens();
            }
            let is_named = matches!(part, Expr::Access(_) | Expr::Name(_));
            let name = part.syntax().last_token().filter(|it| is_named && it.kind() == Ident);
            return self.written_parts.extend(name.map(|it| it.text().into()));
        };
        let operator = expr.operator();
        let own_term = match expr {
            Expr::Assign(assign) if operator == Some(Eq) => {
                assign.value().and_then(|value| summand(&value, target.text()))
            }
            _ => None,
        };
        add(&mut self.written, &target);
        if own_term.is_some() || matches!(operator, Some(PlusEq | PlusPlus)) {
            add(&mut self.raised, &target);
        }
        let parent = expr.syntax().parent().map(|parent| parent.kind());
        if matches!(parent, Some(ExprStmt | Step))
            && matches!(operator, Some(Eq | PlusEq | MinusEq | PlusPlus | MinusMinus))
        {
            not_read.extend(own_term.iter().chain([&target]).map(|it| it.syntax().text_range()));
        }
    }
}

/// The term of a sum that is this name, with a plus sign.
fn summand(sum: &Expr, name: &str) -> Option<ast::NameRef> {
    match sum.without_parens() {
        Expr::Name(term) => (term.text() == name).then_some(term),
        Expr::Chain(chain) => {
            if !matches!(chain.links().next()?.0, SyntaxKind::Plus | SyntaxKind::Minus) {
                return None;
            }
            let first = chain.operands().next();
            let rest = chain.links().filter(|link| link.0 == SyntaxKind::Plus).map(|link| link.1);
            first.into_iter().chain(rest).find_map(|term| summand(&term, name))
        }
        _ => None,
    }
}
