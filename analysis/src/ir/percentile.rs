//! The percentiles that directives name, and that are reported.

/// The least cost that a share of the runs stay within.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Percentile {
    P50,
    P90,
    P99,
    P999,
}

impl Percentile {
    pub const ALL: [Self; 4] = [Self::P50, Self::P90, Self::P99, Self::P999];

    /// As in directives and JSON, such as `p999`.
    pub fn name(self) -> &'static str {
        ["p50", "p90", "p99", "p999"][self as usize]
    }

    /// Its share of the runs.
    pub fn thousandths(self) -> u64 {
        [500, 900, 990, 999][self as usize]
    }
}
