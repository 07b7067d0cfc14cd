//! The mean and the percentiles at given inputs: which inputs, in what words, and against budgets.

use tickbound_analysis::{
    self as analysis, Enclosure, Notation, Percentile, Procedure, Severity, Spread,
};
use tickbound_syntax::TextRange;

use super::inputs::{self, Inputs, spelling};
use super::{Analysis, guarded};

/// The significant digits of a figure that is not whole.
const DIGITS: i32 = 4;
/// From here on, a floating-point number is written with an exponent.
const LONG: f64 = 1e15;

/// What is proved at some inputs.
#[derive(Clone)]
pub(crate) struct Figures {
    pub spread: Spread,
    /// `n=20, p=0.3`, or nothing for a procedure without inputs.
    place: String,
    /// Whether they say more than the procedure's formula does.
    pub is_news: bool,
}

/// At the inputs that are given, or else at those of the procedure's `at` directive, or at none.
pub(crate) fn of(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    given: Option<&Inputs>,
) -> Option<Figures> {
    analysis.below(procedure, || {
        let given = given.and_then(|it| at(analysis, procedure, it));
        given.or_else(|| at(analysis, procedure, &example(analysis, procedure).ok()?))
    })?
}

fn at(analysis: &Analysis, procedure: Procedure<'_>, inputs: &Inputs) -> Option<Figures> {
    let input = &|name: &str| inputs.get(name);
    let spread = analysis::spread(&analysis.db, procedure, input)?.clone();
    let names = analysis.inputs(procedure);
    let values =
        names.iter().filter_map(|name| Some(format!("{name}={}", spelling(&input(name)?))));
    let [median, tail] = [Percentile::P50, Percentile::P99].map(|it| spread.percentile(it));
    let is_exact =
        analysis.lower_bound(procedure).is_some_and(|it| it.exact(Notation::Plain).is_some());
    let is_plain = is_exact && median.low == tail.high && spread.mean().high == tail.high;
    let is_news = !names.is_empty() || !is_plain && tail.low > 0.0 && tail.high.is_finite();
    Some(Figures { place: values.collect::<Vec<_>>().join(", "), spread, is_news })
}

/// The inputs of the `at` directive, or why they will not do. Without one, there are none.
fn example(analysis: &Analysis, procedure: Procedure<'_>) -> Result<Inputs, String> {
    let inputs: Inputs = procedure.example(&analysis.db).map_or("", |it| it.0).parse()?;
    let reals = analysis::real_inputs(&analysis.db, procedure);
    for name in analysis.inputs(procedure) {
        if inputs.get(&name).is_none() {
            return Err(format!("no `at` directive gives a value for `{name}`"));
        } else if !reals.contains(&name) {
            inputs.check_whole(&name)?;
        }
    }
    Ok(inputs)
}

impl Figures {
    /// `at n=20, p=0.3: mean 66.67, p99 100`.
    pub(crate) fn summary(&self, percentiles: &[Percentile]) -> String {
        let mean = mean(&self.spread);
        let place =
            if self.place.is_empty() { String::new() } else { format!("at {}: ", self.place) };
        format!("{place}mean {mean}, {}", list(&self.spread, percentiles))
    }
}

pub(crate) fn mean(spread: &Spread) -> String {
    if spread.is_mean_infinite() { "∞".to_owned() } else { figure(spread.mean()) }
}

/// `p50 66, p99.9 113`.
pub(crate) fn list(spread: &Spread, percentiles: &[Percentile]) -> String {
    let one = |it: &Percentile| format!("{} {}", label(*it), figure(spread.percentile(*it)));
    percentiles.iter().map(one).collect::<Vec<_>>().join(", ")
}

/// An interval for the mean and for each percentile. A top that is not known is null.
pub(crate) fn json(spread: &Spread) -> serde_json::Value {
    let percentiles = Percentile::ALL.map(|it| (it.name(), spread.percentile(it)));
    let all = [("mean", spread.mean())].into_iter().chain(percentiles);
    all.map(|(name, it)| (name, vec![it.low, it.high])).collect()
}

fn label(percentile: Percentile) -> String {
    format!("p{}", percentile.thousandths() as f64 / 10.0)
}

/// One number if both ends round to it, and else the ends, rounded outward.
fn figure(Enclosure { low, high, .. }: Enclosure) -> String {
    let near = rounded(low, f64::round);
    match high.is_finite() {
        true if near == rounded(high, f64::round) => near,
        true => format!("{} to {}", rounded(low, f64::floor), rounded(high, f64::ceil)),
        false if low > 0.0 => format!("at least {}", rounded(low, f64::floor)),
        false => "unknown".to_owned(),
    }
}

fn rounded(value: f64, rounding: fn(f64) -> f64) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let exponent = value.log10().floor() as i32;
    if !(1.0 / LONG..LONG).contains(&value) {
        let scale = 10f64.powi(DIGITS - 1);
        return format!("{}e{exponent}", rounding(value / 10f64.powi(exponent) * scale) / scale);
    }
    let scale = 10f64.powi((DIGITS - 1 - exponent).max(0));
    (rounding(value * scale) / scale).to_string()
}

/// A warning on an `at` directive that will not do, and an error on each budget that is not proved.
pub(super) fn problems(
    analysis: &Analysis,
    procedure: Procedure<'_>,
) -> Vec<(Severity, TextRange, String)> {
    let (db, mut found) = (&analysis.db, Vec::new());
    if let Some((_, range)) = procedure.example(db) {
        found.extend(example(analysis, procedure).err().map(|it| (Severity::Warning, range, it)));
    }
    for (text, range) in procedure.percentile_budgets(db) {
        let judged = guarded(|| judge(analysis, procedure, text)).and_then(|it| it);
        let message = |it| format!("the budget of `{}` is {it}", procedure.name(db));
        found.extend(judged.err().map(|it| (Severity::Error, range, message(it))));
    }
    found
}

/// Fails with the end of a sentence, unless a budget such as `p99 5000` is proved.
fn judge(analysis: &Analysis, procedure: Procedure<'_>, text: &str) -> Result<(), String> {
    let (word, limit) = text.split_once(char::is_whitespace).unwrap_or_default();
    let percentile = Percentile::ALL.into_iter().find(|it| it.name() == word);
    let (percentile, limit) = percentile
        .zip(inputs::number(limit.trim()))
        .ok_or("not one of `p50`, `p90`, `p99` and `p999`, and a number")?;
    let inputs = example(analysis, procedure).map_err(|reason| format!("not proved: {reason}"))?;
    let figures =
        at(analysis, procedure, &inputs).ok_or("not proved: it cannot be run at these inputs")?;
    let outcome = match figures.spread.is_within(percentile, &limit) {
        Some(true) => return Ok(()),
        Some(false) => "exceeded",
        None => "not proved",
    };
    let place =
        if figures.place.is_empty() { String::new() } else { format!("at {} ", figures.place) };
    let (name, value) = (label(percentile), figure(figures.spread.percentile(percentile)));
    Err(format!("{outcome}: {place}{name} is {value}, and the budget is {}", spelling(&limit)))
}
