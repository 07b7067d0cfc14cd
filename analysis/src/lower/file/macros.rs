//! C's preprocessor, as far as it can be followed without running it, and the searches of tokens
//! that stay safe where the parser is lost.

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{Dialect, split_preprocessor};

use super::Symbol;
use crate::lower::lowerer::Lowerer;
use crate::lower::types::Type;

const NOT_CONSTANT: &str = "is a macro that is not a plain constant";

fn significant(text: &str) -> impl Iterator<Item = (SyntaxKind, &str)> {
    tickbound_syntax::tokens(text, Dialect::C).filter(|token| !token.0.is_trivia())
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    let text = if text.contains('#') { text } else { "" };
    let tokens = tickbound_syntax::tokens(text, Dialect::C);
    tokens.filter(|token| token.0 == SyntaxKind::Preprocessor).map(|token| token.1)
}

#[derive(Default)]
pub(super) struct Preprocessor {
    /// The number of `#if`s that are open.
    depth: usize,
    /// Macros that may be waiting for a later one, each with its body.
    pending: Vec<(String, String)>,
    /// Every macro of the file, with the number of its definitions.
    macros: FxHashMap<String, usize>,
    /// Whether any macro has an `&`.
    takes_addresses: bool,
    /// The names in the bodies of macros.
    mentioned: FxHashSet<String>,
}

impl Preprocessor {
    pub(super) fn new(text: &str) -> Self {
        let mut macros = FxHashMap::default();
        for (_, rest) in lines(text).filter_map(split_preprocessor).filter(|it| it.0 == "define") {
            if let Some((_, name)) = significant(rest).next() {
                *macros.entry(name.into()).or_default() += 1;
            }
        }
        Self { macros, ..Self::default() }
    }

    pub(super) fn is_conditional(&self) -> bool {
        self.depth > 0
    }

    /// Follows the `#` lines of a top-level item.
    pub(super) fn read(&mut self, text: &str, lowerer: &mut Lowerer<'_>) {
        for line in lines(text) {
            match split_preprocessor(line) {
                Some(("define", rest)) => self.define(rest, lowerer),
                Some(("undef", rest)) => {
                    if let Some((_, name)) = significant(rest).next() {
                        lowerer.spoil(name, "is a macro whose meaning changes");
                    }
                }
                Some(("if" | "ifdef" | "ifndef", _)) if !is_closed(line) => self.depth += 1,
                Some(("endif", _)) => self.depth = self.depth.saturating_sub(1),
                _ => {}
            }
        }
    }

    fn define(&mut self, rest: &str, lowerer: &mut Lowerer<'_>) {
        let rest = rest.trim_start();
        let Some((kind, name)) = tickbound_syntax::tokens(rest, Dialect::C).next() else { return };
        let body = &rest[name.len()..];
        self.takes_addresses |= significant(body).any(|token| token.0 == Amp);
        self.mentioned.extend(significant(body).filter(|it| it.0 == Ident).map(|it| it.1.into()));
        if self.is_conditional() {
            lowerer.spoil(name, "is a macro that depends on an `#if`");
        } else if self.macros.get(name) != Some(&1) || lowerer.symbols().table.contains_key(name) {
            lowerer.spoil(name, "is a macro whose meaning changes");
        } else if kind != Ident || body.starts_with('(') {
            lowerer.spoil(name, NOT_CONSTANT);
        } else if significant(body).all(|token| token.0 == TypeKw) && significant(body).count() > 0
        {
            let alias = tickbound_syntax::parse(&format!("typedef {body}\n{name};"), Dialect::C);
            let declarations = alias.syntax().children().filter_map(ast::Declaration::cast);
            declarations.for_each(|it| lowerer.collect(&it, false, false));
        } else if !self.try_constant(name, body, lowerer) {
            self.pending.push((name.into(), body.into()));
        }
    }

    fn try_constant(&self, name: &str, body: &str, lowerer: &mut Lowerer<'_>) -> bool {
        let table = &lowerer.symbols().table;
        let is_unsettled = |word: &str| self.macros.contains_key(word) && !table.contains_key(word);
        !significant(body).any(|token| is_unsettled(token.1))
            && addressed(body).is_empty()
            && lowerer.collect_macro(name, body)
    }

    /// Settles the remaining macros, and stops tracking the globals whose address may be taken.
    pub(super) fn finish(self, text: &str, lowerer: &mut Lowerer<'_>) {
        for (name, body) in self.pending.iter().rev() {
            if !self.try_constant(name, body, lowerer) {
                lowerer.spoil(name, NOT_CONSTANT);
            }
        }
        let table = &mut lowerer.symbols().table;
        let mut escaped = addressed(text);
        // `&SOME_MACRO` is as good as an `&` inside one.
        let is_macro = |name: &str| self.macros.contains_key(name);
        if self.takes_addresses || escaped.iter().any(|name| is_macro(name)) {
            escaped.extend(self.mentioned.iter().map(String::as_str));
            let is_unreadable = |name: &str| matches!(table.get(name), Some(Symbol::Unreadable(_)));
            escaped.extend(arguments_of(text, is_unreadable));
        }
        // The library sets `errno`.
        for name in escaped.into_iter().chain(["errno"]) {
            if let Some(symbol) = table.get_mut(name)
                && let Symbol::Variable { ty, .. } = *symbol
            {
                *symbol = Symbol::Untracked(Type::Int(ty));
            }
        }
    }
}

/// Whether this is a whole `#if 0` section, with its `#endif`.
fn is_closed(section: &str) -> bool {
    let words = section.split(['\n', '\r']).filter_map(split_preprocessor).map(|line| line.0);
    let depth = |word: &str| i32::from(word.starts_with("if")) - i32::from(word == "endif");
    words.map(depth).sum::<i32>() == 0
}

/// The names after an `&` that may be the address operator.
pub(in crate::lower) fn addressed(text: &str) -> FxHashSet<&str> {
    let mut names = FxHashSet::default();
    let (mut previous, mut after_ampersand) = (Semicolon, false);
    for (kind, token) in significant(text) {
        if kind == Ident && after_ampersand {
            names.insert(token);
        }
        // After `)` it may follow a cast.
        after_ampersand = kind == Amp && !matches!(previous, Ident | Number | Character | RBracket)
            || kind == LParen && after_ampersand;
        previous = kind;
    }
    names
}

/// The names from each use of a macro to the end of its statement.
fn arguments_of(text: &str, is_macro: impl Fn(&str) -> bool) -> Vec<&str> {
    let mut inside = false;
    let names = significant(text).filter(|&(kind, token)| {
        inside = kind != Semicolon && (inside || kind == Ident && is_macro(token));
        inside && kind == Ident
    });
    names.map(|token| token.1).collect()
}

/// The names that stand before a `(`.
pub(super) fn called(text: &str) -> impl Iterator<Item = &str> {
    let pairs = significant(text).zip(significant(text).skip(1));
    pairs.filter(|(name, next)| name.0 == Ident && next.0 == LParen).map(|(name, _)| name.1)
}

/// Why this C text cannot be taken as it stands: it has an `#if`, or a word that is a macro.
pub(in crate::lower) fn unreadable_word(
    text: &str,
    symbol: impl Fn(&str) -> Option<Symbol>,
) -> Option<String> {
    let mut seen = FxHashSet::default();
    tickbound_syntax::tokens(text, Dialect::C).find_map(|(kind, token)| {
        if kind == SyntaxKind::Preprocessor {
            return match split_preprocessor(token)?.0 {
                "define" | "undef" | "pragma" | "line" | "warning" | "" => None,
                "if" if is_closed(token) => None,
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
