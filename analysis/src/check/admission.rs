//! The inputs that a procedure admits: those that its opening `assume`s do not turn away.
//!
//! In `void f(int n) { int k = n + 1; assume(k > 0); tick(k); assume(n < 9); }` they are the
//! inputs with `n >= 0`. The second `assume` turns none away, since a run has paid by then.

use super::pieces::Pieces;
use super::{Judge, Stuck};
use crate::algebra::{Context, Poly};
use crate::ir::{Graph, Node, NodeId};

/// Past these limits everything counts as admitted. The first guards the stack, and the second
/// keeps a row of branches from multiplying the proofs that a caller needs.
const MAX_DEPTH: usize = 500;
const MAX_REGIONS: usize = 32;

/// Pieces of no value. At an input where none applies, every run aborts before it has any cost.
pub(crate) fn admitted(graph: &Graph, judge: &Judge) -> Pieces {
    let mut walk = Admission { graph, judge, known: vec![None; graph.body.nodes.len()] };
    walk.before(graph.body.entry, 0)
}

struct Admission<'a> {
    graph: &'a Graph,
    judge: &'a Judge<'a>,
    /// By node: the states from which a run may do more than abort.
    known: Vec<Option<Pieces>>,
}

impl Admission<'_> {
    fn before(&mut self, id: NodeId, depth: usize) -> Pieces {
        if let Some(known) = &self.known[id.index()] {
            return known.clone();
        }
        let everywhere = Pieces::from(Poly::default());
        // A run that comes back here is in a loop, and counts as admitted.
        self.known[id.index()] = Some(everywhere.clone());
        let regions = match &self.graph[id] {
            Node::Abort => Pieces::default(),
            Node::Tick { .. }
            | Node::Call { .. }
            | Node::Return { .. }
            | Node::HavocGlobals { .. } => everywhere,
            Node::Skip { .. }
            | Node::Assign { .. }
            | Node::Multiply { .. }
            | Node::Divide { .. }
            | Node::Apply { .. }
            | Node::Havoc { .. }
            | Node::Sample { .. }
            | Node::Test { .. }
            | Node::Choice { .. }
            | Node::Coin { .. } => self.by_any_step(id, depth).unwrap_or(everywhere),
        };
        self.known[id.index()] = Some(regions.clone());
        regions
    }

    fn by_any_step(&mut self, id: NodeId, depth: usize) -> Result<Pieces, Stuck> {
        if depth >= MAX_DEPTH {
            return Err(Stuck);
        }
        let graph = self.graph;
        let sides: Vec<_> =
            graph[id].successors().map(|next| self.before(next, depth + 1)).collect();
        let first_ghost = sides.iter().map(Pieces::next_ghost).max().unwrap_or(0);
        let mut regions = Pieces::default();
        for step in graph.steps(id, first_ghost) {
            for region in self.before(step.next, depth + 1).iter() {
                // A branch need not guard a region that both of its sides have.
                let is_common = sides.len() > 1 && sides.iter().all(|side| side.contains(region));
                let region =
                    if is_common { region.clone() } else { region.before(&step, first_ghost) };
                regions.add(region, &Context::default(), self.judge)?;
            }
        }
        if regions.len() > MAX_REGIONS { Err(Stuck) } else { Ok(regions) }
    }
}
