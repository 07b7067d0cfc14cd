//! Where the parts of a graph, and the names, stand in the text.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tickbound_syntax::{TextRange, TextSize};

use super::file::Place;
use super::lowerer::{self, Notes};
use super::{Procedure, procedures};
use crate::db::{Db, SourceFile};
use crate::ir::{LoopId, NodeId};

/// The places of one procedure. Each list has outer parts before those inside them, or, for calls
/// and samples, is in the order of evaluation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceMap {
    /// Every statement but blocks.
    pub statements: Vec<StatementSite>,
    pub loops: Vec<LoopSite>,
    /// Calls of procedures that the file defines.
    pub calls: Vec<CallSite>,
    pub samples: Vec<SampleSite>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StatementSite {
    pub range: TextRange,
    pub before: NodeId,
    /// `None` where the statement always jumps away or ends the run.
    pub after: Option<NodeId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoopSite {
    pub id: LoopId,
    pub range: TextRange,
    /// `while (c)`, `for (a; b; c)`, `do` or `loop:`.
    pub header: TextRange,
    /// Where the invariant holds.
    pub head: NodeId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallSite {
    pub node: NodeId,
    pub range: TextRange,
    pub callee: Arc<str>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SampleSite {
    pub range: TextRange,
    /// The values that it can take, such as `0..n - 1`.
    pub support: String,
    pub mean: String,
}

/// One appearance of a name. Two mean the same thing if their names, kinds and definitions agree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Occurrence {
    pub range: TextRange,
    pub name: Arc<str>,
    pub kind: NameKind,
    pub access: Access,
    /// The defining occurrence. Builtins and undeclared globals have none.
    pub definition: Option<TextRange>,
    /// On the definition of a name inside a procedure, where it can be used.
    pub scope: Option<TextRange>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NameKind {
    Procedure,
    /// `tick`, a sample, or a C function without a body.
    Builtin,
    Parameter,
    Local,
    Global,
    Constant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Definition,
    Read,
    Write,
}

/// A procedure's places, as offsets into its file.
pub fn source_map(db: &dyn Db, procedure: Procedure<'_>) -> SourceMap {
    let mut map = lowerer::lowered(db, procedure).map.clone();
    let ranges = (map.statements.iter_mut().map(|it| &mut it.range))
        .chain(map.loops.iter_mut().flat_map(|it| [&mut it.range, &mut it.header]))
        .chain(map.calls.iter_mut().map(|it| &mut it.range))
        .chain(map.samples.iter_mut().map(|it| &mut it.range));
    let offset = procedure.place(db).offset;
    ranges.for_each(|range| *range += offset);
    map
}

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
        let notes = lowerer::top_level_notes(db, file);
        all.push(Anchored { notes, offset: 0.into(), owner: None });
    }
    for &procedure in procedures {
        let (lowered, place) = (lowerer::lowered(db, procedure), procedure.place(db));

        all.push(Anchored { notes: &lowered.notes, offset: place.offset, owner: None });
        for (notes, directive) in lowered.directives.iter().zip(&place.directives) {
            all.push(Anchored { notes, offset: directive.argument, owner: Some(place) });
        }
    }
    all
}
