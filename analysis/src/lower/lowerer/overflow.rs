//! Removes the tests for overflow that an earlier test and the types settle: after `i < n`,
//! `i + 1` fits wherever `n` does. The analysis could not tell, since it is not told the upper
//! limits of wide types.

use rustc_hash::FxHashSet;

use super::Lowerer;
use super::graph::Graph;
use crate::algebra::Linear;
use crate::ir::{Node, NodeId, VariableKind};

/// How many nodes to search from each test. It keeps lowering linear.
const REACH: usize = 2000;

/// An edge into a node: its source, and whether it is the first edge from there.
type Incoming = (NodeId, bool);

impl Lowerer<'_> {
    pub(super) fn remove_needless_overflow_tests(&mut self) {
        if self.overflow_tests.is_empty() || self.defect.is_some() {
            return;
        }
        let mut incoming = vec![Vec::new(); self.graph.nodes.len()];
        for (source, node) in self.graph.nodes.iter().enumerate() {
            for (index, target) in node.successors().enumerate() {
                incoming[target.index()].push((NodeId::new(source), index == 0));
            }
        }
        for test in std::mem::take(&mut self.overflow_tests) {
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
                if let Node::Test { form, .. } = node {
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
