//! Better bounds than the first that was found.

use std::collections::BTreeSet;

use super::base::{Indicators, is_readable};
use super::problem::{Checked, Problem, Solution};
use super::samples::Samples;
use super::summary::covers;
use super::unit::Unit;
use crate::algebra::{Context, Poly};
use crate::check::Claim;
use crate::facts::Cycle;
use crate::ir::Node;
use crate::linprog::Allowance;

/// The first bound is sound, and waiting for a better one must not be felt.
const WORK: usize = 40_000;
const WORK_FOR_ENTRIES: usize = 10_000;
/// The second bound must somewhere be below this share of the first, and nowhere above that one.
const BETTER: f64 = 0.95;
const WORSE: f64 = 1.001;
/// This far along a ray, no step leaves the loop, and more than this to spare is no rounding error.
const WELL_INSIDE: f64 = 1000.0;
const NOTICEABLE: f64 = 1e-3;
/// A longer list of pieces at the entry is seldom a minimum.
const MAX_PIECES: usize = 4;

/// Solutions that are clearly better on large inputs, if a short `search` finds them.
///
/// A plain potential pays for every iteration at the price of the slowest phase, even if that
/// phase is short: `if (n >= 10) n -= 10; else n--;` gets `n` where a tenth of it would do.
pub(super) fn refined(
    problem: &Problem,
    solutions: &[Solution],
    search: impl FnOnce() -> Option<Vec<Solution>>,
) -> Option<Vec<Solution>> {
    let [unit] = problem.units else { return None };
    if problem.ceiling.is_some() || unit.post.is_some() {
        return None;
    }
    let allowance = problem.search.allowance;
    let mut cycles =
        unit.order.nodes(unit.order.all()).iter().filter_map(|id| unit.order.cycle(*id));
    if !cycles.any(|it| has_phases(unit, &it) && overpays(unit, &it, &solutions[0][0], allowance)) {
        return None;
    }
    let mut others = allowance.within(WORK, search).0?;
    // A longer minimum of long shots is mostly better where the loop does not run.
    others.truncate(solutions.len());

    let (old, new) = (bounds(solutions), bounds(&others));
    let vars = old.iter().chain(&new).flat_map(Poly::vars);
    let samples = Samples::many(unit.facts(unit.graph.body.entry), vars, allowance);
    let least = |bounds| samples.far_among(bounds, f64::min);
    let pairs: Vec<_> = least(&old).into_iter().zip(least(&new)).collect();
    // Where a bound that grows elsewhere stays small, a constant more or less is no matter.
    let grows = pairs.iter().any(|(old, _)| *old > Samples::LARGE);
    let pairs = pairs.iter().filter(|(old, new)| !grows || old.max(*new) > Samples::LARGE);
    let is_better = pairs.clone().all(|(old, new)| *new <= WORSE * old)
        && pairs.clone().any(|(old, new)| *new < BETTER * old);
    is_better.then_some(others)
}

fn bounds(solutions: &[Solution]) -> Vec<Poly> {
    solutions.iter().map(|it| it[0].theorem.specification.pre.without_indicators()).collect()
}

/// The same derivation with other potentials at the entry, which make the bound a minimum. After
/// `k = a < b ? a : b`, what either side costs covers both.
pub(super) fn other_entries(problem: &Problem, solution: &Solution) -> Vec<Solution> {
    let (unit, Checked { derivation, theorem, .. }) = (&problem.units[0], &*solution[0]);
    let (entry, pre) = (unit.graph.body.entry, &theorem.specification.pre);
    let pieces = theorem.pieces[entry.index()].as_deref().map_or(&[][..], |it| it);
    if problem.is_recursive || unit.post.is_some() || !(2..=MAX_PIECES).contains(&pieces.len()) {
        return Vec::new();
    }
    let values: BTreeSet<_> = pieces.iter().filter_map(|it| it.value.as_poly()).collect();
    let (facts, search) = (unit.facts(entry), problem.search);
    let mut others = Vec::new();
    search.allowance.within(WORK_FOR_ENTRIES, || {
        for value in values {
            if is_rival(value, pre)
                && covers(value, pieces, facts, search)
                && is_better_somewhere(value, pre, facts, search.allowance)
            {
                let mut derivation = derivation.clone();
                derivation.potentials.insert(entry, value.clone());
                others.extend(problem.check(unit, derivation).map(|checked| vec![checked]));
            }
        }
    });
    others
}

/// A bound with the same variables as the old one is mostly that one, spelt otherwise.
fn is_rival(new: &Poly, old: &Poly) -> bool {
    let does_without = old.vars().any(|var| new.vars().all(|it| it != var));
    does_without && new.degree() > 0 && is_readable(new, Indicators::Drop)
}

fn is_better_somewhere(new: &Poly, old: &Poly, facts: &Context, allowance: &Allowance) -> bool {
    let samples = Samples::many(facts, old.vars().chain(new.vars()), allowance);
    let mut pairs = samples.far(old).into_iter().zip(samples.far(new));
    pairs.any(|(old, new)| old > Samples::LARGE && new < BETTER * old)
}

/// Whether some way round the loop, far from its exits, frees more of the potential than it costs.
fn overpays(unit: &Unit, cycle: &Cycle, checked: &Checked, allowance: &Allowance) -> bool {
    let pieces = checked.theorem.pieces[cycle.head.index()].as_deref();
    let (Some(potential), Some(pieces)) = (checked.derivation.potentials.get(&cycle.head), pieces)
    else {
        return true;
    };
    // An inner loop's potential hides what a round costs.
    if unit.order.cycles(cycle.body()).next().is_some() {
        return true;
    }
    pieces.iter().filter(|piece| !piece.value.numerator.is_zero()).any(|piece| {
        let Claim { facts, goal, .. } = piece.covered_by(potential, unit.facts(cycle.head));
        let spare = Samples::new(&facts, goal.vars(), allowance).values(WELL_INSIDE, &goal);
        spare.iter().any(|it| *it > NOTICEABLE)
    })
}

/// Whether the loop, outside its inner loops, tests something that it changes and goes on either way.
fn has_phases(unit: &Unit, cycle: &Cycle) -> bool {
    let inner: Vec<_> = unit.order.cycles(cycle.body()).collect();
    let changed = unit.changed(cycle.span.clone());
    for id in unit.reached(cycle.span.clone()) {
        let Node::Test { form, then, otherwise } = &unit.graph[id] else { continue };
        let goes_on = [*then, *otherwise]
            .into_iter()
            .all(|next| unit.order.contains(&cycle.span, next) && !unit.facts(next).is_absurd());
        if goes_on
            && form.vars().any(|var| changed.contains(&var) && unit.live.is_live(cycle.head, var))
            && inner.iter().all(|it| !unit.order.contains(&it.span, id))
        {
            return true;
        }
    }
    false
}
