//! Logical contexts for every program point, by abstract interpretation.
//!
//! In goes a graph, here with what comes out beside it:
//!
//! ```text
//! assume(n >= 0);
//! int i = 0;            n >= 0, i = 0
//! while (i < n) {       0 <= i <= n
//!   i++;                1 <= i <= n
//! }                     i = n
//! ```
//!
//! 1. [`Order`] lines the nodes up, with each loop's together and its head first.
//! 2. [`Liveness`] tells which variables are worth facts at each node.
//! 3. A pass carries facts forward through the [`domain`]. At the head, the first pass brings back
//!    `i = 1`, which joins with `i = 0` to `0 <= i <= 1, i <= n`. The next breaks `i <= 1`, so
//!    widening drops that, and the rest holds.
//! 4. Any fact that the checker would not accept is dropped.

// A new kind of atom or node must reach every match.
#![warn(clippy::wildcard_enum_match_arm)]

mod domain;
mod live;
mod order;
#[allow(clippy::wildcard_enum_match_arm, reason = "a guess may pass over any node")]
mod outlook;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::domain::Domain;
pub(crate) use self::live::Liveness;
pub(crate) use self::order::{Cycle, Element, Order};
pub(crate) use self::outlook::hopeless_loop;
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
/// Each test of a loop gives widening four facts to try in every round.
const MAX_THRESHOLD_TESTS: usize = 12;
/// Beside the linear programs, which count their own.
const WORK_FOR_A_FACT: usize = 4;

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
        if !search.allowance.spend(1) {
            return None;
        }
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
            if !self.domain.0.allowance.spend(1) {
                return None;
            }
        }
        Some(())
    }

    fn visit(&mut self, id: NodeId, facts: Context) {
        if facts == self.facts[id.index()] {
            return;
        }
        self.domain.0.allowance.spend(WORK_FOR_A_FACT * facts.len());
        let mut edges = Vec::new();
        for step in self.graph.steps(id, 0) {
            let after = self.domain.after(&facts, &step, |var| (self.is_kept)(step.next, var));
            edges.push((step.next, after));
        }
        self.edges[id.index()] = edges;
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
        let entry = self.arriving(cycle.head, |source| !self.order.contains(&cycle.span, source));
        let mut head = entry.clone();
        let is_deep = self.order.is_deeper(cycle.body(), MAX_ITERATED_DEPTH);
        if is_deep {
            let nodes = self.order.nodes(cycle.span.clone());
            let written: FxHashSet<_> =
                nodes.iter().flat_map(|id| self.graph.writes(*id)).collect();
            head = head.filtered(|fact| !fact.vars().any(|var| written.contains(&var)));
        }
        let mut back = self.pass(cycle, &head)?;
        let mut round = 0;
        while !self.holds(&head, &back) {
            head = self.widen(cycle, &entry, &head, &back, round);
            back = self.pass(cycle, &head)?;
            round += 1;
        }
        if round < 2 || is_deep {
            return Some(());
        }
        // Narrowing: what widening gave up may follow from the loop's guard after all.
        let narrowed = self.domain.join(&entry, &back);
        if !self.holds(&narrowed, &head) {
            let narrowed = self.domain.simplify(narrowed.and(&head));
            let back = self.pass(cycle, &narrowed)?;
            if !self.holds(&narrowed, &back) {
                self.pass(cycle, &head)?;
            }
        }
        Some(())
    }

    fn holds(&self, facts: &Context, at: &Context) -> bool {
        let mut polyhedron = Polyhedron::new(at, self.domain.0.allowance);
        facts.iter().all(|fact| polyhedron.entails(fact))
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

    /// Both sides of the loop's tests, as they are and one step beyond.
    fn thresholds(&self, cycle: &Cycle) -> Vec<Linear> {
        let nodes = self.order.nodes(cycle.span.clone()).iter().map(|id| &self.graph[*id]);
        let mut thresholds = Vec::new();
        for node in nodes.filter(|it| matches!(it, Node::Test { .. })).take(MAX_THRESHOLD_TESTS) {
            for side in node.operands().into_iter().flat_map(|it| [it.tightened(), it.complement()])
            {
                thresholds.extend([side.shifted(1), side]);
            }
        }
        thresholds
    }
}
