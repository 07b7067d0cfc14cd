//! The result of an evaluation, and how one is narrowed by what else is known.

use super::enclosure::Enclosure;
use super::flow::Outcome;
use super::histogram::BILLION;
use crate::algebra::Rational;
use crate::ir::Percentile;

/// The tail is known at so many chances for each factor of ten, over so many of those.
const LEVELS_A_DECADE: i32 = 24;
const DECADES: i32 = 6;

/// What is proved of a procedure's cost at some inputs, whatever the adversary chooses.
#[derive(Clone, Debug, PartialEq)]
pub struct Spread {
    pub(super) mean: Enclosure,
    pub(super) exact_mean: Option<Rational>,
    pub(super) is_mean_infinite: bool,
    /// For each of the [shares], with a top that is not rounded, if there is one.
    levels: Vec<(Enclosure, Option<Rational>)>,
}

impl Spread {
    pub fn mean(&self) -> Enclosure {
        self.mean
    }

    /// Whether the mean is proved to be infinite. Its interval then has no top.
    pub fn is_mean_infinite(&self) -> bool {
        self.is_mean_infinite
    }

    pub fn percentile(&self, percentile: Percentile) -> Enclosure {
        self.levels[percentile as usize].0
    }

    /// For ever smaller chances, down to one in a million: the least cost that is exceeded with at
    /// most that chance.
    pub fn tail(&self) -> impl Iterator<Item = (f64, Enclosure)> {
        let levels = shares().into_iter().zip(&self.levels).skip(Percentile::ALL.len());
        levels.map(|(within, level)| ((BILLION - within) as f64 / BILLION as f64, level.0))
    }

    /// Whether a percentile is at most a limit. `None` if neither is proved.
    pub fn is_within(&self, percentile: Percentile, limit: &Rational) -> Option<bool> {
        let (Enclosure { low, high }, top) = &self.levels[percentile as usize];
        let rounded = Enclosure::from(&limit.clone().max(Rational::ZERO));
        if top.as_ref().is_some_and(|top| top <= limit)
            || *high <= rounded.low && !limit.is_negative()
        {
            return Some(true);
        }
        (*low > rounded.high || limit.is_negative()).then_some(false)
    }

    /// From the runs that have ended, and at least the mean cost to come of the others.
    pub(super) fn new(outcome: Outcome, rest: f64) -> Self {
        let level = |(low, top): (Rational, Option<Rational>)| {
            let high = top.as_ref().map_or(f64::INFINITY, |it| Enclosure::from(it).high);
            (Enclosure { low: Enclosure::from(&low).low, high }, top)
        };
        let near = outcome.paid.near + Enclosure::up_to(rest);
        Self {
            mean: outcome.paid.exact.as_ref().map_or(near, |it| near.and(it.into())),
            exact_mean: outcome.paid.exact,
            is_mean_infinite: false,
            levels: outcome.costs.percentiles(&shares()).into_iter().map(level).collect(),
        }
    }

    /// What two evaluations of one cost show together.
    pub(super) fn and(mut self, other: Self) -> Self {
        self.mean = self.mean.and(other.mean);
        for ((ends, top), (other_ends, other_top)) in self.levels.iter_mut().zip(other.levels) {
            *ends = ends.and(other_ends);
            *top = top.take().into_iter().chain(other_top).min();
        }
        self
    }

    /// Takes in an interval for the mean. By Markov's inequality, that also gives each level a top.
    pub(super) fn narrow(&mut self, mean: Enclosure) {
        self.mean = self.mean.and(mean);
        for (within, (ends, _)) in shares().into_iter().zip(&mut self.levels) {
            let times = Rational::new(BILLION as i64, (BILLION - within) as i64);
            *ends = ends.and(Enclosure::up_to((self.mean * Enclosure::from(&times)).high));
        }
    }
}

/// Shares of all runs, in billionths: those of the percentiles, and then those of the tail.
fn shares() -> Vec<u64> {
    let named = Percentile::ALL.map(|it| it.thousandths() * (BILLION / 1000));
    let beyond = |level: i32| 0.1f64.powf(f64::from(level) / f64::from(LEVELS_A_DECADE));
    let tail = (1..=DECADES * LEVELS_A_DECADE).map(|it| (beyond(it) * BILLION as f64).round());
    named.into_iter().chain(tail.map(|beyond| BILLION - beyond as u64)).collect()
}
