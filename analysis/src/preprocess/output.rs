//! Writes tokens down, so that they read back as the same tokens.

use tickbound_syntax::SyntaxKind::Whitespace;
use tickbound_syntax::{MAX_FILE_SIZE, TextLen};

use super::Expansion;
use super::token::{self, Author, Origin, Token};

#[derive(Default)]
pub(super) struct Output {
    expansion: Expansion,
    last: Origin,
    /// Where the last token starts, if nothing but a `\` has come since.
    open: Option<usize>,
    is_after_splice: bool,
    has_split_token: bool,
}

impl Output {
    pub(super) fn write(&mut self, token: &Token) {
        let Expansion { text, origins, .. } = &mut self.expansion;
        if text.len() > MAX_FILE_SIZE {
            return;
        }
        let is_splice = token.kind == Whitespace && token.text.starts_with('\\');
        if let Some(start) = self.open.filter(|_| self.is_after_splice && !token.kind.is_trivia()) {
            let left = text[start..].split('\\').next().unwrap_or_default();
            let joined = token::of_line(&format!("{left}{}", token.text));
            self.has_split_token |= joined.first().is_some_and(|it| !it.is(left));
        }
        let is_next = [token.origin.author, self.last.author] == [Author::User; 2]
            && token.origin.range.start() == self.last.range.end();
        if !is_next && (token.is_spaced || may_join(text, &token.text)) {
            text.push(' ');
        }
        origins.add(text.text_len(), token.origin);
        self.open =
            if token.kind.is_trivia() { self.open.filter(|_| is_splice) } else { Some(text.len()) };
        (self.last, self.is_after_splice) = (token.origin, is_splice);
        *text += &token.text;
    }

    /// The last token stands for something that could not be expanded.
    pub(super) fn blame(&mut self, fault: String) {
        self.expansion.faults.push((self.expansion.text.text_len(), fault));
    }

    pub(super) fn fault(&self) -> Option<String> {
        if self.expansion.text.len() > MAX_FILE_SIZE {
            let limit = MAX_FILE_SIZE >> 20;
            return Some(format!("with its headers, the file is over the limit of {limit} MiB"));
        }
        self.has_split_token.then(|| "a `\\` splits a token of the file".into())
    }

    pub(super) fn finish(mut self) -> Expansion {
        let text = &mut self.expansion.text;
        text.truncate(text.floor_char_boundary(MAX_FILE_SIZE));
        self.expansion
    }
}

/// Whether the end of one text and the start of another may read as one token.
fn may_join(left: &str, right: &str) -> bool {
    let Some((last, first)) = left.chars().next_back().zip(right.chars().next()) else {
        return false;
    };
    let is_word = |it: char| it.is_alphanumeric() || "_.\"'".contains(it);
    let stands_alone = |it: char| it.is_whitespace() || "()[]{},;".contains(it);
    let is_exponent = matches!((last, first), ('e' | 'E', '+' | '-'));
    !stands_alone(last) && !stands_alone(first) && (is_word(last) == is_word(first) || is_exponent)
}
