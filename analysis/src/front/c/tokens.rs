//! Searches of C's tokens, which stay safe where the parser is lost.

use rustc_hash::FxHashSet;
use tickbound_syntax::Dialect;
use tickbound_syntax::SyntaxKind::{self, *};

pub(super) fn significant(text: &str) -> impl Iterator<Item = (SyntaxKind, &str)> {
    tickbound_syntax::tokens(text, Dialect::C).filter(|token| !token.0.is_trivia())
}

pub(super) fn names(text: &str) -> impl Iterator<Item = &str> {
    significant(text).filter(|token| token.0 == Ident).map(|token| token.1)
}

/// How many more braces a text opens than it closes. C never sees those of `extern "C"`.
pub(super) fn open_braces(text: &str) -> isize {
    let (mut count, mut previous) = (0, End);
    for (kind, _) in significant(text) {
        count += isize::from(kind == LBrace && previous != Text) - isize::from(kind == RBrace);
        previous = kind;
    }
    count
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
pub(super) fn addressed(text: &str) -> FxHashSet<&str> {
    let (mut names, mut previous, mut after_ampersand) = (FxHashSet::default(), Semicolon, false);
    for (kind, token) in significant(text) {
        if kind == Ident && after_ampersand {
            names.insert(token);
        }
        // A `)` may end a cast.
        let is_after_operand = matches!(previous, Ident | Number | Character | RBracket);
        after_ampersand = kind == Amp && !is_after_operand
            || matches!(kind, LParen | ModifierKw) && after_ampersand;
        previous = kind;
    }
    names
}
