//! Where the parts of a procedure's graph stand in the text.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tickbound_syntax::{Dialect, TextLen, TextRange};

use super::abstracted;
use crate::db::Db;
use crate::front::{self, Procedure, SampleSite};
use crate::ir::{LoopId, NodeId};
use crate::lower::{CallNodes, LoopNodes, StatementNodes};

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

/// A procedure's places, as offsets into its file.
pub fn source_map(db: &dyn Db, procedure: Procedure<'_>) -> SourceMap {
    let (reading, sites) = (front::reading(db, procedure), &abstracted(db, procedure).sites);
    let place = |range| procedure.is_spelt_out(db, range).then(|| procedure.locate(db, range));
    let spelt = |span| place(reading.spans.range(span));
    let mut map = SourceMap::default();
    for site in &reading.samples {
        map.samples.extend(place(site.range).map(|range| SampleSite { range, ..site.clone() }));
    }
    for &StatementNodes { span, before, after } in &sites.statements {
        map.statements.extend(spelt(span).map(|range| StatementSite { range, before, after }));
    }
    for CallNodes { span, callee, call: node, .. } in &sites.calls {
        map.calls.extend(spelt(*span).map(|range| CallSite {
            node: *node,
            range,
            callee: callee.clone(),
        }));
    }
    for (id, &LoopNodes { whole, header, head }) in (0..).map(LoopId).zip(&sites.loops) {
        // A macro's `do` is as a rule a `do … while (0)`.
        let is_wrapper =
            spelt(header).is_none() && reading.spans.range(header).len() == "do".text_len();
        let [range, header] =
            [whole, header].map(|it| procedure.locate(db, reading.spans.range(it)));
        map.loops.extend((!is_wrapper).then_some(LoopSite { id, range, header, head }));
    }
    if procedure.file(db).dialect(db) == Dialect::C {
        drop_repeats(&mut map.statements, |it| it.range);
        drop_repeats(&mut map.calls, |it| it.range);
        drop_repeats(&mut map.loops, |it| it.header);
    }
    map
}

/// A macro may put several sites in one place, and what holds of one need not hold of the others.
fn drop_repeats<T>(sites: &mut Vec<T>, place: fn(&T) -> TextRange) {
    let mut counts = FxHashMap::<_, usize>::default();
    sites.iter().for_each(|site| *counts.entry(place(site)).or_default() += 1);
    sites.retain(|site| counts[&place(site)] == 1);
}

/// The first node of the whole expression that a call is a part of.
pub(crate) fn expression_start(db: &dyn Db, procedure: Procedure<'_>, call: NodeId) -> NodeId {
    let calls = &abstracted(db, procedure).sites.calls;
    calls.binary_search_by_key(&call, |site| site.call).map_or(call, |index| calls[index].start)
}
