//! The search for derivations: potentials with unknown coefficients at the cut points, the rules
//! between them, and linear programs to choose the coefficients.
//!
//! Nothing here is trusted. [`derive`] hands what it finds to the checker.
//!
//! In comes a [`Problem`], here with one procedure:
//!
//! ```text
//! void f(int n) { while (n > 0) { n -= ber(1, 2); tick(1); } }
//! ```
//!
//! 1. [`units`] gives it its order and its facts. That makes it a [`Unit`].
//! 2. [`derive`] cuts it into [stages](Stage), the last loop first. Here there is one. A stage makes
//!    attempts, each by a [`Plan`], until one succeeds.
//! 3. [`base`] chooses the base functions at the loop's head. The guard gives `max(0, n)`, so the
//!    potential there is `a + b·max(0, n)`.
//! 4. A [`sweep`] goes backward through the body with the checker's own rules, and comes back to
//!    the head with two *pieces*: the cost still to come, each under a guard.
//!    ```text
//!    n <= 0:    0
//!    n >= 1:    1 + a + b/2·max(0, n) + b/2·max(0, n - 1)
//!    ```
//!    That the potential covers both becomes the [constraint](constraints) `b/2 >= 1`.
//! 5. [`objective`] ranks the solutions. The best, `a = 0, b = 2`, goes into the [`Sketch`].
//! 6. [`summarize`] makes one potential of the pieces at the entry, and the checker goes over it all.
//! 7. [`refine`] looks briefly for something better.
//!
//! Out goes a [`Solution`] with the bound `2·max(0, n)`. [`log`] tells all this as it happens.

// A new kind of atom or node must reach every match.
#![warn(clippy::wildcard_enum_match_arm)]

mod alternatives;
mod base;
mod below;
mod conditions;
mod constraints;
mod lifting;
mod log;
mod objective;
mod parameters;
mod plan;
mod problem;
mod refine;
mod samples;
mod sketch;
mod stage;
mod summary;
mod sweep;
#[cfg(test)]
mod tests;
mod unit;

pub(crate) use self::base::{Indicators, is_readable};
pub(crate) use self::below::{
    LowerChecked, LowerProblem, derive_below, is_ever_positive, summarize_below,
};
pub(crate) use self::conditions::{derive_with_conditions, has_limit_on_tries, is_promising};
use self::plan::Plan;
pub(crate) use self::problem::{Callees, Checked, Failure, Problem, Solution};
pub(crate) use self::samples::Samples;
use self::sketch::Sketch;
use self::stage::Stage;
pub(crate) use self::summary::summarize;
use self::summary::summarize_fully;
pub(crate) use self::unit::{Unit, units};
use crate::check::Derivation;
use crate::ir::NodeId;

/// The first loop is solved together with the code before it, unless that is longer than this.
const MAX_PROLOGUE: usize = 400;
/// So many loops in a row are solved again together, for the sake of a minimum in the bound.
const MAX_LOOPS_TOGETHER: usize = 4;

/// Finds one solution or more. Where there are several, each is the best for some inputs.
pub(crate) fn derive(problem: &Problem) -> Result<Vec<Solution>, Failure> {
    let _span = log::enter(problem);
    let outcome = match derive_from(problem, Plan::FIRST) {
        // A logarithm's bounds depend on where its range is split, and so on the base functions
        // that the solution has dropped. A frugal attempt has no logarithms.
        Err(Failure::Refused) => derive_from(problem, Plan::FRUGAL),
        outcome => outcome,
    };
    let solutions = outcome.inspect_err(|failure| log::failure(*failure))?;
    let refined = refine::refined(problem, &solutions, || derive_from(problem, Plan::RICH).ok());
    Ok(refined.unwrap_or(solutions))
}

/// As [`derive`], with this as the first attempt of each stage.
fn derive_from(problem: &Problem, plan: Plan) -> Result<Vec<Solution>, Failure> {
    let loops = problem.units.iter().map(|unit| unit.order.cycles(unit.order.all()).count()).max();
    let together = || derive_in_stages(problem, plan, Loops::Together).map(|found| found.solutions);
    if problem.ceiling.is_some() {
        return together();
    }
    match derive_in_stages(problem, plan, Loops::OneByOne) {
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

/// How many loops in a row one linear program takes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Loops {
    OneByOne,
    Together,
}

struct Found {
    solutions: Vec<Solution>,
    /// Whether a loop that was solved by itself could have had another potential, which would have
    /// been better for some inputs.
    had_choices: bool,
}

/// Solves what comes last first.
fn derive_in_stages(problem: &Problem, plan: Plan, loops: Loops) -> Result<Found, Failure> {
    let mut sketches: Vec<_> = problem.units.iter().map(Sketch::new).collect();
    let (mut opening, mut had_choices) = (Vec::new(), false);
    for (index, unit) in problem.units.iter().enumerate() {
        let end = opening_end(problem, unit, loops);
        let rest: Vec<_> = unit.order.elements(end..unit.order.all().end).collect();
        for element in rest.into_iter().rev() {
            had_choices |=
                !Stage::element(problem, index, &element).solve(&mut sketches, plan)?.is_empty();
        }
        opening.push(0..end);
    }
    let alternatives = Stage::opening(problem, opening).solve(&mut sketches, plan)?;
    let mut solutions = vec![finish(problem, sketches, plan)?];
    solutions.extend(refine::other_entries(problem, &solutions[0]));
    solutions.extend(
        alternatives.into_iter().filter_map(|sketches| finish(problem, sketches, plan).ok()),
    );
    Ok(Found { solutions, had_choices })
}

/// Where the stretch ends that is solved together with the entry: after the first loop, so that
/// the entry's values can guide it, and after every recursive call.
fn opening_end(problem: &Problem, unit: &Unit, loops: Loops) -> usize {
    let mut cycles = unit.order.cycles(unit.order.all());
    let last = match loops {
        Loops::Together => cycles.last(),
        Loops::OneByOne => cycles.next().filter(|first| first.span.start <= MAX_PROLOGUE),
    };
    recursion_end(problem, unit).max(last.map_or(0, |cycle| cycle.span.end))
}

/// Where the stretch ends that has the entry and every recursive call.
fn recursion_end(problem: &Problem, unit: &Unit) -> usize {
    let spans = unit.order.elements(unit.order.all()).map(|element| element.span(&unit.order));
    let recurs = |id: &NodeId| problem.own_callee(unit, *id).is_some();
    spans
        .filter(|span| unit.order.nodes(span.clone()).iter().any(recurs))
        .last()
        .map_or(1, |it| it.end)
}

/// Gives each entry its potential, and has the checker go over the whole.
fn finish(problem: &Problem, sketches: Vec<Sketch>, plan: Plan) -> Result<Solution, Failure> {
    let mut solution = Solution::new();
    for (unit, mut sketch) in problem.units.iter().zip(sketches) {
        let entry = unit.graph.body.entry;
        if !problem.is_recursive {
            let pieces = sketch.pieces_before(entry);
            let pre = match problem.is_full() {
                true => summarize_fully(&pieces, unit.facts(entry), problem.search),
                false => summarize(&pieces, unit.facts(entry), Indicators::Drop, problem.search),
            };
            let pre = pre.ok_or_else(|| problem.unless_out_of_work(Failure::Refused))?;
            sketch.potentials.insert(entry, pre);
        }
        let Sketch { potentials, calls, .. } = sketch;
        let derivation = Derivation {
            post: unit.post.clone(),
            facts: unit.facts.clone(),
            potentials,
            calls,
            repertoire: problem.repertoire,
        };
        // A check that runs out must leave work for the frugal attempt that follows it.
        let allowance = problem.search.allowance;
        let spared = if plan == Plan::FIRST { allowance.available() / 4 } else { 0 };
        let check = || problem.check(unit, derivation);
        match allowance.within(allowance.available() - spared, check).0 {
            Ok(checked) => solution.push(checked),
            Err(flaw) => {
                log::refused(flaw);
                return Err(problem.unless_out_of_work(Failure::Refused));
            }
        }
    }
    Ok(solution)
}
