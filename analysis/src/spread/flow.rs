//! Pushes the runs of a program forward, one edge at a time, until few are left.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::chain::{Chain, Edge, Target};
use super::enclosure::Enclosure;
use super::figure::Figure;
use super::histogram::{Histogram, Share, Span};

/// A state with a smaller chance is left behind. A cost may double while its chance falls by little
/// more than half, so runs are followed much further where they are in few states.
const NEGLIGIBLE: f64 = 1e-13;
const NEGLIGIBLE_AMONG_FEW: f64 = 1e-40;
const FEW_STATES: usize = 8;
/// Runs with a smaller chance hardly move a percentile, so their costs get only so many cells.
const RARE: f64 = 1e-10;
const RARE_CELLS: usize = 64;
/// The most cells that the histograms of the next states may hold.
const MAX_CELLS: usize = 4_000_000;
/// Calls are skipped up to this depth.
const MAX_DEPTH: usize = 300;
const WORK_FOR_A_VISIT: usize = 25;

/// What is known of the runs from one state.
#[derive(Default)]
pub(super) struct Outcome {
    /// The cost that has been paid so far, on average.
    pub paid: Figure,
    /// Of the runs that have ended. Those that are left may cost anything more.
    pub costs: Histogram,
    /// The states that are left, with at least their chances.
    pub left: BTreeMap<usize, f64>,
    has_aborted: bool,
}

/// A skipped call comes back to its own arguments, may end the run, or could not be finished.
pub(super) struct CannotSkip;

pub(super) struct Flow<'a> {
    pub chain: Chain<'a>,
    /// The chance of all runs. Only if it is exact is the mean worked out exactly.
    all: Figure,
    /// No run goes on once no more than this is left of the work.
    reserve: usize,
    /// By the first state of a skipped call. `None` while it is worked out.
    calls: FxHashMap<usize, Option<Rc<Outcome>>>,
    depth: usize,
}

/// The runs that are in one state.
#[derive(Default)]
struct Runs {
    chance: Figure,
    costs: Histogram,
}

/// The runs after one more edge.
#[derive(Default)]
struct Wave {
    runs: FxHashMap<usize, Runs>,
    cells: usize,
}

impl<'a> Flow<'a> {
    pub(super) fn new(chain: Chain<'a>, all: Figure, reserve: usize) -> Self {
        Self { chain, all, reserve, calls: FxHashMap::default(), depth: 0 }
    }

    pub(super) fn run(&mut self, start: usize) -> Result<Outcome, CannotSkip> {
        let mut outcome = Outcome::default();
        let mut now = vec![(start, Runs { chance: self.all.clone(), costs: Histogram::start() })];
        while !now.is_empty() {
            now = self.advance(now, &mut outcome)?.runs.into_iter().collect();
        }
        outcome.costs.tidy(Histogram::MAX_CELLS);
        Ok(outcome)
    }

    /// Takes the runs in some states one edge further. The outcome gets those that end or are left.
    fn advance(
        &mut self,
        now: Vec<(usize, Runs)>,
        outcome: &mut Outcome,
    ) -> Result<Wave, CannotSkip> {
        let negligible = if now.len() > FEW_STATES { NEGLIGIBLE } else { NEGLIGIBLE_AMONG_FEW };
        let mut next = Wave::default();
        for (state, mut runs) in now {
            let goes_on = runs.chance.near.high > negligible
                && next.cells < MAX_CELLS
                && self.chain.work.left() > self.reserve;
            let edges = if goes_on { self.chain.edges(state) } else { None };
            let Some(edges) = edges else {
                outcome.leave(state, &runs);
                continue;
            };
            runs.costs.tidy(self.resolution(&runs));
            if outcome.paid.exact.is_none() {
                runs.chance.exact = None;
            }
            for edge in edges.iter() {
                self.follow(edge, &runs, &mut next, outcome)?;
            }
        }
        Ok(next)
    }

    fn resolution(&self, runs: &Runs) -> usize {
        let is_rare = runs.chance.near.high < RARE;
        self.chain.resolution().min(if is_rare { RARE_CELLS } else { usize::MAX })
    }

    fn follow(
        &mut self,
        edge: &Edge,
        runs: &Runs,
        next: &mut Wave,
        outcome: &mut Outcome,
    ) -> Result<(), CannotSkip> {
        let (work, resolution) = (self.chain.work, self.resolution(runs));
        work.spend(WORK_FOR_A_VISIT + runs.chance.work());
        let call = edge.call.map(|start| self.call(start)).transpose()?;
        let chance = &runs.chance * &edge.chance;
        for cost in [&edge.mean].into_iter().chain(call.as_ref().map(|it| &it.paid)) {
            outcome.paid = &outcome.paid + &(&chance * cost);
        }
        outcome.has_aborted |= matches!(edge.target, Target::Abort);
        let arrived = match edge.target {
            Target::State(target) => {
                let runs = next.runs.entry(target).or_default();
                runs.chance = &runs.chance + &chance;
                &mut runs.costs
            }
            Target::Return | Target::Abort => &mut outcome.costs,
        };
        // Without work the runs go uncounted, which only widens the percentiles.
        let pairs = runs.costs.len() * call.as_ref().map_or(0, |call| call.costs.len());
        if next.cells < MAX_CELLS && work.spend(pairs) {
            let (before, summed) =
                (arrived.len(), call.map(|it| runs.costs.followed_by(&it.costs)));
            edge.carry(summed.as_ref().unwrap_or(&runs.costs), arrived, resolution, work);
            next.cells += arrived.len().saturating_sub(before);
        }
        Ok(())
    }

    /// The runs of a skipped call, all of which return.
    fn call(&mut self, start: usize) -> Result<Rc<Outcome>, CannotSkip> {
        if let Some(known) = self.calls.get(&start) {
            return known.clone().ok_or(CannotSkip);
        } else if self.depth == MAX_DEPTH {
            return Err(CannotSkip);
        }
        self.calls.insert(start, None);
        self.depth += 1;
        let outcome = Rc::new(self.run(start)?);
        self.depth -= 1;
        if outcome.has_aborted || !outcome.left.is_empty() {
            return Err(CannotSkip);
        }
        self.calls.insert(start, Some(outcome.clone()));
        Ok(outcome)
    }
}

impl Outcome {
    fn leave(&mut self, state: usize, runs: &Runs) {
        let left = self.left.entry(state).or_default();
        *left = (Enclosure::up_to(*left) + runs.chance.near).high;
        self.costs.add(&runs.costs, Share::ONE, Span::ANY);
        self.paid.exact = None;
    }
}
