//! The output of `check` for people.

use anstyle::{AnsiColor, Style};
use tickbound_analysis::{Notation, Verdict};

use super::{Checked, Row};
use crate::features::wording;

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

/// One long signature does not push every bound to the right.
const MAX_ALIGNMENT: usize = 32;

/// The diagnostics, and then a line for each procedure.
pub(super) fn file(checked: &Checked, notation: Notation) -> String {
    let Checked { source, diagnostics, procedures } = checked;
    let mut lines = vec![format!("{}{BOLD}{}{BOLD:#}", source.render(diagnostics), source.name)];

    let signature = |row: &Row| format!("{}({})", row.name, row.inputs.join(", "));
    let widths = procedures.iter().map(|row| signature(row).chars().count());
    let width = widths.filter(|&width| width <= MAX_ALIGNMENT).max().unwrap_or(0);
    for row in procedures {
        let headline = wording::headline(&source.analysis, &row.verdict, notation);
        let result = match &row.verdict {
            Verdict::Bounded(bound) => {
                let green = AnsiColor::Green.on_default();
                format!("{green}{headline}{green:#}  {DIM}{}{DIM:#}", bound.complexity())
            }
            _ => headline,
        };
        lines.push(format!("  {:width$}  {result}", signature(row)));
        let value = row.value.as_ref().map(|value| match value {
            Ok(value) => format!("at these inputs: {}", wording::number(value)),
            Err(missing) => format!("at these inputs: {missing}"),
        });
        let notes = value.into_iter().chain(wording::externals(&row.external));
        lines.extend(notes.map(|note| format!("  {:width$}  {note}", "")));
    }
    if procedures.is_empty() {
        lines.push(format!("  {DIM}no procedures{DIM:#}"));
    }
    lines.join("\n") + "\n"
}

pub(super) fn total(files: usize, rows: &[Row]) -> String {
    let bounded = rows.iter().filter(|row| matches!(row.verdict, Verdict::Bounded(_))).count();
    format!("Procedures with a bound: {bounded} of {}, in {files} files", rows.len())
}
