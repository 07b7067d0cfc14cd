//! What is certain of the costs of some runs: so many of them, at least, cost within such a range.
//!
//! All is in whole numbers, and every share is rounded down. So whatever is rounded away or dropped
//! can only widen a percentile.

use crate::algebra::Rational;

/// The share of all runs. Its factors keep the usual chances exact, so that a tie stays one.
const ALL: u64 = (1 << 19) * 5u64.pow(14) * 81 * 7;
/// A cost of 1.
const UNIT: u64 = 3_600_000;
/// As a top, this says that none is known.
const BEYOND: u64 = u64::MAX;
/// Past so many cells, neighbours are merged.
const MAX_CELLS: usize = 1 << 15;

/// The costs from one to the other, in units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Span(u64, u64);

/// A fraction that is at most some chance.
#[derive(Clone, Copy)]
pub(super) struct Share(u64, u64);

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
        if self.len() > 4 * MAX_CELLS {
            self.tidy();
        }
    }

    pub(super) fn tidy(&mut self) {
        self.0.sort_by_key(|cell| cell.0);
        self.0.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0 };
            is_same
        });
        while self.len() > MAX_CELLS {
            let merged = |pair: &[(Span, u64)]| {
                let high = pair.iter().map(|cell| cell.0.1).fold(0, u64::max);
                (Span(pair[0].0.0, high), pair.iter().map(|cell| cell.1).sum())
            };
            self.0 = self.0.chunks(2).map(merged).collect();
        }
    }

    /// The runs after each has paid, independently, what one of the others did.
    pub(super) fn followed_by(&self, other: &Self) -> Self {
        let mut sum = Self::default();
        for (cost, runs) in &other.0 {
            sum.add(self, Share(*runs, ALL), *cost);
        }
        sum.tidy();
        sum
    }

    /// The runs after each has paid one of the first `count` multiples of a step, drawn evenly.
    /// The work grows with the logarithm of the count.
    pub(super) fn smeared(&self, step: &Rational, count: u64) -> Self {
        if count == 1 {
            return self.clone();
        }
        let shift = |steps: u64| {
            let cost = step * Rational::from(steps as i64);
            Span::new(&cost, &cost)
        };
        let (half, mut sum) = (self.smeared(step, count / 2), Self::default());
        for steps in [0, count / 2] {
            sum.add(&half, Share(count / 2, count), shift(steps));
        }
        if !count.is_multiple_of(2) {
            sum.add(self, Share(1, count), shift(count - 1));
        }
        sum.tidy();
        sum
    }

    /// Two ends for the least cost that so many thousandths of all runs stay within.
    pub(super) fn percentile(&self, thousandths: u64) -> (Rational, Option<Rational>) {
        let (mut cells, within) = (self.0.clone(), ALL / 1000 * thousandths);
        let reaching = |cells: &[(Span, u64)], wanted: u64| {
            let mut runs = 0;
            let found = cells.iter().find(|cell| {
                runs += cell.1;
                runs >= wanted
            });
            found.map(|cell| cell.0)
        };
        let cost =
            |units: u64| Rational::from(dashu_int::IBig::from(units)) / Rational::from(UNIT as i64);
        cells.sort_unstable_by_key(|cell| cell.0.1);
        let high = reaching(&cells, within).map(|span| span.1).filter(|it| *it != BEYOND);
        cells.sort_unstable_by_key(|cell| std::cmp::Reverse(cell.0.0));
        let low = reaching(&cells, ALL - within + 1).map_or(0, |span| span.0);
        (cost(low), high.map(cost))
    }
}
