//! Pushes the runs of a program forward, one edge at a time, until few are left.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::chain::{Chain, Target};
use super::enclosure::Enclosure;
use super::histogram::{Histogram, Share, Span};

/// A state with a smaller chance is left behind: the first where few states are, and else the
/// second. A cost may double while its chance falls by little more than half.
const NEGLIGIBLE: [f64; 2] = [1e-40, 1e-13];
const FEW_STATES: usize = 8;
/// The most cells that the histograms of the next states may hold.
const MAX_CELLS: usize = 4_000_000;
/// Calls are skipped up to this depth.
const MAX_DEPTH: usize = 300;
const WORK_FOR_A_VISIT: usize = 25;

/// What is known of the runs from one state.
#[derive(Default)]
pub(super) struct Outcome {
    /// The cost that has been paid so far, on average.
    pub paid: Enclosure,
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
    /// By the first state of a skipped call. `None` while it is worked out.
    calls: FxHashMap<usize, Option<Rc<Outcome>>>,
    depth: usize,
}

/// The runs that are in one state.
#[derive(Default)]
struct Runs {
    chance: Enclosure,
    costs: Histogram,
}

impl<'a> Flow<'a> {
    pub(super) fn new(chain: Chain<'a>) -> Self {
        Self { chain, calls: FxHashMap::default(), depth: 0 }
    }

    /// Stops once no more than `reserve` is left of the work.
    pub(super) fn run(&mut self, start: usize, reserve: usize) -> Result<Outcome, CannotSkip> {
        let (mut outcome, work) = (Outcome::default(), self.chain.work);
        let mut now = vec![(start, Runs { chance: Enclosure::ONE, costs: Histogram::start() })];
        while !now.is_empty() {
            let negligible = NEGLIGIBLE[usize::from(now.len() > FEW_STATES)];
            let (mut next, mut cells) = (FxHashMap::<usize, Runs>::default(), 0);
            for (state, Runs { chance, mut costs }) in now {
                let goes_on =
                    chance.high > negligible && cells < MAX_CELLS && work.left() > reserve;
                let Some(edges) = goes_on.then(|| self.chain.edges(state)).flatten() else {
                    let left = outcome.left.entry(state).or_default();
                    *left = (Enclosure::up_to(*left) + chance).high;
                    outcome.costs.add(&costs, Share::ONE, Span::ANY);
                    continue;
                };
                costs.tidy();
                for edge in edges.iter() {
                    work.spend(WORK_FOR_A_VISIT);
                    let call = edge.call.map(|start| self.call(start, reserve)).transpose()?;
                    let chance = chance * edge.chance;
                    let cost = call.as_ref().map_or(edge.mean, |call| edge.mean + call.paid);
                    outcome.paid = outcome.paid + chance * cost;
                    outcome.has_aborted |= matches!(edge.target, Target::Abort);
                    let arrived = match edge.target {
                        Target::State(target) => {
                            let runs = next.entry(target).or_default();
                            runs.chance = runs.chance + chance;
                            &mut runs.costs
                        }
                        Target::Return | Target::Abort => &mut outcome.costs,
                    };
                    // Without work the runs go uncounted, which only widens the percentiles.
                    let factor = call.as_ref().map_or(1, |call| call.costs.len());
                    if cells < MAX_CELLS
                        && work.spend(costs.len() * (factor - usize::from(factor > 0)))
                    {
                        let before = arrived.len();
                        match call {
                            Some(call) => {
                                edge.carry(&costs.followed_by(&call.costs), arrived, work)
                            }
                            None => edge.carry(&costs, arrived, work),
                        }
                        cells += arrived.len().saturating_sub(before);
                    }
                }
            }
            now = next.into_iter().collect();
        }
        outcome.costs.tidy();
        Ok(outcome)
    }

    /// The runs of a skipped call, all of which return.
    fn call(&mut self, start: usize, reserve: usize) -> Result<Rc<Outcome>, CannotSkip> {
        if let Some(known) = self.calls.get(&start) {
            return known.clone().ok_or(CannotSkip);
        } else if self.depth == MAX_DEPTH {
            return Err(CannotSkip);
        }
        self.calls.insert(start, None);
        self.depth += 1;
        let outcome = Rc::new(self.run(start, reserve)?);
        self.depth -= 1;
        if outcome.has_aborted || !outcome.left.is_empty() {
            return Err(CannotSkip);
        }
        self.calls.insert(start, Some(outcome.clone()));
        Ok(outcome)
    }
}
