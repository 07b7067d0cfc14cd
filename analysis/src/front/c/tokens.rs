//! Searches of C's tokens, which stay safe where the parser is lost.

use rustc_hash::FxHashSet;
use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::{Dialect, PreprocessorLine};

use super::symbols::Symbol;

pub(super) fn significant(text: &str) -> impl Iterator<Item = (SyntaxKind, &str)> {
    tickbound_syntax::tokens(text, Dialect::C).filter(|token| !token.0.is_trivia())
}

pub(super) fn names(text: &str) -> impl Iterator<Item = &str> {
    significant(text).filter(|token| token.0 == Ident).map(|token| token.1)
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = PreprocessorLine> {
    let tokens = tickbound_syntax::tokens(text, Dialect::C);
    tokens.filter(|token| token.0 == Preprocessor).map(|token| PreprocessorLine::new(token.1))
}

/// The tokens outside any braces.
pub(super) fn outermost(text: &str) -> impl Iterator<Item = (SyntaxKind, &str)> {
    let mut depth = 0;
    significant(text).filter(move |&(kind, _)| {
        depth += i32::from(kind == LBrace) - i32::from(kind == RBrace);
        depth <= 0
    })
}

/// The names that stand before a `(`, in parentheses or not.
pub(super) fn called(text: &str) -> impl Iterator<Item = &str> {
    let (mut name, mut previous) = (None, End);
    significant(text).filter_map(move |(kind, token)| match kind {
        RParen if name.is_some_and(|(_, before)| before == LParen) => None,
        _ => {
            let before = std::mem::replace(&mut previous, kind);
            let last = std::mem::replace(&mut name, (kind == Ident).then_some((token, before)));
            last.filter(|_| kind == LParen).map(|(name, _)| name)
        }
    })
}

/// The tags of the enumerations that are defined, or given a type as in `enum E : long`.
pub(super) fn defined_enums(text: &str) -> impl Iterator<Item = &str> {
    let mut before = [(End, ""); 2];
    significant(text).filter_map(move |token| {
        let [keyword, tag] = before;
        before = [tag, token];
        matches!((keyword.0, tag.0, token.0), (EnumKw, Ident, LBrace | Colon)).then_some(tag.1)
    })
}

/// The names after an `&` that may be the address operator.
pub(super) fn addressed(text: &str, symbol: impl Fn(&str) -> Option<Symbol>) -> FxHashSet<&str> {
    // A macro may stand for a cast, and a `)` may end one.
    let is_operand = |(kind, token)| match kind {
        Ident => match symbol(token) {
            Some(Symbol::Macro(it)) => it.value.constant().is_some(),
            other => !matches!(other, Some(Symbol::Unreadable(_))),
        },
        _ => matches!(kind, Number | Character | RBracket),
    };
    let mut names = FxHashSet::default();
    let (mut previous, mut after_ampersand) = ((Semicolon, ";"), false);
    for (kind, token) in significant(text) {
        if kind == Ident && after_ampersand {
            names.insert(token);
        }
        after_ampersand = kind == Amp && !is_operand(previous)
            || matches!(kind, LParen | ModifierKw) && after_ampersand;
        previous = (kind, token);
    }
    names
}

/// Why this C text cannot be taken as it stands: it has an `#if`, or a word that is a macro.
pub(super) fn unreadable_word(
    text: &str,
    symbol: impl Fn(&str) -> Option<Symbol>,
) -> Option<String> {
    let mut seen = FxHashSet::default();
    tickbound_syntax::tokens(text, Dialect::C).find_map(|(kind, token)| {
        if kind == Preprocessor {
            return match &*PreprocessorLine::new(token).word {
                "define" | "undef" | "pragma" | "line" | "warning" | "" => None,
                word => Some(format!("it has an `#{word}` inside")),
            };
        }
        let is_new_word = (kind == Ident || kind.is_keyword()) && seen.insert(token);
        match is_new_word.then(|| symbol(token))?? {
            Symbol::Unreadable(reason) => Some(reason),
            _ => None,
        }
    })
}
