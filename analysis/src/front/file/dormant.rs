//! Chooses among the functions of C's *dormant* branches: those of an `#if` that are switched off,
//! and read all the same.

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::ast::{self, AstNode};

use crate::preprocess::Origins;

/// The file's procedures, without the dormant ones whose names mean something else outside their
/// branches.
pub(super) fn without_clashes(root: &ast::File, origins: &Origins) -> Vec<ast::Procedure> {
    let branch = |it: &ast::Procedure| origins.dormant(it.syntax().text_range().start());
    let mut all: Vec<_> = root.procedures().collect();
    let mut dormant = FxHashMap::default();
    for procedure in &all {
        if let Some((name, branch)) = procedure.name().zip(branch(procedure)) {
            dormant.entry(name.text().to_owned()).or_insert(branch);
        }
    }
    let mut clashing = FxHashSet::default();
    for procedure in all.iter().filter(|_| !dormant.is_empty()) {
        let own = branch(procedure);
        let used = procedure.syntax().descendants().filter_map(ast::NameRef::cast);
        let defined = procedure.name().filter(|_| own.is_none()).map(|it| it.text().to_owned());
        let names = used.map(|it| it.text().to_owned()).chain(defined);
        clashing.extend(names.filter(|name| dormant.get(name).is_some_and(|it| Some(*it) != own)));
    }
    all.retain(|procedure| match procedure.name().zip(branch(procedure)) {
        Some((name, own)) => dormant[name.text()] == own && !clashing.contains(name.text()),
        None => true,
    });
    all
}
