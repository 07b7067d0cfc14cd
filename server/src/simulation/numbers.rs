//! Measured numbers, written with the digits that mean something.

use tickbound_analysis::Measurement;

/// Up to here an `f64` holds every whole number.
const EXACT: f64 = 1e15;

/// Whole numbers in full, and others to six significant digits.
pub(super) fn figure(value: f64) -> String {
    if value != 0.0 && !(1e-4..EXACT).contains(&value.abs()) {
        return scientific(value);
    }
    let text = fixed(value, decimals(value, 6).max(1));
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// `2.5e7`, to six significant digits.
pub(super) fn scientific(value: f64) -> String {
    format!("{:e}", format!("{value:.5e}").parse().unwrap_or(value))
}

/// `200.83 ± 0.42`: the mean and its standard error.
pub(super) fn mean(measurement: &Measurement) -> String {
    let estimate = |value| estimate(value, measurement);
    format!("{} ± {}", estimate(measurement.mean()), estimate(measurement.std_error()))
}

/// A value that is as uncertain as the mean, up to the second digit of the standard error.
pub(super) fn estimate(value: f64, measurement: &Measurement) -> String {
    match measurement.std_error() {
        error @ 1e-6..EXACT => fixed(value, decimals(error, 2)),
        _ => figure(value),
    }
}

pub(super) fn percent(share: f64) -> String {
    fixed(100.0 * share, if share.abs() < 0.1 { 2 } else { 0 }) + "%"
}

/// `1 run`, `2 runs`.
pub(super) fn runs(count: usize) -> String {
    format!("{count} run{}", if count == 1 { "" } else { "s" })
}

/// With no sign on what rounds to zero.
fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    if value < 0.0 && digits.parse() != Ok(0.0) { format!("-{digits}") } else { digits }
}

/// The decimal places that show so many significant digits.
fn decimals(value: f64, digits: u8) -> usize {
    (f64::from(digits) - 1.0 - value.abs().log10().floor()).clamp(0.0, 12.0) as usize
}
