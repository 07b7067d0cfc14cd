//! Where the names of a file stand.

use rustc_hash::FxHashMap;
use tickbound_syntax::TextSize;

use super::file::{Place, procedures};
use super::notes::{Access, NameKind, Notes, Occurrence};
use super::{reading, top_level_notes};
use crate::db::{Db, SourceFile};
use crate::preprocess;

/// Every name of the file, those in directives included, in source order.
#[salsa::tracked(returns(deref))]
pub fn occurrences(db: &dyn Db, file: SourceFile) -> Vec<Occurrence> {
    let mut all = Vec::new();
    for Anchored { notes, offset, owner } in anchored_notes(db, file) {
        let scope_offset = owner.map_or(offset, |place| place.offset);
        all.extend(notes.occurrences.iter().map(|it| Occurrence {
            range: it.range + offset,
            definition: it.definition.map(|range| range + scope_offset),
            scope: it.scope.map(|range| range + scope_offset),
            ..it.clone()
        }));
    }
    // A name that a macro or a header spells has no place of its own.
    let origins = preprocess::origins(db, file);
    all.retain(|it| origins.is_verbatim(it.range));
    for it in &mut all {
        it.range = origins.locate(it.range);
        it.definition = it.definition.map(|range| origins.locate(range));
        it.scope = it.scope.map(|range| origins.locate(range));
    }
    all.sort_by_key(|it| it.range.start());
    all.dedup_by_key(|it| it.range);
    // Procedures and variables may share a name.
    let key = |it: &Occurrence| (it.name.clone(), it.kind == NameKind::Procedure);
    let mut global = FxHashMap::default();
    for it in all.iter().filter(|it| it.access == Access::Definition && it.definition.is_none()) {
        global.entry(key(it)).or_insert(it.range);
    }
    for it in all.iter_mut().filter(|it| it.definition.is_none()) {
        it.definition = global.get(&key(it)).copied().filter(|_| it.kind != NameKind::Builtin);
    }
    all
}

/// Notes with the offsets that their ranges count from.
pub(super) struct Anchored<'db> {
    pub notes: &'db Notes,
    pub offset: TextSize,
    /// For a directive, the procedure to which its names refer.
    pub owner: Option<&'db Place>,
}

/// The notes on every part of the file.
pub(super) fn anchored_notes(db: &dyn Db, file: SourceFile) -> Vec<Anchored<'_>> {
    let procedures = procedures(db, file);
    let mut all = Vec::new();
    if !procedures.iter().any(|it| it.is_implicit(db)) {
        let notes = top_level_notes(db, file);
        all.push(Anchored { notes, offset: 0.into(), owner: None });
    }
    for &procedure in procedures {
        let (reading, place) = (reading(db, procedure), procedure.place(db));
        all.push(Anchored { notes: &reading.notes, offset: place.offset, owner: None });
        for (notes, directive) in reading.directives.iter().zip(&place.directives) {
            all.push(Anchored { notes, offset: directive.argument, owner: Some(place) });
        }
    }
    all
}
