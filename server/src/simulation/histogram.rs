//! Sorts the costs of a measurement into bins with round edges.

use tickbound_analysis::Measurement;

/// The even bins reach at least this quantile. One far outlier would otherwise squeeze all the rest
/// into the first.
const REACH: f64 = 0.995;

/// The tail has about so many bins at most.
const TAIL_BINS: f64 = 8.0;

pub(super) struct Histogram {
    pub bins: Vec<Bin>,
    /// Whether every cost is a whole number, and the edges too.
    pub is_whole: bool,
    /// Ever wider bins after those, up to the costliest run.
    pub tail: Vec<Bin>,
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
        let before = |number| costs.partition_point(|cost| index(*cost) < number);
        let bin = |first: i64, end: i64| {
            let count = before(end) - before(first);
            Bin { start: first as f64 * width, end: end as f64 * width, count }
        };
        let bins = (index(least)..=index(reach)).map(|it| bin(it, it + 1)).collect();

        let (mut tail, mut first, mut size) = (Vec::new(), index(reach) + 1, 1i64);
        let most = measurement.quantile(1.0);
        let growth = (index(most).saturating_sub(first) as f64).powf(1.0 / TAIL_BINS).max(2.0);
        while first <= index(most) && first < i64::MAX {
            size = size.saturating_mul(growth.ceil() as i64);
            tail.push(bin(first, first.saturating_add(size)));
            first = first.saturating_add(size);
        }
        // A cost may be too great to number its bin.
        if before(first) < costs.len() {
            let (start, count) = (first as f64 * width, costs.len() - before(first));
            tail.push(Bin { start, end: 2.0 * most, count });
        }
        Self { bins, is_whole, tail }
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
