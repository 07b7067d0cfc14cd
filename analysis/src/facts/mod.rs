//! Logical contexts for every program point, by abstract interpretation.

mod domain;
mod live;
mod order;

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::domain::Domain;
pub(crate) use self::live::Liveness;
pub(crate) use self::order::{Cycle, Element, Order};
use crate::algebra::{Context, Linear, Var};
use crate::check::{Judge, false_facts};
use crate::ir::{Graph, Node, NodeId, Step};
use crate::linprog::Polyhedron;
use crate::prove::Search;

/// Each level of nesting multiplies the passes over the innermost body. A loop with more levels
/// than this inside it keeps only the facts that it cannot change.
const MAX_ITERATED_DEPTH: usize = 4;
/// The rounds in which widening still takes up new facts from the join, and from the loop's tests.
const OPEN_ROUNDS: usize = 3;
const THRESHOLD_ROUNDS: usize = 6;
const MAX_THRESHOLD_TESTS: usize = 12;

/// Inductive facts, by node, about the variables that `is_kept` accepts there.
pub(crate) fn infer(
    graph: &Graph,
    order: &Order,
    requires: &Context,
    is_kept: &dyn Fn(NodeId, Var) -> bool,
    search: &Search,
) -> Option<Arc<[Context]>> {
    let count = graph.body.nodes.len();
    let mut analysis = Analysis {
        graph,
        order,
        is_kept,
        domain: Domain(search),
        facts: vec![Context::absurd(); count],
        edges: vec![Vec::new(); count],
    };
    analysis.visit(graph.body.entry, requires.clone());
    analysis.run(1..order.all().end)?;
    let mut facts = analysis.facts;

    // The domain rounds to integers at every step, which can outrun the proof search. Keep only
    // what the checker will accept.
    let mut pending: Vec<_> = order.nodes(order.all()).to_vec();
    while let Some(id) = pending.pop() {
        for (next, fact) in false_facts(graph, &facts, id, &Judge(search)) {
            facts[next.index()] =
                facts[next.index()].iter().filter(|it| **it != fact).cloned().collect();
            pending.push(next);
        }
        search.allowance.spend(1).then_some(())?;
    }
    Some(facts.into())
}

/// What holds after one step.
pub(crate) fn after(before: &Context, step: &Step, search: &Search) -> Context {
    Domain(search).after(before, step, |_| true)
}

struct Analysis<'a> {
    graph: &'a Graph,
    order: &'a Order,
    is_kept: &'a dyn Fn(NodeId, Var) -> bool,
    domain: Domain<'a>,
    facts: Vec<Context>,
    /// By node: what holds after each of its steps.
    edges: Vec<Vec<(NodeId, Context)>>,
}

impl Analysis<'_> {
    fn run(&mut self, span: Range<usize>) -> Option<()> {
        for element in self.order.elements(span) {
            match element {
                Element::Node(id) => self.visit(id, self.arriving(id, |_| true)),
                Element::Cycle(cycle) => self.stabilize(&cycle)?,
            }
            self.domain.0.allowance.spend(1).then_some(())?;
        }
        Some(())
    }

    fn visit(&mut self, id: NodeId, facts: Context) {
        if facts == self.facts[id.index()] {
            return;
        }
        self.domain.0.allowance.spend(4 * facts.len());
        let after = |step: Step| {
            (step.next, self.domain.after(&facts, &step, |var| (self.is_kept)(step.next, var)))
        };
        self.edges[id.index()] = self.graph.steps(id, 0).into_iter().map(after).collect();
        self.facts[id.index()] = facts;
    }

    /// The join of the edges into a node, from the predecessors that `from` accepts.
    fn arriving(&self, id: NodeId, from: impl Fn(NodeId) -> bool) -> Context {
        let sources = self.order.predecessors(id).iter().filter(|source| from(**source));
        let edges = sources.flat_map(|source| &self.edges[source.index()]).filter(|it| it.0 == id);
        edges.fold(Context::absurd(), |joined, (_, facts)| self.domain.join(&joined, facts))
    }

    /// One pass over the cycle from these facts at its head; returns those that come back.
    fn pass(&mut self, cycle: &Cycle, head: &Context) -> Option<Context> {
        self.visit(cycle.head, head.clone());
        self.run(cycle.body())?;
        Some(self.arriving(cycle.head, |source| self.order.contains(&cycle.span, source)))
    }

    fn stabilize(&mut self, cycle: &Cycle) -> Option<()> {
        let allowance = self.domain.0.allowance;
        let entry = self.arriving(cycle.head, |source| !self.order.contains(&cycle.span, source));
        let mut head = entry.clone();
        let is_deep = self.order.is_deeper(cycle.body(), MAX_ITERATED_DEPTH);
        if is_deep {
            let nodes = self.order.nodes(cycle.span.clone());
            let written: FxHashSet<_> =
                nodes.iter().flat_map(|id| self.graph.writes(*id)).collect();
            head = head.filtered(|fact| !fact.vars().any(|var| written.contains(&var)));
        }
        let holds = |facts: &Context, at: &Context| {
            let mut polyhedron = Polyhedron::new(at, allowance);
            facts.iter().all(|fact| polyhedron.entails(fact))
        };
        let mut back = self.pass(cycle, &head)?;
        let mut round = 0;
        while !holds(&head, &back) {
            head = self.widen(cycle, &entry, &head, &back, round);
            back = self.pass(cycle, &head)?;
            round += 1;
        }
        if round < 2 || is_deep {
            return Some(());
        }
        // Narrowing: what widening gave up may follow from the loop's guard after all.
        let narrowed = self.domain.join(&entry, &back);
        if !holds(&narrowed, &head) {
            let narrowed = self.domain.simplify(narrowed.and(&head));
            if !holds(&narrowed, &self.pass(cycle, &narrowed)?) {
                self.pass(cycle, &head)?;
            }
        }
        Some(())
    }

    /// Keeps the facts that have stopped moving, and those of the entry and of the loop's tests
    /// that hold so far.
    fn widen(
        &self,
        cycle: &Cycle,
        entry: &Context,
        head: &Context,
        back: &Context,
        round: usize,
    ) -> Context {
        if round == 0 || head.is_absurd() {
            return self.domain.join(head, back);
        }
        let allowance = self.domain.0.allowance;
        let (mut old, mut new) =
            (Polyhedron::new(head, allowance), Polyhedron::new(back, allowance));
        let mut candidates = head.to_vec();
        if round < OPEN_ROUNDS {
            let joined = self.domain.join(head, back);
            let is_stable = |fact: &&Linear| old.bound(fact).as_ref() == Some(*fact);
            candidates.extend(joined.iter().filter(is_stable).cloned());
        }
        if round < THRESHOLD_ROUNDS {
            candidates.extend(entry.iter().cloned().chain(self.thresholds(cycle)));
        }
        candidates.retain(|fact| new.entails(fact) && old.entails(fact));
        self.domain.simplify(candidates.into())
    }

    fn thresholds(&self, cycle: &Cycle) -> impl Iterator<Item = Linear> {
        let tests =
            self.order.nodes(cycle.span.clone()).iter().filter_map(|id| match &self.graph[*id] {
                Node::Test { form, .. } => Some(form),
                _ => None,
            });
        let sides =
            tests.take(MAX_THRESHOLD_TESTS).flat_map(|it| [it.tightened(), it.complement()]);
        sides.flat_map(|form| [form.shifted(1), form])
    }
}
