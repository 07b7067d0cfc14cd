//! A weak topological order: every edge goes forward, but for those back to the head of a cycle.

use std::ops::Range;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::ir::{Graph, NodeId};
use crate::linprog::Allowance;

/// The nodes that the entry leads to. A cycle's nodes stand together, its head first.
#[derive(Clone, Debug)]
pub(crate) struct Order {
    nodes: Vec<NodeId>,
    /// By node.
    positions: Vec<Option<usize>>,
    /// By node: where the cycle that it heads ends.
    ends: Vec<Option<usize>>,
    /// By node.
    predecessors: Vec<Vec<NodeId>>,
}

/// A stretch of the order that is one node, or one cycle with all those inside it.
#[derive(Clone, Debug)]
pub(crate) enum Element {
    Node(NodeId),
    Cycle(Cycle),
}

#[derive(Clone, Debug)]
pub(crate) struct Cycle {
    pub head: NodeId,
    /// Positions in the order, the head's included.
    pub span: Range<usize>,
}

impl Element {
    pub(crate) fn span(&self, order: &Order) -> Range<usize> {
        match self {
            Self::Node(id) => order.positions[id.index()].map_or(0..0, |start| start..start + 1),
            Self::Cycle(cycle) => cycle.span.clone(),
        }
    }
}

impl Cycle {
    /// The positions after the head.
    pub(crate) fn body(&self) -> Range<usize> {
        self.span.start + 1..self.span.end
    }
}

impl Order {
    /// `None` if work runs out: a node is looked at once for each cycle around it.
    pub(crate) fn new(graph: &Graph, allowance: &Allowance) -> Option<Self> {
        let count = graph.body.nodes.len();
        let mut order = Self {
            nodes: Vec::new(),
            positions: vec![None; count],
            ends: vec![None; count],
            predecessors: vec![Vec::new(); count],
        };
        // Found depth first, a cycle's first node is one through which it is entered.
        let (mut found, mut stack) = (Vec::new(), vec![graph.body.entry]);
        let mut is_found = vec![false; count];
        while let Some(id) = stack.pop() {
            if !std::mem::replace(&mut is_found[id.index()], true) {
                found.push(id);
                for next in graph[id].successors() {
                    stack.push(next);
                    order.predecessors[next.index()].push(id);
                }
            }
        }
        order.arrange(graph, &found, allowance)?;
        Some(order)
    }

    fn arrange(&mut self, graph: &Graph, members: &[NodeId], allowance: &Allowance) -> Option<()> {
        if !allowance.spend(members.len()) {
            return None;
        }
        for component in components(graph, members) {
            let head = component[0];
            self.positions[head.index()] = Some(self.nodes.len());
            self.nodes.push(head);
            if component.len() > 1 || graph[head].successors().any(|next| next == head) {
                self.arrange(graph, &component[1..], allowance)?;
                self.ends[head.index()] = Some(self.nodes.len());
            }
        }
        Some(())
    }

    pub(crate) fn all(&self) -> Range<usize> {
        0..self.nodes.len()
    }

    pub(crate) fn nodes(&self, span: Range<usize>) -> &[NodeId] {
        &self.nodes[span]
    }

    pub(crate) fn contains(&self, span: &Range<usize>, id: NodeId) -> bool {
        self.positions[id.index()].is_some_and(|position| span.contains(&position))
    }

    pub(crate) fn predecessors(&self, id: NodeId) -> &[NodeId] {
        &self.predecessors[id.index()]
    }

    /// The cycle that this node heads.
    pub(crate) fn cycle(&self, head: NodeId) -> Option<Cycle> {
        Some(Cycle { head, span: self.positions[head.index()]?..self.ends[head.index()]? })
    }

    /// The outermost elements of a stretch, in order.
    pub(crate) fn elements(&self, mut span: Range<usize>) -> impl Iterator<Item = Element> + '_ {
        std::iter::from_fn(move || {
            let id = self.nodes[span.next()?];
            let Some(cycle) = self.cycle(id) else { return Some(Element::Node(id)) };
            span.start = cycle.span.end;
            Some(Element::Cycle(cycle))
        })
    }

    /// The outermost cycles of a stretch, in order.
    pub(crate) fn cycles(&self, span: Range<usize>) -> impl Iterator<Item = Cycle> + '_ {
        self.elements(span)
            .filter_map(|it| if let Element::Cycle(it) = it { Some(it) } else { None })
    }

    /// Whether the cycles of a stretch nest more than so many levels deep.
    pub(crate) fn is_deeper(&self, span: Range<usize>, levels: usize) -> bool {
        self.cycles(span).any(|cycle| levels == 0 || self.is_deeper(cycle.body(), levels - 1))
    }
}

/// The strongly connected components among some nodes, in the order of the edges between them.
/// Within each, the nodes keep their order.
fn components(graph: &Graph, members: &[NodeId]) -> Vec<Vec<NodeId>> {
    let mut part = DiGraph::<NodeId, ()>::with_capacity(members.len(), 2 * members.len());
    let indices: FxHashMap<NodeId, NodeIndex> =
        members.iter().map(|&id| (id, part.add_node(id))).collect();
    for id in members {
        for next in graph[*id].successors().filter_map(|next| indices.get(&next)) {
            part.add_edge(indices[id], *next, ());
        }
    }
    let mut components = Vec::new();
    for mut component in kosaraju_scc(&part).into_iter().rev() {
        component.sort_unstable();
        components.push(component.into_iter().map(|index| part[index]).collect());
    }
    components
}
