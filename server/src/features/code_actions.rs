//! Fixes for misspelt names, and the action that writes the current bound as a budget.

use tickbound_analysis::{Notation, Procedure, Verdict};
use tickbound_syntax::TextRange;

use super::diagnostics::{self, Diagnostic};
use super::{Analysis, Edit, line_comment};
use crate::text::Lines;

pub(crate) struct Action {
    pub title: String,
    pub edit: Edit,
    pub fixes: Option<Diagnostic>,
}

/// The actions for the lines that a selection touches.
pub(crate) fn at(
    analysis: &Analysis,
    lines: &Lines,
    selection: TextRange,
    notation: Notation,
) -> Vec<Action> {
    let selected = lines.whole_lines(selection);
    let is_selected = |range: TextRange| range.intersect(selected).is_some();
    let found = diagnostics::of_source(analysis).into_iter().filter(|it| is_selected(it.range));
    let fixes = found.filter_map(|diagnostic| {
        let fix = diagnostic.fix.clone()?;
        let edit = Edit { range: fix.range, text: fix.replacement };
        Some(Action { title: fix.title, edit, fixes: Some(diagnostic) })
    });
    let procedure = analysis.procedures().iter().find(|procedure| {
        is_selected(procedure.header_range(&analysis.db))
            || procedure.budget_ranges(&analysis.db).into_iter().any(is_selected)
    });
    fixes.chain(procedure.and_then(|&it| budget(analysis, lines, it, notation))).collect()
}

fn budget(
    analysis: &Analysis,
    lines: &Lines,
    procedure: Procedure<'_>,
    notation: Notation,
) -> Option<Action> {
    let verdict = analysis.verdict(procedure);
    let Verdict::Bounded(bound) = &*verdict else { return None };
    // A budget cannot speak of a hidden global, whose name in the bound is made up.
    if !bound.inputs().iter().all(|name| lines.text().contains(name)) {
        return None;
    }
    let directive = format!("tickbound: budget {}", bound.render(Notation::Plain));
    let opener = line_comment(analysis.dialect());

    // A budget at the top of the file holds for the other procedures too, and stays.
    let is_own = |range: &TextRange| {
        let mut others = analysis.procedures().iter().filter(|&&other| other != procedure);
        others.all(|other| !other.budget_ranges(&analysis.db).contains(range))
    };
    let failed = diagnostics::budgets(analysis, procedure, &verdict, notation);
    let fixes = failed.into_iter().find(|it| is_own(&it.range));
    let old = fixes.as_ref().map(|it| it.range);
    let Some(range) =
        old.or_else(|| procedure.budget_ranges(&analysis.db).into_iter().find(is_own))
    else {
        let start = procedure.range(&analysis.db).start();
        let line_break = if lines.starts_line(start) { "" } else { "\n" };
        let indent = lines.indent_at(start).trim_start_matches('\u{FEFF}');
        let text = format!("{line_break}{opener} {directive}\n{indent}");
        let edit = Edit { range: TextRange::empty(start), text };
        return Some(Action {
            title: "Write the current bound as a budget".to_owned(),
            edit,
            fixes,
        });
    };
    let old = &lines.text()[range];
    let text = match old {
        _ if old.starts_with("/*") => format!("/* {directive} */"),
        _ if old.starts_with(opener) => format!("{opener} {directive}"),
        // One line of a longer comment.
        _ => directive,
    };
    let title = "Set the budget to the current bound".to_owned();
    (text != old).then_some(Action { title, edit: Edit { range, text }, fixes })
}
