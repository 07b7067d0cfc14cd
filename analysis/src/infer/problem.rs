//! What the search is asked, and what it answers.

use std::cell::RefCell;
use std::sync::Arc;

use super::unit::Unit;
use crate::algebra::{Context, Linear, Monomial, Poly, Var};
use crate::check::{self, Derivation, Flaw, Judge, Promise, Repertoire, Specification, Theorem};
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

    /// The callee's cost in the full repertoire, if that gives more than the basic one.
    fn full_cost(&self, callee: &Name) -> Option<Specification>;

    /// What is proved of the callee from below.
    fn promise(&self, callee: &Name) -> Option<Promise>;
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
    /// What the search came to need of the first unit's inputs, if it fails for that reason.
    pub wishes: RefCell<Vec<Linear>>,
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
    /// A potential was found that needs more than is known of the inputs.
    Condition,
    /// A potential was found, but not the proofs of it.
    Refused,
    OutOfWork,
}

impl Problem<'_> {
    pub(super) fn check(&self, unit: &Unit, derivation: Derivation) -> Result<Arc<Checked>, Flaw> {
        let theorem = check::check(&unit.graph, &derivation, &Judge(self.search))?;
        Ok(Arc::new(Checked { derivation, theorem, splits: self.search.splits() }))
    }

    pub(super) fn is_full(&self) -> bool {
        self.repertoire == Repertoire::Full
    }

    /// Fails unless each condition is known at the first of the nodes where it matters, and
    /// wishes for those that are not.
    pub(super) fn rely_on(
        &self,
        unit: &Unit,
        nodes: &[NodeId],
        conditions: &[Linear],
    ) -> Result<(), Failure> {
        let mut wishes = self.wishes.borrow_mut();
        for condition in conditions {
            let matters = |id: &&NodeId| condition.vars().all(|var| unit.live.is_live(**id, var));
            if let Some(&id) = nodes.iter().find(matters)
                && !Judge(self.search).entails(unit.facts(id), condition)
            {
                wishes.extend(unit.at_entry(id, condition));
            }
        }
        if wishes.is_empty() { Ok(()) } else { Err(Failure::Condition) }
    }

    /// The variables that may differ from one call of a recursive procedure to the next, sorted.
    pub(super) fn changed_by_recursion(&self, unit: &Unit) -> Vec<Var> {
        let mut changed = unit.changed(unit.order.all());
        for id in unit.reached(unit.order.all()).filter(|id| self.own_callee(unit, *id).is_some()) {
            let inputs = unit.graph.call_site(id).map(|site| site.inputs).unwrap_or_default();
            let parameters = unit.graph.body.vars().take(unit.graph.interface.parameters);
            changed
                .extend(parameters.filter(|var| inputs.get(var.index()) != Some(&(*var).into())));
        }
        changed.sort_unstable();
        changed.dedup();
        changed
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
        if let Some(full) = self.full_cost(unit, id).filter(|_| post.is_none()) {
            let is_met = |fact: &Linear| {
                Judge(self.search).entails(unit.facts(id), &fact.substitute(&|var| site.input(var)))
            };
            if full.requires.iter().all(is_met) {
                return Some(full);
            }
        }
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

    /// The cost in the full repertoire of what the node calls, in terms of that callee's inputs.
    pub(super) fn full_cost(&self, unit: &Unit, id: NodeId) -> Option<Specification> {
        let site = unit
            .graph
            .call_site(id)
            .filter(|_| self.is_full() && self.own_callee(unit, id).is_none())?;
        let found = self.callees.full_cost(site.callee)?;
        let mut vars = found.pre.vars().chain(found.requires.iter().flat_map(Linear::vars));
        let is_known = vars.all(|var| site.input(var).is_some());
        drop(vars);
        is_known.then_some(found)
    }

    pub(super) fn unless_out_of_work(&self, failure: Failure) -> Failure {
        if self.search.allowance.is_exhausted() { Failure::OutOfWork } else { failure }
    }
}
