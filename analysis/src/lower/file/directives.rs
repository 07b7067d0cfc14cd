//! Finds the comments that start with `tickbound:`.

use tickbound_syntax::{SyntaxKind, SyntaxToken, TextLen, TextRange, TextSize};

use crate::db::{CostModel, Db, MAX_DEGREE, SourceFile, parse};
use crate::lower::{Diagnostic, Severity, procedures};

const MARK: &str = "tickbound:";
const WORDS: [&str; 5] = ["cost", "worst-case", "degree", "hint", "budget"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::lower) enum Directive {
    Cost(CostModel),
    WorstCase,
    Degree(u32),
    /// Formulas are read with the procedure, where their names have a meaning.
    Hint {
        formulas: String,
        is_for_file: bool,
    },
    Budget(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::lower) struct DirectivePlace {
    pub comment: TextRange,
    /// Where the text after the directive's word starts.
    pub argument: TextSize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Found {
    pub directive: Directive,
    pub place: DirectivePlace,
    /// The top-level item that it stands in or above, or an empty range after the last. `None`
    /// where it is set apart at the top of the file.
    pub item: Option<TextRange>,
}

impl Directive {
    pub(super) fn is_per_procedure(&self) -> bool {
        !matches!(self, Self::Cost(_) | Self::WorstCase)
    }
}

pub(super) fn directives(db: &dyn Db, file: SourceFile) -> impl Iterator<Item = &Found> {
    scan(db, file).iter().flatten()
}

/// Directives that cannot be read, and those that belong to no procedure.
pub(in crate::lower) fn directive_warnings(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let places = procedures(db, file).iter().flat_map(|it| &it.place(db).directives);
    let owned: rustc_hash::FxHashSet<_> = places.map(|place| place.comment).collect();
    let warning = |found: &Result<Found, Diagnostic>| match found {
        Ok(Found { directive, place, .. }) => {
            let message = "this directive belongs to no procedure: put it above one, or inside";
            (directive.is_per_procedure() && !owned.contains(&place.comment))
                .then(|| Diagnostic::new(Severity::Warning, place.comment, message))
        }
        Err(warning) => Some(warning.clone()),
    };
    scan(db, file).iter().filter_map(warning).collect()
}

/// Searches the text, which is much quicker than a walk of the tree.
#[salsa::tracked(returns(deref))]
fn scan(db: &dyn Db, file: SourceFile) -> Vec<Result<Found, Diagnostic>> {
    let (text, root) = (file.text(db), parse(db, file).syntax());
    let mut marks = text[..root.text_range().len().into()].match_indices(MARK).peekable();
    if marks.peek().is_none() {
        return Vec::new();
    }
    let items: Vec<_> = root.children().map(|item| item.text_range()).collect();
    let top = items.first().map_or(text, |item| &text[..item.start().into()]);
    let top_end = last_blank_line(top);
    let found = marks.filter_map(|(start, _)| {
        let mark = TextRange::at(TextSize::new(start as u32), MARK.text_len());
        let token = root.covering_element(mark).into_token()?;
        let opener = text.get(token.text_range().start().into()..start)?;
        let is_opener = |c: char| matches!(c, '/' | '*' | '#') || c.is_whitespace();
        if token.kind() != SyntaxKind::Comment || !opener.chars().rev().all(is_opener) {
            return None;
        }
        let next = items.get(items.partition_point(|item| item.end() <= mark.start()));
        let item = (start >= top_end).then(|| next.copied().unwrap_or_default());
        Some(read(&token, mark.end(), item))
    });
    found.collect()
}

/// The offset of the last line with nothing on it, or 0.
fn last_blank_line(text: &str) -> usize {
    let text = text.replace("\r\n", " \n");
    let breaks: Vec<_> = text.match_indices(['\n', '\r']).map(|(at, _)| at).collect();
    let blank = breaks.windows(2).rfind(|pair| text[pair[0]..pair[1]].trim().is_empty());
    blank.map_or(0, |pair| pair[1])
}

fn read(
    token: &SyntaxToken,
    start: TextSize,
    item: Option<TextRange>,
) -> Result<Found, Diagnostic> {
    let comment = token.text_range();
    let text = &token.text()[(start - comment.start()).into()..];
    let offset_of = |rest: &str| comment.end() - rest.text_len();
    let closer = if token.text().starts_with("/*") { "*/" } else { "\n" };

    let text = text.trim_start();
    let length = text.find(|c: char| !c.is_alphanumeric() && c != '-').unwrap_or(text.len());
    let (word, rest) = (&text[..length], text[length..].trim_start());
    let argument = rest.trim_end_matches(closer).trim_end();
    let directive = match word {
        "cost" => argument.parse().map(Directive::Cost),
        "worst-case" if argument.is_empty() => Ok(Directive::WorstCase),
        "worst-case" => Err("`worst-case` takes nothing after it".into()),
        "degree" => (argument.parse().ok().filter(|it| (1..=MAX_DEGREE).contains(it)))
            .map(Directive::Degree)
            .ok_or_else(|| format!("a degree is a number from 1 to {MAX_DEGREE}")),
        "hint" => Ok(Directive::Hint { formulas: argument.into(), is_for_file: item.is_none() }),
        "budget" => Ok(Directive::Budget(argument.into())),
        _ => {
            let message = format!("expected a directive, one of `{}`", WORDS.join("`, `"));
            let range = TextRange::at(offset_of(text), word.text_len());
            let mut warning = Diagnostic::new(Severity::Warning, range, message);
            warning.suggest(word, WORDS.into_iter());
            return Err(warning);
        }
    };
    let place = DirectivePlace { comment, argument: offset_of(rest) };
    directive
        .map(|directive| Found { directive, place, item })
        .map_err(|message| Diagnostic::new(Severity::Warning, comment, message))
}
