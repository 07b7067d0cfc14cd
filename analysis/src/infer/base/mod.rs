//! The choice of base functions. A poor choice can lose a bound, but never make one wrong.

mod atoms;
mod cover;
mod products;
mod pull;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::atoms::{Candidates, Role};
pub(crate) use self::cover::is_readable;
pub(super) use self::cover::{after_call, covering, smooth, summarizing};
use self::pull::Region;
use super::Problem;
use super::sweep::Draft;
use crate::algebra::{Atom, Monomial};
use crate::check::{Continuation, Pieces};
use crate::facts::Cycle;
use crate::ir::NodeId;

/// How hard an attempt tries.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub degree: usize,
    /// Whether to add the long shots: sums of guards, and a potential for each phase.
    pub is_rich: bool,
}

impl Plan {
    /// The lowest degree first, and within one the cheap attempt first.
    pub(super) fn all(max_degree: u32) -> impl Iterator<Item = Self> {
        let degrees = (max_degree as usize).min(1)..=max_degree as usize;
        let plans =
            degrees.flat_map(|degree| [false, true].map(|is_rich| Self { degree, is_rich }));
        plans.filter(|plan| !plan.is_rich || plan.degree <= 2)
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
        exits: &[(NodeId, Arc<Pieces>)],
        plan: Plan,
    ) -> BTreeSet<Monomial> {
        if self.problem.units[index].facts(cycle.head).is_absurd() {
            return BTreeSet::new();
        }
        let region = Region::of_cycle(self.problem, index, cycle);
        let own = self.own(&region);
        if std::env::var("TB_TRACE").is_ok_and(|it| it == "3") && plan.degree == 1 && !plan.is_rich { eprintln!("{:?} {:?}", cycle.head, region.facts()); for c in &own.list { eprintln!("   {:?} {:?}", c.role, c.atom); } } // TRACE
let mut bases = products::products(&own, plan);

        // What comes after the loop passes by as it is, if the loop leaves it alone. Otherwise
        // its untouched factors multiply whatever the loop turns the others into.
        let mut touched = BTreeMap::<Monomial, usize>::new();
        let mut seeds = Vec::new();
        for (exit, pieces) in exits {
            for base in cover::needs(pieces, true) {
                let (moving, frame) = base.partition(|atom| region.changes(atom));
                if !moving.is_empty() {
                    let degree = moving.degree() + moving.logs();
                    let known = touched.entry(frame).or_default();
                    *known = degree.max(*known);
                    seeds.extend(moving.iter().map(|atom| (*exit, atom.clone())));
                }
                bases.insert(base);
            }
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
                bases.extend(factors.iter().map(|factor| factor.times(&frame)));
            }
        }
        bases.retain(|base| base.vars().all(|var| region.unit.live.is_live(cycle.head, var)));
        bases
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
        // The other members' atoms reach this one through its calls of them, and their callees' too.
        for _ in 1..self.problem.units.len().min(3) {
            let theirs = |callee| self.entry_atoms(callee, drafts);
            candidates.extend(region.through_calls(&theirs), Role::Amount);
        }
        candidates.extend(self.entry_atoms(index, drafts), Role::Amount);
        let candidates = candidates.closed(&region);
if std::env::var("TB_TRACE").is_ok_and(|it| it == "3") && plan.degree == 1 && !plan.is_rich { eprintln!("entry"); for c in &candidates.list { eprintln!("   {:?} {:?}", c.role, c.atom); } } // TRACE
let mut bases = products::products(&candidates, plan);
        bases.extend(region.unit.post.clone());
        bases.retain(|base| base.vars().all(|var| region.unit.graph.interface.is_given(var)));
        bases
    }

    /// A procedure's own atoms, and those that the code already solved and its return need.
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
        let mut atoms = region.pull_to_head(seeds);
        atoms.extend(self.own(&region).atoms().cloned());
        atoms
    }

    fn own(&self, region: &Region) -> Rc<Candidates> {
        let key = (region.index, region.head);
        if let Some(known) = self.own.borrow().get(&key) {
            return known.clone();
        }
        let inner = region.unit.order.cycles(region.span.start + 1..region.span.end);
        let inner = inner.filter(|cycle| !region.unit.facts(cycle.head).is_absurd());
        let inner: Vec<_> = inner
            .map(|it| (it.head, self.own(&Region::of_cycle(self.problem, region.index, &it))))
            .collect();
        let own = Rc::new(Candidates::of(region, &inner));
        self.own.borrow_mut().insert(key, own.clone());
        own
    }
}
