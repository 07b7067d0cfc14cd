//! Where the values come from that the analysis knows little of.

use std::collections::{BTreeSet, VecDeque};

use crate::algebra::{Linear, Var};
use crate::infer::Unit;
use crate::ir::{Chooser, Name, Node, NodeId};

/// A search for definitions looks at no more pairs of a node and a variable than this.
const REACH: usize = 20_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Choice(Chooser),
    /// The result of a call, or a global after it.
    Call(Name),
}

impl Origin {
    fn of(node: &Node) -> Option<Self> {
        let choice = node.chooser().cloned().map(Self::Choice);
        choice.or_else(|| node.callee().cloned().map(Self::Call))
    }

    /// The most telling of the choices and calls among some nodes: a stand-in, if there is one.
    pub(super) fn among(unit: &Unit, nodes: impl IntoIterator<Item = NodeId>) -> Option<Self> {
        let origins = nodes.into_iter().filter_map(|id| Self::of(&unit.graph[id]));
        origins.min_by_key(|origin| match origin {
            Self::Choice(Chooser::StandIn(_)) => 0,
            Self::Choice(Chooser::Adversary) => 1,
            Self::Call(_) => 2,
        })
    }
}

/// The nodes whose results may go into the values of some variables before a node, nearest first.
/// The search keeps to the nodes that `is_inside` accepts.
pub(super) fn definitions(
    unit: &Unit,
    at: NodeId,
    vars: impl Iterator<Item = Var>,
    is_inside: impl Fn(NodeId) -> bool,
) -> Vec<NodeId> {
    let mut pending: VecDeque<_> = vars.map(|var| (at, var)).collect();
    let (mut seen, mut found) = (BTreeSet::new(), Vec::new());
    while let Some((id, var)) = pending.pop_front().filter(|_| seen.len() < REACH) {
        for &source in unit.order.predecessors(id) {
            if unit.facts(source).is_absurd() || !is_inside(source) || !seen.insert((source, var)) {
                continue;
            }
            if !unit.graph.writes(source).contains(&var) {
                pending.push_back((source, var));
                continue;
            }
            found.push(source);
            let operands = unit.graph[source].operands().into_iter().flat_map(Linear::vars);
            pending.extend(operands.map(|operand| (source, operand)));
        }
    }
    found
}

/// What decides a fork: the fork itself, and the definitions of what it tests.
pub(super) fn deciders(
    unit: &Unit,
    fork: NodeId,
    is_inside: impl Fn(NodeId) -> bool,
) -> Vec<NodeId> {
    let tested = unit.graph[fork].operands().into_iter().flat_map(Linear::vars);
    [vec![fork], definitions(unit, fork, tested, is_inside)].concat()
}
