//! Says in linear facts what a test shows by more than linear reasoning.
//!
//! After `i != 2*n`, where `i` is always even, `i < 2·n` becomes `i <= 2·n − 2`. After
//! `d * d <= n` comes `d <= r`, for a new variable `r` that holds the root of `n`, and else `d >= r`
//! unless `d < 0`. Each is an assumption that cannot fail, and the checker proves that it cannot.

use crate::algebra::{Linear, Rational, Var};
use crate::ir::{
    Congruences, Elementary, Graph, Law, Mark, Node, NodeId, Obligation, Variable, VariableKind,
};

/// Each root is computed anew after every change to its radicand.
const MAX_ROOTS: usize = 4;

/// Keeps the graph's meaning and the ids of its nodes.
pub(crate) fn sharpened(mut graph: Graph) -> Graph {
    let (congruences, mut roots) = (Congruences::of(&graph), 0);
    for id in graph.ids() {
        let Node::Test { form, .. } = &graph[id] else { continue };
        for (side, fact) in [form.tightened(), form.complement()].into_iter().enumerate() {
            let sharper = congruences.sharpened(&fact);
            if sharper != fact {
                let abort = assume(&mut graph, id, side, sharper);
                graph.obligations.push(Obligation::Residue(abort));
            } else if let Some((square, radicand)) =
                square(&graph, id, &fact).filter(|_| roots < MAX_ROOTS)
            {
                let root = add_root(&mut graph, &radicand);
                let at = assume(&mut graph, id, side, Linear::from(root) - &square.left);
                let beyond = assume_beyond(&mut graph, id, 1 - side, &square.left, root);
                for at in [at, beyond] {
                    let (square, radicand) = (square.clone(), radicand.clone());
                    graph.obligations.push(Obligation::Root { at, square, radicand, root });
                }
                roots += 1;
            }
        }
    }
    graph
}

/// For a fact that keeps a square below something, where the node just before has computed that
/// square: its law, and what it is at most.
fn square(graph: &Graph, test: NodeId, fact: &Linear) -> Option<(Law, Linear)> {
    let mut sources = graph.body.nodes.iter().filter(|node| node.successors().any(|it| it == test));
    let (Node::Multiply { target, left, right, .. }, None) = (sources.next()?, sources.next())
    else {
        return None;
    };
    let radicand = fact + Linear::from(*target);
    let is_ceiling = fact.coefficient(*target) == Some(&-Rational::ONE) && !left.mentions(*target);
    let law = Law { left: left.clone(), right: right.clone(), product: (*target).into() };
    (left == right && is_ceiling && !radicand.vars().any(|var| left.mentions(var)))
        .then_some((law, radicand))
}

/// A new variable that holds the root everywhere.
fn add_root(graph: &mut Graph, radicand: &Linear) -> Var {
    let root = Var::real(graph.body.variables.len());
    graph.body.variables.push(Variable {
        name: "".into(),
        kind: VariableKind::Temporary,
        is_real: true,
    });
    for id in graph.ids() {
        if id == graph.body.entry || graph.writes(id).iter().any(|var| radicand.mentions(*var)) {
            let edges = graph[id].edges().len();
            for edge in 0..edges {
                let function = Elementary::Root { radicand: radicand.clone() };
                insert(graph, id, edge, |next| Node::Apply { target: root, function, next });
            }
        }
    }
    root
}

/// Puts an assumption on one side of a test. Returns the node that its failure leads to.
fn assume(graph: &mut Graph, test: NodeId, side: usize, form: Linear) -> NodeId {
    let otherwise = NodeId::new(graph.body.nodes.len());
    graph.body.nodes.push(Node::Abort);
    graph.body.marks.insert(otherwise, Mark::Impossible);
    insert(graph, test, side, |then| Node::Test { form, then, otherwise });
    otherwise
}

/// On one side of a test, assumes that a value has reached the root unless it is negative.
fn assume_beyond(
    graph: &mut Graph,
    test: NodeId,
    side: usize,
    value: &Linear,
    root: Var,
) -> NodeId {
    let guard = NodeId::new(graph.body.nodes.len());
    insert(graph, test, side, |next| Node::Test {
        form: value.clone(),
        then: next,
        otherwise: next,
    });
    assume(graph, guard, 0, value - Linear::from(root))
}

/// Puts a new node on an edge.
fn insert(graph: &mut Graph, source: NodeId, edge: usize, node: impl FnOnce(NodeId) -> Node) {
    let nodes = &mut graph.body.nodes;
    let new = NodeId::new(nodes.len());
    let next = std::mem::replace(nodes[source.index()].edges_mut().swap_remove(edge), new);
    nodes.push(node(next));
}
