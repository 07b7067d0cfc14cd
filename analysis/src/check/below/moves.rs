//! One way for the adversary to play. What it costs is at most what the costliest way does.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::algebra::Linear;
use crate::ir::{Chooser, Graph, Mark, Node, NodeId};

/// A choice without a move is covered both ways.
pub(crate) type Moves = BTreeMap<NodeId, Move>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Move {
    Left,
    Right,
    /// Left where the form holds as a fact, and right elsewhere.
    LeftIf(Linear),
    Pick(Linear),
}

/// Whether every outcome of a node is truly open to the adversary.
pub(crate) fn is_playable(graph: &Graph, id: NodeId) -> bool {
    graph[id].chooser() == Some(&Chooser::Adversary) && graph.mark(id) != Some(Mark::Limited)
}

/// The graph with the moves in place of their choices. `None` if one is not the adversary's to make.
pub(crate) fn played(graph: &Arc<Graph>, moves: &Moves) -> Option<Arc<Graph>> {
    let mut played = graph.clone();
    for (&id, choice) in moves {
        let node = graph.body.nodes.get(id.index()).filter(|_| is_playable(graph, id))?;
        let node = replacement(node, choice)?;
        if !node.operands().into_iter().flat_map(Linear::vars).all(|var| graph.has(var)) {
            return None;
        }
        Arc::make_mut(&mut played).body.nodes[id.index()] = node;
    }
    Some(played)
}

fn replacement(node: &Node, choice: &Move) -> Option<Node> {
    match (node, choice) {
        (&Node::Choice { left, .. }, Move::Left) => Some(Node::Skip { next: left }),
        (&Node::Choice { right, .. }, Move::Right) => Some(Node::Skip { next: right }),
        (&Node::Choice { left, right, .. }, Move::LeftIf(form)) if !form.is_constant() => {
            Some(Node::Test { form: form.clone(), then: left, otherwise: right })
        }
        (&Node::Havoc { target, next, .. }, Move::Pick(value))
            if target.is_real() || value.is_whole() =>
        {
            Some(Node::Assign { target, value: value.clone().strict_if(false), next })
        }
        _ => None,
    }
}
