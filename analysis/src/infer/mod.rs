//! The search for derivations: potentials with unknown coefficients at the cut points, the rules
//! between them, and linear programs to choose the coefficients.
//!
//! Nothing here is trusted. [`derive`] hands what it finds to the checker.

mod base;
mod objective;
mod refine;
mod samples;
mod stage;
mod summary;
mod sweep;
mod unit;

use std::sync::Arc;

use self::base::Plan;
pub(crate) use self::base::is_readable;
pub(crate) use self::samples::Samples;
use self::stage::Stage;
pub(crate) use self::summary::summarize;
use self::sweep::Draft;
pub(crate) use self::unit::{Unit, units};
use crate::algebra::{Context, Linear, Monomial, Poly};
use crate::check::{self, Derivation, Judge, Specification, Theorem};
use crate::facts::Element;
use crate::ir::{Name, NodeId};
use crate::prove::Search;

/// The first loop is solved together with the code before it, unless that is longer than this.
const MAX_PROLOGUE: usize = 400;
/// So many loops in a row are solved again together, for the sake of a minimum in the bound.
const MAX_LOOPS_TOGETHER: usize = 4;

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

/// Finds one solution or more. Where there are several, each is the best for some inputs.
pub(crate) fn derive(problem: &Problem) -> Result<Vec<Solution>, Failure> {
    let solutions = match derive_from(problem, Plan::FIRST) {
        // A logarithm's bounds depend on where its range is split, and so on the base functions
        // that the solution has dropped. A frugal attempt has no logarithms.
        Err(Failure::Refused) => derive_from(problem, Plan::FRUGAL),
        outcome => outcome,
    }?;
    Ok(refine::refined(problem, &solutions).unwrap_or(solutions))
}

/// As [`derive`], with this as the first attempt of each stage.
fn derive_from(problem: &Problem, plan: Plan) -> Result<Vec<Solution>, Failure> {
    let loops = problem.units.iter().map(|unit| unit.order.cycles(unit.order.all()).count()).max();
    let together = || derive_in_stages(problem, plan, true).map(|found| found.solutions);
    if problem.ceiling.is_some() {
        return together();
    }
    match derive_in_stages(problem, plan, false) {
        Ok(found) if found.had_choices && loops <= Some(MAX_LOOPS_TOGETHER) => {
            together().or(Ok(found.solutions))
        }
        Ok(found) => Ok(found.solutions),
        // What suits a later loop best may be something that an earlier one cannot provide.
        Err(failure @ (Failure::NoPotential | Failure::Refused)) if loops > Some(1) => {
            together().or(Err(failure))
        }
        Err(failure) => Err(failure),
    }
}

struct Found {
    solutions: Vec<Solution>,
    /// Whether a loop that was solved by itself could have had another potential, which would have
    /// been better for some inputs.
    had_choices: bool,
}

/// Solves what comes last first, one loop at a time, or else all loops `together`.
fn derive_in_stages(problem: &Problem, plan: Plan, together: bool) -> Result<Found, Failure> {
    let mut drafts: Vec<_> = problem.units.iter().map(Draft::new).collect();
    let (mut opening, mut had_choices) = (Vec::new(), false);
    for (index, unit) in problem.units.iter().enumerate() {
        let end = opening_end(problem, unit, together);
        let rest: Vec<_> = unit.order.elements(end..unit.order.all().end).collect();
        for element in rest.into_iter().rev() {
            had_choices |=
                !Stage::element(problem, index, &element).solve(&mut drafts, plan)?.is_empty();
        }
        opening.push(0..end);
    }
    let alternatives = Stage::opening(problem, opening).solve(&mut drafts, plan)?;
    let mut solutions = vec![finish(problem, drafts)?];
    solutions.extend(refine::other_entries(problem, &solutions[0]));
    solutions.extend(alternatives.into_iter().filter_map(|drafts| finish(problem, drafts).ok()));
    Ok(Found { solutions, had_choices })
}

/// Where the stretch ends that is solved together with the entry: after the first loop, so that
/// the entry's values can guide it, and after every recursive call.
fn opening_end(problem: &Problem, unit: &Unit, together: bool) -> usize {
    let (mut end, mut position, mut loops) = (1, 0, 0);
    for element in unit.order.elements(unit.order.all()) {
        let start = position;
        position = element.span(&unit.order).end;
        let is_loop = matches!(element, Element::Cycle(_));
        loops += usize::from(is_loop);
        let recurses = |id: &NodeId| problem.own_callee(unit, *id).is_some();
        if is_loop && (together || loops == 1 && start <= MAX_PROLOGUE)
            || unit.order.nodes(start..position).iter().any(recurses)
        {
            end = position;
        }
    }
    end
}

/// Gives each entry its potential, and has the checker go over the whole.
fn finish(problem: &Problem, drafts: Vec<Draft>) -> Result<Solution, Failure> {
    let finish = |(unit, mut draft): (&Unit, Draft)| {
        let entry = unit.graph.body.entry;
        let failure = || problem.unless_out_of_work(Failure::Refused);
        if !problem.is_recursive {
            let pre =
                summarize(&draft.pieces_before(entry), unit.facts(entry), false, problem.search);
            draft.potentials.insert(entry, pre.ok_or_else(failure)?);
        }
        let Draft { potentials, calls, .. } = draft;
        let derivation =
            Derivation { post: unit.post.clone(), facts: unit.facts.clone(), potentials, calls };
        problem.check(unit, derivation).ok_or_else(failure)
    };
    problem.units.iter().zip(drafts).map(finish).collect()
}

impl Problem<'_> {
    fn check(&self, unit: &Unit, derivation: Derivation) -> Option<Arc<Checked>> {
        let theorem = check::check(&unit.graph, &derivation, &Judge(self.search)).ok()?;
        Some(Arc::new(Checked { derivation, theorem, splits: self.search.splits() }))
    }

    /// The unit that this node calls, if the call is recursive.
    fn own_callee(&self, unit: &Unit, id: NodeId) -> Option<usize> {
        let callee = unit.graph[id].callee()?;
        self.units.iter().position(|other| self.is_recursive && other.graph.name == *callee)
    }

    /// A specification that is not being derived here: one that always holds, or else one under
    /// the facts that the call can offer.
    fn specification(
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
        ask(&Context::default())
            .or_else(|| ask(&Some(unit.offer(id, self.search)).filter(|it| !it.is_empty())?))
    }

    fn unless_out_of_work(&self, failure: Failure) -> Failure {
        if self.search.allowance.is_exhausted() { Failure::OutOfWork } else { failure }
    }
}
