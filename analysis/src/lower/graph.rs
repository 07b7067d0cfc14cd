//! A graph under construction. The edges that lead to whatever comes next stay open until then.

use std::collections::BTreeMap;
use std::mem;

use crate::algebra::{Linear, Var};
use crate::ir::{Chooser, Mark, Node, NodeId, Op};

/// The target of an edge that is still open.
pub(super) const OPEN: NodeId = NodeId(u32::MAX);

/// The first or the second edge out of a node.
#[derive(Clone, Copy)]
pub(super) struct Exit {
    node: NodeId,
    index: usize,
}

/// Open edges that will share a target. Without any, that point cannot be reached.
#[derive(Default)]
pub(super) struct Exits(Vec<Exit>);

impl Exits {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn merge(&mut self, mut other: Self) {
        if self.0.len() < other.0.len() {
            mem::swap(self, &mut other);
        }
        self.0.append(&mut other.0);
    }
}

/// The two outcomes of a condition.
#[derive(Default)]
pub(super) struct Fork {
    pub yes: Exits,
    pub no: Exits,
}

impl Fork {
    pub(super) fn negated(self) -> Self {
        Self { yes: self.no, no: self.yes }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.yes.merge(other.yes);
        self.no.merge(other.no);
    }
}

pub(super) struct Builder {
    pub nodes: Vec<Op>,
    pub marks: BTreeMap<NodeId, Mark>,
    open: Exits,
}

impl Builder {
    pub(super) const ENTRY: NodeId = NodeId(0);

    pub(super) fn new() -> Self {
        let mut graph = Self { marks: BTreeMap::new(), nodes: Vec::new(), open: Exits::default() };
        graph.skip();
        graph
    }

    /// The id that the next node will get.
    pub(super) fn next_id(&self) -> NodeId {
        NodeId::new(self.nodes.len())
    }

    pub(super) fn any_exit(&self) -> Option<Exit> {
        self.open.0.first().copied()
    }

    pub(super) fn target(&self, exit: Exit) -> NodeId {
        *self.nodes[exit.node.index()].edges()[exit.index]
    }

    /// Sets the open edges aside.
    pub(super) fn suspend(&mut self) -> Exits {
        mem::take(&mut self.open)
    }

    /// Lets these edges, too, lead to whatever comes next.
    pub(super) fn resume(&mut self, exits: Exits) {
        self.open.merge(exits);
    }

    pub(super) fn jump(&mut self, target: NodeId) {
        for Exit { node, index } in self.open.0.drain(..) {
            *self.nodes[node.index()].edges_mut()[index] = target;
        }
    }

    /// Adds a node with no edge out.
    pub(super) fn end(&mut self, node: impl Into<Op>) -> NodeId {
        let id = self.next_id();
        self.jump(id);
        self.nodes.push(node.into());
        id
    }

    /// Adds a node with one edge out.
    pub(super) fn step(&mut self, node: impl Into<Op>) -> NodeId {
        let node = self.end(node);
        self.open.0.push(Exit { node, index: 0 });
        node
    }

    /// Adds a node with two edges out.
    pub(super) fn fork(&mut self, node: Node) -> Fork {
        let node = self.end(node);
        let [yes, no] = [0, 1].map(|index| Exits(vec![Exit { node, index }]));
        Fork { yes, no }
    }

    /// A fork whose outcome is known.
    pub(super) fn decided(&mut self, outcome: bool) -> Fork {
        let fork = Fork { yes: self.suspend(), no: Exits::default() };
        if outcome { fork } else { fork.negated() }
    }

    /// Ends the run where the fork says no, and goes on where it says yes.
    pub(super) fn require(&mut self, fork: Fork) {
        if !fork.no.is_empty() {
            self.resume(fork.no);
            self.end(Node::Abort);
        }
        self.resume(fork.yes);
    }

    pub(super) fn choice(&mut self, by: Chooser) -> Fork {
        self.fork(Node::Choice { by, left: OPEN, right: OPEN })
    }

    pub(super) fn skip(&mut self) -> NodeId {
        self.step(Node::Skip { next: OPEN })
    }

    /// Gives dead code an edge to follow, so that its constants fold as they would elsewhere.
    pub(super) fn ensure_open(&mut self) {
        if self.open.is_empty() {
            self.skip();
        }
    }

    pub(super) fn assign(&mut self, target: Var, value: Linear) {
        self.step(Node::Assign { target, value, next: OPEN });
    }

    pub(super) fn havoc(&mut self, target: Var, by: Chooser) {
        self.step(Node::Havoc { target, by, next: OPEN });
    }
}
