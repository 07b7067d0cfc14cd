//! Says again what a disjunction has shown, once a later test has picked one of its sides.
//!
//! Facts are conjunctions, so in `while (a != b) if (a > b) …; else …;` they forget that `a` is not
//! `b`, and the `else` knows only `a <= b`. Here it gets the assumption `a < b`, which cannot fail.
//! The checker proves that it cannot.

use crate::algebra::{Context, Linear};
use crate::ir::{Body, Mark, Node, NodeId, Obligation};

/// How many nodes after a disjunction are looked at.
const MAX_DISTANCE: usize = 16;

/// Keeps the body's meaning and the ids of its nodes.
pub(super) fn recall_disjunctions(body: &mut Body) -> Vec<Obligation> {
    // By node: for each edge into it, the guard if it comes from a test.
    let mut arrivals = vec![Vec::new(); body.nodes.len()];
    for node in &body.nodes {
        match sides(node) {
            Some(sides) => {
                for (guard, to) in sides {
                    arrivals[to.index()].push(Some(guard));
                }
            }
            None => node.successors().for_each(|to| arrivals[to.index()].push(None)),
        }
    }
    let mut assumptions = Vec::new();
    for (join, guards) in arrivals.iter().enumerate() {
        let [Some(first), Some(second)] = &guards[..] else { continue };
        let is_harmless = |node: &Node| {
            !matches!(node, Node::Call { .. })
                && node.targets().all(|var| !first.mentions(var) && !second.mentions(var))
        };
        // Every run that reaches one of these comes from the join, with the guards' variables as
        // they were there.
        let mut pending = vec![NodeId::new(join)];
        for _ in 0..MAX_DISTANCE {
            let Some(id) = pending.pop() else { break };
            for (side, (guard, _)) in sides(&body[id]).into_iter().flatten().enumerate() {
                let known = Context::from_iter([guard]);
                let mut pairs = [(first, second), (second, first)].into_iter();
                let left =
                    pairs.find(|(out, left)| known.with(out).is_absurd() && !known.knows(left));
                assumptions.extend(left.map(|(_, left)| (id, side, left.clone())));
            }
            let onward = body[id].successors().filter(|next| arrivals[next.index()].len() == 1);
            pending.extend(onward.filter(|_| is_harmless(&body[id])));
        }
    }
    let mut obligations = Vec::new();
    for (id, side, form) in assumptions {
        let (test, abort) = (NodeId::new(body.nodes.len()), NodeId::new(body.nodes.len() + 1));
        let then = std::mem::replace(body.nodes[id.index()].edges_mut().swap_remove(side), test);
        body.nodes.extend([Node::Test { form, then, otherwise: abort }, Node::Abort]);
        body.marks.insert(abort, Mark::Impossible);
        obligations.push(Obligation::Unreachable(abort));
    }
    obligations
}

/// The edges of a test, in order, each with the form that is not negative along it.
fn sides(node: &Node) -> Option<[(Linear, NodeId); 2]> {
    let Node::Test { form, then, otherwise } = node else { return None };
    Some([(form.clone(), *then), (form.complement(), *otherwise)])
}
