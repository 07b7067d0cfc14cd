//! The `#` lines of C.

use crate::Dialect;
use crate::SyntaxKind::{self, *};
use crate::lexer::{self, is_line_break, is_name_part, is_space, line_break, span, spliced};

/// A `#` line as the preprocessor sees it: on one line, and with a space for each comment.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct PreprocessorLine {
    /// Such as `define`. Empty where the line does nothing.
    pub word: String,
    pub rest: String,
}

impl PreprocessorLine {
    /// Reads a [`Preprocessor`] token. An `#if 0` that comes with its `#endif` does nothing.
    pub fn new(token: &str) -> Self {
        section(token).1
    }

    /// Whether it starts an `#if`.
    pub fn opens(&self) -> bool {
        matches!(&*self.word, "if" | "ifdef" | "ifndef")
    }

    /// Whether it ends one branch of an `#if` and starts the next.
    pub fn switches(&self) -> bool {
        matches!(&*self.word, "else" | "elif" | "elifdef" | "elifndef")
    }

    pub fn closes(&self) -> bool {
        self.word == "endif"
    }
}

pub(crate) fn after_hash(text: &str) -> Option<&str> {
    text.strip_prefix('#').or_else(|| text.strip_prefix("%:"))
}

/// The length of the `#` line that starts `text`, and what it says. With `#if 0` come the lines
/// that it switches off, through the `#endif` or up to the `#else`.
pub(crate) fn section(text: &str) -> (usize, PreprocessorLine) {
    let (mut end, first) = logical_line(text);
    if first.word != "if" || first.rest.trim() != "0" {
        return (end, first);
    }
    let mut depth = 0;
    while end < text.len() {
        let start = end + line_break(&text[end..]);
        let (length, line) = logical_line(&text[start..]);
        if depth == 0 && line.switches() {
            break;
        }
        end = start + length;
        depth += i32::from(line.opens()) - i32::from(line.closes());
        if depth < 0 {
            return (end, PreprocessorLine::default());
        }
    }
    (end, first)
}

/// The length of the first line, which splices and comments may prolong, and what it says.
fn logical_line(text: &str) -> (usize, PreprocessorLine) {
    let (mut end, mut joined) = (0, String::new());
    while let Some((kind, token)) = token_in_line(&text[end..]) {
        end += token.len();
        match kind {
            Comment => joined.push(' '),
            _ => joined.extend(spliced(token).map(|it| it.1)),
        }
    }
    let line = after_hash(joined.trim_start_matches(is_space)).unwrap_or_default();
    let line = line.trim_start_matches(is_space);
    let (word, rest) = line.split_at(span(line, is_name_part));
    (end, PreprocessorLine { word: word.into(), rest: rest.into() })
}

fn token_in_line(text: &str) -> Option<(SyntaxKind, &str)> {
    let (kind, length) = match text.chars().next().filter(|&c| !is_line_break(c))? {
        first if is_space(first) => (Whitespace, first.len_utf8()),
        first => lexer::token(text, first, Dialect::C),
    };
    Some((kind, &text[..length]))
}
