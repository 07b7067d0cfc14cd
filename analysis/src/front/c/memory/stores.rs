//! What a call may store to, going by the spelling of the callee and of all that it calls.

use std::collections::BTreeSet;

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

/// Whether a text has a `%n`, with which `printf` stores.
pub(super) fn prints_count(text: &str) -> bool {
    text.split('%').skip(1).any(|it| it.trim_start_matches(['h', 'l', 'z']).starts_with('n'))
        && text.contains("printf")
}

#[salsa::tracked]
pub(super) fn stores<'db>(db: &'db dyn Db, procedure: Procedure<'db>) -> Stores {
    let (file, members, mut all) =
        (procedure.file(db), &group(db, procedure).members, Stores::default());
    for &member in members {
        let (usage, text) = (usage(db, member), member.source(db).syntax().to_string());
        let is_pointed_at = |name: &Name| {
            let is_whole = matches!(
                collect::symbol(db, file, name.clone()),
                Some(Symbol::Untracked(CType::Record(_) | CType::Opaque | CType::Unknown))
            );
            is_whole || collect::is_addressed(db, file, name.clone())
        };
        let has_statics = text.split_once('{').is_some_and(|it| it.1.contains("static"));
        all.through_pointers |= has_statics || prints_count(&text);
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
