//! The line above each procedure: its bound or why it has none, an offer to simulate it, and its
//! figures at given inputs.

use tickbound_analysis::{Notation, Percentile, Procedure};
use tickbound_syntax::TextRange;

use super::{Analysis, spread, wording};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LensKinds {
    pub bounds: bool,
    pub simulate: bool,
}

#[derive(Clone)]
pub(crate) struct Lens {
    /// Empty, since a lens must keep to one line.
    pub range: TextRange,
    pub title: String,
    pub procedure: String,
    pub action: LensAction,
}

#[derive(Clone)]
pub(crate) enum LensAction {
    ShowDerivation,
    Simulate {
        inputs: Vec<String>,
        /// The text of the procedure's `at` directive.
        example: Option<String>,
    },
}

/// A broken procedure keeps its first lens, so the lines below do not jump while the user types.
pub(crate) fn of(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    kinds: LensKinds,
    notation: Notation,
) -> Vec<Lens> {
    let mut lenses = Vec::new();
    if kinds.bounds {
        // A lens is not Markdown.
        let mut title = wording::headline(analysis, procedure, notation).replace('`', "");
        title.extend(wording::looseness(analysis, procedure).map(|it| format!("  {it}")));
        lenses.push(lens(analysis, procedure, title, LensAction::ShowDerivation));
    }
    if kinds.simulate && !analysis.has_defect(procedure) {
        let action = simulation(analysis, procedure);
        lenses.push(lens(analysis, procedure, "simulate".to_owned(), action));
    }
    // It comes last, since it arrives last.
    if kinds.bounds
        && let Some(figures) = spread::of(analysis, procedure, None).filter(|it| it.is_news)
    {
        let action = simulation(analysis, procedure);
        lenses.push(lens(analysis, procedure, figures.summary(&[Percentile::P99]), action));
    }
    lenses
}

fn simulation(analysis: &Analysis, procedure: Procedure<'_>) -> LensAction {
    let example = procedure.example(&analysis.db).map(|it| it.0.to_owned());
    LensAction::Simulate { inputs: analysis.inputs(procedure), example }
}

/// What to show while the bound is being derived.
pub(crate) fn pending(
    analysis: &Analysis,
    procedure: Procedure<'_>,
    kinds: LensKinds,
) -> Vec<Lens> {
    let waiting = || lens(analysis, procedure, "analysing…".to_owned(), LensAction::ShowDerivation);
    kinds.bounds.then(waiting).into_iter().collect()
}

fn lens(analysis: &Analysis, procedure: Procedure<'_>, title: String, action: LensAction) -> Lens {
    let range = TextRange::empty(procedure.header_range(&analysis.db).start());
    Lens { range, title, procedure: procedure.name(&analysis.db).to_owned(), action }
}
