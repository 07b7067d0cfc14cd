//! A quick guess whether a loop is beyond hope, because only what is not followed can end it.
//!
//! It is no proof: it takes every path for possible. A search still looks, but briefly.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::{Cycle, Liveness, Order};
use crate::algebra::{Linear, Var};
use crate::ir::{Chooser, Graph, Node, NodeId};
use crate::linprog::Allowance;

/// The passes over a graph that carry values round its loops.
const PASSES: usize = 3;
const MAX_LOOPS: usize = 200;

/// The variables that a stand-in may have made as large as it likes, and as small: two bits each.
#[derive(Clone, Default)]
struct Wild(FixedBitSet);

impl Wild {
    fn bit(var: Var, is_above: bool) -> usize {
        2 * var.index() + usize::from(is_above)
    }

    /// The variables through which a form may be as large as one likes.
    fn raising<'a>(&'a self, form: &'a Linear) -> impl Iterator<Item = Var> + 'a {
        let terms = form.terms().iter();
        terms.filter(|(var, by)| self.0.contains(Self::bit(*var, by.is_positive()))).map(|it| it.0)
    }

    fn may_soar(&self, form: &Linear) -> bool {
        self.raising(form).next().is_some()
    }

    /// Where `form >= 0`, each variable is held in unless another makes room for it.
    fn limit(&mut self, form: &Linear) {
        let raising: Vec<_> = self.raising(form).collect();
        for (var, by) in form.terms().iter().filter(|term| raising.iter().all(|it| *it == term.0)) {
            self.0.remove(Self::bit(*var, by.is_negative()));
        }
    }

    fn step(&mut self, node: &Node) {
        let (above, below) = match node {
            Node::Havoc { by: Chooser::StandIn(_), .. } => (true, true),
            Node::Assign { value, .. } | Node::Divide { dividend: value, .. } => {
                (self.may_soar(value), self.may_soar(&-value))
            }
            _ => (false, false),
        };
        let remainder =
            if let Node::Divide { remainder, .. } = node { Some(*remainder) } else { None };
        for var in node.targets() {
            self.0.set(Self::bit(var, true), above && Some(var) != remainder);
            self.0.set(Self::bit(var, false), below && Some(var) != remainder);
        }
    }
}

/// The head of such a loop, an innermost one.
pub(crate) fn hopeless_loop(graph: &Graph, allowance: &Allowance) -> Option<NodeId> {
    if !graph.body.nodes.iter().any(|node| matches!(node.chooser(), Some(Chooser::StandIn(_)))) {
        return None;
    }
    let order = &Order::new(graph, allowance)?;
    let nodes = order.nodes(order.all());
    let mut wild = vec![
        Wild(FixedBitSet::with_capacity(2 * graph.body.variables.len()));
        graph.body.nodes.len()
    ];
    for id in std::iter::repeat_n(nodes, PASSES).flatten() {
        for (side, next) in graph[*id].successors().enumerate() {
            let mut after = wild[id.index()].clone();
            match &graph[*id] {
                Node::Test { form, .. } => {
                    after.limit(&if side == 0 { form.clone() } else { form.complement() })
                }
                // A value that wraps around is picked after a test, which most runs cannot fail.
                Node::Havoc { .. }
                    if order.predecessors(*id).iter().all(|it| is_last_side(&graph[*it], *id)) => {}
                node => after.step(node),
            }
            wild[next.index()].0.union_with(&after.0);
        }
    }
    let outlook = Outlook { graph, order, live: Liveness::relevant(graph, &[]), wild };
    let mut cycles: Vec<_> = nodes.iter().filter_map(|id| order.cycle(*id)).collect();
    cycles.sort_by_key(|it| it.span.len());
    cycles.into_iter().take(MAX_LOOPS).find(|it| outlook.is_hopeless(it)).map(|it| it.head)
}

fn is_last_side(node: &Node, next: NodeId) -> bool {
    matches!(node, Node::Test { otherwise, .. } if *otherwise == next)
}

struct Outlook<'a> {
    graph: &'a Graph,
    order: &'a Order,
    live: Liveness,
    /// By node.
    wild: Vec<Wild>,
}

impl Outlook<'_> {
    /// Whether some way round pays, and passes no coin and no test that could end the loop in time.
    fn is_hopeless(&self, cycle: &Cycle) -> bool {
        let (graph, moving) = (self.graph, self.moving(cycle));
        let is_inside = |id: &NodeId| self.order.contains(&cycle.span, *id);
        let (mut seen, mut pending) = (FxHashSet::default(), vec![(cycle.head, false, false)]);
        while let Some((id, mut has_paid, mut is_blind)) = pending.pop() {
            let node = &graph[id];
            let guards = self.guards(id, cycle);
            let is_wild = guards.iter().any(|it| self.wild[id.index()].may_soar(it));
            let may_end =
                !is_wild && guards.iter().flat_map(Linear::vars).any(|it| moving.contains(&it));
            if may_end || matches!(node, Node::Coin { .. } | Node::Sample { .. }) {
                continue;
            }
            is_blind |= is_wild || matches!(node, Node::Choice { by: Chooser::StandIn(_), .. });
            has_paid |= matches!(node, Node::Tick { amount, .. } if amount.numerator.is_constant());
            for next in node.successors().filter(is_inside) {
                if next == cycle.head && has_paid && is_blind {
                    return true;
                }
                pending.extend(
                    Some((next, has_paid, is_blind))
                        .filter(|it| next != cycle.head && seen.insert(*it)),
                );
            }
        }
        false
    }

    /// What keeps a run in the loop, if the node is a test that can end it, or the first of the two
    /// that make up `!=`.
    fn guards(&self, id: NodeId, cycle: &Cycle) -> Vec<Linear> {
        let staying = |id: NodeId| {
            let Node::Test { form, then, otherwise } = &self.graph[id] else { return None };
            let [then, otherwise] =
                [then, otherwise].map(|it| self.order.contains(&cycle.span, *it));
            (then != otherwise).then(|| if then { form.clone() } else { form.complement() })
        };
        let Node::Test { form, .. } = &self.graph[id] else { return Vec::new() };
        let next = self.graph[id].successors().filter_map(staying);
        staying(id)
            .into_iter()
            .chain(next.filter(|it| it.is_parallel(form) || it.is_opposite(form)))
            .collect()
    }

    /// The variables that one round hands on changed to the next, and those computed from them.
    fn moving(&self, cycle: &Cycle) -> FxHashSet<Var> {
        let nodes = self.order.nodes(cycle.span.clone());
        let written = nodes.iter().flat_map(|id| self.graph.writes(*id));
        let mut moving: FxHashSet<_> =
            written.filter(|var| self.live.is_live(cycle.head, *var)).collect();
        for node in nodes.iter().map(|id| &self.graph[*id]) {
            if node.operands().into_iter().flat_map(Linear::vars).any(|it| moving.contains(&it)) {
                moving.extend(node.targets());
            }
        }
        moving
    }
}
