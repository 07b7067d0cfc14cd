//! Applies a set of rules backward from cut points, each node once.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Continuation, Flaw, Pieces, Stuck};
use crate::algebra::{Context, Poly};
use crate::ir::{Graph, NodeId};

/// The pieces before a node, from those after it.
pub(super) type Rule<'a> = dyn Fn(NodeId, &dyn Continuation) -> Result<Arc<Pieces>, Stuck> + 'a;

pub(super) struct Walk<'a> {
    graph: &'a Graph,
    facts: &'a [Context],
    pub potentials: BTreeMap<NodeId, Poly>,
    /// By node: the pieces before it, were it no cut point.
    pub pieces: Vec<Option<Arc<Pieces>>>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        facts: &'a [Context],
        potentials: BTreeMap<NodeId, Poly>,
    ) -> Self {
        Self { graph, facts, potentials, pieces: vec![None; facts.len()] }
    }

    pub(super) fn pieces_before(
        &mut self,
        start: NodeId,
        rule: &Rule,
    ) -> Result<Arc<Pieces>, Flaw> {
        if let Some(known) = &self.pieces[start.index()] {
            return Ok(known.clone());
        }
        let mut path = vec![start];
        loop {
            let id = path[path.len() - 1];
            if let Some(next) = self.unvisited_successor(id) {
                if path.len() > self.pieces.len() {
                    return Err(Flaw::UncutCycle(next));
                }
                path.push(next);
                continue;
            }
            let pieces = rule(id, self).map_err(|Stuck| Flaw::NoRule(id))?;
            self.pieces[id.index()] = Some(pieces.clone());
            path.pop();
            if path.is_empty() {
                return Ok(pieces);
            }
        }
    }

    /// A successor whose pieces the node's rule needs, and does not have yet.
    fn unvisited_successor(&self, id: NodeId) -> Option<NodeId> {
        if self.facts[id.index()].is_absurd() {
            return None;
        }
        let mut successors = self.graph[id].successors();
        successors.find(|next| !self.is_cut(*next) && self.pieces[next.index()].is_none())
    }
}

impl Continuation for Walk<'_> {
    fn pieces(&self, id: NodeId) -> Arc<Pieces> {
        match self.potentials.get(&id) {
            Some(potential) => Arc::new(potential.clone().into()),
            None => self.pieces[id.index()].clone().expect("successors are visited first"),
        }
    }

    fn is_cut(&self, id: NodeId) -> bool {
        self.potentials.contains_key(&id)
    }
}
