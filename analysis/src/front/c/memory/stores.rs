//! What a call may store to, going by the spelling of the callee and of all that it calls.

use std::collections::BTreeSet;

use tickbound_syntax::ast::{self, AstNode, Expr};

use crate::db::Db;
use crate::front::c::symbols::Symbol;
use crate::front::c::types::CType;
use crate::front::c::{collect, library};
use crate::front::file::{Callee, Procedure, callee, group, usage};
use crate::ir::Name;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Stores {
    /// The variables that are assigned to.
    pub names: BTreeSet<Name>,
    /// The fields that are, and the arrays whose elements are.
    pub parts: BTreeSet<Name>,
    /// Whether it may store to anything that a pointer can lead to.
    pub through_pointers: bool,
    /// Whether it may store to any global.
    pub to_globals: bool,
}

impl Stores {
    /// Those of a function without a body.
    pub(super) fn of_external(name: &str, arity: usize) -> Self {
        let to_globals = library::known(name, arity).is_none() && !library::changes_no_global(name);
        let through_pointers = to_globals || !library::stores_through(name).is_empty();
        Self { through_pointers, to_globals, ..Self::default() }
    }

    fn add(&mut self, other: &Self) {
        self.names.extend(other.names.iter().cloned());
        self.parts.extend(other.parts.iter().cloned());
        self.through_pointers |= other.through_pointers;
        self.to_globals |= other.to_globals;
    }
}

/// Whether the format of a `printf` or its like may have a `%n`, with which it stores.
pub(super) fn may_print_count(call: &ast::CallExpr) -> bool {
    let position = call.name().and_then(|it| library::format_position(it.text()));
    let mut arguments = call.items().skip(position.unwrap_or(usize::MAX));
    let (Some(format), Some(_)) = (arguments.next(), arguments.next()) else { return false };
    let Expr::Literal(literal) = format.without_parens() else { return true };
    let tokens = literal.syntax().descendants_with_tokens().filter_map(|it| it.into_token());
    let mut text = String::new();
    for token in tokens.filter(|it| !it.kind().is_trivia()) {
        // A macro that is not found may stand for anything, as an escape may.
        let name = if token.text().starts_with("PRI") { "d" } else { "\\" };
        text += token.text().split_once('"').map_or(name, |it| it.1.trim_end_matches('"'));
    }
    let text = ["\\x25", "\\045", "\\45"].iter().fold(text, |text, it| text.replace(it, "%"));
    let is_modifier = |it: char| !it.is_alphabetic() && it != '\\' || "hlLqjztw".contains(it);
    let is_count = |rest: &str| rest.trim_start_matches(is_modifier).starts_with(['n', '\\']);
    text.replace("%%", "").split('%').skip(1).any(is_count)
}

#[salsa::tracked]
pub(super) fn stores<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Stores {
    let (file, members, mut all) =
        (procedure.file(db), &group(db, procedure).members, Stores::default());
    for &member in members {
        let (usage, syntax) = (usage(db, member), member.source(db).syntax().clone());
        let text = syntax.to_string();
        let mut calls = syntax.descendants().filter_map(ast::CallExpr::cast);
        let is_pointed_at = |name: &Name| {
            let is_whole = matches!(
                collect::symbol(db, file, name.clone()),
                Some(Symbol::Untracked(CType::Record(_) | CType::Opaque | CType::Unknown))
            );
            is_whole || collect::is_addressed(db, file, name.clone())
        };
        let has_statics = text.split_once('{').is_some_and(|it| it.1.contains("static"));
        all.through_pointers |= has_statics || calls.any(|it| may_print_count(&it));
        all.names.extend(usage.written.iter().cloned());
        all.parts.extend(usage.written_parts.iter().cloned());
        all.to_globals |= usage.calls_through_pointer;
        all.through_pointers |= usage.calls_through_pointer
            || usage.writes_objects
            || usage.written.iter().any(is_pointed_at);
        for call in &usage.calls {
            match callee(db, file, &call.name, call.arity) {
                Callee::Procedure(it) if members.contains(&it) => {}
                Callee::Procedure(it) => all.add(stores(db, it)),
                _ => all.add(&Stores::of_external(&call.name, call.arity)),
            }
        }
    }
    all
}
