//! Proves the [obligations](Obligation) of a linked graph, by following every path backward.

use rustc_hash::FxHashSet;

use crate::algebra::{Context, Linear, Var};
use crate::ir::{Congruences, Elementary, Graph, Law, Node, NodeId, Obligation};

/// A proof that a node is unreachable fails after this many edges, so that it ends on a cycle.
const MAX_EDGES: usize = 1000;

/// The node of the first obligation that is not proved.
pub(crate) fn unmet_obligation(graph: &Graph) -> Option<NodeId> {
    if graph.obligations.is_empty() {
        return None;
    }
    let paths = Paths::new(graph);
    graph.obligations.iter().find_map(|obligation| match obligation {
        Obligation::Unreachable(id) | Obligation::Residue(id) => {
            (!paths.is_unreachable(*id, Context::default())).then_some(*id)
        }
        Obligation::Product(id, law) => (!paths.has_product(*id, law)).then_some(*id),
        Obligation::Root { at, square, radicand, root } => {
            (!paths.is_beyond_root(*at, square, radicand, *root)).then_some(*at)
        }
    })
}

struct Paths<'a> {
    graph: &'a Graph,
    /// Indexed by node.
    predecessors: Vec<Vec<NodeId>>,
    congruences: Option<Congruences>,
}

impl<'a> Paths<'a> {
    fn new(graph: &'a Graph) -> Self {
        let mut predecessors = vec![Vec::new(); graph.body.nodes.len()];
        for id in graph.ids() {
            for next in graph[id].successors() {
                predecessors[next.index()].push(id);
            }
        }
        let needs_residues =
            graph.obligations.iter().any(|it| matches!(it, Obligation::Residue(_)));
        Self { graph, predecessors, congruences: needs_residues.then(|| Congruences::of(graph)) }
    }

    /// Whether the tests along each path to the node contradict each other, or these facts there.
    fn is_unreachable(&self, goal: NodeId, facts: Context) -> bool {
        // Each node, with what must hold before it if the run is to reach the goal.
        let mut pending = vec![(goal, facts)];
        let mut edges = 0;
        while let Some((id, needed)) = pending.pop() {
            edges += self.predecessors[id.index()].len();
            if id == self.graph.body.entry || edges > MAX_EDGES {
                return false;
            }
            for &source in &self.predecessors[id.index()] {
                let written = self.graph.writes(source);
                let mut needed = needed.filtered(|it| !it.vars().any(|var| written.contains(&var)));
                if let Node::Test { form, then, otherwise } = &self.graph[source]
                    && then != otherwise
                {
                    let side = if *then == id { form.clone() } else { form.complement() };
                    needed.assume(&self.sharpened(side));
                }
                if !needed.is_absurd() {
                    pending.push((source, needed));
                }
            }
        }
        true
    }

    /// The fact, with what the congruences add to it if an obligation needs those.
    fn sharpened(&self, fact: Linear) -> Linear {
        match &self.congruences {
            Some(congruences) => congruences.sharpened(&fact),
            None => fact,
        }
    }

    /// As in [`Obligation::Root`].
    fn is_beyond_root(&self, goal: NodeId, square: &Law, radicand: &Linear, root: Var) -> bool {
        let function = Elementary::Root { radicand: radicand.clone() };
        let computes = |node: &Node| {
            let Node::Apply { target, function: applied, .. } = node else { return false };
            *target == root && *applied == function
        };
        let fails = |fact: Linear| self.is_unreachable(goal, Context::from_iter([fact]));
        let (room, gap) = (radicand - &square.product, Linear::from(root) - &square.left);
        square.left == square.right
            && !radicand.mentions(root)
            && self.has_product(goal, square)
            && self.is_fresh(goal, &radicand.vars().chain([root]).collect::<Vec<_>>(), &computes)
            && (fails(room.complement()) && fails(gap.clone())
                || fails((-room).complement()) && fails(square.left.complement()) && fails(-gap))
    }

    fn has_product(&self, goal: NodeId, law: &Law) -> bool {
        self.is_fresh(goal, &law.vars().collect::<Vec<_>>(), &|node| establishes(node, law))
    }

    /// Whether each path to the goal has passed a node that `computes` accepts, and has changed
    /// none of the variables since.
    fn is_fresh(&self, goal: NodeId, vars: &[Var], computes: &dyn Fn(&Node) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![goal], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if id == self.graph.body.entry {
                return false;
            }
            for &source in &self.predecessors[id.index()] {
                if !seen.insert(source) || computes(&self.graph[source]) {
                    continue;
                }
                if self.graph.writes(source).iter().any(|var| vars.contains(var)) {
                    return false;
                }
                pending.push(source);
            }
        }
        true
    }
}

fn establishes(node: &Node, law: &Law) -> bool {
    let Node::Multiply { target, left, right, .. } = node else { return false };
    (left, right, &(*target).into()) == (&law.left, &law.right, &law.product)
        && !left.mentions(*target)
        && !right.mentions(*target)
}
