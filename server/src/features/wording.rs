//! The phrases that several features share, so that the editor and the terminal say the same.

use tickbound_analysis::{
    CostModel, Dialect, Expectation, Formula, Infinity, LowerBound, Notation, Presumed, Procedure,
    Rational, Variance, Verdict,
};

use super::Analysis;

/// Two numbers that differ by no more than this share are about the same.
const CLOSE: f64 = 1e-3;
/// A fraction with more characters is hard to read.
const MAX_FRACTION_LENGTH: usize = 12;
/// Past this length, a floating-point number would make digits up.
const MAX_DECIMAL_LENGTH: usize = 16;

/// What is bounded: `expected ticks`, `worst-case loops`.
pub(crate) fn quantity(analysis: &Analysis) -> String {
    format!("{} {}", mode(analysis), analysis.cost_model())
}

pub(super) fn mode(analysis: &Analysis) -> &'static str {
    if analysis.is_worst_case() { "worst-case" } else { "expected" }
}

pub(super) fn cost_model(analysis: &Analysis) -> String {
    let model = analysis.cost_model();
    let meaning = match model {
        CostModel::Ticks => "`tick(e)` costs `e`".to_owned(),
        CostModel::Loops => "each iteration and each recursive call costs 1".to_owned(),
        CostModel::Variable(name) => format!("what is added to `{name}` is the cost"),
    };
    let mode = if analysis.is_worst_case() { " The adversary decides every coin." } else { "" };
    format!("Cost model `{model}`: {meaning}.{mode}")
}

pub(crate) fn bound_or_reason(verdict: &Verdict) -> Result<&Formula, &str> {
    match verdict {
        Verdict::Bounded(bound) => Ok(bound),
        Verdict::NoBound(fault) => Err(&fault.cause),
        Verdict::Limit(reason) | Verdict::Unsupported(reason) | Verdict::Error(reason) => {
            Err(reason)
        }
    }
}

/// `expected ticks ≤ 2·n⁺`, or what else is known, or why there is no bound.
pub(crate) fn headline(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    notation: Notation,
) -> String {
    let (quantity, lower) = (quantity(analysis), analysis.lower_bound(procedure));
    if let Some(expectation) = analysis.expectation(procedure) {
        let exact = lower.and_then(|it| it.exact(notation));
        return format!("{quantity} {}", relation(expectation, exact, notation));
    }
    if let Some(bound) = super::presumed::of(analysis, procedure) {
        return format!("{quantity} {}", presumed(&bound, notation));
    }
    if let Some(infinity) = analysis.infinity(procedure) {
        return format!(
            "{quantity} {}: {}",
            infinite(analysis, infinity, notation),
            infinity.cause
        );
    }
    match &*analysis.verdict(procedure) {
        Verdict::Bounded(bound) => bounded(analysis, bound, notation),
        Verdict::NoBound(fault) if let Some(lower) = lower => {
            format!("{quantity} ≥ {}; no upper bound found: {}", lower.lower(notation), fault.cause)
        }
        Verdict::NoBound(fault) => format!("no bound: {}", fault.cause),
        Verdict::Limit(reason) => format!("no bound: {reason}"),
        Verdict::Unsupported(reason) => format!("unsupported: {reason}"),
        Verdict::Error(reason) => format!("error: {reason}"),
    }
}

/// The mark on an upper bound whose leading term is not shown to be tight.
pub(crate) fn looseness(analysis: &Analysis, procedure: Procedure<'_>) -> Option<&'static str> {
    let is_loose = analysis.has_both_sides()
        && analysis.expectation(procedure).is_some()
        && !analysis.lower_bound(procedure).is_some_and(LowerBound::is_tight);
    is_loose.then_some("(may be loose)")
}

/// `= ∞  if x ≥ 1`.
pub(crate) fn infinite(analysis: &Analysis, infinity: &Infinity, notation: Notation) -> String {
    let proviso = if_clause(infinity.proviso(notation));
    // In C, a run that goes on for ever may well overflow first, which is undefined.
    let caveat = if analysis.dialect() == Dialect::C { ", overflow aside" } else { "" };
    format!("= ∞{proviso}{caveat}")
}

pub(crate) fn bounded(analysis: &Analysis, bound: &Formula, notation: Notation) -> String {
    format!("{} ≤ {}", quantity(analysis), bound.render(notation))
}

pub(crate) fn expected(
    analysis: &Analysis,
    expectation: &Expectation,
    notation: Notation,
) -> String {
    format!("{} {}", quantity(analysis), at_most(expectation, notation))
}

/// `variance ≤ 2·n⁺` and `variance = ∞`, as far as they are proved.
pub(crate) fn variance(
    analysis: &Analysis,
    variance: &Variance,
    notation: Notation,
) -> Vec<String> {
    let bound = variance.bound().map(|it| at_most(it, notation));
    let infinite = variance.infinity().map(|it| infinite(analysis, it, notation));
    bound.into_iter().chain(infinite).map(|it| format!("variance {it}")).collect()
}

/// What to add where a variance is infinite.
pub(crate) const HEAVY_TAIL: &str =
    "rare runs cost so much that a simulated mean misleads, and so does its standard error";

/// `expected ticks ≥ n⁺/p  if 0 < p ≤ 1`.
pub(crate) fn at_least(
    analysis: &Analysis,
    bound: &LowerBound,
    proviso: Option<String>,
    notation: Notation,
) -> String {
    format!("{} ≥ {}{}", quantity(analysis), bound.lower(notation), if_clause(proviso))
}

/// `≤ n⁺/p  if 0 < p ≤ 1`.
pub(super) fn at_most(expectation: &Expectation, notation: Notation) -> String {
    relation(expectation, None, notation)
}

/// `≤ v->len⁺  (1 assumption)`.
pub(super) fn presumed(presumed: &Presumed, notation: Notation) -> String {
    let mark = match presumed.assuming.len() {
        0 => String::new(),
        1 => "  (1 assumption)".to_owned(),
        count => format!("  ({count} assumptions)"),
    };
    at_most(&presumed.expectation, notation) + &mark
}

/// As [`at_most`], but with `=` where there is an exact formula.
pub(super) fn relation(
    expectation: &Expectation,
    exact: Option<String>,
    notation: Notation,
) -> String {
    let proviso = if_clause(expectation.proviso(notation));
    match exact {
        Some(exact) => format!("= {exact}{proviso}"),
        None => format!("≤ {}{proviso}", expectation.upper(notation)),
    }
}

fn if_clause(proviso: Option<String>) -> String {
    proviso.map(|it| format!("  if {it}")).unwrap_or_default()
}

/// Explains the signs of the notation that a text has.
pub(super) fn legend(text: &str) -> Option<String> {
    let mut words = text.split(|it: char| !it.is_alphanumeric() && !"_(".contains(it));
    let legends = [
        (text.contains('⁺'), "`a⁺` means `max(0, a)`."),
        (text.contains("|["), "`|[a, b]|` means `max(0, b − a)`."),
        (
            words.any(|it| it.trim_start_matches('(').starts_with("H(")),
            "`H(n)` is `1 + 1/2 + … + 1/n`.",
        ),
    ];
    let legends: Vec<_> = legends.into_iter().filter(|it| it.0).map(|it| it.1).collect();
    (!legends.is_empty()).then(|| legends.join(" "))
}

pub(crate) fn switched_off(analysis: &Analysis, procedure: Procedure<'_>) -> Option<String> {
    let note = "switched off by an #if, and read as if it were on";
    procedure.is_switched_off(&analysis.db).then(|| note.to_owned())
}

pub(crate) fn externals(names: &[String]) -> Option<String> {
    (!names.is_empty()).then(|| format!("taken to cost nothing: {}", names.join(", ")))
}

/// `12`, or `25/2 (12.5)`. A fraction too long to read is left out.
pub(crate) fn number(value: &Rational) -> String {
    let (exact, rounded) = (value.to_string(), value.to_f64());
    match exact.len() {
        _ if value.is_integer() || !rounded.is_normal() => exact,
        ..=MAX_FRACTION_LENGTH if decimal(rounded) == "0" => exact,
        ..=MAX_FRACTION_LENGTH => format!("{exact} ({})", decimal(rounded)),
        _ => about(rounded),
    }
}

/// A value that lies between two numbers, neither of them negative. It reads as exact only if
/// they are equal.
pub(crate) fn enclosed([low, high]: &[Rational; 2]) -> String {
    let rounded = high.to_f64();
    if low == high {
        number(high)
    } else if rounded.is_normal() && low.to_f64() >= rounded * (1.0 - CLOSE) {
        about(rounded)
    } else if rounded.is_normal() {
        format!("at most {:.2e}", rounded * 1.01)
    } else {
        format!("at most {high}")
    }
}

fn about(value: f64) -> String {
    match decimal(value) {
        digits if digits.len() > MAX_DECIMAL_LENGTH || digits == "0" => {
            format!("about {value:.6e}")
        }
        digits => format!("about {digits}"),
    }
}

fn decimal(value: f64) -> String {
    format!("{value:.4}").trim_end_matches('0').trim_end_matches('.').to_owned()
}
