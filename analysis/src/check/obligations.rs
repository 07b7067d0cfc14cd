//! Proves the [obligations](Obligation) of a linked graph, by following every path backward.

use rustc_hash::FxHashSet;

use crate::algebra::{Context, Var};
use crate::ir::{Graph, Law, Node, NodeId, Obligation};

/// A proof that a node is unreachable fails after this many edges, so that it ends on a cycle.
const MAX_EDGES: usize = 1000;

/// The node of the first obligation that is not proved.
pub(crate) fn unmet_obligation(graph: &Graph) -> Option<NodeId> {
    if graph.obligations.is_empty() {
        return None;
    }
    let paths = Paths::new(graph);
    graph.obligations.iter().find_map(|obligation| match obligation {
        Obligation::Unreachable(id) => (!paths.is_unreachable(*id)).then_some(*id),
        Obligation::Product(id, law) => (!paths.has_product(*id, law)).then_some(*id),
    })
}

struct Paths<'a> {
    graph: &'a Graph,
    /// Indexed by node.
    predecessors: Vec<Vec<NodeId>>,
}

impl<'a> Paths<'a> {
    fn new(graph: &'a Graph) -> Self {
        let mut predecessors = vec![Vec::new(); graph.body.nodes.len()];
        for id in graph.ids() {
            for next in graph[id].successors() {
                predecessors[next.index()].push(id);
            }
        }
        Self { graph, predecessors }
    }

    /// Whether the tests along each path to the node contradict each other.
    fn is_unreachable(&self, goal: NodeId) -> bool {
        // Each node, with what must hold before it if the run is to reach the goal.
        let mut pending = vec![(goal, Context::default())];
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
                    needed.assume(&if *then == id { form.clone() } else { form.complement() });
                }
                if !needed.is_absurd() {
                    pending.push((source, needed));
                }
            }
        }
        true
    }

    /// Whether each path to the node has computed the product, and changed nothing of it since.
    fn has_product(&self, goal: NodeId, law: &Law) -> bool {
        let vars: Vec<Var> = law.vars().collect();
        let (mut pending, mut seen) = (vec![goal], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if id == self.graph.body.entry {
                return false;
            }
            for &source in &self.predecessors[id.index()] {
                if !seen.insert(source) || establishes(&self.graph[source], law) {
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
