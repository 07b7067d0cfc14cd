//! Fixes for misspelt names, and the actions that write a bound as a budget, and its conditions as an
//! `assume`.

use tickbound_analysis::{Notation, Procedure, Verdict};
use tickbound_syntax::TextRange;

use super::diagnostics::{self, Diagnostic};
use super::{Analysis, Edit, assumption, line_comment};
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
    let mut actions: Vec<_> = fixes.collect();
    // Only a procedure that the selection touches is analysed for this.
    for &procedure in analysis.procedures().iter().filter(|it| is_selected(it.range(&analysis.db)))
    {
        actions.extend(assume(analysis, procedure, selected, notation));
    }
    actions.extend(procedure.and_then(|&it| budget(analysis, lines, it, notation)));
    actions
}

/// Starts the procedure with the conditions of its bound, if the selection touches its header or
/// the warning.
fn assume(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    selected: TextRange,
    notation: Notation,
) -> Option<Action> {
    let proviso = analysis.expectation(procedure)?.proviso(notation)?;
    let fixes = diagnostics::needs_condition(analysis, procedure, notation);
    let mut places = fixes.iter().map(|it| it.range).chain([procedure.header_range(&analysis.db)]);
    if places.all(|range| range.intersect(selected).is_none()) {
        return None;
    }
    let edit = assumption::of(analysis, procedure)?.edit;
    Some(Action { title: format!("Assume {proviso}"), edit, fixes })
}

/// The procedure's bound as a directive, if the source can say it.
fn directive(analysis: &Analysis, lines: &Lines, procedure: Procedure<'_>) -> Option<String> {
    let verdict = analysis.verdict(procedure);
    // A budget takes the `assume`s as given, and no other condition.
    let shown = analysis.expectation(procedure).filter(|it| it.conditions().is_empty());
    let (formula, mut inputs) = match (shown, &*verdict) {
        (Some(shown), _) => (shown.upper(Notation::Plain), shown.inputs()),
        (None, Verdict::Bounded(bound)) => (bound.render(Notation::Plain), bound.inputs()),
        (None, _) => return None,
    };
    let lengths = analysis.lengths(procedure);
    inputs.retain(|input| lengths.iter().all(|(name, _)| name != input));
    // The source cannot speak of a hidden global, whose name in a bound is made up.
    let is_written = inputs.iter().all(|name| lines.text().contains(name));
    is_written.then(|| format!("tickbound: budget {formula}"))
}

/// Writes the bound as the procedure's budget, in place of one that it has.
fn budget(
    analysis: &Analysis,
    lines: &Lines,
    procedure: Procedure<'_>,
    notation: Notation,
) -> Option<Action> {
    let directive = directive(analysis, lines, procedure)?;
    let opener = line_comment(analysis.dialect());

    // A budget at the top of the file holds for the other procedures too, and stays.
    let is_own = |range: &TextRange| {
        let mut others = analysis.procedures().iter().filter(|&&other| other != procedure);
        others.all(|other| !other.budget_ranges(&analysis.db).contains(range))
    };
    let failed = diagnostics::budgets(analysis, procedure, &analysis.verdict(procedure), notation);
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
