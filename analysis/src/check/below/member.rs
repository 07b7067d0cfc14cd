//! One procedure of a lower derivation, with its facts and its calls checked.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Part, played};
use crate::algebra::{Context, Linear, Poly, Var};
use crate::check::{Flaw, Judge, Pieces, call, check_facts, unmet_obligation};
use crate::ir::{Graph, Mark, Node, NodeId};

pub(super) struct Member {
    /// With the adversary's moves made.
    pub graph: Arc<Graph>,
    pub facts: Arc<[Context]>,
    /// A call that is not here costs at least 0, and may never return.
    pub calls: BTreeMap<NodeId, Callee>,
    /// The lower potentials of the blocks so far.
    pub proved: BTreeMap<NodeId, Poly>,
    /// By node: the pieces before it, as the first block that came by found them.
    pub pieces: Vec<Option<Arc<Pieces>>>,
}

/// What is known of a call. Its inputs meet the callee's precondition.
pub(super) enum Callee {
    /// As in a [`Promise`](super::Promise), in the caller's variables.
    Promised { least: Poly, returns: bool },
    /// The member of the group with this index.
    Own(usize),
}

impl Member {
    pub(super) fn new(graph: &Arc<Graph>, part: &Part, judge: &Judge) -> Result<Self, Flaw> {
        if let Some(id) = unmet_obligation(graph) {
            return Err(Flaw::UnmetObligation(id));
        }
        let (graph, facts) =
            (played(graph, &part.moves).ok_or(Flaw::Mismatch)?, part.facts.clone());
        let mut vars = facts.iter().flat_map(|it| it.iter()).flat_map(Linear::vars);
        if facts.len() != graph.body.nodes.len() || !vars.all(|var| graph.has(var)) {
            return Err(Flaw::Mismatch);
        }
        drop(vars);
        check_facts(&graph, &facts, judge)?;
        let pieces = vec![None; facts.len()];
        Ok(Self { graph, facts, calls: BTreeMap::new(), proved: BTreeMap::new(), pieces })
    }

    pub(super) fn entry(&self) -> NodeId {
        self.graph.body.entry
    }

    /// The nodes that the facts do not rule out.
    pub(super) fn reached(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.graph.ids().filter(|id| !self.facts[id.index()].is_absurd())
    }

    /// What the promises and the group say of each call that meets what they require.
    pub(super) fn callees(
        &self,
        part: &Part,
        group: &[Self],
        judge: &Judge,
    ) -> BTreeMap<NodeId, Callee> {
        let mut callees = BTreeMap::new();
        for id in self.reached() {
            let Some(name) = self.graph[id].callee() else { continue };
            if let Some(promise) = part.calls.get(&id) {
                if promise.procedure == *name && self.meets(id, &promise.requires, judge) {
                    let least = self.at_call(id, &promise.least).unwrap_or_default();
                    callees.insert(id, Callee::Promised { least, returns: promise.returns });
                }
            } else if let Some(index) = group.iter().position(|it| it.graph.name == *name)
                && self.meets(id, &group[index].facts[group[index].entry().index()], judge)
            {
                callees.insert(id, Callee::Own(index));
            }
        }
        callees
    }

    /// Whether facts about a callee's inputs hold at the call.
    fn meets(&self, id: NodeId, requires: &Context, judge: &Judge) -> bool {
        let Some(site) = self.graph.call_site(id) else { return false };
        call::meets(&site, &self.facts[id.index()], requires, judge)
    }

    /// A polynomial in a callee's inputs and its lever, in the caller's variables.
    pub(super) fn at_call(&self, id: NodeId, poly: &Poly) -> Option<Poly> {
        let site = self.graph.call_site(id)?;
        let value = |var: Var| match var == site.interface.lever() {
            true => Some(self.graph.interface.lever().into()),
            false => site.input(var),
        };
        poly.vars().all(|var| value(var).is_some()).then(|| poly.substitute(&value))
    }

    /// Whether a run can end only by returning, provided that it does so from these members.
    pub(super) fn ends_by_returning(&self, is_covered: &dyn Fn(usize) -> bool) -> bool {
        self.reached().all(|id| match (&self.graph[id], self.graph.mark(id)) {
            (_, Some(Mark::MayHalt)) => false,
            (Node::Abort, mark) => mark == Some(Mark::Impossible),
            (Node::Call { .. }, _) => match self.calls.get(&id) {
                Some(Callee::Promised { returns, .. }) => *returns,
                Some(Callee::Own(index)) => is_covered(*index),
                None => false,
            },
            _ => true,
        })
    }
}
