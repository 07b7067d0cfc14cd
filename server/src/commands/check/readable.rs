//! The output of `check` for people.

use anstyle::{AnsiColor, Style};
use tickbound_analysis::{MissingInput, Notation, Percentile, Verdict};

use super::{Checked, Row};
use crate::features::inputs::Inputs;
use crate::features::{presumed, wording};

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

/// One long signature does not push every bound to the right.
const MAX_ALIGNMENT: usize = 32;

/// The diagnostics, and then a line for each procedure.
pub(super) fn file(checked: &Checked, at: Option<&Inputs>, notation: Notation) -> String {
    let Checked { source, diagnostics, procedures } = checked;
    let mut lines = vec![format!("{}{BOLD}{}{BOLD:#}", source.render(diagnostics), source.name)];

    let signature = |row: &Row| format!("{}({})", row.name, row.inputs.join(", "));
    let widths = procedures.iter().map(|row| signature(row).chars().count());
    let width = widths.filter(|&width| width <= MAX_ALIGNMENT).max().unwrap_or(0);
    for row in procedures {
        let result = match row.upper() {
            Some(expectation) => {
                let green = AnsiColor::Green.on_default();
                let remarks =
                    expectation.complexity().into_iter().chain(row.looseness.map(str::to_owned));
                let remarks: String = remarks.map(|it| format!("  {DIM}{it}{DIM:#}")).collect();
                format!("{green}{}{green:#}{remarks}", row.headline)
            }
            None => row.headline.clone(),
        };
        lines.push(format!("  {:width$}  {result}", signature(row)));
        let value = at.and_then(|at| value(row, at, notation));
        let infinity = row.infinity.as_ref().filter(|_| row.upper().is_some());
        let infinite =
            infinity.map(|it| format!("and {}", wording::infinite(&source.analysis, it, notation)));
        let notes = [
            from_below(row, notation),
            infinite,
            for_every_input(row, notation),
            variance(checked, row, notation),
            value,
            row.figures.as_ref().filter(|it| it.is_news).map(|it| it.summary(&Percentile::ALL)),
            wording::externals(&row.external),
            row.switched_off.clone(),
        ];
        let presumed =
            row.presumed.iter().flat_map(|it| presumed::notes(&source.analysis, it, notation));
        let notes = presumed.chain(notes.into_iter().flatten());
        lines.extend(notes.map(|note| format!("  {:width$}  {note}", "")));
    }
    if procedures.is_empty() {
        lines.push(format!("  {DIM}no procedures{DIM:#}"));
    }
    lines.join("\n") + "\n"
}

/// The lower bound, beside an upper one that it does not meet.
fn from_below(row: &Row, notation: Notation) -> Option<String> {
    let lower = row
        .lower
        .as_ref()
        .filter(|it| row.expectation.is_some() && it.exact(notation).is_none())?;
    Some(format!("and ≥ {}", lower.lower(notation)))
}

fn variance(Checked { source, .. }: &Checked, row: &Row, notation: Notation) -> Option<String> {
    let variance = row.variance.as_ref().filter(|_| row.expectation.is_some())?;
    let claims = wording::variance(&source.analysis, variance, notation).join(", and ");
    Some(match variance.infinity() {
        Some(_) => format!("{claims}: {}", wording::HEAVY_TAIL),
        None if claims.is_empty() => "no bound was found on the variance".to_owned(),
        None => claims,
    })
}

/// The bound that needs no conditions, beside one that does.
fn for_every_input(row: &Row, notation: Notation) -> Option<String> {
    let Verdict::Bounded(bound) = &row.verdict else { return None };
    row.has_conditions().then(|| format!("for every input: ≤ {}", bound.render(notation)))
}

/// The value of the bound that is shown, or where that does not apply, of the one for every input.
fn value(row: &Row, at: &Inputs, notation: Notation) -> Option<String> {
    let input = &|name: &str| at.get(&tickbound_analysis::plain_name(name));
    if row.infinity.as_ref().is_some_and(|it| it.applies(input) == Ok(true)) {
        return Some("at these inputs: ∞".to_owned());
    }
    let expectation = row.upper()?;
    let total = wording::bound_or_reason(&row.verdict).ok().map(|bound| bound.enclose(input));
    let text = match (expectation.enclose(input), total) {
        (Ok(Some(ends)), _) | (_, Some(Ok(Some(ends)))) => wording::enclosed(&ends),
        (Err(missing), _) => MissingInput(tickbound_analysis::plain_name(&missing.0)).to_string(),
        (Ok(None), _) if expectation.applies(input) == Ok(true) => "too large to write".to_owned(),
        (Ok(None), _) => {
            let needs = expectation.requirements().iter().map(|fact| fact.render(notation));
            format!("no bound, since it needs {}", needs.collect::<Vec<_>>().join(" and "))
        }
    };
    Some(format!("at these inputs: {text}"))
}

pub(super) fn total(files: usize, rows: &[Row]) -> String {
    let shown = || rows.iter().filter(|row| row.expectation.is_some());
    let conditional = match shown().filter(|row| row.has_conditions()).count() {
        0 => String::new(),
        count => format!(" ({count} with conditions)"),
    };
    let (bounded, all) = (shown().count(), rows.len());
    let sized = match rows.iter().filter(|row| row.presumed.is_some()).count() {
        0 => String::new(),
        count => format!(", and {count} more with sizes or assumptions"),
    };
    format!("Procedures with a bound: {bounded} of {all}{conditional}{sized}, in {files} files")
}
