//! What can be typed at a place: names in scope, builtins and keywords, or the words of a directive.

use std::collections::HashSet;

use tickbound_analysis::{NameKind, Occurrence};
use tickbound_syntax::{Dialect, SyntaxKind, TextSize};

use super::{Analysis, builtins};

pub(crate) struct Completion {
    pub label: String,
    /// `None` for a keyword.
    pub kind: Option<NameKind>,
    pub detail: Option<String>,
    pub documentation: Option<&'static str>,
}

/// They start a type in `.tkb`, but are no keywords there.
const TYPE_WORDS: [&str; 3] = ["double", "float", "enum"];

const DIRECTIVE: &str = "tickbound:";
const DIRECTIVES: [(&str, &str); 6] = [
    ("at", "Inputs at which to show the mean and the percentiles, such as n=20, p=0.3."),
    ("budget", "An error unless the expected cost is proved to be at most this formula."),
    ("cost", "What costs in this file: ticks, loops, or a variable."),
    ("degree", "The highest degree to try."),
    ("hint", "More base functions, such as max(0, h - l). A hint cannot make a bound wrong."),
    ("worst-case", "Lets the adversary decide every coin and sample in this file."),
];

/// A colon asks only for the words of a directive.
pub(crate) fn at(analysis: &Analysis, offset: TextSize, after_colon: bool) -> Vec<Completion> {
    let tokens = tickbound_syntax::tokens(&analysis.text()[..offset.into()], analysis.dialect());
    let (mut last, mut end) = (None, TextSize::default());
    // A scope that is not closed yet ends with its last token, short of the cursor.
    let mut scope = offset;
    for (kind, text) in tokens {
        (last, end) = (Some((kind, text)), end + TextSize::of(text));
        if !kind.is_trivia() {
            scope = if kind == SyntaxKind::RBrace { offset } else { end };
        }
    }
    match last {
        Some((SyntaxKind::Comment, comment)) if !comment.ends_with("*/") => {
            in_comment(analysis, offset, comment.trim_start_matches(['/', '*', '#', ' ', '\t']))
        }
        Some((SyntaxKind::Number | SyntaxKind::Text, _)) => Vec::new(),
        _ if after_colon => Vec::new(),
        _ => in_code(analysis, scope, offset),
    }
}

fn in_code(analysis: &Analysis, scope: TextSize, offset: TextSize) -> Vec<Completion> {
    let mut offered = HashSet::new();
    let builtins =
        builtins::all(analysis.dialect()).filter(|it| offered.insert(it.name)).map(|builtin| {
            Completion {
                label: builtin.name.to_owned(),
                kind: Some(NameKind::Builtin),
                detail: Some(builtin.signature()),
                documentation: Some(builtin.meaning),
            }
        });
    let procedures = analysis.procedures().iter().filter(|it| !it.is_implicit(&analysis.db));
    let procedures = procedures.map(|procedure| Completion {
        label: procedure.name(&analysis.db).to_owned(),
        kind: Some(NameKind::Procedure),
        detail: Some(procedure.signature(&analysis.db)),
        documentation: None,
    });
    let mut keywords = tickbound_syntax::keywords(analysis.dialect());
    if analysis.dialect() == Dialect::Tkb {
        keywords.extend(TYPE_WORDS);
    }
    let keywords = keywords.into_iter().map(keyword);
    variables(analysis, scope, offset).chain(procedures).chain(builtins).chain(keywords).collect()
}

fn in_comment(analysis: &Analysis, offset: TextSize, typed: &str) -> Vec<Completion> {
    let Some(directive) = typed.strip_prefix(DIRECTIVE) else {
        let is_started = !typed.is_empty() && DIRECTIVE.starts_with(typed);
        return is_started.then(|| keyword(DIRECTIVE)).into_iter().collect();
    };
    // A directive speaks of the procedure that it stands in or above.
    let mut procedures = analysis.procedures().iter().map(|it| it.range(&analysis.db));
    let scope = procedures.find(|it| offset < it.end()).map_or(offset, |it| it.end());
    let with_variables = |words: &[&str]| {
        words.iter().copied().map(keyword).chain(variables(analysis, scope, offset)).collect()
    };
    match directive.trim_start().split_once(' ') {
        None => {
            Vec::from(DIRECTIVES.map(|(word, meaning)| Completion {
                documentation: Some(meaning),
                ..keyword(word)
            }))
        }
        Some(("cost", _)) => with_variables(&["ticks", "loops"]),
        Some(("hint" | "budget", _)) => with_variables(&["max", "min", "log2", "ln", "sqrt", "H"]),
        Some(_) => Vec::new(),
    }
}

/// The variables in scope at one offset, the innermost first. The word that is being typed, at the
/// other, counts as an undeclared global, and is left out.
fn variables(
    analysis: &Analysis,
    scope: TextSize,
    typing: TextSize,
) -> impl Iterator<Item = Completion> {
    let all = analysis.occurrences().iter().filter(move |it| !it.range.contains_inclusive(typing));
    let locals =
        all.clone().rev().filter(move |it| it.scope.is_some_and(|it| it.contains_inclusive(scope)));
    let is_global = |name: &&Occurrence| match name.kind {
        NameKind::Constant => name.definition == Some(name.range) && name.scope.is_none(),
        kind => kind == NameKind::Global,
    };
    let mut seen = HashSet::new();
    locals
        .chain(all.filter(is_global))
        .filter(move |it| seen.insert(&it.name))
        .map(|name| Completion { kind: Some(name.kind), ..keyword(&name.name) })
}

fn keyword(word: &str) -> Completion {
    Completion { label: word.to_owned(), kind: None, detail: None, documentation: None }
}
