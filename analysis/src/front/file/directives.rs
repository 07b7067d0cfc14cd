//! Finds the comments that start with `tickbound:`.

use tickbound_syntax::ast::{self, AstNode, Shape};
use tickbound_syntax::{Dialect, SyntaxKind, SyntaxNode, TextLen, TextRange, TextSize};

use crate::db::{CostModel, Db, MAX_DEGREE, SourceFile};
use crate::front::conventions::Conventions;
use crate::front::notes::{Diagnostic, Severity};
use crate::preprocess::{self, DIRECTIVE_MARK as MARK, parse};

const WORDS: [&str; 6] = ["cost", "worst-case", "degree", "hint", "budget", "at"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::front) enum Directive {
    Cost(CostModel),
    WorstCase,
    Degree(u32),
    /// Formulas are read with the procedure, where their names have a meaning.
    Hint {
        formulas: String,
        is_for_file: bool,
    },
    Budget(String),
    /// Such as `p99 5000`.
    PercentileBudget(String),
    At(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::front) struct DirectivePlace {
    /// The comment, or the directive's own part of a longer one.
    pub comment: TextRange,
    /// Where the text after the directive's word starts.
    pub argument: TextSize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::front) struct Found {
    pub directive: Directive,
    pub place: DirectivePlace,
    pub owner: Owner,
}

/// What a directive holds for, going by where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::front) enum Owner {
    File,
    /// The procedure that starts here.
    Procedure(TextSize),
    /// The `main` that top-level statements form.
    TopLevel,
    /// Nothing: the definition may give its parameters other names.
    Prototype,
}

impl Directive {
    pub(in crate::front) fn is_per_procedure(&self) -> bool {
        !matches!(self, Self::Cost(_) | Self::WorstCase)
    }
}

pub(in crate::front) fn directives(db: &dyn Db, file: SourceFile) -> impl Iterator<Item = &Found> {
    scan(db, file).iter().flatten()
}

/// Warnings on the directives that cannot be read.
pub(in crate::front) fn unreadable_directives(
    db: &dyn Db,
    file: SourceFile,
) -> impl Iterator<Item = &Diagnostic> {
    scan(db, file).iter().filter_map(|found| found.as_ref().err())
}

/// Searches the text, which is much quicker than a walk of the tree.
#[salsa::tracked(returns(deref))]
fn scan(db: &dyn Db, file: SourceFile) -> Vec<Result<Found, Diagnostic>> {
    let (text, root) = (preprocess::text(db, file), parse(db, file).syntax());
    let mut marks = text[..root.text_range().len().into()].match_indices(MARK).peekable();
    if marks.peek().is_none() {
        return Vec::new();
    }
    let origins = preprocess::origins(db, file);
    let is_own = |item: &SyntaxNode| !origins.is_from_header(item.text_range().start());
    let items: Vec<_> = root.children().filter(is_own).collect();
    let breaks: Vec<_> = text.match_indices(is_line_break).map(|(at, _)| at).collect();
    let first = items.first().map(|item| origins.locate(item.text_range()).start());
    let top_end = last_blank_line(first.map_or(file.text(db), |it| &file.text(db)[..it.into()]));
    let found = marks.filter_map(|(start, _)| {
        let mark = TextRange::at(TextSize::new(start as u32), MARK.text_len());
        let token = root.covering_element(mark).into_token();
        let comment = token.filter(|it| it.kind() == SyntaxKind::Comment)?.text_range();
        let extent = extent(text, comment, mark)?;
        let is_set_apart = usize::from(origins.locate(comment).end()) <= top_end;
        let owner = if is_set_apart {
            Owner::File
        } else {
            owner(text, &breaks, &items, comment, file.dialect(db))
        };
        Some(read(text, extent, mark.end(), owner))
    });
    found.collect()
}

fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

/// The text of the directive that has this mark, if the mark starts a line of its comment.
fn extent(text: &str, comment: TextRange, mark: TextRange) -> Option<TextRange> {
    let is_margin =
        |c: char| matches!(c, '/' | '*' | '#' | '!') || c.is_whitespace() && !is_line_break(c);
    let before = text[TextRange::new(comment.start(), mark.start())].trim_end_matches(is_margin);
    let after = &text[TextRange::new(mark.end(), comment.end())];
    if before.is_empty() && !after.contains(MARK) {
        return Some(comment);
    }
    (before.is_empty() || before.ends_with(is_line_break)).then(|| {
        let line = after.split(is_line_break).next().unwrap_or_default();
        TextRange::new(mark.start(), mark.end() + line.trim_end_matches("*/").trim_end().text_len())
    })
}

/// A comment belongs to the item that it stands in or trails, or else to the next. `breaks` has the
/// offsets of the line breaks.
fn owner(
    text: &str,
    breaks: &[usize],
    items: &[SyntaxNode],
    comment: TextRange,
    dialect: Dialect,
) -> Owner {
    let index = items.partition_point(|item| item.text_range().end() <= comment.start());
    let line = |at: TextSize| breaks.partition_point(|&it| it < at.into());
    // Indentation may keep a comment after the last statement inside its procedure.
    let is_indented = Conventions::of(dialect).indents_blocks
        && text[..comment.start().into()].ends_with([' ', '\t']);
    let next = items.get(index);
    let trailed = items[..index].last().filter(|previous| {
        next.is_none_or(|next| line(next.text_range().start()) > line(comment.end()))
            && (line(previous.text_range().end()) == line(comment.start())
                || is_indented && previous.kind() == SyntaxKind::Procedure)
    });
    match trailed.or(next) {
        Some(item) if item.kind() == SyntaxKind::Procedure => {
            Owner::Procedure(item.text_range().start())
        }
        Some(item) if is_prototype(item) => Owner::Prototype,
        _ => Owner::TopLevel,
    }
}

fn is_prototype(item: &SyntaxNode) -> bool {
    let declaration = ast::Declaration::cast(item.clone());
    declaration.is_some_and(|it| it.declarators().any(|it| it.shape() == Shape::Function))
}

/// The offset of the last line with nothing on it, or 0.
fn last_blank_line(text: &str) -> usize {
    let text = text.replace("\r\n", " \n");
    let breaks: Vec<_> = text.match_indices(is_line_break).map(|(at, _)| at).collect();
    let blank = breaks.windows(2).rfind(|pair| text[pair[0]..pair[1]].trim().is_empty());
    blank.map_or(0, |pair| pair[1])
}

fn read(
    text: &str,
    comment: TextRange,
    start: TextSize,
    owner: Owner,
) -> Result<Found, Diagnostic> {
    let offset_of = |rest: &str| comment.end() - rest.text_len();
    let closer = if text[comment].starts_with("/*") { "*/" } else { "\n" };

    let text = text[TextRange::new(start, comment.end())].trim_start();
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
        "hint" => {
            Ok(Directive::Hint { formulas: argument.into(), is_for_file: owner == Owner::File })
        }
        "budget" if is_percentile(argument) => Ok(Directive::PercentileBudget(argument.into())),
        "at" => Ok(Directive::At(argument.into())),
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
        .map(|directive| Found { directive, place, owner })
        .map_err(|message| Diagnostic::new(Severity::Warning, comment, message))
}

/// An input may have such a name too, but in no formula does a number follow it.
fn is_percentile(argument: &str) -> bool {
    argument.split_once(char::is_whitespace).is_some_and(|(word, rest)| {
        word.strip_prefix('p').is_some_and(|it| it.parse::<f64>().is_ok())
            && rest.trim_start().starts_with(|it: char| it.is_ascii_digit())
    })
}
