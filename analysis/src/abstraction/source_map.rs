//! Where the parts of a procedure's graph stand in the text.

use std::sync::Arc;

use tickbound_syntax::TextRange;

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
    let (reading, offset) = (front::reading(db, procedure), procedure.offset(db));
    let sites = &abstracted(db, procedure).sites;
    let range = |span| reading.spans.range(span) + offset;
    let mut map = SourceMap { samples: reading.samples.clone(), ..SourceMap::default() };
    map.samples.iter_mut().for_each(|site| site.range += offset);
    for &StatementNodes { span, before, after } in &sites.statements {
        map.statements.push(StatementSite { range: range(span), before, after });
    }
    for (id, &LoopNodes { whole, header, head }) in (0..).map(LoopId).zip(&sites.loops) {
        map.loops.push(LoopSite { id, range: range(whole), header: range(header), head });
    }
    for CallNodes { span, callee, call, .. } in &sites.calls {
        map.calls.push(CallSite { node: *call, range: range(*span), callee: callee.clone() });
    }
    map
}

/// The first node of the whole expression that a call is a part of.
pub(crate) fn expression_start(db: &dyn Db, procedure: Procedure<'_>, call: NodeId) -> NodeId {
    let calls = &abstracted(db, procedure).sites.calls;
    calls.binary_search_by_key(&call, |site| site.call).map_or(call, |index| calls[index].start)
}
