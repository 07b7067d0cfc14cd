//! The outline of a file: its procedures, globals and constants.

use tickbound_analysis::{Access, NameKind};
use tickbound_syntax::TextRange;

use super::Analysis;

pub(crate) struct Symbol {
    pub name: String,
    pub kind: NameKind,
    pub detail: Option<String>,
    pub range: TextRange,
    pub name_range: TextRange,
}

/// In source order.
pub(crate) fn of(analysis: &Analysis) -> Vec<Symbol> {
    let db = &analysis.db;
    let procedures = analysis.procedures().iter().map(|procedure| Symbol {
        name: procedure.name(db).to_owned(),
        kind: NameKind::Procedure,
        detail: Some(procedure.signature(db)),
        range: procedure.range(db),
        name_range: procedure.name_range(db),
    });
    let variables = analysis.occurrences().iter().filter(|name| {
        name.access == Access::Definition
            && name.scope.is_none()
            && name.kind != NameKind::Procedure
    });
    let variables = variables.map(|variable| Symbol {
        name: variable.name.to_string(),
        kind: variable.kind,
        detail: None,
        range: variable.range,
        name_range: variable.range,
    });
    let mut symbols: Vec<_> = procedures.chain(variables).collect();
    symbols.sort_by_key(|symbol| symbol.range.start());
    symbols
}
