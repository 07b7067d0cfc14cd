//! How a loop's counters, or the number of pending calls, change on average in one round.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cause::{Cause, Steps};
use super::text;
use crate::algebra::{Context, Linear, Monomial, Poly, Rational, Var};
use crate::check::{Continuation, Judge, Pieces, Rules, Specification};
use crate::facts::Cycle;
use crate::infer::Unit;
use crate::ir::{Name, Node, NodeId};
use crate::prove::Search;

pub(super) struct Round<'a> {
    pub unit: &'a Unit,
    pub cycle: Cycle,
    pub search: &'a Search<'a>,
}

impl Round<'_> {
    /// The cause, if the loop makes no headway toward any of its exits.
    pub(super) fn stall(&self) -> Option<Cause> {
        let Unit { graph, live, .. } = self.unit;
        let exits: Vec<_> = self.unit.exits(&self.cycle).collect();
        let mut causes = Vec::new();
        for id in self.nodes().filter(|id| graph[*id].successors().any(|it| exits.contains(&it))) {
            match &graph[id] {
                Node::Test { form, then, .. }
                    if form.vars().all(|it| live.is_live(self.cycle.head, it)) =>
                {
                    let distance =
                        if exits.contains(then) { form.complement() } else { form.clone() };
                    causes.push(self.counter(&distance)?);
                }
                Node::Choice { .. } => {}
                _ => return None,
            }
        }
        let no_counter = if exits.is_empty() { Cause::NoExit } else { Cause::AdversaryStays };
        Some(causes.into_iter().next().unwrap_or(no_counter))
    }

    fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.unit.reached(self.cycle.span.clone())
    }

    fn has(&self, test: impl Fn(&Node) -> bool) -> bool {
        self.nodes().any(|id| test(&self.unit.graph[id]))
    }

    /// The cause, unless `distance` falls on average. The loop goes on while it is at least 0.
    fn counter(&self, distance: &Linear) -> Option<Cause> {
        // Speak of what moves, and the way round that the user would.
        let changed = self.unit.changed(self.cycle.span.clone());
        let moving = distance.terms().iter().filter(|term| changed.contains(&term.0));
        let moving = Linear::new(moving.cloned().collect(), Rational::ZERO);
        if moving.is_constant() {
            return Some(Cause::FixedCondition);
        }
        let sign = Rational::from(if moving.terms().iter().any(|term| term.1.is_positive()) {
            1
        } else {
            -1
        });
        let name = text(&self.unit.graph, &moving.scaled(&sign))?;
        Some(Cause::Counter {
            name,
            must_fall: sign.is_positive(),
            flaw: self.steps(distance, &sign)?,
        })
    }

    fn steps(&self, distance: &Linear, sign: &Rational) -> Option<Steps> {
        let rises = self.drifts(distance)?;
        if rises.iter().flat_map(Poly::vars).any(Var::is_ghost) {
            let divides = self.has(|node| matches!(node, Node::Divide { .. }));
            return Some(if divides { Steps::Rounded } else { Steps::Unbounded });
        }
        let greatest = |drifts: &[Poly]| {
            drifts.iter().map(Poly::as_constant).collect::<Option<Vec<_>>>()?.into_iter().max()
        };
        let Some(worst) = greatest(&rises) else {
            let [step] = &rises[..] else { return None };
            return Some(Steps::Variable(text(&self.unit.graph, &step.as_linear()?.scaled(sign))?));
        };
        let can_fall =
            self.drifts(&-distance).and_then(|it| greatest(&it)).is_some_and(|it| it.is_positive());
        // A loop with `!=` also goes on beyond its exit.
        let beyond = distance.complement().shifted(-1);
        let is_two_sided = self.has(|node| {
            matches!(node, Node::Test { form, .. } if [form.tightened(), form.complement()].contains(&beyond))
        });
        let is_chosen = self.has(|node| matches!(node, Node::Choice { .. } | Node::Havoc { .. }));
        Some(match () {
            () if is_two_sided && !worst.is_zero() => Steps::PastTheExit,
            () if worst.is_negative() => return None,
            () if can_fall && is_chosen => Steps::Adversary(worst * sign),
            () if can_fall => Steps::SomePath(worst * sign),
            () if worst.is_zero() => Steps::NoDrift,
            () => Steps::WrongWay(worst * sign),
        })
    }

    /// The mean change of `form` over an iteration that stays in the loop, for the ways that the
    /// tests and the adversary can go which make it largest. `None` if it cannot be told.
    fn drifts(&self, form: &Linear) -> Option<Vec<Poly>> {
        // An inner loop that leaves the form alone is as good as its exit.
        let inner = self.unit.order.cycles(self.cycle.body());
        inner
            .flat_map(|it| self.unit.changed(it.span))
            .all(|var| !form.mentions(var))
            .then_some(())?;
        let mut walk = Walk::default();
        walk.0.insert(self.cycle.head, Arc::new(Poly::from(form).into()));
        let pieces = walk.back(self.unit, self.cycle.span.clone(), &|_| None, self.search)?;
        pieces.iter().map(|piece| Some(piece.value.as_poly()? - Poly::from(form))).collect()
    }
}

/// The mean number of recursive calls that one call makes, if no test or loop has a say in it.
pub(super) fn offspring(unit: &Unit, search: &Search) -> Option<Rational> {
    let Unit { graph, order, .. } = unit;
    let is_tested = unit.reached(order.all()).any(|id| matches!(graph[id], Node::Test { .. }));
    if is_tested || order.cycles(order.all()).next().is_some() {
        return None;
    }
    let count = |callee: &Name| Specification {
        procedure: callee.clone(),
        requires: Context::default(),
        pre: Rational::from(i64::from(*callee == graph.name)).into(),
        post: None,
    };
    let ends = graph.ids().filter(|id| graph[*id].edges().is_empty());
    let mut walk = Walk(ends.map(|id| (id, Arc::new(Poly::default().into()))).collect());
    let pieces = walk.back(unit, order.all(), &|id| graph[id].callee().map(count), search)?;
    pieces.iter().filter_map(|piece| piece.value.as_poly()?.as_constant()).max()
}

/// The pieces found so far. A node with none is outside the round, and drops out of every sum.
#[derive(Default)]
struct Walk(FxHashMap<NodeId, Arc<Pieces>>);

impl Walk {
    /// The pieces before a stretch, with ticks left out. A call counts if it has a specification.
    fn back(
        &mut self,
        unit: &Unit,
        span: Range<usize>,
        specification: &dyn Fn(NodeId) -> Option<Specification>,
        search: &Search,
    ) -> Option<Arc<Pieces>> {
        let (judge, free) = (Judge(search), Monomial::default());
        let mut last = None;
        for id in unit.reached(span).rev().filter(|id| !unit.graph[*id].edges().is_empty()) {
            let specification = specification(id);
            let post = specification.is_none().then_some(&free);
            let rules = Rules { graph: &unit.graph, facts: &unit.facts, post, judge: &judge };
            let pieces = rules.before(id, self, specification.as_slice()).ok()?;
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
