//! Which variables can still matter at each point.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use petgraph::graph::DiGraph;
use petgraph::visit::{DfsPostOrder, Walker};

use crate::algebra::{Linear, Var};
use crate::ir::{Graph, Node, NodeId};

/// By node: the variables whose values before it may be read later.
#[derive(Clone)]
pub(crate) struct Liveness(Vec<FixedBitSet>);

/// Which reads keep a variable live.
#[derive(Clone, Copy)]
enum Reads<'a> {
    All,
    Relevant { on_return: &'a [Var] },
}

impl Liveness {
    /// Counts a read only if it can reach a test, a cost, a call, or `on_return` at a return.
    pub(crate) fn relevant(graph: &Graph, on_return: &[Var]) -> Self {
        Self::new(graph, Reads::Relevant { on_return })
    }

    /// Counts every read.
    pub(crate) fn read(graph: &Graph) -> Self {
        Self::new(graph, Reads::All)
    }

    fn new(graph: &Graph, reads: Reads) -> Self {
        let count = graph.body.nodes.len();
        let mut flow = DiGraph::<(), ()>::with_capacity(count, count);
        graph.ids().for_each(|_| _ = flow.add_node(()));
        for id in graph.ids() {
            flow.extend_with_edges(graph[id].successors().map(|next| (id.0, next.0)));
        }
        // Successors come first, so that only a loop makes a node come up twice.
        let order: Vec<_> =
            DfsPostOrder::new(&flow, graph.body.entry.0.into()).iter(&flow).collect();
        let mut ranks = vec![None; count];
        for (rank, node) in order.iter().enumerate() {
            ranks[node.index()] = Some(rank);
        }
        let mut this = Self(vec![FixedBitSet::new(); count]);
        let (mut pending, mut last) = (BTreeSet::from_iter(0..order.len()), 0);
        while let Some(&rank) = pending.range(last..).next().or_else(|| pending.first()) {
            pending.remove(&rank);
            last = rank;
            let id = NodeId::new(order[rank].index());
            let live = this.before(graph, id, reads);
            if live != this.0[id.index()] {
                this.0[id.index()] = live;
                let sources = flow.neighbors_directed(order[rank], petgraph::Incoming);
                pending.extend(sources.filter_map(|source| ranks[source.index()]));
            }
        }
        this
    }

    /// What is live before a node, by what is known to be live after it.
    fn before(&self, graph: &Graph, id: NodeId, reads: Reads) -> FixedBitSet {
        let (node, mut live) = (&graph[id], FixedBitSet::with_capacity(graph.body.variables.len()));
        for next in node.successors() {
            live.union_with(&self.0[next.index()]);
        }
        let is_needed = matches!(reads, Reads::All)
            || node.assigned().is_empty()
            || node.targets().any(|it| live[it.index()]);
        for var in node.targets() {
            live.remove(var.index());
        }
        if let Some(site) = graph.call_site(id) {
            live.extend(site.inputs.iter().flat_map(Linear::vars).map(Var::index));
        } else if is_needed {
            live.extend(node.operands().into_iter().flat_map(Linear::vars).map(Var::index));
        }
        if let (Node::Return { .. }, Reads::Relevant { on_return }) = (node, reads) {
            live.extend(on_return.iter().map(|var| var.index()));
        }
        live
    }

    /// Makes a variable live everywhere.
    pub(crate) fn keep(&mut self, var: Var) {
        self.0.iter_mut().for_each(|live| live.grow_and_insert(var.index()));
    }

    pub(crate) fn is_live(&self, id: NodeId, var: Var) -> bool {
        self.0[id.index()].contains(var.index())
    }
}
