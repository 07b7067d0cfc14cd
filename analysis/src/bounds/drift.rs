//! How a quantity changes on average in one round of a loop or a recursion. Only for messages.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::algebra::{Context, Linear, Monomial, Poly, Rational};
use crate::check::{Continuation, Judge, Pieces, Rules, Specification};
use crate::facts::Cycle;
use crate::infer::Unit;
use crate::ir::{Node, NodeId};
use crate::prove::Search;

/// The mean change of `form` over an iteration that does not leave the loop: one value for each
/// way that the tests and the adversary can go. `None` if it cannot be told.
pub(super) fn of_cycle(
    unit: &Unit,
    cycle: &Cycle,
    form: &Linear,
    search: &Search,
) -> Option<Vec<Poly>> {
    let value = Arc::new(Pieces::from(Poly::from(form)));
    let mut walk = Walk::default();
    let inner = unit.order.cycles(cycle.body());
    for inner in inner {
        // An inner loop that leaves the form alone is as good as its exit.
        unit.changed(inner.span).iter().all(|var| !form.mentions(*var)).then_some(())?;
    }
    walk.0.insert(cycle.head, value);
    let pieces = walk.back(unit, cycle.span.clone(), &|_| Vec::new(), search)?;
    pieces.iter().map(|piece| Some(piece.value.as_poly()? - Poly::from(form))).collect()
}

/// The most recursive calls that one call makes on average, if that is a constant.
pub(super) fn offspring(unit: &Unit, search: &Search) -> Option<Rational> {
    let counted = |id| {
        let callee = unit.graph[id].callee().cloned();
        let specification = |procedure: crate::ir::Name| {
            let pre = Rational::from(i64::from(procedure == unit.graph.name)).into();
            Specification { procedure, requires: Context::default(), pre, post: None }
        };
        Vec::from_iter(callee.map(specification))
    };
    let mut walk = Walk::default();
    walk.0.extend(
        unit.graph
            .ids()
            .filter(|id| unit.graph[*id].edges().is_empty())
            .map(|id| (id, Arc::new(Poly::default().into()))),
    );
    unit.order.cycles(unit.order.all()).next().is_none().then_some(())?;
    let pieces = walk.back(unit, unit.order.all(), &counted, search)?;
    let counts = pieces.iter().map(|piece| piece.value.as_poly()?.as_constant());
    counts.collect::<Option<Vec<_>>>()?.into_iter().max()
}

/// The pieces found so far. A node with none is outside the round, and drops out of every sum.
#[derive(Default)]
struct Walk(FxHashMap<NodeId, Arc<Pieces>>);

impl Walk {
    /// The pieces before a stretch, with ticks left out. Calls count if they have specifications.
    fn back(
        &mut self,
        unit: &Unit,
        span: std::ops::Range<usize>,
        specifications: &dyn Fn(NodeId) -> Vec<Specification>,
        search: &Search,
    ) -> Option<Arc<Pieces>> {
        let (judge, free) = (Judge(search), Monomial::default());
        let mut last = None;
        for id in unit.reached(span).rev() {
            let specifications = specifications(id);
            let post = specifications.is_empty().then_some(&free);
            let rules = Rules { graph: &unit.graph, facts: &unit.facts, post, judge: &judge };
            let pieces = match unit.graph[id] {
                Node::Return { .. } | Node::Abort => self.pieces(id),
                _ => rules.before(id, self, &specifications).ok()?,
            };
            self.0.insert(id, pieces.clone());
            last = Some(pieces);
        }
        last
    }
}

impl Continuation for Walk {
    fn pieces(&self, id: NodeId) -> Arc<Pieces> {
        self.0.get(&id).cloned().unwrap_or_default()
    }

    fn is_cut(&self, _: NodeId) -> bool {
        false
    }
}
