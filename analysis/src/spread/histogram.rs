//! What is certain of the costs of some runs: so many of them, at least, cost within such a range.
//!
//! All is in whole numbers, and every share is rounded down. So whatever is rounded away or dropped
//! can only widen a percentile.

use std::cmp::Reverse;

use crate::algebra::Rational;

/// The share of all runs. Its factors keep the usual chances exact, so that a tie stays one.
const ALL: u64 = (1 << 19) * 5u64.pow(14) * 81 * 7;
/// Percentiles are asked for in parts of this.
pub(super) const BILLION: u64 = 1_000_000_000;
/// A cost of 1.
const UNIT: u64 = 3_600_000;
/// As a top, this says that none is known.
const BEYOND: u64 = u64::MAX;
/// A cost that is too wide to smear exactly is cut into so many cells at most.
const MAX_STEPS: u64 = 1 << 11;

/// The costs from one to the other, in units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Span(u64, u64);

/// A fraction that is at most some chance.
#[derive(Clone, Copy)]
pub(super) struct Share(u64, u64);

/// A cost that is drawn evenly from 0 to just below a width.
pub(super) struct Smear {
    pub width: Span,
    /// If it has only some values: the step from one to the next, and their number.
    pub steps: Option<(Span, u64)>,
    /// How much of a whole draw it is. A part needs fewer cells.
    pub part: f64,
}

#[derive(Clone, Default)]
pub(super) struct Histogram(Vec<(Span, u64)>);

impl Span {
    /// Neither end is negative.
    pub(super) fn new(low: &Rational, high: &Rational) -> Self {
        let scaled = |it: &Rational| it * Rational::from(UNIT as i64);
        let [low, high] = [scaled(low).floor(), scaled(high).ceil()].map(|it| it.to_i64());
        Self(low.unwrap_or(i64::MAX) as u64, high.map_or(BEYOND, |it| it as u64))
    }

    pub(super) const ANY: Self = Self(0, BEYOND);

    fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0), self.1.saturating_add(other.1))
    }
}

impl Share {
    pub(super) const ONE: Self = Self(1, 1);

    pub(super) fn new(chance: &Rational) -> Self {
        let below = chance.denominator().to_i64().unwrap_or(ALL as i64);
        let above = (chance * Rational::from(below)).floor().to_i64();
        Self(above.expect("a chance is at most 1") as u64, below as u64)
    }

    fn of(self, runs: u64) -> u64 {
        match self {
            Self(1, below) => runs / below,
            Self(above, below) => (u128::from(runs) * u128::from(above) / u128::from(below)) as u64,
        }
    }
}

impl Histogram {
    /// Past so many cells, neighbours are always merged.
    pub(super) const MAX_CELLS: usize = 1 << 15;

    /// All runs, before they have cost anything.
    pub(super) fn start() -> Self {
        Self(vec![(Span::default(), ALL)])
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Takes in a share of some runs, each of which pays a further cost.
    pub(super) fn add(&mut self, runs: &Self, share: Share, cost: Span) {
        let cells = runs.0.iter().map(|(span, runs)| (span.plus(cost), share.of(*runs)));
        self.0.extend(cells.filter(|cell| cell.1 > 0));
        if self.len() > 4 * Self::MAX_CELLS {
            self.tidy(Self::MAX_CELLS);
        }
    }

    /// Leaves about so many cells at most.
    pub(super) fn tidy(&mut self, most: usize) {
        self.merge(|span| span);
        // Costs are rounded as floating-point numbers are, which keeps the small ones apart.
        let least = self.0.first().map_or(0, |cell| cell.0.0);
        let mut bits = most.ilog2();
        while self.len() > most && bits > 0 {
            bits -= 1;
            let rounded = |cost: u64| {
                let dropped = (u64::BITS - (cost - least).leading_zeros()).saturating_sub(bits + 1);
                (cost - least) >> dropped << dropped
            };
            self.merge(|Span(low, high)| Span(rounded(low), rounded(high)));
        }
    }

    /// Makes one cell of all that have the same key, and sorts by that.
    fn merge(&mut self, key: impl Fn(Span) -> Span) {
        self.0.sort_by_key(|cell| key(cell.0));
        self.0.dedup_by(|(next, more), (kept, runs)| {
            let is_same = key(*next) == key(*kept);
            if is_same {
                (*kept, *runs) = (Span(kept.0.min(next.0), kept.1.max(next.1)), *runs + *more);
            }
            is_same
        });
    }

    /// The runs after each has paid, independently, what one of the others did.
    pub(super) fn followed_by(&self, other: &Self) -> Self {
        let mut sum = Self::default();
        for (cost, runs) in &other.0 {
            sum.add(self, Share(*runs, ALL), *cost);
        }
        sum.tidy(Self::MAX_CELLS);
        sum
    }

    /// The runs after each has paid a drawn cost, in a few times `most` cells. Also returns the work.
    pub(super) fn smeared(&self, smear: &Smear, most: usize) -> (Self, usize) {
        let (limit, mut work) = (4 * most.max(self.len()), 0);
        let Span(width, widest) = smear.width;
        if let Some((Span(step, top), count)) = smear.steps
            && step == top
            && count <= most as u64
        {
            match self.slid(step, count, limit) {
                Some(exact) => return (exact, self.len() + count as usize),
                None => work += limit,
            }
        }
        // A value lies at most one step below a number that is drawn from the whole width.
        let below = smear.steps.map_or(0, |it| it.0.1);
        let wanted = (MAX_STEPS.min(most as u64) as f64 * smear.part).ceil();
        let mut count = (wanted as u64).min(width).max(1);
        loop {
            let step = (width / count).max(1);
            let slack = widest.saturating_sub((count - 1) * step);
            let cells = if count == 1 {
                Some(self.clone())
            } else {
                self.aligned(step).slid(step, count, limit)
            };
            if let Some(Self(mut cells)) = cells {
                for (Span(low, high), _) in &mut cells {
                    (*low, *high) = (low.saturating_sub(below), high.saturating_add(slack));
                    *high = if widest == BEYOND { BEYOND } else { *high };
                }
                work += cells.len();
                return (Self(cells), work);
            }
            (count, work) = (count.div_ceil(4), work + limit);
        }
    }

    /// With every end moved out to a whole number of steps from the least cost.
    fn aligned(&self, step: u64) -> Self {
        let least = self.0.iter().map(|cell| cell.0.0).min().unwrap_or(0);
        let align = |Span(low, high): Span| {
            let top = (high - least).div_ceil(step).saturating_mul(step).saturating_add(least);
            Span(low - (low - least) % step, top)
        };
        Self(self.0.iter().map(|(span, runs)| (align(*span), *runs)).collect())
    }

    /// The runs after each has paid one of the first `count` multiples of a step, drawn evenly.
    /// `None` if that takes more cells than the limit.
    fn slid(&self, step: u64, count: u64, limit: usize) -> Option<Self> {
        let width = |Span(low, high): Span| if high == BEYOND { BEYOND } else { high - low };
        let kind = |cell: &(Span, u64)| (width(cell.0), cell.0.0 % step);
        let (mut cells, mut sum) = (self.0.clone(), Vec::new());
        cells.sort_by_cached_key(|cell| (kind(cell), cell.0.0));
        // Cells of one kind fall on each other, so a window that slides over them has their sum.
        for cells in cells.chunk_by(|a, b| kind(a) == kind(b)) {
            let start = |index: usize| cells.get(index).map(|cell| u128::from(cell.0.0));
            let (mut first, mut end, mut runs, mut at) = (0, 0, 0, 0);
            while let Some(oldest) = start(first) {
                at = at.max(oldest);
                while start(end).is_some_and(|it| it <= at) {
                    (runs, end) = (runs + cells[end].1, end + 1);
                }
                let low = u64::try_from(at).unwrap_or(BEYOND);
                sum.push((Span(low, low.saturating_add(width(cells[0].0))), runs / count));
                if sum.len() > limit {
                    return None;
                }
                at += u128::from(step);
                let reach = u128::from(step) * u128::from(count);
                while first < end && start(first).is_some_and(|it| it + reach <= at) {
                    (runs, first) = (runs - cells[first].1, first + 1);
                }
            }
        }
        Some(Self(sum))
    }

    /// For each share of all runs, in billionths: two ends for the least cost that so many stay within.
    pub(super) fn percentiles(&self, shares: &[u64]) -> Vec<(Rational, Option<Rational>)> {
        let tops = running_sums(self.0.iter().map(|(span, runs)| (span.1, *runs)));
        let bottoms = running_sums(self.0.iter().map(|(span, runs)| (Reverse(span.0), *runs)));
        let cost =
            |units: u64| Rational::from(dashu_int::IBig::from(units)) / Rational::from(UNIT as i64);
        let ends = |billionths: &u64| {
            let within = ALL / BILLION * billionths;
            let low = reaching(&bottoms, ALL - within + 1).map_or(0, |it| it.0);
            (cost(low), reaching(&tops, within).filter(|it| *it != BEYOND).map(cost))
        };
        shares.iter().map(ends).collect()
    }
}

/// The keys in order, each with the runs up to it.
fn running_sums<K: Ord>(cells: impl Iterator<Item = (K, u64)>) -> Vec<(K, u64)> {
    let (mut cells, mut sum) = (Vec::from_iter(cells), 0);
    cells.sort_unstable();
    for (_, runs) in &mut cells {
        sum += *runs;
        *runs = sum;
    }
    cells
}

fn reaching<K: Copy>(sums: &[(K, u64)], runs: u64) -> Option<K> {
    sums.get(sums.partition_point(|it| it.1 < runs)).map(|it| it.0)
}
