//! Tokens on their way through the preprocessor.

use std::borrow::Cow;

use tickbound_syntax::{Dialect, SyntaxKind, TextRange};

use super::DIRECTIVE_MARK;

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: SyntaxKind,
    pub text: Cow<'a, str>,
    /// Whether white space came before it, that is no token of its own.
    pub is_spaced: bool,
    /// Whether it names a macro that it came from, so that it is never replaced.
    pub is_spent: bool,
    pub origin: Origin,
}

/// Where a token comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Origin {
    /// In the user's file: the token itself, the use of a macro, or the `#include`.
    pub range: TextRange,
    pub author: Author,
    /// Whether it could be another under other definitions.
    pub is_conditional: bool,
    /// The number of the branch that it stands in, if that is switched off and read all the same.
    pub dormant: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Author {
    User,
    /// A macro that the user's file uses.
    Macro,
    #[default]
    Header,
}

impl<'a> Token<'a> {
    pub(super) fn new(kind: SyntaxKind, text: impl Into<Cow<'a, str>>, origin: Origin) -> Self {
        Self { kind, text: text.into(), is_spaced: false, is_spent: false, origin }
    }

    pub(super) fn is_word(&self) -> bool {
        self.kind == SyntaxKind::Ident || self.kind.is_keyword()
    }

    pub(super) fn is(&self, text: &str) -> bool {
        self.text == text
    }
}

/// The tokens of a part of a `#` line, where `##` is one.
pub(super) fn of_line(text: &str) -> Vec<Token<'static>> {
    // The word in front keeps a leading `#` from starting a directive.
    let text = format!("_ {text}");
    let (mut tokens, mut is_spaced) = (Vec::<Token>::new(), false);
    for (kind, token) in tickbound_syntax::tokens(&text, Dialect::C).skip(2) {
        let is_joined = !std::mem::replace(&mut is_spaced, kind.is_trivia());
        match tokens.last_mut() {
            _ if kind.is_trivia() => {}
            Some(last) if is_joined && last.is("#") && token == "#" => last.text = "##".into(),
            _ => {
                let token = Token::new(kind, token.to_owned(), Origin::default());
                tokens.push(Token { is_spaced: !is_joined, ..token });
            }
        }
    }
    tokens
}

/// The kind of a text that is one token.
pub(super) fn kind_of(text: &str) -> Option<SyntaxKind> {
    match &of_line(text)[..] {
        [only] if only.is(text) => Some(only.kind),
        _ => None,
    }
}

pub(super) fn spelling(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.is_spaced && !text.is_empty() {
            text.push(' ');
        }
        text += &token.text;
    }
    text
}

/// Whether a line of a comment in the text starts with the directive.
pub(super) fn has_budget(text: &str) -> bool {
    text.match_indices(DIRECTIVE_MARK).any(|(start, mark)| {
        let before = text[..start].trim_end_matches([' ', '\t', '!']);
        let mut words =
            text[start + mark.len()..].trim_start().split(|it: char| !it.is_alphabetic());
        before.ends_with(['/', '*', '\n', '\r']) && words.next() == Some("budget")
    })
}
