//! Refuses the dormant functions that may mean something else once their branches are switched on.
//!
//! Whatever switches a branch on may also decide other `#if`s. So such a function is read only if
//! nothing that it uses depends on one.

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{Parse, SyntaxKind};

use super::library;
use super::symbols::{Symbol, Symbols};
use super::tokens::{called, names};
use crate::preprocess::{Expansion, Origins};

pub(super) fn refuse_dependent(expansion: &Expansion, parse: &Parse, symbols: &mut Symbols) {
    let Expansion { text, origins, .. } = expansion;
    let branches = dormant_functions(parse, origins);
    if branches.is_empty() {
        return;
    }
    let is_variable = |name: &str| matches!(symbols.table.get(name), Some(Symbol::Variable { .. }));
    // By name: the items that mention it, each by the names that it declares.
    let (mut users, mut pending) = (FxHashMap::<&str, Vec<usize>>::default(), Vec::new());
    let mut declared = Vec::new();
    for item in parse.syntax().children() {
        let range = item.text_range();
        let own: Vec<_> = match ast::Procedure::cast(item.clone()) {
            Some(procedure) => procedure.name().into_iter().collect(),
            None => ast::Declaration::cast(item.clone()).iter().flat_map(|it| it.names()).collect(),
        };
        // The declarations of a dormant branch are not read, which matters if a name means more without.
        let is_off =
            origins.dormant(range.start()).is_some() && item.kind() != SyntaxKind::Procedure;
        let hides = is_off && own.iter().any(|it| has_meaning(symbols, it.text()));
        let is_known_elsewhere =
            names(&text[range]).any(|it| expansion.skipped.contains(it) && is_variable(it));
        let calls_out = called(&text[range]).any(|name| {
            branches.get(name).is_some_and(|it| Some(*it) != origins.dormant(range.start()))
        });
        let is_open = hides || is_known_elsewhere || calls_out || origins.is_conditional(range);
        pending.extend(is_open.then_some(declared.len()));
        names(&text[range]).for_each(|name| users.entry(name).or_default().push(declared.len()));
        declared.push(own);
    }
    let mut dependent = FxHashSet::default();
    while let Some(item) = pending.pop() {
        for name in &declared[item] {
            dependent.insert(name.text());
            pending.extend(users.remove(name.text()).unwrap_or_default());
        }
    }
    for name in branches.keys().filter(|it| dependent.contains(it.as_str())) {
        let reason = "an `#if` switches it off, and what it uses depends on another";
        symbols.refusals.insert(name.as_str().into(), reason.into());
    }
}

/// The branch of each name's first function. One that is switched on hides the dormant ones.
fn dormant_functions(parse: &Parse, origins: &Origins) -> FxHashMap<String, u32> {
    let mut branches = FxHashMap::default();
    for procedure in parse.file().procedures() {
        let Some(name) = procedure.name() else { continue };
        let own = origins.dormant(procedure.syntax().text_range().start());
        let first = branches.entry(name.text().to_owned()).or_insert(own);
        *first = own.and(*first);
    }
    branches.into_iter().filter_map(|(name, branch)| Some((name, branch?))).collect()
}

/// Whether the file or the library gives a name a meaning, other than that of a function.
fn has_meaning(symbols: &Symbols, name: &str) -> bool {
    symbols.table.get(name).is_some_and(|it| !matches!(it, Symbol::Function(_)))
        || library::standard_type(name).is_some()
        || library::standard_constant(name).is_some()
}
