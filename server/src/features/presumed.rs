//! Bounds on C in the sizes of its data: what those stand for, and what was assumed.

use tickbound_analysis::{
    self as analysis, Dialect, LoopId, Notation, Presumed, Procedure, Size, SizeKind,
};

use super::{Analysis, guarded};

/// `None` also where more is known: a bound without assumptions, or an infinite cost.
pub(crate) fn of(analysis: &Analysis, procedure: Procedure<'_>) -> Option<Presumed> {
    if analysis.dialect() != Dialect::C || analysis.expectation(procedure).is_some() {
        return None;
    }
    let found = guarded(|| analysis::presumed(&analysis.db, procedure)).ok()??;
    analysis.infinity(procedure).is_none_or(|it| !it.requirements().is_empty()).then_some(found)
}

pub(super) fn of_loop(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    id: LoopId,
) -> Option<Presumed> {
    guarded(|| analysis::presumed_loop(&analysis.db, procedure, id)).ok()?
}

/// What a size stands for, such as `v->len`, or `n after line 4`.
pub(crate) fn meaning(analysis: &Analysis, size: &Size) -> String {
    let subject = &size.subject;
    match (size.kind, size.place) {
        (SizeKind::AtEntry, _) => subject.clone(),
        (SizeKind::Greatest, _) => format!("any number that {subject} is never above"),
        (SizeKind::Least, _) => format!("any number that {subject} is never below"),
        (SizeKind::Cost, _) => format!("any bound on the expected cost of a call of {subject}"),
        (_, Some(place)) => {
            format!("{subject} as it is read at line {}", analysis.line_number(place.start()))
        }
        (_, None) => format!("{subject} as it is read"),
    }
}

/// A clause for each size that its spelling does not explain, and one for each assumption.
pub(crate) fn notes(analysis: &Analysis, presumed: &Presumed, notation: Notation) -> Vec<String> {
    let names = presumed.expectation.inputs();
    let explained =
        presumed.sizes.iter().filter(|it| names.contains(&it.spelling)).filter_map(|size| {
            let name = if notation == Notation::Plain { &size.name } else { &size.spelling };
            Some(meaning(analysis, size))
                .filter(|it| it != name)
                .map(|it| format!("`{name}` is {it}"))
        });
    explained.chain(presumed.assuming.iter().map(|it| format!("assuming: {it}"))).collect()
}
