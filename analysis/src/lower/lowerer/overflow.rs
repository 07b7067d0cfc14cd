//! Removes the range tests of C's conversions where they would only burden the analysis.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Lowerer;
use super::graph::Graph;
use crate::algebra::{Linear, Var};
use crate::ir::{Node, NodeId, VariableKind};

/// How many nodes to search from each test. It keeps lowering linear.
const REACH: usize = 2000;

/// An edge into a node: its source, and whether it is the first edge from there.
type Incoming = (NodeId, bool);

/// The nodes that bring a value into the range of `target`. The last is the plain assignment.
pub(super) struct Reduction {
    pub nodes: Range<usize>,
    pub target: Var,
    pub overflow_test: Option<NodeId>,
    pub is_in_loop: bool,
}

impl Lowerer<'_> {
    pub(super) fn simplify_reductions(&mut self) {
        if !self.reductions.is_empty() && self.defect.is_none() {
            self.remove_settled_tests();
            self.forget_bystanders();
        }
    }

    /// A counter or a hash that decides nothing may as well be the adversary's.
    fn forget_bystanders(&mut self) {
        let deciding = self.deciding_variables();
        for Reduction { nodes, target, is_in_loop, .. } in &self.reductions {
            if let Node::Assign { next, .. } = self.graph.nodes[nodes.end - 1]
                && *is_in_loop
                && !deciding.contains(target)
                && self.graph.nodes[nodes.clone()].iter().any(|it| matches!(it, Node::Test { .. }))
            {
                self.graph.nodes[nodes.clone()].fill(Node::Havoc { target: *target, next });
            }
        }
    }

    /// The variables that branches, costs and calls depend on, apart from tests of their range.
    fn deciding_variables(&self) -> FxHashSet<Var> {
        let nodes = &self.graph.nodes;
        let in_reduction: FxHashSet<_> =
            self.reductions.iter().flat_map(|it| it.nodes.clone()).collect();
        let (mut pending, mut sources) = (Vec::new(), vec![Vec::new(); self.variables.all.len()]);
        for (index, node) in nodes.iter().enumerate() {
            let read = || node.operands().into_iter().flat_map(Linear::vars);
            let decides = match node {
                Node::Test { otherwise, .. } => {
                    !in_reduction.contains(&index) && nodes[otherwise.index()] != Node::Abort
                }
                Node::Coin { .. } | Node::Tick { .. } | Node::Call { .. } => true,
                _ => false,
            };
            pending.extend(read().filter(|_| decides));
            node.targets().for_each(|target| sources[target.index()].extend(read()));
        }
        let mut deciding = FxHashSet::default();
        while let Some(var) = pending.pop() {
            if deciding.insert(var) {
                pending.append(&mut sources[var.index()]);
            }
        }
        deciding
    }

    /// After `i < n`, `i + 1` fits wherever `n` does. The analysis could not tell, since it is not
    /// told the upper limits of wide types.
    fn remove_settled_tests(&mut self) {
        let mut incoming = vec![Vec::new(); self.graph.nodes.len()];
        for (source, node) in self.graph.nodes.iter().enumerate() {
            for (index, target) in node.successors().enumerate() {
                incoming[target.index()].push((NodeId::new(source), index == 0));
            }
        }
        for test in self.reductions.iter().filter_map(|it| it.overflow_test) {
            if let Node::Test { form, then, .. } = &self.graph.nodes[test.index()]
                && self.always_holds(form, test, &incoming)
            {
                self.graph.nodes[test.index()] = Node::Skip { next: *then };
            }
        }
    }

    /// Whether every path to `node` passes a test that gives `room >= 0`, and then leaves the
    /// form's variables alone.
    fn always_holds(&self, room: &Linear, node: NodeId, incoming: &[Vec<Incoming>]) -> bool {
        let has_global = room.vars().any(|var| self.variables.kind(var) == VariableKind::Global);
        let (mut seen, mut stack) = (FxHashSet::default(), vec![node]);
        while let Some(node) = stack.pop() {
            if node == Graph::ENTRY || seen.len() > REACH {
                return false;
            }
            for &(source, is_first) in &incoming[node.index()] {
                let node = &self.graph.nodes[source.index()];
                if let Node::Test { form, .. } = node
                    && form.vars().any(|var| room.mentions(var))
                {
                    let known = if is_first { form.clone() } else { (-form).shifted(-1) };
                    if self.variables.is_never_negative(&(room - known)) {
                        continue;
                    }
                }
                let changes_globals = matches!(node, Node::Call { .. } | Node::HavocGlobals { .. });
                if has_global && changes_globals || node.targets().any(|it| room.mentions(it)) {
                    return false;
                }
                if seen.insert(source) {
                    stack.push(source);
                }
            }
        }
        true
    }
}
