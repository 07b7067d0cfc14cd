//! Better bounds than the first that was found.

use std::collections::BTreeSet;

use super::base::Plan;
use super::summary::covers;
use super::{Checked, Problem, Samples, Solution, Unit, derive_from, is_readable};
use crate::algebra::Poly;
use crate::ir::Node;

/// The first bound is sound, and waiting for a better one must not be felt.
const WORK: usize = 40_000;
/// The second bound must somewhere be below this share of the first, and nowhere above that one.
const BETTER: f64 = 0.95;
const WORSE: f64 = 1.001;
/// A longer list of pieces at the entry is seldom a minimum.
const MAX_PIECES: usize = 4;

/// Solutions that are clearly better on large inputs, if a short search finds them.
///
/// A plain potential pays for every iteration at the price of the slowest phase, even if that
/// phase is short: `if (n >= 10) n -= 10; else n--;` gets `n` where a tenth of it would do.
pub(super) fn refined(problem: &Problem, solutions: &[Solution]) -> Option<Vec<Solution>> {
    let [unit] = problem.units else { return None };
    if problem.ceiling.is_some() || unit.post.is_some() || !has_phases(unit) {
        return None;
    }
    let allowance = problem.search.allowance;
    let mut others = allowance.within(WORK, || derive_from(problem, Plan::RICH)).0.ok()?;
    // A longer minimum of long shots is mostly better where the loop does not run.
    others.truncate(solutions.len());

    let bound = |solution: &Solution| solution[0].theorem.specification.pre.without_indicators();
    let [old, new] = [solutions, &others].map(|all| all.iter().map(bound).collect::<Vec<_>>());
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
    let is_worthwhile = |value: &&Poly| {
        let vars = pre.vars().chain(value.vars());
        let samples = Samples::many(unit.facts(entry), vars, problem.search.allowance);
        let mut pairs = samples.far(pre).into_iter().zip(samples.far(value));
        pairs.any(|(old, new)| old > Samples::LARGE && new < BETTER * old)
    };
    let covers = |value: &&Poly| covers(value, pieces, unit.facts(entry), problem.search);
    let with_entry = |value: &Poly| {
        let mut derivation = derivation.clone();
        derivation.potentials.insert(entry, value.clone());
        Some(vec![problem.check(unit, derivation)?])
    };
    // One with the same variables is mostly the same bound, spelt otherwise.
    let is_rival = |value: &&Poly| {
        let does_without = pre.vars().any(|var| value.vars().all(|it| it != var));
        does_without && value.degree() > 0 && is_readable(value, false)
    };
    let rivals = values.into_iter().filter(is_rival);
    let others = || rivals.filter(covers).filter(is_worthwhile).filter_map(with_entry).collect();
    problem.search.allowance.within(WORK / 4, others).0
}

/// Whether a loop tests something that it changes, and goes on either way.
fn has_phases(unit: &Unit) -> bool {
    let mut cycles: Vec<_> = unit.order.cycles(unit.order.all()).collect();
    while let Some(cycle) = cycles.pop() {
        let inner: Vec<_> = unit.order.cycles(cycle.body()).collect();
        let changed = unit.changed(cycle.span.clone());
        let goes_on = |id| unit.order.contains(&cycle.span, id) && !unit.facts(id).is_absurd();
        let is_carried = |var| changed.contains(&var) && unit.live.is_live(cycle.head, var);
        let is_phase = |id| match &unit.graph[id] {
            Node::Test { form, then, otherwise } => {
                goes_on(*then) && goes_on(*otherwise) && form.vars().any(is_carried)
            }
            _ => false,
        };
        let is_own = |id: &_| inner.iter().all(|it| !unit.order.contains(&it.span, *id));
        if unit.reached(cycle.span.clone()).filter(is_own).any(is_phase) {
            return true;
        }
        cycles.extend(inner);
    }
    false
}
