//! One loop as a procedure of its own, so that bounding it takes work by its size alone.

use std::collections::BTreeSet;

use crate::ir::{Body, Graph, Loop, Node, NodeId};

/// A procedure that starts at the loop and stops outside it, with the same variables. The nodes
/// from `own_nodes` on are those that linking has added, inside the loop or not.
pub(super) fn excerpt(graph: &Graph, region: &Loop, own_nodes: usize) -> Graph {
    let is_inside = |id: NodeId| region.nodes.contains(&id) || id.index() >= own_nodes;
    let (mut reached, mut pending) = (BTreeSet::new(), vec![region.entry]);
    while let Some(id) = pending.pop() {
        if reached.insert(id) && is_inside(id) {
            pending.extend(graph[id].successors());
        }
    }
    let reached = Vec::from_iter(reached);
    let renumbered = |id: NodeId| NodeId::new(reached.partition_point(|it| *it < id));
    let mut nodes = Vec::with_capacity(reached.len());
    for &id in &reached {
        let mut node = if is_inside(id) { graph[id].clone() } else { Node::Abort };
        for next in node.edges_mut() {
            *next = renumbered(*next);
        }
        nodes.push(node);
    }
    let marks = graph.body.marks.iter();
    let marks = marks.filter(|(id, _)| is_inside(**id) && reached.binary_search(id).is_ok());
    let Graph { name, body, interface, inlined, callees, .. } = graph;
    let body = Body {
        variables: body.variables.clone(),
        nodes,
        entry: renumbered(region.entry),
        loops: Vec::new(),
        hints: body.hints.clone(),
        degree: body.degree,
        returns_real: body.returns_real,
        marks: marks.map(|(id, mark)| (renumbered(*id), *mark)).collect(),
    };
    let (name, interface) = (name.clone(), interface.clone());
    Graph {
        name,
        body,
        interface,
        inlined: inlined.clone(),
        callees: callees.clone(),
        obligations: Vec::new(),
    }
}
