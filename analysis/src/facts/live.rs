//! Which variables can still matter at each point.

use fixedbitset::FixedBitSet;

use super::Order;
use crate::algebra::{Linear, Var};
use crate::ir::{Graph, Node, NodeId};

/// By node: the variables whose values before it may be read later.
pub(crate) struct Liveness(Vec<FixedBitSet>);

impl Liveness {
    /// Counts a read only if it can reach a test, a cost, a call, or `on_return` at a return.
    pub(crate) fn relevant(graph: &Graph, order: &Order, on_return: &[Var]) -> Self {
        Self::new(graph, order, on_return, false)
    }

    /// Counts every read.
    pub(crate) fn read(graph: &Graph, order: &Order) -> Self {
        Self::new(graph, order, &[], true)
    }

    fn new(graph: &Graph, order: &Order, on_return: &[Var], counts_all: bool) -> Self {
        let nothing = FixedBitSet::with_capacity(graph.body.variables.len());
        let mut sets = vec![nothing.clone(); graph.body.nodes.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &id in order.nodes(order.all()).iter().rev() {
                let (node, mut live) = (&graph[id], nothing.clone());
                node.successors().for_each(|next| live.union_with(&sets[next.index()]));
                let is_needed =
                    node.assigned().is_empty() || node.targets().any(|it| live[it.index()]);
                node.targets().for_each(|var| live.remove(var.index()));
                if let Some(site) = graph.call_site(id) {
                    live.extend(site.inputs.iter().flat_map(Linear::vars).map(Var::index));
                } else if is_needed || counts_all {
                    live.extend(node.operands().into_iter().flat_map(Linear::vars).map(Var::index));
                }
                if matches!(node, Node::Return { .. }) {
                    live.extend(on_return.iter().map(|var| var.index()));
                }
                has_changed |= live != sets[id.index()];
                sets[id.index()] = live;
            }
        }
        Self(sets)
    }

    pub(crate) fn is_live(&self, id: NodeId, var: Var) -> bool {
        self.0[id.index()].contains(var.index())
    }
}
