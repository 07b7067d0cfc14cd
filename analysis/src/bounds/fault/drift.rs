//! How a loop's counters, or the number of pending calls, change on average in one round.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cause::{Cause, Counter, Steps};
use super::origin::{Origin, deciders, definitions};
use super::text;
use crate::algebra::{Context, Linear, Monomial, Poly, Rational, Var};
use crate::check::{Continuation, Judge, Pieces, Rules, Specification};
use crate::facts::Cycle;
use crate::infer::Unit;
use crate::ir::{Chooser, Name, Node, NodeId};
use crate::prove::Search;

/// One iteration of a loop.
pub(super) struct Round<'a> {
    pub unit: &'a Unit,
    pub cycle: Cycle,
    /// Whether a call in the loop may end the run.
    pub may_abort_in_call: bool,
    pub search: &'a Search<'a>,
}

/// What was found at a fork that leaves the loop.
enum Exit {
    /// The loop makes headway toward it.
    Nears,
    Flawed(Cause),
    /// It is the adversary's choice.
    Optional,
    /// Nothing can be told of it.
    Obscure,
}

impl Round<'_> {
    /// Why the loop may not end, unless it makes headway toward an exit.
    pub(super) fn stall(&self) -> Option<Cause> {
        let graph = &self.unit.graph;
        let exits: BTreeSet<_> = self.unit.exits(&self.cycle).collect();
        let may_abort = self.may_abort_in_call || exits.iter().any(|it| graph[*it] == Node::Abort);
        // A run that is ended at a check, such as that of a divisor, is not how a loop is meant to end.
        let leaves = |next: NodeId| exits.contains(&next) && graph[next] != Node::Abort;
        let forks: Vec<_> = self.nodes().filter(|id| graph[*id].successors().any(leaves)).collect();

        let (mut flaws, mut is_obscure) = (Vec::new(), may_abort);
        for &id in &forks {
            match self.exit(id, &exits) {
                Exit::Nears => return None,
                Exit::Flawed(cause) => flaws.push(cause),
                Exit::Optional => {}
                Exit::Obscure => is_obscure = true,
            }
        }
        // A loop that a coin leaves need change nothing. The tests that clamp its chance are exits too.
        if forks.iter().any(|id| matches!(graph[*id], Node::Coin { .. })) {
            flaws.retain(|cause| !matches!(cause, Cause::Fixed(_)));
        }
        // In `while (i < n && a[i] != 0)`, with `n` and `i` fixed, the array is the better lead.
        let origin = self.origin_of(&forks);
        flaws.sort_by_key(|cause| matches!(cause, Cause::Fixed(_)));
        Some(match flaws.into_iter().next() {
            Some(Cause::Fixed(_)) if is_obscure && origin.is_some() => Cause::Loop(origin),
            Some(cause) => cause,
            None if forks.is_empty() && may_abort => {
                let forks: Vec<_> =
                    self.nodes().filter(|id| graph[*id].edges().len() > 1).collect();
                Cause::Loop(self.origin_of(&forks))
            }
            None if is_obscure => Cause::Loop(Some(origin?)),
            None if forks.is_empty() => Cause::NoExit,
            None => Cause::AdversaryDecides,
        })
    }

    fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.unit.reached(self.cycle.span.clone())
    }

    fn contains(&self, id: NodeId) -> bool {
        self.unit.order.contains(&self.cycle.span, id)
    }

    /// What the loop picks or calls that has a say at these forks.
    fn origin_of(&self, forks: &[NodeId]) -> Option<Origin> {
        let nodes = forks.iter().flat_map(|id| deciders(self.unit, *id, |it| self.contains(it)));
        Origin::among(self.unit, nodes)
    }

    fn exit(&self, id: NodeId, exits: &BTreeSet<NodeId>) -> Exit {
        let Unit { graph, live, .. } = self.unit;
        match &graph[id] {
            Node::Test { form, then, .. }
                if form.vars().all(|it| live.is_live(self.cycle.head, it)) =>
            {
                let distance = if exits.contains(then) { form.complement() } else { form.clone() };
                self.counter(id, &distance)
            }
            Node::Choice { by: Chooser::Adversary, .. } => Exit::Optional,
            _ => Exit::Obscure,
        }
    }

    /// The loop goes on past the fork while `distance` is at least 0.
    fn counter(&self, fork: NodeId, distance: &Linear) -> Exit {
        let name = |form: &Linear| text(&self.unit.graph, self.cycle.head, form);
        // Speak of what moves, and the way round that the user would.
        let changed = self.unit.changed(self.cycle.span.clone());
        let moving = distance.terms().iter().filter(|term| changed.contains(&term.0));
        let moving = Linear::new(moving.cloned().collect(), Rational::ZERO);
        if moving.is_constant() {
            let names: Option<_> = distance.vars().map(|var| name(&var.into())).collect();
            return names.map_or(Exit::Obscure, |names| Exit::Flawed(Cause::Fixed(names)));
        }
        let must_fall = moving.terms().iter().any(|term| term.1.is_positive());
        let sign = Rational::from(if must_fall { 1 } else { -1 });
        let shown = moving.scaled(&sign);
        let Some(counter) = name(&shown).map(|name| Counter { name, must_fall }) else {
            return Exit::Obscure;
        };
        let steps = self.steps(fork, distance, &sign);
        let has_no_drift = matches!(&steps, Some(Steps::Constant(by)) if by.is_zero());
        if self.is_two_sided(distance) && !has_no_drift {
            let Some(target) = name(&(&shown - distance.shifted(1).scaled(&sign))) else {
                return Exit::Obscure;
            };
            return Exit::Flawed(Cause::Missed([counter.name, target], self.origin_of(&[fork])));
        }
        steps.map_or(Exit::Nears, |steps| Exit::Flawed(Cause::Counter(counter, steps)))
    }

    /// Whether the loop also goes on beyond this exit, as one with `!=` does.
    fn is_two_sided(&self, distance: &Linear) -> bool {
        let beyond = distance.complement().shifted(-1);
        self.nodes().any(|id| match &self.unit.graph[id] {
            Node::Test { form, .. } => [form.tightened(), form.complement()].contains(&beyond),
            _ => false,
        })
    }

    /// `None` if `distance` is shown to fall on average. The counter is `sign` times what moves in it.
    fn steps(&self, fork: NodeId, distance: &Linear, sign: &Rational) -> Option<Steps> {
        let (rises, falls) = (self.drift(distance), self.drift(&-distance));
        if let Some(rises) = &rises
            && rises.changes.iter().all(|(facts, change)| self.is_negative(change, facts))
        {
            return None;
        }
        let sources = definitions(self.unit, fork, distance.vars(), |it| self.contains(it));
        let divides = sources.iter().any(|id| matches!(self.unit.graph[*id], Node::Divide { .. }));
        let forks = rises.iter().flat_map(|it| &it.decisive).copied();
        let deciders = forks.flat_map(|id| deciders(self.unit, id, |it| self.contains(it)));
        let origin =
            Origin::among(self.unit, sources).or_else(|| Origin::among(self.unit, deciders));
        let unknown =
            if divides && origin.is_none() { Steps::Rounded } else { Steps::Unknown(origin) };
        let (Some(rises), Some(falls)) = (rises, falls) else { return Some(unknown) };

        // Bounds on a mean from both sides that meet give the mean itself.
        let exact = rises.only().filter(|rise| falls.only() == Some(&-*rise));
        let step = exact.and_then(Poly::as_linear).map(|step| step.scaled(sign));
        let never_falls = falls
            .changes
            .iter()
            .all(|(_, change)| change.as_constant().is_some_and(|change| !change.is_positive()));
        Some(match step {
            Some(step) if step.is_constant() => Steps::Constant(step.offset().clone()),
            Some(step) if let Some(step) = text(&self.unit.graph, self.cycle.head, &step) => {
                Steps::Variable(step)
            }
            _ if never_falls => Steps::NeverToward,
            _ => unknown,
        })
    }

    fn is_negative(&self, change: &Poly, facts: &Context) -> bool {
        change.as_linear().is_some_and(|change| Judge(self.search).refutes(facts.with(&change)))
    }

    /// Upper bounds on the mean change of `form` over an iteration. `None` if that cannot be told.
    fn drift(&self, form: &Linear) -> Option<Drift> {
        let inner: Vec<_> = self.unit.order.cycles(self.cycle.body()).collect();
        let ends = [self.cycle.head].into_iter().chain(self.exits_after_chance());
        let value = Arc::new(Pieces::from(Poly::from(form)));
        let mut walk = Walk(ends.map(|id| (id, value.clone())).collect());
        let pieces =
            walk.back(self.unit, self.cycle.span.clone(), &inner, &|_| None, self.search)?;
        let mut changes = Vec::new();
        for piece in pieces.iter() {
            let facts = self.unit.facts(self.cycle.head).and(&piece.guard);
            changes.push((facts, piece.value.as_poly()? - Poly::from(form)));
        }
        let is_decisive = |id: &NodeId| match self.unit.graph[*id].edges()[..] {
            [left, right] => {
                let [left, right] = [left, right].map(|side| walk.pieces(*side));
                !left.is_empty() && !right.is_empty() && left != right
            }
            _ => false,
        };
        let decisive = self.nodes().filter(is_decisive).collect();
        (!changes.is_empty()).then_some(Drift { changes, decisive })
    }

    /// The ways out that a run can take after it has drawn in an iteration. They count as ends of
    /// the iteration, since a mean over only the runs that stay would be another mean.
    fn exits_after_chance(&self) -> Vec<NodeId> {
        let mut drawn = BTreeSet::new();
        for id in self.nodes() {
            let node = &self.unit.graph[id];
            let draws = matches!(node, Node::Coin { .. } | Node::Sample { .. });
            if draws || drawn.contains(&id) {
                drawn.extend(node.successors());
            }
        }
        drawn.into_iter().filter(|id| !self.contains(*id)).collect()
    }
}

struct Drift {
    /// One for each way that the tests and the choices can go, with what holds there.
    changes: Vec<(Context, Poly)>,
    /// The forks whose sides differ in it.
    decisive: Vec<NodeId>,
}

impl Drift {
    /// The change, if it is one formula over the variables everywhere.
    fn only(&self) -> Option<&Poly> {
        let (_, first) = self.changes.first()?;
        let is_only = self.changes.iter().all(|(_, change)| change == first);
        (is_only && !first.vars().any(Var::is_ghost)).then_some(first)
    }
}

/// The mean number of recursive calls that one call makes, if only chance has a say in it.
pub(super) fn offspring(unit: &Unit, search: &Search) -> Option<Rational> {
    let Unit { graph, order, .. } = unit;
    let interferes = |id| match &graph[id] {
        Node::Test { .. } | Node::Choice { .. } | Node::Abort => true,
        node => node.callee().is_some_and(|callee| *callee != graph.name),
    };
    // A function without a body may never return.
    if graph.interface.clobbers {
        return None;
    }
    if unit.reached(order.all()).any(interferes) || order.cycles(order.all()).next().is_some() {
        return None;
    }
    let count = |callee: &Name| Specification {
        procedure: callee.clone(),
        requires: Context::default(),
        pre: Poly::one(),
        post: None,
    };
    let ends = graph.ids().filter(|id| graph[*id].edges().is_empty());
    let mut walk = Walk(ends.map(|id| (id, Arc::new(Poly::default().into()))).collect());
    let pieces = walk.back(unit, order.all(), &[], &|id| graph[id].callee().map(count), search)?;
    let [piece] = &pieces[..] else { return None };
    piece.value.as_poly()?.as_constant()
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
        inner: &[Cycle],
        specification: &dyn Fn(NodeId) -> Option<Specification>,
        search: &Search,
    ) -> Option<Arc<Pieces>> {
        let (judge, free) = (Judge(search), Monomial::default());
        let mut last = None;
        for id in unit.reached(span).rev().filter(|id| !unit.graph[*id].edges().is_empty()) {
            if let Some(cycle) = inner.iter().find(|it| unit.order.contains(&it.span, id)) {
                if !self.0.contains_key(&id) {
                    self.skip(unit, cycle)?;
                }
                continue;
            }
            let specification = specification(id);
            let post = specification.is_none().then_some(&free);
            let rules = Rules {
                graph: &unit.graph,
                facts: &unit.facts,
                post,
                repertoire: crate::check::Repertoire::Basic,
                judge: &judge,
            };
            let pieces = rules.before(id, self, specification.as_slice()).ok()?;
            // The head of a loop keeps what it has as the end of the round.
            self.0.entry(id).or_insert_with(|| pieces.clone());
            last = Some(pieces);
        }
        last
    }

    /// An inner loop is as good as its exits, if they agree and it changes nothing that they speak of.
    fn skip(&mut self, unit: &Unit, cycle: &Cycle) -> Option<()> {
        let mut exits = unit.exits(cycle).map(|id| self.pieces(id)).filter(|it| !it.is_empty());
        let (after, changed) = (exits.next()?, unit.changed(cycle.span.clone()));
        let mut vars = after.iter().flat_map(|piece| piece.vars());
        if exits.any(|other| other != after) || vars.any(|var| changed.contains(&var)) {
            return None;
        }
        drop(exits);
        self.0.extend(unit.reached(cycle.span.clone()).map(|id| (id, after.clone())));
        Some(())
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
