//! Bounds inside the text: after a procedure's header, a loop's header and a call.

use tickbound_analysis::{
    self as analysis, Dialect, Expectation, LoopSite, Notation, Presumed, Procedure, Site,
};
use tickbound_syntax::{TextRange, TextSize};

use super::places::{Place, Places};
use super::{Analysis, guarded, presumed, wording};

/// What a tooltip says that a hint is the cost of.
const WHOLE: &str = "one call";
const LOOP: &str = "this loop alone, from its entry";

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
    let &View { kinds, notation, visible, .. } = view;
    let has_defect = analysis.has_defect(procedure);
    let presumed = presumed::of(analysis, procedure);
    let mut sized = sized_loops(analysis, procedure, view);
    let (offset, prefix) = own_place(analysis, procedure);
    let wants_own = kinds.procedures && visible.contains_inclusive(offset);
    if let Some(presumed) = presumed
        && wants_own
        && (!view.has_lens || sized.is_empty())
    {
        sized.push(sized_hint(analysis, offset, &presumed, notation, WHOLE));
    }
    if has_defect && sized.is_empty() {
        let headline = wording::headline(analysis, procedure, notation).replace('`', "");
        return stand_ins(analysis, procedure, view, "≤ ?", &format!("Not analysed ({headline})."));
    }
    let mut parts = parts(analysis, procedure, view);
    let own = analysis.expectation(procedure);

    // The procedure's formula is shown twice at most: by the lens or else after the header, and
    // where it arises.
    let (formula, mut repeats) = (own.map(|it| wording::at_most(it, notation)), 0);
    parts.retain(|part| {
        let is_repeat = Some(wording::at_most(&part.bound, notation)) == formula;
        repeats += usize::from(is_repeat);
        !is_repeat || repeats == 1
    });
    let mut hints: Vec<_> = parts.iter().map(|it| it.hint(analysis, procedure, notation)).collect();
    if let Some(own) = own
        && wants_own
        && !(view.has_lens && repeats > 0)
    {
        let exact = analysis.lower_bound(procedure).and_then(|it| it.exact(notation));
        let label = format!("{prefix}{}", wording::relation(own, exact, notation));
        hints.push(hint(analysis, offset, label, WHOLE));
    }
    hints.append(&mut sized);
    hints.sort_by_key(|hint| hint.offset);
    hints
}

/// The hints of the visible loops that have a bound only in sizes.
fn sized_loops(analysis: &Analysis, procedure: Procedure<'_>, view: &View) -> Vec<Hint> {
    if !view.kinds.loops || analysis.dialect() != Dialect::C {
        return Vec::new();
    }
    let (db, loops) = (&analysis.db, analysis::source_map(&analysis.db, procedure).loops);
    let visible = loops.iter().filter(|it| view.visible.contains_inclusive(it.header.end()));
    let unbounded = visible
        .filter(|it| guarded(|| analysis::loop_expectation(db, procedure, it.id)) == Ok(None));
    let hint = |it: &LoopSite| {
        let found = presumed::of_loop(analysis, procedure, it.id)?;
        Some(sized_hint(analysis, it.header.end(), &found, view.notation, LOOP))
    };
    unbounded.filter_map(hint).collect()
}

fn sized_hint(
    analysis: &Analysis,
    offset: TextSize,
    bound: &Presumed,
    notation: Notation,
    subject: &str,
) -> Hint {
    let mut hint = hint(analysis, offset, wording::presumed(bound, notation), subject);
    for note in presumed::notes(analysis, bound, notation) {
        hint.tooltip += &format!("\n{}", note.replace('`', ""));
    }
    hint
}

/// A loop or a call with a bound of its own.
struct Part {
    offset: TextSize,
    site: Site,
    bound: Expectation,
}

/// The visible ones, in source order.
fn parts(analysis: &Analysis, procedure: Procedure<'_>, view: &View) -> Vec<Part> {
    let (db, mut parts) = (&analysis.db, Vec::new());
    let mut add = |offset, site, bound: &dyn Fn() -> Option<Expectation>| {
        if view.visible.contains_inclusive(offset)
            && let Ok(Some(bound)) = guarded(bound)
        {
            parts.push(Part { offset, site, bound });
        }
    };
    let map = analysis::source_map(db, procedure);
    for it in map.loops.iter().filter(|_| view.kinds.loops) {
        add(it.header.end(), Site::Loop(it.id), &|| {
            analysis::loop_expectation(db, procedure, it.id)
        });
    }
    for it in map.calls.iter().filter(|_| view.kinds.calls) {
        add(it.range.end(), Site::Call(it.node), &|| {
            analysis::call_expectation(db, procedure, it.node)
        });
    }
    parts.sort_by_key(|part| part.offset);
    parts
}

impl Part {
    fn hint(&self, analysis: &Analysis, procedure: Procedure<'_>, notation: Notation) -> Hint {
        let exact = analysis.is_exact(procedure, self.site).then(|| self.bound.upper(notation));
        let subject = match self.site {
            Site::Loop(_) => LOOP,
            Site::Call(_) | Site::Procedure => "this call",
        };
        hint(analysis, self.offset, wording::relation(&self.bound, exact, notation), subject)
    }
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
