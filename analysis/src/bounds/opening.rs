//! The opening of a procedure: the points that every run passes before it has paid or drawn
//! anything, unless it aborts. The procedure's own bound is usually a potential for these too.

use std::collections::BTreeSet;

use crate::facts::{Element, Order};
use crate::ir::{Graph, Node, NodeId};
use crate::linprog::Allowance;

/// `None` if work runs out.
pub(super) fn points(graph: &Graph, allowance: &Allowance) -> Option<BTreeSet<NodeId>> {
    let order = Order::new(graph, allowance)?;
    let mut points = BTreeSet::new();
    // Where the runs are that have passed all nodes so far.
    let mut frontier = BTreeSet::from([graph.body.entry]);
    for element in order.elements(order.all()) {
        let Element::Node(id) = element else { break };
        if !frontier.remove(&id) {
            continue;
        }
        if frontier.is_empty() {
            points.insert(id);
        }
        match &graph[id] {
            Node::Tick { .. }
            | Node::Call { .. }
            | Node::Coin { .. }
            | Node::Sample { .. }
            | Node::Return { .. } => break,
            Node::Skip { .. }
            | Node::Assign { .. }
            | Node::Multiply { .. }
            | Node::Divide { .. }
            | Node::Apply { .. }
            | Node::Havoc { .. }
            | Node::HavocGlobals { .. }
            | Node::Test { .. }
            | Node::Choice { .. }
            | Node::Abort => {}
        }
        frontier.extend(graph[id].successors().filter(|it| !matches!(graph[*it], Node::Abort)));
    }
    Some(points)
}
