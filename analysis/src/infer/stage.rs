//! A stage is what one linear program solves. It tries ever richer base functions until one does.

use std::ops::Range;
use std::sync::Arc;

use super::base::{self, Bases, Effort, Plan};
use super::objective::{self, Target};
use super::sweep::{Constraints, Draft, Sweep, solved};
use super::{Failure, Problem};
use crate::algebra::{Context, Var};
use crate::check::{Fraction, Piece, Pieces};
use crate::facts::{Cycle, Element};
use crate::ir::{Node, NodeId};
use crate::linprog::Vertex;
use crate::prove::Search;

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

    /// Fills in the drafts. Returns other ways to do so that are better on some inputs.
    pub(super) fn solve(
        &self,
        drafts: &mut [Draft],
        first: Plan,
    ) -> Result<Vec<Vec<Draft>>, Failure> {
        let Problem { units, search, .. } = self.problem;
        let bases = Bases::new(self.problem);
        let cycles: Vec<_> = self.cycles().collect();
        let alone = match &cycles[..] {
            [(index, cycle)] if !self.has_entries() => {
                bases.degree_alone(*index, cycle, &drafts[*index])
            }
            _ => None,
        };
        // A specification without cost is one of many, and its caller may well do without it.
        let unit = &units[self.spans[0].0];
        let side_limit = unit.post.as_ref().map(|post| post.degree() + 1);
        let limit = [alone, side_limit]
            .into_iter()
            .flatten()
            .fold(unit.graph.body.degree as usize, usize::min);
        let is_repeated = !cycles.is_empty() || self.has_entries();
        let (mut next, mut was_frugal) = (Some(first), false);
        while let Some(plan) = next {
            let (mut constraints, splits) = (Constraints::default(), search.splits());
            let attempt = || self.attempt(&bases, plan, drafts, &mut constraints);
            let (outcome, ran_out) = search.allowance.within(plan.work(), attempt);
            if matches!(outcome, Ok(_) | Err(Failure::Call)) {
                return outcome;
            }
            search.recall(splits);
            for (unit, id) in &constraints.cuts {
                drafts[*unit].potentials.remove(id);
            }
            if plan == Plan::FIRST {
                self.probe_inner_cycles()?;
            }
            was_frugal = plan.effort == Effort::Frugal && first != Plan::FRUGAL;
            next =
                plan.next(ran_out, limit, unit.post.is_none()).filter(|_| is_repeated || ran_out);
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
        let is_plain = |id| {
            let node = &unit.graph[id];
            !matches!(node, Node::Havoc { .. } | Node::Call { .. })
        };
        self.problem.ceiling.is_none()
            && unit.reached(self.spans[0].1.start..cycle.span.start).all(is_plain)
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
            let unit = &problem.units[index];
            if unit.post.is_none()
                && unit.reached(cycle.span.clone()).all(|id| problem.own_callee(unit, id).is_none())
            {
                let mut drafts: Vec<_> = problem.units.iter().map(Draft::new).collect();
                drafts[index] = Draft::ending_at(unit, &cycle);
                Self::element(problem, index, &Element::Cycle(cycle))
                    .solve(&mut drafts, Plan::FIRST)?;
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
        drafts: &mut [Draft],
        constraints: &mut Constraints,
    ) -> Result<Vec<Vec<Draft>>, Failure> {
        let problem = self.problem;
        let members = (0..problem.units.len()).filter(|_| self.has_entries());
        let entries: Vec<_> = members
            .map(|index| constraints.potential(bases.at_entry(index, drafts, plan)))
            .collect();
        for (index, span) in self.spans.iter().cloned() {
            let draft = &mut drafts[index];
            let mut sweep =
                Sweep { problem, index, bases, plan, entries: &entries, draft, constraints };
            sweep.run(span, entries.get(index))?;
            let entry = problem.units[index].graph.body.entry;
            if let Some(potential) = entries.get(index) {
                sweep.cover(entry, potential)?;
                sweep.place(entry, potential.clone());
            }
            if let Some(ceiling) = problem.ceiling.filter(|_| self.is_opening && index == 0) {
                sweep.cover(entry, ceiling)?;
            }
        }
        if constraints.cuts.is_empty() {
            return Ok(Vec::new());
        }

        let failure = Failure::OutOfWork;
        let targets = self.targets(drafts, constraints).ok_or(failure)?;
        let objectives =
            objective::objectives(&targets, &constraints.coefficients, problem.search.allowance);
        let solution =
            constraints.program.solve(&objectives, problem.search.allowance).ok_or(failure)?;
        let plainer =
            objective::without_logs(constraints, &objectives, &solution, problem.search.allowance);
        let solution = plainer.unwrap_or(solution);
        let is_wanted = (self.is_opening || self.cycles().next().is_some())
            && problem.units.len() == 1
            && problem.units[0].post.is_none();
        let others = if is_wanted && problem.ceiling.is_none() {
            objective::alternatives(
                &constraints.program,
                &targets,
                &objectives,
                &solution,
                problem.search.allowance,
            )
        } else {
            Vec::new()
        };
        let settled = |other: &Vertex| {
            let mut drafts = drafts.to_vec();
            self.settle(&mut drafts, constraints, other);
            drafts
        };
        let alternatives = others.iter().map(settled).collect();
        self.settle(drafts, constraints, &solution);
        Ok(alternatives)
    }

    /// What to make small: the potentials where the stage is entered.
    fn targets(&self, drafts: &[Draft], constraints: &mut Constraints) -> Option<Vec<Target>> {
        let Problem { units, search, .. } = self.problem;
        let at_cut = |(index, id): &(usize, NodeId), region: &Context| Target {
            value: drafts[*index].potentials[id].clone(),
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
            let sources = unit.order.predecessors(cycle.head).iter();
            let outside: Vec<_> = sources.filter(|id| !unit.order.contains(span, **id)).collect();
            let region = match outside[..] {
                [&only] => unit.arriving(only, cycle.head, search),
                _ => unit.facts(cycle.head).clone(),
            };
            return Some(vec![at_cut(&(*index, cycle.head), &region)]);
        }
        let mut targets = Vec::new();
        for (index, (unit, draft)) in units.iter().zip(drafts).enumerate() {
            let entry = unit.graph.body.entry;
            let (pieces, facts) = (draft.pieces_before(entry), unit.facts(entry));
            if draft.potentials.contains_key(&entry) {
                targets.push(at_cut(&(index, entry), facts));
            } else {
                targets.extend(entry_targets(&pieces, facts, constraints, search)?);
            }
        }
        Some(targets.into_iter().map(Target::without_indicators).collect())
    }

    /// Puts the solution into all that earlier code will look at.
    fn settle(&self, drafts: &mut [Draft], constraints: &Constraints, solution: &Vertex) {
        for (index, id) in &constraints.cuts {
            drafts[*index].potentials.entry(*id).and_modify(|it| *it = solved(it, solution));
        }
        for (index, span) in &self.spans {
            let (order, draft) = (&self.problem.units[*index].order, &mut drafts[*index]);
            for id in order.nodes(span.clone()) {
                for specification in draft.calls.get_mut(id).into_iter().flatten() {
                    specification.pre = solved(&specification.pre, solution);
                }
                let sources = order.predecessors(*id);
                if sources.is_empty() || sources.iter().any(|source| !order.contains(span, *source))
                {
                    let solve = |it: &Fraction| {
                        Fraction::new(solved(&it.numerator, solution), it.denominator.clone())
                    };
                    draft.pieces[id.index()] =
                        Some(Arc::new(draft.pieces_before(*id).map_values(solve)));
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
    let as_is = |piece: &Piece| {
        piece
            .value
            .as_poly()
            .filter(|it| it.is_potential() && !it.vars().any(Var::is_ghost))
            .cloned()
    };
    Target::paying(pieces, facts, as_is).or_else(|| {
        let value = constraints.potential(base::covering(pieces, false));
        constraints.cover(&value, pieces, facts, search)?;
        Target::paying(pieces, facts, |_| Some(value.clone()))
    })
}
