//! Bounds inside the text: after a procedure's header, a loop's header and a call.

use tickbound_analysis::{self as analysis, Formula, Notation, Procedure, Verdict};
use tickbound_syntax::{TextRange, TextSize};

use super::{Analysis, guarded, wording};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct HintKinds {
    pub procedures: bool,
    pub loops: bool,
    pub calls: bool,
}

#[derive(Clone)]
pub(crate) struct Hint {
    pub offset: TextSize,
    pub label: String,
    pub tooltip: String,
}

/// A procedure's hints within a range, in source order. Those outside it are not derived.
pub(crate) fn of(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    kinds: HintKinds,
    visible: TextRange,
    notation: Notation,
) -> Vec<Hint> {
    let db = &analysis.db;
    let verdict = analysis.verdict(procedure);
    if matches!(*verdict, Verdict::Error(_) | Verdict::Unsupported(_)) {
        return Vec::new();
    }
    let mut hints = Vec::new();
    let mut add = |offset, prefix, subject: &str, bound: &dyn Fn() -> Option<Formula>| {
        if visible.contains_inclusive(offset)
            && let Ok(Some(bound)) = guarded(bound)
        {
            let label = format!("{prefix}{}", wording::at_most(&bound, notation));
            let legend = wording::legend(&label).unwrap_or_default().replace('`', "");
            let tooltip = format!("The {} of {subject}. {legend}", wording::quantity(analysis));
            hints.push(Hint { offset, label, tooltip: tooltip.trim_end().to_owned() });
        }
    };

    let map = analysis::source_map(db, procedure);
    for site in map.loops.iter().filter(|_| kinds.loops) {
        let bound = || analysis::loop_bound(db, procedure, site.id);
        add(site.header.end(), "", "this loop alone, from its entry", &bound);
    }
    for site in map.calls.iter().filter(|_| kinds.calls) {
        add(site.range.end(), "", "this call", &|| analysis::call_bound(db, procedure, site.node));
    }
    if kinds.procedures {
        let (offset, prefix) = place(analysis, procedure);
        add(offset, prefix, "one call", &|| wording::bound_or_reason(&verdict).ok().cloned());
    }
    hints.sort_by_key(|hint| hint.offset);
    hints
}

/// What to show while the hints are being derived, or `None` if none of them would be visible.
pub(crate) fn pending(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    kinds: HintKinds,
    visible: TextRange,
) -> Option<Vec<Hint>> {
    procedure.range(&analysis.db).intersect(visible)?;
    let (offset, prefix) = place(analysis, procedure);
    let hint = Hint { offset, label: format!("{prefix}≤ …"), tooltip: "Analysing.".to_owned() };
    Some(
        (kinds.procedures && visible.contains_inclusive(offset))
            .then_some(hint)
            .into_iter()
            .collect(),
    )
}

/// Where a procedure's own hint stands, and what it starts with. Top-level statements have no header.
fn place(analysis: &Analysis, procedure: Procedure<'_>) -> (TextSize, &'static str) {
    match procedure.is_implicit(&analysis.db) {
        true => (procedure.range(&analysis.db).end(), "main "),
        false => (procedure.header_range(&analysis.db).end(), ""),
    }
}
