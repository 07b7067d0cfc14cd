//! Checks a lower derivation block by block. The search uses it too, to see what each block leaves
//! for the next.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::member::{Callee, Member};
use super::pass::{Pass, Quantity};
use super::{Block, Cut, LowerTheorem, Margins, Motion, Part, Promise, Tail};
use crate::algebra::{Monomial, Poly};
use crate::check::{Flaw, Judge, Pieces, Repertoire};
use crate::ir::Graph;

pub(crate) struct Ledger<'a> {
    members: Vec<Member>,
    repertoire: Repertoire,
    judge: &'a Judge<'a>,
    /// Whether runs leave each block so far, unless their expected cost is infinite.
    is_finite: bool,
    /// As in [`Promise::returns`], once the first member's entry has its potential.
    returns: bool,
}

impl<'a> Ledger<'a> {
    pub(crate) fn new(
        graphs: &[Arc<Graph>],
        parts: &[Part],
        repertoire: Repertoire,
        judge: &'a Judge<'a>,
    ) -> Result<Self, Flaw> {
        if graphs.is_empty() || graphs.len() != parts.len() {
            return Err(Flaw::Mismatch);
        }
        let members = graphs.iter().zip(parts).map(|(graph, part)| Member::new(graph, part, judge));
        let mut members = members.collect::<Result<Vec<_>, _>>()?;
        for (index, part) in parts.iter().enumerate() {
            members[index].calls = members[index].callees(part, &members, judge);
        }
        Ok(Self { members, repertoire, judge, is_finite: true, returns: false })
    }

    /// A pass for the lower potentials of a block with these cut points and a tail.
    pub(crate) fn gains(&self, cuts: &[Cut]) -> Pass<'_> {
        self.pass(Quantity::Gain { returns: self.returns_with(cuts) })
    }

    /// A pass for [`Margins::gauge`].
    pub(crate) fn peaks(&self) -> Pass<'_> {
        self.pass(Quantity::Peak)
    }

    /// A pass for [`Margins::reserve`].
    pub(crate) fn reserves(&self, weight: Poly) -> Pass<'_> {
        self.pass(Quantity::Reserve { weight })
    }

    fn pass(&self, quantity: Quantity) -> Pass<'_> {
        Pass::new(&self.members, quantity, self.repertoire, self.judge)
    }

    /// Whether every call of the group returns, if a tail is shown for these cut points.
    fn returns_with(&self, cuts: &[Cut]) -> bool {
        let is_covered = |index: usize| cuts.contains(&(index, self.members[index].entry()));
        self.is_finite && self.members.iter().all(|it| it.ends_by_returning(&is_covered))
    }

    /// For each potential of a block, the terms that its gauge must have.
    pub(crate) fn dominators(&self, potentials: &[(Cut, Poly)]) -> Option<Vec<BTreeSet<Monomial>>> {
        let motion = self.motion(potentials);
        let of = |((index, id), potential): &(Cut, Poly)| {
            motion.dominators(
                *index,
                potential,
                &self.members[*index].facts[id.index()],
                self.judge,
            )
        };
        potentials.iter().map(of).collect()
    }

    pub(crate) fn motion(&self, potentials: &[(Cut, Poly)]) -> Motion {
        Motion::new(&self.members, &Vec::from_iter(potentials.iter().map(|it| it.0)))
    }

    /// Accepts the block, or stays as it is.
    pub(crate) fn add(&mut self, Block { potentials, tail }: &Block) -> Result<(), Flaw> {
        let cuts: Vec<_> = potentials.iter().map(|it| it.0).collect();
        if !self.fits(potentials) || BTreeSet::from_iter(&cuts).len() != cuts.len() {
            return Err(Flaw::Mismatch);
        }
        let own_cuts = if tail.is_some() { &cuts[..] } else { &[] };
        let outcome = self.cover(potentials, own_cuts);
        let is_trivial = tail.is_none() && potentials.iter().all(|it| it.1.is_zero());
        match (outcome, tail) {
            (Ok(pieces), Some(tail)) => {
                self.check_tail(potentials, tail)?;
                self.keep(pieces, own_cuts);
            }
            (Ok(pieces), None) => self.keep(pieces, own_cuts),
            // No cost is below 0, whether or not the runs end.
            (Err(_), _) if is_trivial => self.is_finite = false,
            (Err(flaw), _) => return Err(flaw),
        }
        if cuts.contains(&(0, self.members[0].entry())) {
            self.returns = self.returns_with(own_cuts);
        }
        for ((index, id), potential) in potentials {
            self.members[*index].proved.insert(*id, potential.clone());
        }
        Ok(())
    }

    /// Whether the cut points are new nodes, and the potentials in their graphs' variables.
    fn fits(&self, potentials: &[(Cut, Poly)]) -> bool {
        potentials.iter().all(|((index, id), potential)| {
            self.members.get(*index).is_some_and(|Member { graph, proved, .. }| {
                id.index() < graph.body.nodes.len()
                    && !proved.contains_key(id)
                    && potential.vars().all(|var| graph.has(var))
            })
        })
    }

    /// Whether each potential is at most the cost up to the next cut point, and the potential
    /// there. Of the block's own, only these count. Returns the pieces on the way.
    fn cover(
        &self,
        potentials: &[(Cut, Poly)],
        own_cuts: &[Cut],
    ) -> Result<Vec<Vec<Option<Arc<Pieces>>>>, Flaw> {
        let mut pass = self.gains(own_cuts);
        for (cut, potential) in potentials.iter().filter(|it| own_cuts.contains(&it.0)) {
            pass.place(*cut, -potential);
        }
        for (cut, potential) in potentials {
            pass.before(*cut)?;
            let is_trivial = own_cuts.is_empty() && potential.is_zero();
            if !is_trivial && !pass.covers(*cut, &-potential)? {
                return Err(Flaw::LargePotential(cut.1));
            }
        }
        Ok(pass.into_pieces())
    }

    fn check_tail(&self, potentials: &[(Cut, Poly)], tail: &Tail) -> Result<(), Flaw> {
        let Tail { margins, weight } = tail;
        let dominators = self.dominators(potentials).ok_or(Flaw::Mismatch)?;
        if margins.len() != potentials.len() || weight.is_negative() {
            return Err(Flaw::Mismatch);
        }
        let (mut peaks, mut reserves) = (self.peaks(), self.reserves(weight.clone().into()));
        let cuts = || potentials.iter().map(|it| it.0).zip(margins);
        for ((cut, Margins { gauge, rise, reserve }), needed) in cuts().zip(&dominators) {
            let graph = &self.members[cut.0].graph;
            let is_fit = |it: &Poly| it.is_potential() && it.vars().all(|var| graph.has(var));
            if ![gauge, rise, reserve].into_iter().all(is_fit)
                || !needed.iter().all(|base| gauge.monomials().any(|it| it == base))
            {
                return Err(Flaw::HeavyTail(cut.1));
            }
            peaks.place(cut, gauge.clone());
            reserves.place(cut, reserve.clone());
        }
        let motion = self.motion(potentials);
        let has_gauges = margins.iter().any(|it| !it.gauge.is_zero());
        for (cut, Margins { gauge, rise, reserve }) in cuts() {
            if has_gauges && !peaks.covers(cut, &(gauge + rise))?
                || !reserves.covers(cut, &(reserve - motion.toll(cut.0, rise)))?
            {
                return Err(Flaw::HeavyTail(cut.1));
            }
        }
        Ok(())
    }

    fn keep(&mut self, pieces: Vec<Vec<Option<Arc<Pieces>>>>, own_cuts: &[Cut]) {
        let entries: Vec<_> = self.members.iter().map(Member::entry).collect();
        for (member, found) in self.members.iter_mut().zip(pieces) {
            // No reserve pays for a recursive call whose entry is not of the same block.
            self.is_finite &= member.calls.iter().all(|(id, callee)| match callee {
                Callee::Own(index) if found[id.index()].is_some() => {
                    own_cuts.contains(&(*index, entries[*index]))
                }
                Callee::Own(_) | Callee::Promised { .. } => true,
            });
            for (old, new) in member.pieces.iter_mut().zip(found) {
                *old = old.take().or(new);
            }
        }
    }

    /// The lower potentials so far, for one member.
    pub(crate) fn proved(&self, index: usize) -> impl Iterator<Item = (Cut, &Poly)> {
        self.members[index].proved.iter().map(move |(id, potential)| ((index, *id), potential))
    }

    pub(crate) fn theorem(mut self) -> Result<LowerTheorem, Flaw> {
        let Member { graph, facts, proved, mut pieces, .. } = self.members.swap_remove(0);
        let entry = graph.body.entry;
        let promise = Promise {
            procedure: graph.name.clone(),
            requires: facts[entry.index()].clone(),
            least: proved.get(&entry).ok_or(Flaw::Mismatch)?.clone(),
            returns: self.returns,
        };
        let opening = pieces[entry.index()].clone();
        for (id, potential) in proved {
            pieces[id.index()] = Some(Arc::new((-potential).into()));
        }
        Ok(LowerTheorem { promise, pieces, opening, facts })
    }
}
