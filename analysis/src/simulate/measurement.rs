//! The costs of many runs, and their statistics.

use super::Ending;
use super::machine::Run;

/// What the runs at one input cost. A run that was cut off counts with its cost up to then.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    /// Sorted, and never empty.
    costs: Vec<f64>,
    endings: Vec<Ending>,
    invented: Vec<String>,
}

impl Measurement {
    pub(super) fn new(runs: &[Run], invented: Vec<String>) -> Self {
        let mut costs: Vec<_> = runs.iter().map(|run| run.cost).collect();
        costs.sort_unstable_by(f64::total_cmp);
        Self { costs, endings: runs.iter().map(|run| run.ending).collect(), invented }
    }

    /// Phrases for the values that some run had to invent and that may bear on the cost, such as
    /// "`a[i]`". If there are any, the figures are not those of the program alone.
    pub fn invented(&self) -> &[String] {
        &self.invented
    }

    /// The cost of each run, from the least to the greatest. There is at least one.
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    /// How many runs ended this way.
    pub fn count(&self, ending: Ending) -> usize {
        self.endings.iter().filter(|other| **other == ending).count()
    }

    /// How many runs were cut off at a limit.
    pub fn cut_off(&self) -> usize {
        self.costs.len() - self.count(Ending::Returned) - self.count(Ending::Aborted)
    }

    /// The mean cost.
    pub fn mean(&self) -> f64 {
        // Measured from the median, equal costs leave no rounding error.
        let median = self.quantile(0.5);
        median + self.costs.iter().map(|cost| cost - median).sum::<f64>() / self.costs.len() as f64
    }

    /// The standard error of the mean; zero for a single run.
    pub fn std_error(&self) -> f64 {
        let (mean, runs) = (self.mean(), self.costs.len() as f64);
        let squares: f64 = self.costs.iter().map(|cost| (cost - mean).powi(2)).sum();
        (squares / (runs - 1.0).max(1.0) / runs).sqrt()
    }

    /// The least cost that this share of the runs, from 0 to 1, did not exceed.
    pub fn quantile(&self, share: f64) -> f64 {
        let rank = (share * self.costs.len() as f64).ceil() as usize;
        self.costs[rank.clamp(1, self.costs.len()) - 1]
    }
}
