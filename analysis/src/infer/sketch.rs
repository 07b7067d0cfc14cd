//! What the search has settled of one procedure so far.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::unit::Unit;
use crate::algebra::Poly;
use crate::check::{Continuation, Pieces, Specification};
use crate::facts::Cycle;
use crate::ir::NodeId;

/// A derivation in the making.
#[derive(Clone)]
pub(super) struct Sketch {
    pub potentials: BTreeMap<NodeId, Poly>,
    pub calls: BTreeMap<NodeId, Vec<Specification>>,
    /// By node: the pieces before it, were it no cut point.
    pub pieces: Vec<Option<Arc<Pieces>>>,
}

impl Sketch {
    pub(super) fn new(unit: &Unit) -> Self {
        let pieces = vec![None; unit.graph.body.nodes.len()];
        Self { potentials: BTreeMap::new(), calls: BTreeMap::new(), pieces }
    }

    /// A sketch in which nothing costs anything after a cycle.
    pub(super) fn ending_at(unit: &Unit, cycle: &Cycle) -> Self {
        let mut sketch = Self::new(unit);
        for exit in unit.exits(cycle) {
            sketch.pieces[exit.index()] = Some(Arc::new(Poly::default().into()));
        }
        sketch
    }

    pub(super) fn pieces_before(&self, id: NodeId) -> Arc<Pieces> {
        self.pieces[id.index()].clone().unwrap_or_default()
    }
}

impl Continuation for Sketch {
    fn pieces(&self, id: NodeId) -> Arc<Pieces> {
        match self.potentials.get(&id) {
            Some(potential) => Arc::new(potential.clone().into()),
            None => self.pieces_before(id),
        }
    }

    fn is_cut(&self, id: NodeId) -> bool {
        self.potentials.contains_key(&id)
    }
}
