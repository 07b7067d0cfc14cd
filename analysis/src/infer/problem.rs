//! What the search is asked, and what it answers.

use std::sync::Arc;

use super::unit::Unit;
use crate::algebra::{Context, Linear, Monomial, Poly};
use crate::check::{self, Derivation, Flaw, Judge, Repertoire, Specification, Theorem};
use crate::ir::{Name, NodeId};
use crate::prove::Search;

/// Checked specifications of other procedures, derived on demand.
pub(crate) trait Callees {
    fn specification(
        &self,
        callee: &Name,
        post: Option<&Monomial>,
        requires: &Context,
    ) -> Option<Specification>;
}

/// One procedure, or the procedures of a recursive group, to bound.
pub(crate) struct Problem<'a> {
    pub units: &'a [Unit],
    /// Whether calls of the units use the specifications being derived.
    pub is_recursive: bool,
    /// A bound that the first unit must meet.
    pub ceiling: Option<&'a Poly>,
    pub repertoire: Repertoire,
    pub callees: &'a dyn Callees,
    pub search: &'a Search<'a>,
}

/// A derivation that the checker has accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Checked {
    pub derivation: Derivation,
    pub theorem: Theorem,
    /// What a search needs to [recall](Search::recall) to find the checker's proofs again.
    pub splits: Vec<Linear>,
}

/// One checked derivation for each unit.
pub(crate) type Solution = Vec<Arc<Checked>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// A callee has no bound at its call.
    Call,
    /// The cycle with this head, in the unit with this index, has no bound even by itself.
    Cycle(usize, NodeId),
    NoPotential,
    /// A potential was found, but not the proofs of it.
    Refused,
    OutOfWork,
}

impl Problem<'_> {
    pub(super) fn check(&self, unit: &Unit, derivation: Derivation) -> Result<Arc<Checked>, Flaw> {
        let theorem = check::check(&unit.graph, &derivation, &Judge(self.search))?;
        Ok(Arc::new(Checked { derivation, theorem, splits: self.search.splits() }))
    }

    /// The unit that this node calls, if the call is recursive.
    pub(super) fn own_callee(&self, unit: &Unit, id: NodeId) -> Option<usize> {
        let callee = unit.graph[id].callee()?;
        self.units.iter().position(|other| self.is_recursive && other.graph.name == *callee)
    }

    /// A specification that is not being derived here: one that always holds, or else one under
    /// the facts that the call can offer.
    pub(super) fn specification(
        &self,
        unit: &Unit,
        id: NodeId,
        post: Option<&Monomial>,
    ) -> Option<Specification> {
        // A cost-free specification may not wait for another of its own group.
        if unit.post.is_some() && self.own_callee(unit, id).is_some() {
            return None;
        }
        let site = unit.graph.call_site(id)?;
        let ask = |requires: &Context| {
            let found = self.callees.specification(site.callee, post, requires);
            found.filter(|it| it.pre.vars().all(|var| site.interface.is_given(var)))
        };
        if let Some(found) = ask(&Context::default()) {
            return Some(found);
        }
        let offer = unit.offer(id, self.search);
        if offer.is_empty() { None } else { ask(&offer) }
    }

    pub(super) fn unless_out_of_work(&self, failure: Failure) -> Failure {
        if self.search.allowance.is_exhausted() { Failure::OutOfWork } else { failure }
    }
}
