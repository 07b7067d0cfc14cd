//! Errors in the source, warnings where there is no bound, and budgets that are not proved.

use tickbound_analysis::{
    self as analysis, BudgetOutcome, Dialect, Expectation, Fix, Notation, Procedure, Rational,
    Refutation, Severity, Site, Verdict, Witness,
};
use tickbound_syntax::TextRange;

use super::assumption::{self, Assumption};
use super::{Analysis, guarded, spread, wording};

/// Trying an `assume` reads the whole file again, for each procedure whose bound has conditions. In
/// a longer file, that waits until the code action is asked for.
const MAX_BYTES_TO_TRY: usize = 30_000;

#[derive(Clone)]
pub(crate) struct Diagnostic {
    pub range: TextRange,
    pub severity: Severity,
    pub message: String,
    /// What to try, in whole sentences.
    pub advice: Option<String>,
    pub fix: Option<Fix>,
}

impl Diagnostic {
    pub(crate) fn error(range: TextRange, message: String) -> Self {
        Self { range, severity: Severity::Error, message, advice: None, fix: None }
    }
}

/// What the analysis of one procedure has to report.
#[derive(Clone, Default)]
pub(crate) struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    /// The procedure's name and its result, with no position.
    pub summary: String,
    /// The message of a panic.
    pub crash: Option<String>,
}

/// What is wrong with the text. This solves nothing.
pub(crate) fn of_source(analysis: &Analysis) -> Vec<Diagnostic> {
    let convert = |found: &analysis::Diagnostic| Diagnostic {
        severity: found.severity,
        fix: found.fix.clone(),
        ..Diagnostic::error(found.range, found.message.clone())
    };
    match guarded(|| analysis::diagnostics(&analysis.db, analysis.file)) {
        Ok(found) => found.iter().map(convert).collect(),
        Err(crash) => vec![Diagnostic::error(TextRange::default(), crash)],
    }
}

pub(crate) fn of_procedure(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    notation: Notation,
) -> Findings {
    let findings = analysis.try_verdict(procedure).and_then(|verdict| {
        guarded(|| analysis::expectation(&analysis.db, procedure))?;
        let headline = wording::headline(analysis, procedure, notation);
        let mut diagnostics = guarded(|| budgets(analysis, procedure, verdict, notation))?;
        for (severity, range, message) in spread::problems(analysis, procedure) {
            diagnostics.push(Diagnostic { severity, ..Diagnostic::error(range, message) });
        }
        diagnostics.extend(match analysis.expectation(procedure) {
            Some(_) => needs_condition(analysis, procedure, notation),
            None => no_bound(analysis, procedure, verdict, &headline),
        });
        let mark = wording::looseness(analysis, procedure).unwrap_or_default();
        let summary = format!("{}: {headline}{mark}", procedure.name(&analysis.db));
        Ok(Findings { diagnostics, summary, crash: None })
    });
    findings.unwrap_or_else(|crash| Findings {
        diagnostics: vec![Diagnostic::error(procedure.name_range(&analysis.db), crash.clone())],
        summary: crash.clone(),
        crash: Some(crash),
    })
}

/// The warning on the loop or the call at fault. Most C has no bound, and gets none; a likely
/// slip has a warning of its own, which says more.
fn no_bound(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    verdict: &Verdict,
    headline: &str,
) -> Option<Diagnostic> {
    let (site, advice) = match verdict {
        _ if analysis.dialect() == Dialect::C || procedure.has_slips(&analysis.db) => return None,
        _ if let Some(infinity) = analysis.infinity(procedure) => {
            (&infinity.site, infinity.advice.clone())
        }
        Verdict::NoBound(fault) => (&fault.site, Some(fault.advice.clone())),
        Verdict::Limit(_) => (&Site::Procedure, None),
        _ => return None,
    };
    let range = analysis.place_of(procedure, *site).unwrap_or(procedure.name_range(&analysis.db));
    let warning = Diagnostic::error(range, headline.to_owned());
    Some(Diagnostic { severity: Severity::Warning, advice, ..warning })
}

/// The warning where the only bound has conditions. It stands where that of [`no_bound`] would.
pub(super) fn needs_condition(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    notation: Notation,
) -> Option<Diagnostic> {
    let expectation = analysis.expectation(procedure)?;
    let proviso = expectation.proviso(notation)?;
    let message = match analysis
        .infinity(procedure)
        .and_then(|it| Some((it.proviso(notation)?, &it.cause)))
    {
        Some((elsewhere, cause)) => format!(
            "the bound needs `{proviso}`, and the cost is infinite if `{elsewhere}`: {cause}"
        ),
        None => format!("a bound was found only where `{proviso}`"),
    };
    let warning = no_bound(analysis, procedure, &analysis.verdict(procedure), &message)?;
    let is_short = analysis.text().len() <= MAX_BYTES_TO_TRY;
    let advice = match is_short.then(|| assumption::of(analysis, procedure)).flatten() {
        Some(Assumption { statement, after: None, .. }) => {
            format!("If every call meets that, start the procedure with `{statement}`.")
        }
        Some(Assumption { statement, after: Some(local), .. }) => format!(
            "If every run meets that, write `{statement}` after the declaration of `{local}`."
        ),
        None => "The bound says nothing of other inputs.".to_owned(),
    };
    Some(Diagnostic { advice: Some(advice), ..warning })
}

/// An error on each of the procedure's budgets that is not proved.
pub(super) fn budgets(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    verdict: &Verdict,
    notation: Notation,
) -> Vec<Diagnostic> {
    // A broken procedure has its error already.
    if matches!(verdict, Verdict::Error(_)) {
        return Vec::new();
    }
    let (db, mut errors) = (&analysis.db, Vec::new());
    for (index, range) in procedure.budget_ranges(db).into_iter().enumerate() {
        let outcome = &analysis::budget_outcomes(db, procedure)[index];
        let BudgetOutcome::NotProved { witness } = outcome else { continue };
        let refutation =
            analysis.below(procedure, || analysis::budget_refutation(db, procedure, index));
        let state = match refutation.flatten() {
            Some(refutation) => format!("exceeded: {}", refuted(analysis, &refutation)),
            None => {
                let found = inferred(analysis.expectation(procedure), verdict, notation);
                format!("not proved: {found}{}", witness.as_ref().map(excess).unwrap_or_default())
            }
        };
        let message = format!("the budget of `{}` is {state}", procedure.name(db));
        errors.push(Diagnostic::error(range, message));
    }
    errors
}

fn refuted(analysis: &Analysis, Refutation { inputs, cost, budget, .. }: &Refutation) -> String {
    let place = if inputs.is_empty() { String::new() } else { format!("at {} ", point(inputs)) };
    let cost = match cost {
        Some(cost) => format!("at least {}", wording::number(cost)),
        None if analysis.dialect() == Dialect::C => "infinite, overflow aside".to_owned(),
        None => "infinite".to_owned(),
    };
    let mode = wording::mode(analysis);
    format!("{place}the {mode} cost is {cost}, and the budget is {}", wording::number(budget))
}

fn point(inputs: &[(String, Rational)]) -> String {
    let inputs: Vec<_> = inputs.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    inputs.join(", ")
}

/// What was found instead of a budget. A witness speaks of the bound that is named last.
fn inferred(expectation: Option<&Expectation>, verdict: &Verdict, notation: Notation) -> String {
    let upper = expectation.map(|it| (it.upper(notation), it.proviso(notation)));
    match (upper, wording::bound_or_reason(verdict)) {
        (Some((upper, None)), _) => format!("the inferred bound is {upper}"),
        (Some((upper, Some(proviso))), Ok(bound)) => format!(
            "the bound {upper} needs {proviso}, and that for every input is {}",
            bound.render(notation)
        ),
        (Some((upper, Some(proviso))), Err(_)) => {
            format!("the inferred bound, {upper}, needs {proviso}, which is not assumed")
        }
        (None, Ok(bound)) => format!("the inferred bound is {}", bound.render(notation)),
        (None, Err(reason)) => format!("there is no bound, since {reason}"),
    }
}

fn excess(Witness { inputs, bound, budget, .. }: &Witness) -> String {
    let (bound, budget) = (wording::number(bound), wording::number(budget));
    match inputs.as_slice() {
        [] => format!(", and the budget is {budget}"),
        _ => format!("; at {} that is {bound}, and the budget is {budget}", point(inputs)),
    }
}
