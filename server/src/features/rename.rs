//! Renames a variable or a procedure, unless that would change what the program means.

use std::collections::HashMap;

use tickbound_analysis::{NameKind, Occurrence};
use tickbound_syntax::{SyntaxKind, TextRange, TextSize};

use super::{Analysis, Edit, builtins, diagnostics, references};

/// The name at an offset, if it can be renamed.
pub(crate) fn target(analysis: &Analysis, offset: TextSize) -> Option<TextRange> {
    analysis.occurrence_at(offset).filter(|it| it.kind != NameKind::Builtin).map(|it| it.range)
}

pub(crate) fn to(analysis: &Analysis, offset: TextSize, name: &str) -> Result<Vec<Edit>, String> {
    let old = target(analysis, offset).ok_or("there is nothing to rename here")?;
    let kinds = tickbound_syntax::tokens(name, analysis.dialect()).map(|(kind, _)| kind);
    if !kinds.eq([SyntaxKind::Ident]) {
        return Err(format!("`{name}` cannot be a name"));
    }
    if builtins::is_reserved(name) {
        return Err(format!("`{name}` is built in"));
    }
    let edit = |it: &Occurrence| Edit { range: it.range, text: name.to_owned() };
    let edits: Vec<_> = references::at(analysis, offset).map(edit).collect();

    // Names can clash in many ways. Reading the renamed program finds them all.
    let options = analysis.file.options(&analysis.db).clone();
    let renamed = Analysis::new(&applied(analysis.text(), &edits), analysis.dialect(), options);
    let problems = |analysis| diagnostics::of_source(analysis).len();
    if renamed.cost_model() != analysis.cost_model() {
        return Err(format!(
            "renaming `{}` to `{name}` would change what costs",
            &analysis.text()[old]
        ));
    }
    if bindings(&renamed) != bindings(analysis) || problems(&renamed) > problems(analysis) {
        return Err(format!("`{name}` is already in use"));
    }
    Ok(edits)
}

fn applied(text: &str, edits: &[Edit]) -> String {
    let (mut result, mut copied) = (String::new(), TextSize::default());
    for edit in edits {
        result.extend([&text[TextRange::new(copied, edit.range.start())], &edit.text]);
        copied = edit.range.end();
    }
    result + &text[copied.into()..]
}

/// For each occurrence, the number of the first one that means the same.
fn bindings(analysis: &Analysis) -> Vec<usize> {
    let mut first = HashMap::new();
    let all = analysis.occurrences().iter().enumerate();
    all.map(|(index, name)| *first.entry(references::meaning(name)).or_insert(index)).collect()
}
