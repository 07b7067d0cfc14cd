//! A stage is what one linear program solves. It tries ever richer base functions until one does.

use std::ops::Range;
use std::sync::Arc;

use super::alternatives::{alternatives, without_logs};
use super::base::{self, Bases, Indicators};
use super::constraints::{Constraints, solved};
use super::lifting::Lifting;
use super::log;
use super::objective::{self, Target};
use super::parameters::Parameters;
use super::plan::{Effort, Plan};
use super::problem::{Failure, Problem};
use super::sketch::Sketch;
use super::summary::as_potentials;
use super::sweep::Sweep;
use crate::algebra::{Atom, Context, Poly, Var};
use crate::check::{Fraction, Piece, Pieces, Specification};
use crate::facts::{Cycle, Element};
use crate::ir::{Node, NodeId};
use crate::prove::Search;

/// A bound has been found by then, and waiting for a minimum must not be felt.
const ALTERNATIVES_WORK: usize = 100_000;

pub(super) struct Stage<'a> {
    problem: &'a Problem<'a>,
    /// The units, each with its stretch.
    spans: Vec<(usize, Range<usize>)>,
    /// Whether the stretches start at the entries.
    is_opening: bool,
}

impl<'a> Stage<'a> {
    pub(super) fn element(problem: &'a Problem, unit: usize, element: &Element) -> Self {
        Self {
            problem,
            spans: vec![(unit, element.span(&problem.units[unit].order))],
            is_opening: false,
        }
    }

    pub(super) fn opening(problem: &'a Problem, spans: Vec<Range<usize>>) -> Self {
        Self { problem, spans: spans.into_iter().enumerate().collect(), is_opening: true }
    }

    /// Fills in the sketches. Returns other ways to do so that are better on some inputs.
    pub(super) fn solve(
        &self,
        sketches: &mut [Sketch],
        first: Plan,
    ) -> Result<Vec<Vec<Sketch>>, Failure> {
        let Problem { units, search, .. } = self.problem;
        let bases = Bases::new(self.problem);
        let cycles: Vec<_> = self.cycles().collect();
        let alone = match &cycles[..] {
            [(index, cycle)] if !self.has_entries() => {
                bases.degree_alone(*index, cycle, &sketches[*index])
            }
            _ => None,
        };
        // A specification without cost is one of many, and its caller may well do without it.
        let unit = &units[self.spans[0].0];
        let side_limit = unit.post.as_ref().map(|post| post.degree() + 1);
        let limits = [alone, side_limit].into_iter().flatten();
        let limit = limits.fold(unit.graph.body.degree as usize, usize::min);
        let is_repeated = !cycles.is_empty() || self.has_entries();
        // Long shots are for costs alone.
        let (mut next, mut was_frugal, mut has_long_shots) =
            (Some(first), false, unit.post.is_none());
        while let Some(plan) = next {
            let (mut constraints, splits) = (Constraints::default(), search.splits());
            constraints.defers = self.problem.is_full();
            if is_repeated {
                log::attempt(plan);
            }
            let start = search.allowance.spent();
            let attempt = || self.attempt(&bases, plan, sketches, &mut constraints);
            let (outcome, ran_out) =
                search.allowance.within(plan.work(self.has_entries()), attempt);
            let work = search.allowance.spent() - start;
            if matches!(outcome, Ok(_) | Err(Failure::Call | Failure::Condition)) {
                return outcome;
            }
            if ran_out {
                log::ran_out();
            }
            search.recall(splits);
            for (unit, id) in &constraints.cuts {
                sketches[*unit].potentials.remove(id);
            }
            if plan == Plan::FIRST {
                self.probe_inner_cycles()?;
            }
            was_frugal = plan.effort == Effort::Frugal && first != Plan::FRUGAL;
            has_long_shots &= !(ran_out && plan.is_rich());
            next = match ran_out {
                true => plan.next_cheaper(),
                false if !is_repeated => None,
                false if plan.next().is_rich() && !has_long_shots => Some(plan.next().next()),
                false if !plan.next().is_affordable(work) => Some(plan.next().next()),
                false => Some(plan.next()),
            };
            next = next.filter(|plan| plan.degree <= limit);
        }
        Err(match &cycles[..] {
            _ if was_frugal => Failure::OutOfWork,
            [(index, cycle)] if alone.is_some() && self.is_unhindered(*index, cycle) => {
                Failure::Cycle(*index, cycle.head)
            }
            _ => Failure::NoPotential,
        })
    }

    /// The outermost cycles, each with its unit's index.
    fn cycles(&self) -> impl Iterator<Item = (usize, Cycle)> {
        let cycles = |(index, span): &(usize, Range<usize>)| {
            let (index, unit) = (*index, &self.problem.units[*index]);
            let cycles =
                unit.order.cycles(span.clone()).filter(|it| !unit.facts(it.head).is_absurd());
            cycles.map(move |cycle| (index, cycle))
        };
        self.spans.iter().flat_map(cycles)
    }

    /// Whether the code before the cycle, if it is part of the stage, asks nothing more of it.
    fn is_unhindered(&self, index: usize, cycle: &Cycle) -> bool {
        let unit = &self.problem.units[index];
        let mut before = unit.reached(self.spans[0].1.start..cycle.span.start);
        self.problem.ceiling.is_none()
            && before.all(|id| !matches!(unit.graph[id], Node::Havoc { .. } | Node::Call { .. }))
    }

    /// Fails if a loop inside the stage's has no bound by itself. That is far cheaper to find out
    /// than that no degree will do for the whole.
    fn probe_inner_cycles(&self) -> Result<(), Failure> {
        let problem = self.problem;
        let inner = self.cycles().flat_map(|(index, outer)| {
            let cycles = problem.units[index].order.cycles(outer.body());
            cycles.chain(self.has_entries().then_some(outer)).map(move |cycle| (index, cycle))
        });
        for (index, cycle) in inner {
            if problem.search.allowance.is_exhausted() {
                return Err(Failure::OutOfWork);
            }
            let unit = &problem.units[index];
            if unit.post.is_none()
                && unit.reached(cycle.span.clone()).all(|id| problem.own_callee(unit, id).is_none())
            {
                let mut sketches: Vec<_> = problem.units.iter().map(Sketch::new).collect();
                sketches[index] = Sketch::ending_at(unit, &cycle);
                Self::element(problem, index, &Element::Cycle(cycle))
                    .solve(&mut sketches, Plan::FIRST)?;
            }
        }
        Ok(())
    }

    /// Whether the entries are cut points, to be solved here.
    fn has_entries(&self) -> bool {
        self.is_opening && self.problem.is_recursive
    }

    fn attempt(
        &self,
        bases: &Bases,
        plan: Plan,
        sketches: &mut [Sketch],
        constraints: &mut Constraints,
    ) -> Result<Vec<Vec<Sketch>>, Failure> {
        self.sweep(bases, plan, sketches, constraints)?;
        if constraints.cuts.is_empty() {
            return Ok(Vec::new());
        }
        let allowance = self.problem.search.allowance;
        let targets = self.targets(sketches, constraints).ok_or(Failure::OutOfWork)?;
        let search = self.problem.search;
        if let Some(parameters) = self.parameters(constraints) {
            return self.lift(&parameters, &targets, sketches, constraints).map(|()| Vec::new());
        }
        constraints.catch_up(search).ok_or(Failure::OutOfWork)?;
        let objectives = objective::objectives(&targets, &constraints.coefficients, allowance);
        let Some(best) = constraints.program.solve(&objectives, allowance) else {
            if allowance.is_exhausted() {
                return Err(Failure::OutOfWork);
            }
            log::unsolved(self.problem, constraints);
            return Err(Failure::NoPotential);
        };
        let best = without_logs(constraints, &objectives, &best, allowance).unwrap_or(best);
        let mut others = Vec::new();
        if self.may_be_a_minimum() {
            let search =
                || alternatives(&constraints.program, &targets, &objectives, &best, allowance);
            for other in allowance.within(ALTERNATIVES_WORK, search).0 {
                let mut sketches = sketches.to_vec();
                self.settle(&mut sketches, constraints, &|it| solved(it, &other));
                others.push(sketches);
            }
        }
        self.settle(sketches, constraints, &|it| solved(it, &best));
        log::found(self.problem, constraints, sketches);
        Ok(others)
    }

    fn parameters(&self, constraints: &Constraints) -> Option<Parameters> {
        let [(index, span)] = &self.spans[..] else { return None };
        if constraints.deferred.is_empty() {
            return None;
        }
        let unit = &self.problem.units[*index];
        let changed = match self.has_entries() {
            true => self.problem.changed_by_recursion(unit),
            false => unit.order.cycles(span.clone()).flat_map(|it| unit.changed(it.span)).collect(),
        };
        let is_fixed = |var: Var| !var.is_ghost() && !changed.contains(&var);
        Parameters::of(&constraints.deferred, &is_fixed, self.problem.search)
    }

    /// Solves for coefficients that depend on the parameters.
    fn lift(
        &self,
        parameters: &Parameters,
        targets: &[Target],
        sketches: &mut [Sketch],
        constraints: &Constraints,
    ) -> Result<(), Failure> {
        let problem = self.problem;
        let Some(lifting) = Lifting::solve(constraints, parameters, targets, problem.search) else {
            log::unlifted();
            return Err(problem.unless_out_of_work(Failure::NoPotential));
        };
        let (index, span) = &self.spans[0];
        let unit = &problem.units[*index];
        let cuts =
            unit.reached(span.clone()).filter(|id| constraints.cuts.contains(&(*index, *id)));
        problem.rely_on(unit, &cuts.collect::<Vec<_>>(), &lifting.conditions)?;
        self.settle(sketches, constraints, &|it| lifting.solved(it));
        log::found(problem, constraints, sketches);
        Ok(())
    }

    /// Collects the constraints of every stretch.
    fn sweep(
        &self,
        bases: &Bases,
        plan: Plan,
        sketches: &mut [Sketch],
        constraints: &mut Constraints,
    ) -> Result<(), Failure> {
        let problem = self.problem;
        let mut entries = Vec::new();
        if self.has_entries() {
            for index in 0..problem.units.len() {
                let bases = bases.at_entry(index, sketches, plan);
                let rebate = constraints.potential(base::rebates(&bases));
                let potential = constraints.potential(bases) - &rebate;
                if !rebate.is_zero() {
                    let unit = &problem.units[index];
                    let (zero, facts) =
                        (Pieces::from(Poly::default()), unit.facts(unit.graph.body.entry));
                    constraints
                        .cover(&potential, &zero, facts, problem.search)
                        .ok_or(Failure::OutOfWork)?;
                }
                entries.push(potential);
            }
        }
        for (index, span) in self.spans.iter().cloned() {
            let sketch = &mut sketches[index];
            let mut sweep =
                Sweep { problem, index, bases, plan, entries: &entries, sketch, constraints };
            sweep.run(span, entries.get(index))?;
            let entry = problem.units[index].graph.body.entry;
            if let Some(potential) = entries.get(index) {
                sweep.cut(entry, potential.clone())?;
            }
            if let Some(ceiling) = problem.ceiling.filter(|_| self.is_opening && index == 0) {
                sweep.cover(entry, ceiling)?;
            }
        }
        Ok(())
    }

    /// Whether a second solution of this stage could show in a bound.
    fn may_be_a_minimum(&self) -> bool {
        let [unit] = self.problem.units else { return false };
        (self.is_opening || self.cycles().next().is_some())
            && unit.post.is_none()
            && self.problem.ceiling.is_none()
    }

    /// What to make small: the potentials where the stage is entered.
    fn targets(&self, sketches: &[Sketch], constraints: &mut Constraints) -> Option<Vec<Target>> {
        let Problem { units, search, .. } = self.problem;
        let at_cut = |(index, id): &(usize, NodeId), region: &Context| Target {
            value: sketches[*index].potentials[id].clone(),
            region: region.clone(),
        };
        if !self.is_opening {
            let (index, span) = &self.spans[0];
            let unit = &units[*index];
            let Some(cycle) = unit.order.cycles(span.clone()).next() else {
                return Some(
                    constraints.cuts.iter().map(|cut| at_cut(cut, unit.facts(cut.1))).collect(),
                );
            };
            return Some(vec![at_cut(&(*index, cycle.head), &unit.entering(&cycle, search))]);
        }
        let mut targets = Vec::new();
        for (index, (unit, sketch)) in units.iter().zip(sketches).enumerate() {
            let entry = unit.graph.body.entry;
            let (pieces, facts) = (sketch.pieces_before(entry), unit.facts(entry));
            if sketch.potentials.contains_key(&entry) {
                targets.push(at_cut(&(index, entry), facts));
            } else {
                let pieces =
                    if self.problem.is_full() { Arc::new(as_potentials(&pieces)) } else { pieces };
                targets.extend(entry_targets(&pieces, facts, constraints, search)?);
            }
        }
        Some(targets.into_iter().map(Target::without_indicators).collect())
    }

    /// Puts the solution into all that earlier code will look at.
    fn settle(
        &self,
        sketches: &mut [Sketch],
        constraints: &Constraints,
        solved: &dyn Fn(&Poly) -> Poly,
    ) {
        for (index, id) in &constraints.cuts {
            sketches[*index].potentials.entry(*id).and_modify(|it| *it = solved(it));
        }
        for (index, span) in &self.spans {
            let (order, sketch) = (&self.problem.units[*index].order, &mut sketches[*index]);
            for id in order.nodes(span.clone()) {
                // One that has been proved must stay as it is, in its procedure's own variables.
                for Specification { pre, .. } in sketch.calls.get_mut(id).into_iter().flatten() {
                    if pre.atoms().any(|atom| matches!(atom, Atom::Unknown(_))) {
                        *pre = solved(pre);
                    }
                }
                let sources = order.predecessors(*id);
                if sources.is_empty() || sources.iter().any(|source| !order.contains(span, *source))
                {
                    let solve = |it: &Fraction| {
                        Fraction::new(solved(&it.numerator), it.denominator.clone())
                    };
                    sketch.pieces[id.index()] =
                        Some(Arc::new(sketch.pieces_before(*id).map_values(solve)));
                }
            }
        }
    }
}

/// Pieces that are potentials can be weighed as they are; others need a potential above them.
fn entry_targets(
    pieces: &Pieces,
    facts: &Context,
    constraints: &mut Constraints,
    search: &Search,
) -> Option<Vec<Target>> {
    if let Some(targets) = Target::paying(pieces, facts, as_potential) {
        return Some(targets);
    }
    let value = constraints.potential(base::covering(pieces, Indicators::Drop));
    constraints.cover(&value, pieces, facts, search)?;
    Target::paying(pieces, facts, |_| Some(value.clone()))
}

fn as_potential(piece: &Piece) -> Option<Poly> {
    let value = piece.value.as_poly()?;
    (value.is_potential() && !value.vars().any(Var::is_ghost)).then(|| value.clone())
}
