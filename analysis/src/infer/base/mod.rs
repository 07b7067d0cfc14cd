//! The choice of base functions. A poor choice can lose a bound, but never make one wrong.
//!
//! For `while (i < n) { i += unif(0, 2); tick(m); }`:
//!
//! | Step | Result |
//! |---|---|
//! | [`guards`] measures how far the guard is from failing | `max(0, n - i)` |
//! | [`pull`] takes that through one iteration, which can overshoot by 2 | `max(0, n - i + 1)` |
//! | [`atoms`] adds what an iteration costs, and ranks all by their [`Role`] | `max(0, m)` |
//! | [`logs`] and [`finite`] add logarithms and indicators | none here |
//! | [`special`] adds inverses, harmonic sums and series, in the full repertoire | none here |
//! | [`products`] multiplies them, up to the plan's degree | `max(0, n - i + 1)·max(0, m)`, … |
//!
//! At a cut point that heads no loop, [`cover`] reads the base functions off the pieces instead.

mod atoms;
mod candidate;
mod conditions;
mod cover;
mod finite;
mod forms;
mod guards;
mod logs;
mod odds;
mod products;
mod pull;
mod round;
mod special;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::atoms::Candidates;
use self::candidate::Role;
pub(super) use self::conditions::{chances, conditions};
pub(crate) use self::cover::{Indicators, is_readable};
pub(super) use self::cover::{
    after_call, all_products, contested, covering, indicated, smooth, summarizing,
};
pub(super) use self::forms::is_limit_of_type;
pub(super) use self::products::rebates;
use self::pull::Region;
use super::plan::Plan;
use super::problem::Problem;
use super::sketch::Sketch;
use crate::algebra::{Atom, Monomial};
use crate::check::{Continuation, Pieces};
use crate::facts::Cycle;
use crate::ir::{Node, NodeId};

pub(super) struct Bases<'a> {
    problem: &'a Problem<'a>,
    /// By unit and head: what a region needs for its own cost.
    own: RefCell<FxHashMap<(usize, NodeId), Rc<Candidates>>>,
}

impl<'a> Bases<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        Self { problem, own: RefCell::default() }
    }

    /// The base functions at the head of a loop, given the pieces at its exits.
    pub(super) fn at_head(
        &self,
        index: usize,
        cycle: &Cycle,
        exits: &[(NodeId, Pieces)],
        plan: Plan,
    ) -> BTreeSet<Monomial> {
        if self.problem.units[index].facts(cycle.head).is_absurd() {
            return BTreeSet::new();
        }
        let region = Region::of_cycle(self.problem, index, cycle);
        let own = self.own(&region);
        let mut bases =
            products::products(&own, Plan { degree: plan.degree.min(own.degree), ..plan });

        // What comes after the loop passes by as it is, if the loop leaves it alone. Otherwise
        // its untouched factors multiply whatever the loop turns the others into.
        let mut touched = BTreeMap::<Monomial, usize>::new();
        let mut seeds = Vec::new();
        let has_odds = region.nodes().any(|id| region.unit.graph[id].has_variable_odds());
        let needs: Vec<_> =
            exits.iter().map(|(_, it)| cover::needs(it, Indicators::Keep)).collect();
        let is_disputed = |base: &Monomial| needs.iter().any(|it| !it.contains(base));
        for ((exit, pieces), own_needs) in exits.iter().zip(&needs) {
            for base in own_needs.iter().cloned() {
                let (moving, frame) = base.partition(|atom| region.changes(atom));
                if moving.degree() + moving.logs() == 0 {
                    bases.extend(
                        (has_odds && !self.problem.is_full()).then(|| logs::one_term_more(&frame)),
                    );
                    // Which exit a run takes may depend on how many tries it has left.
                    if self.problem.is_full() && !frame.is_empty() && is_disputed(&base) {
                        bases.extend(own.chances_of_lasting().map(|it| it.times(&frame)));
                    }
                    bases.insert(frame);
                } else {
                    let degree = moving.degree() + moving.logs();
                    let known = touched.entry(frame).or_default();
                    *known = degree.max(*known);
                    seeds.extend(moving.iter().map(|atom| (*exit, atom.clone())));
                }
                bases.insert(base);
            }
            bases.extend(cover::guarded(pieces));
        }
        if !touched.is_empty() {
            seeds.sort();
            seeds.dedup();
            let candidates = own.with_exits(&region, &seeds);
            let mut by_degree = BTreeMap::new();
            for (frame, least) in touched {
                let degree = least.max(plan.degree.saturating_sub(frame.degree()));
                let factors = by_degree
                    .entry(degree)
                    .or_insert_with(|| products::products(&candidates, Plan { degree, ..plan }));
                let is_plain = |factor: &&Monomial| {
                    frame.is_empty() || factor.len() <= (factor.degree() + factor.logs()).max(1)
                };
                bases.extend(factors.iter().filter(is_plain).map(|factor| factor.times(&frame)));
            }
        }
        bases.retain(|base| base.vars().all(|var| region.unit.live.is_live(cycle.head, var)));
        bases
    }

    /// The highest degree worth trying for a loop, if it leaves alone all that comes after it. A
    /// failure is then the loop's own.
    pub(super) fn degree_alone(
        &self,
        index: usize,
        cycle: &Cycle,
        sketch: &Sketch,
    ) -> Option<usize> {
        let region = Region::of_cycle(self.problem, index, cycle);
        for exit in region.unit.exits(cycle) {
            let pieces = sketch.pieces(exit);
            let mut vars = pieces.iter().flat_map(|piece| piece.value.vars());
            if vars.any(|var| var.is_ghost() || region.is_changed(var)) {
                return None;
            }
        }
        Some(self.own(&region).degree)
    }

    /// The base functions at the entry of a recursive procedure.
    pub(super) fn at_entry(
        &self,
        index: usize,
        sketches: &[Sketch],
        plan: Plan,
    ) -> BTreeSet<Monomial> {
        let region = Region::of_procedure(self.problem, index);
        let mut candidates = Candidates::clone(&self.own(&region));
        // The other members' atoms reach this one through its calls of them.
        if self.problem.units.len() > 1 {
            let theirs = |callee| {
                let own = self.own(&Region::of_procedure(self.problem, callee));
                own.atoms().cloned().chain(self.entry_atoms(callee, sketches)).collect()
            };
            candidates.extend(region.through_calls(&theirs), Role::Amount);
        }
        candidates.extend(self.entry_atoms(index, sketches), Role::Amount);
        let candidates = candidates.closed(&region);
        let mut bases = products::products(&candidates, plan);
        bases.extend(region.unit.post.clone());
        bases.retain(|base| base.vars().all(|var| region.unit.graph.interface.is_given(var)));
        bases
    }

    /// The atoms that a procedure's return needs, and the code in it that is already solved.
    fn entry_atoms(&self, index: usize, sketches: &[Sketch]) -> Vec<Atom> {
        let region = Region::of_procedure(self.problem, index);
        let (unit, sketch) = (region.unit, &sketches[index]);
        let mut seeds = Vec::new();
        for &id in sketch.potentials.keys() {
            for base in cover::needs(&sketch.pieces(id), Indicators::Drop) {
                seeds.extend(base.iter().map(|atom| (id, atom.clone())));
            }
        }
        if let Some(post) = &unit.post {
            for id in region.nodes().filter(|id| matches!(unit.graph[*id], Node::Return { .. })) {
                seeds.extend(post.iter().map(|atom| (id, atom.clone())));
            }
        }
        region.pull_to_head(seeds)
    }

    fn own(&self, region: &Region) -> Rc<Candidates> {
        let key = (region.index, region.head);
        if let Some(known) = self.own.borrow().get(&key) {
            return known.clone();
        }
        let allowance = self.problem.search.allowance;
        let mut inner = Vec::new();
        for cycle in region.inner_cycles() {
            inner.push((
                cycle.head,
                self.own(&Region::of_cycle(self.problem, region.index, &cycle)),
            ));
            if allowance.is_exhausted() {
                return Rc::default();
            }
        }
        let own = Rc::new(Candidates::of(region, &inner));
        // What was cut short must not spoil the next attempt.
        if !allowance.is_exhausted() {
            self.own.borrow_mut().insert(key, own.clone());
        }
        own
    }
}
