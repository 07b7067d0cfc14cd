//! Writes the nodes that stand for each operation, one after another.

use std::collections::BTreeMap;

use crate::algebra::{Linear, Var};
use crate::ir::{Chooser, Mark, Name, Node, NodeId, Type, Variable, VariableKind, Written};

/// Marks an edge to an operation, whose place among the nodes may not be known yet.
const TO_OP: u32 = 1 << 31;

/// A node goes on to the one that is written after it, until [`Self::go_on`] says otherwise.
pub(super) struct Expansion<'a> {
    written: &'a Written,
    variables: Vec<Variable>,
    nodes: Vec<Node>,
    pub marks: BTreeMap<NodeId, Mark>,
    /// The first node of each operation so far.
    places: Vec<NodeId>,
    /// The nodes with an edge to the one that is written next.
    waiting: Vec<NodeId>,
    /// A whole one and a real one.
    scratch: [Option<Var>; 2],
}

impl<'a> Expansion<'a> {
    pub(super) fn new(written: &'a Written) -> Self {
        Self {
            written,
            variables: written.body.variables.clone(),
            nodes: Vec::with_capacity(written.body.nodes.len()),
            marks: BTreeMap::new(),
            places: Vec::new(),
            waiting: Vec::new(),
            scratch: [None; 2],
        }
    }

    pub(super) fn ty(&self, var: Var) -> Type {
        let added = if var.is_real() { Type::Real } else { Type::Integer };
        self.written.types.get(var.index()).copied().unwrap_or(added)
    }

    pub(super) fn kind(&self, var: Var) -> VariableKind {
        self.variables[var.index()].kind
    }

    /// The variables of the program as written.
    pub(super) fn vars(&self) -> impl Iterator<Item = Var> + use<'a> {
        self.written.body.vars()
    }

    pub(super) fn add_variable(&mut self, name: Name, kind: VariableKind, is_real: bool) -> Var {
        self.variables.push(Variable { name, kind, is_real });
        Var::new(self.variables.len() - 1).real_if(is_real)
    }

    pub(super) fn temporary(&mut self, is_real: bool) -> Var {
        let name = format!("%{}", self.variables.len()).into();
        self.add_variable(name, VariableKind::Temporary, is_real)
    }

    /// A temporary that can hold this form, for use within one operation.
    pub(super) fn scratch(&mut self, form: &Linear) -> Var {
        let is_real = !form.is_whole();
        if let Some(var) = self.scratch[usize::from(is_real)] {
            return var;
        }
        let var = self.temporary(is_real);
        *self.scratch[usize::from(is_real)].insert(var)
    }

    pub(super) fn here(&self) -> NodeId {
        NodeId::new(self.nodes.len())
    }

    pub(super) fn start_op(&mut self) {
        self.places.push(self.here());
    }

    /// Writes a node whose edges lead to operations.
    pub(super) fn copy(&mut self, mut node: Node) {
        self.waiting.clear();
        node.edges_mut().into_iter().for_each(|id| id.0 |= TO_OP);
        self.nodes.push(node);
    }

    pub(super) fn push(&mut self, node: Node) {
        self.waiting = vec![self.here()];
        self.nodes.push(node);
    }

    pub(super) fn following(&self) -> NodeId {
        NodeId(self.here().0 + 1)
    }

    /// Leads what has been written to an operation.
    pub(super) fn go_on(&mut self, op: NodeId) {
        self.redirect(NodeId(op.0 | TO_OP));
    }

    fn redirect(&mut self, target: NodeId) {
        let here = self.here();
        for id in self.waiting.drain(..) {
            let edges = self.nodes[id.index()].edges_mut().into_iter();
            edges.filter(|edge| **edge == here).for_each(|edge| *edge = target);
        }
    }

    /// Puts what has been written from `start` on between the entry and the node after it.
    pub(super) fn enter_through(&mut self, start: NodeId) {
        let entry = self.places[self.written.body.entry.index()];
        let first = std::mem::replace(self.nodes[entry.index()].edges_mut()[0], start);
        self.redirect(first);
    }

    pub(super) fn pick(&mut self, target: Var, by: Chooser) {
        self.push(Node::Havoc { target, by, next: self.following() });
    }

    pub(super) fn assign(&mut self, target: Var, value: Linear) {
        self.push(Node::Assign { target, value, next: self.following() });
    }

    pub(super) fn skip(&mut self) {
        self.push(Node::Skip { next: self.following() });
    }

    /// Writes a node with two edges, given their targets, and something on each side.
    pub(super) fn fork(
        &mut self,
        node: impl FnOnce(NodeId, NodeId) -> Node,
        mut write: impl FnMut(&mut Self, bool),
    ) {
        let (fork, first) = (self.here(), self.following());
        self.push(Node::Abort);
        write(self, true);
        // This node leads past the second side, once it is known where that ends.
        let bridge = self.here();
        self.push(Node::Abort);
        self.nodes[fork.index()] = node(first, self.here());
        self.waiting = vec![fork];
        self.skip();
        write(self, false);
        self.nodes[bridge.index()] = Node::Skip { next: self.here() };
        self.waiting.push(bridge);
    }

    /// Ends the run unless a form holds as a fact, as the program does.
    pub(super) fn require(&mut self, form: Linear) {
        if Type::settles(&form, |var| self.ty(var)) {
            return;
        } else if !form.is_constant() {
            return self.abort_unless(form);
        }
        self.push(Node::Abort);
        self.skip();
    }

    /// Says that a form holds as a fact. No run of the program is lost, since it holds there.
    pub(super) fn assume(&mut self, form: Linear) {
        self.marks.insert(self.following(), Mark::Impossible);
        self.abort_unless(form);
    }

    /// Limits what has just been picked. A lower bound may have the adversary pick a value beyond
    /// the limit, which must then end the run.
    pub(super) fn fence(&mut self, form: Linear, by: &Chooser) {
        match by {
            Chooser::Adversary => self.abort_unless(form),
            Chooser::StandIn(_) => self.assume(form),
        }
    }

    pub(super) fn abort_unless(&mut self, form: Linear) {
        let (test, abort) = (self.here(), self.following());
        self.nodes.push(Node::Test { form, then: NodeId(abort.0 + 1), otherwise: abort });
        self.nodes.push(Node::Abort);
        self.waiting = vec![test];
    }

    /// Writes something for the states in which a fact holds, unless types rule them out.
    pub(super) fn when(&mut self, form: &Linear, write: impl FnOnce(&mut Self)) {
        let fails = form.complement();
        if Type::settles(&fails, |var| self.ty(var)) {
            return;
        } else if Type::settles(form, |var| self.ty(var)) {
            return write(self);
        }
        let (test, inside) = (self.here(), self.following());
        // The test takes this node's place, once it is known where the other states go.
        self.push(Node::Abort);
        write(self);
        self.nodes[test.index()] = Node::Test { form: fails, then: self.here(), otherwise: inside };
        self.waiting.push(test);
    }

    pub(super) fn finish(mut self) -> (Vec<Variable>, Vec<Node>, Vec<NodeId>) {
        for edge in self.nodes.iter_mut().flat_map(Node::edges_mut) {
            if edge.0 & TO_OP != 0 {
                *edge = self.places[(edge.0 & !TO_OP) as usize];
            }
        }
        (self.variables, self.nodes, self.places)
    }
}
