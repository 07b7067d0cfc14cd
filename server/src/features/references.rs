//! The occurrences of one thing: for go to definition, references, highlights and rename.

use tickbound_analysis::{NameKind, Occurrence};
use tickbound_syntax::{TextRange, TextSize};

use super::Analysis;

/// The occurrences of what the name at an offset means, in source order.
pub(crate) fn at(analysis: &Analysis, offset: TextSize) -> impl Iterator<Item = &Occurrence> {
    let wanted = analysis.occurrence_at(offset).map(meaning);
    analysis.occurrences().iter().filter(move |it| Some(meaning(it)) == wanted)
}

pub(crate) fn definition(analysis: &Analysis, offset: TextSize) -> Option<TextRange> {
    let name = analysis.occurrence_at(offset)?;
    // A global that is not declared comes into being where it is first used.
    let first_use = || at(analysis, offset).find(|it| it.kind == NameKind::Global);
    name.definition.or_else(|| first_use().map(|it| it.range))
}

/// Equal for two occurrences just if they mean the same thing.
pub(super) fn meaning(name: &Occurrence) -> (&str, NameKind, Option<TextRange>) {
    (&name.name, name.kind, name.definition)
}
