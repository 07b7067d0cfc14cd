//! Sorts the costs of a measurement into bins with round edges.

use tickbound_analysis::Measurement;

/// The bins reach at least this quantile. One far outlier would otherwise squeeze all the rest
/// into the first.
const REACH: f64 = 0.995;

pub(super) struct Histogram {
    pub bins: Vec<Bin>,
    /// Whether every cost is a whole number, and the edges too.
    pub is_whole: bool,
    /// The runs that cost more than the last bin holds.
    pub beyond: usize,
}

pub(super) struct Bin {
    pub start: f64,
    /// The least cost that is past the bin.
    pub end: f64,
    pub count: usize,
}

impl Histogram {
    /// Makes `wanted` bins, or up to about half as many.
    pub(super) fn new(measurement: &Measurement, wanted: usize) -> Self {
        let costs = measurement.costs();
        let (least, reach) = (costs[0], measurement.quantile(REACH));
        let is_whole = costs.iter().all(|cost| cost.fract() == 0.0);
        // Edges closer than this could not be told apart, once printed.
        let finest =
            if is_whole { (reach * 1e-5).max(1.0) } else { measurement.mean().max(reach) * 1e-3 };
        let width = round_up(((reach - least) / wanted as f64).max(finest));
        // A sum such as 0.1 + 0.7 falls just short of its edge.
        let index = |cost: f64| (cost / width + if is_whole { 0.0 } else { 1e-9 }).floor() as i64;
        let bin = |number: i64| {
            let before = |number| costs.partition_point(|cost| index(*cost) < number);
            let (start, end) = (number as f64 * width, (number + 1) as f64 * width);
            Bin { start, end, count: before(number + 1) - before(number) }
        };
        let bins: Vec<_> = (index(least)..=index(reach)).map(bin).collect();
        let beyond = costs.len() - bins.iter().map(|bin| bin.count).sum::<usize>();
        Self { bins, is_whole, beyond }
    }

    pub(super) fn end(&self) -> f64 {
        self.bins[self.bins.len() - 1].end
    }

    pub(super) fn tallest(&self) -> usize {
        self.bins.iter().map(|bin| bin.count).max().unwrap_or(1)
    }
}

/// To 1, 2 or 5 times a power of ten.
fn round_up(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|digit| digit * power)
        .find(|round| *round >= value)
        .unwrap_or(10.0 * power)
}
