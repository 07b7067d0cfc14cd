//! Bounds inside the text: after a procedure's header, a loop's header and a call.

use tickbound_analysis::{self as analysis, Expectation, Notation, Procedure, Verdict};
use tickbound_syntax::{TextRange, TextSize};

use super::places::{Place, Places};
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

impl Hint {
    pub(crate) fn place(&self) -> Place {
        Place { offset: self.offset, width: self.label.chars().count() }
    }
}

/// What an editor asks for, and what it shows meanwhile.
pub(crate) struct View {
    pub kinds: HintKinds,
    /// Whether a lens shows each procedure's bound.
    pub has_lens: bool,
    pub notation: Notation,
    pub visible: TextRange,
    pub shown: Places,
}

/// A procedure's visible hints, in source order. The others are not derived.
pub(crate) fn of(analysis: &Analysis, procedure: Procedure<'_>, view: &View) -> Vec<Hint> {
    let (db, &View { kinds, notation, visible, .. }) = (&analysis.db, view);
    let verdict = analysis.verdict(procedure);
    if matches!(*verdict, Verdict::Error(_) | Verdict::Unsupported(_)) {
        let headline = wording::headline(analysis, procedure, notation).replace('`', "");
        return stand_ins(analysis, procedure, view, "≤ ?", &format!("Not analysed ({headline})."));
    }
    let own = analysis.expectation(procedure).map(|it| wording::at_most(it, notation));
    let mut hints = Vec::new();
    let mut add = |offset, subject: &str, bound: &dyn Fn() -> Option<Expectation>| {
        if visible.contains_inclusive(offset)
            && let Ok(Some(bound)) = guarded(bound)
        {
            hints.push(hint(analysis, offset, wording::at_most(&bound, notation), subject));
        }
    };

    let map = analysis::source_map(db, procedure);
    for site in map.loops.iter().filter(|_| kinds.loops) {
        let bound = || analysis::loop_expectation(db, procedure, site.id);
        add(site.header.end(), "this loop alone, from its entry", &bound);
    }
    for site in map.calls.iter().filter(|_| kinds.calls) {
        add(site.range.end(), "this call", &|| {
            analysis::call_expectation(db, procedure, site.node)
        });
    }
    hints.sort_by_key(|hint| hint.offset);
    let Some(own) = own else { return hints };

    // The procedure's formula is shown twice at most: by the lens or else after the header, and
    // where it arises.
    let mut repeats = 0;
    hints.retain(|hint| {
        repeats += usize::from(hint.label == own);
        hint.label != own || repeats == 1
    });
    let (offset, prefix) = own_place(analysis, procedure);
    if kinds.procedures && visible.contains_inclusive(offset) && !(view.has_lens && repeats > 0) {
        let index = hints.partition_point(|hint| hint.offset <= offset);
        hints.insert(index, hint(analysis, offset, format!("{prefix}{own}"), "one call"));
    }
    hints
}

fn hint(analysis: &Analysis, offset: TextSize, label: String, subject: &str) -> Hint {
    let legend = wording::legend(&label).unwrap_or_default().replace('`', "");
    let tooltip = format!("The {} of {subject}. {legend}", wording::quantity(analysis));
    Hint { offset, label, tooltip: tooltip.trim_end().to_owned() }
}

/// What to show while the hints are being derived, or `None` if none of them would be visible.
pub(crate) fn pending(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    view: &View,
) -> Option<Vec<Hint>> {
    procedure.range(&analysis.db).intersect(view.visible)?;
    let (label, tooltip) = ("≤ …", "Analysing.");
    let mut hints = stand_ins(analysis, procedure, view, label, tooltip);
    let (offset, prefix) = own_place(analysis, procedure);
    if hints.is_empty() && view.kinds.procedures && view.visible.contains_inclusive(offset) {
        hints.push(Hint { offset, label: format!("{prefix}{label}"), tooltip: tooltip.to_owned() });
    }
    Some(hints)
}

/// A label in the place of each hint that the procedure had, padded to that hint's width.
fn stand_ins(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    view: &View,
    label: &str,
    tooltip: &str,
) -> Vec<Hint> {
    let db = &analysis.db;
    let Some(range) = procedure.range(db).intersect(view.visible) else { return Vec::new() };
    let mut hints = Vec::new();
    for &Place { offset, width } in view.shown.within(range) {
        // A hint belongs to the character before it.
        let is_own = offset > procedure.range(db).start()
            && (!procedure.is_implicit(db)
                || analysis.procedure_at(offset - TextSize::new(1)) == Some(procedure));
        if is_own {
            hints.push(Hint { offset, label: format!("{label:width$}"), tooltip: tooltip.into() });
        }
    }
    hints
}

/// Where a procedure's own hint stands, and what it starts with. Top-level statements have no header.
fn own_place(analysis: &Analysis, procedure: Procedure<'_>) -> (TextSize, &'static str) {
    match procedure.is_implicit(&analysis.db) {
        true => (procedure.range(&analysis.db).end(), "main "),
        false => (procedure.header_range(&analysis.db).end(), ""),
    }
}
