//! The choice of base functions. A poor choice can lose a bound, but never make one wrong.

mod atoms;
mod cover;
mod finite;
mod guards;
mod logs;
mod products;
mod pull;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::atoms::{Candidates, Role};
pub(crate) use self::cover::is_readable;
pub(super) use self::cover::{after_call, contested, covering, smooth, summarizing};
use self::pull::Region;
use super::Problem;
use super::sweep::Draft;
use crate::algebra::{Atom, Monomial, Var};
use crate::check::{Continuation, Pieces};
use crate::facts::Cycle;
use crate::ir::NodeId;

/// How hard an attempt tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Plan {
    pub degree: usize,
    pub effort: Effort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    /// Only the essential atoms, and early cut points: for when a plain attempt runs out of work.
    Frugal,
    Plain,
    /// Also the long shots: sums of guards, and a potential for each phase.
    Rich,
}

impl Plan {
    pub(super) const FIRST: Self = Self { degree: 1, effort: Effort::Plain };

    pub(super) const FRUGAL: Self = Self { degree: 1, effort: Effort::Frugal };
    pub(super) const RICH: Self = Self { degree: 1, effort: Effort::Rich };

    /// What to try after this has failed: the lowest degree first, and within one the cheap
    /// attempt first.
    pub(super) fn next(self, ran_out: bool, max_degree: usize, may_be_rich: bool) -> Option<Self> {
        let Self { degree, effort } = self;
        let (degree, effort) = match effort {
            Effort::Frugal if ran_out => return None,
            Effort::Frugal => (degree + 1, effort),
            Effort::Plain if ran_out => (degree, Effort::Frugal),
            Effort::Plain if degree <= 2 && may_be_rich => (degree, Effort::Rich),
            Effort::Plain | Effort::Rich => (degree + 1, Effort::Plain),
        };
        (degree <= max_degree).then_some(Self { degree, effort })
    }

    /// How much work the attempt may do.
    pub(super) fn work(self) -> usize {
        match self.effort {
            Effort::Frugal | Effort::Plain => 700_000,
            Effort::Rich => 200_000,
        }
    }

    fn is_rich(self) -> bool {
        self.effort == Effort::Rich
    }
}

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
        for (exit, pieces) in exits {
            for base in cover::needs(pieces, true) {
                let (moving, frame) = base.partition(|atom| region.changes(atom));
                if moving.degree() + moving.logs() == 0 {
                    bases.extend(has_odds.then(|| logs::one_term_more(&frame)));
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
    pub(super) fn degree_alone(&self, index: usize, cycle: &Cycle, draft: &Draft) -> Option<usize> {
        let region = Region::of_cycle(self.problem, index, cycle);
        let exits = region.unit.exits(cycle).map(|exit| draft.pieces(exit));
        let is_free = |pieces: Arc<Pieces>| {
            let is_bounded = |var: Var| !var.is_ghost() && !region.is_changed(var);
            pieces.iter().all(|piece| piece.value.vars().all(is_bounded))
        };
        exits.into_iter().all(is_free).then(|| self.own(&region).degree)
    }

    /// The base functions at the entry of a recursive procedure.
    pub(super) fn at_entry(
        &self,
        index: usize,
        drafts: &[Draft],
        plan: Plan,
    ) -> BTreeSet<Monomial> {
        let region = Region::of_procedure(self.problem, index);
        let mut candidates = Candidates::clone(&self.own(&region));
        // The other members' atoms reach this one through its calls of them.
        if self.problem.units.len() > 1 {
            let theirs = |callee| {
                let own = self.own(&Region::of_procedure(self.problem, callee));
                own.atoms().cloned().chain(self.entry_atoms(callee, drafts)).collect()
            };
            candidates.extend(region.through_calls(&theirs), Role::Amount);
        }
        candidates.extend(self.entry_atoms(index, drafts), Role::Amount);
        let candidates = candidates.closed(&region);
        let mut bases = products::products(&candidates, plan);
        bases.extend(region.unit.post.clone());
        bases.retain(|base| base.vars().all(|var| region.unit.graph.interface.is_given(var)));
        bases
    }

    /// The atoms that a procedure's return needs, and the code in it that is already solved.
    fn entry_atoms(&self, index: usize, drafts: &[Draft]) -> Vec<Atom> {
        let region = Region::of_procedure(self.problem, index);
        let draft = &drafts[index];
        let solved = draft.potentials.keys().flat_map(|id| {
            let needs = cover::needs(&draft.pieces(*id), false);
            needs.into_iter().flat_map(move |base| base.to_vec()).map(move |atom| (*id, atom))
        });
        let returns = region.unit.reached(region.span.clone());
        let returns =
            returns.filter(|id| matches!(region.unit.graph[*id], crate::ir::Node::Return { .. }));
        let post = region.unit.post.iter().flat_map(|post| post.iter());
        let seeds =
            solved.chain(returns.flat_map(|id| post.clone().map(move |atom| (id, atom.clone()))));
        region.pull_to_head(seeds)
    }

    fn own(&self, region: &Region) -> Rc<Candidates> {
        let key = (region.index, region.head);
        if let Some(known) = self.own.borrow().get(&key) {
            return known.clone();
        }
        let own = |cycle: Cycle| {
            (cycle.head, self.own(&Region::of_cycle(self.problem, region.index, &cycle)))
        };
        let inner: Vec<_> = region.inner_cycles().map(own).collect();
        let own = Rc::new(Candidates::of(region, &inner));
        self.own.borrow_mut().insert(key, own.clone());
        own
    }
}
