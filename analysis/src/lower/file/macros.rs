//! C's preprocessor, as far as it can be followed without running it, and the searches of tokens
//! that stay safe where the parser is lost.

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{Dialect, split_preprocessor};

use super::{Symbol, Symbols};
use crate::lower::library::{builtin, changes_no_global};
use crate::lower::lowerer::Lowerer;
use crate::lower::types::Type;

const BY_MACRO: &str = "may be defined by a macro";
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
    /// Whether any macro has a `##`, and whether any with arguments is used at the top level.
    pastes: bool,
    declares: bool,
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
        self.pastes |= body.contains("##");
        self.takes_addresses |= significant(body).any(|token| token.0 == Amp);
        self.mentioned.extend(significant(body).filter(|it| it.0 == Ident).map(|it| it.1.into()));
        let kinds = significant(body).zip(significant(body).skip(1)).zip(significant(body).skip(2));
        for ((_, (_, defined)), _) in
            kinds.filter(|((a, b), c)| (a.0, b.0, c.0) == (TypeKw, Ident, LParen))
        {
            lowerer.spoil(defined, BY_MACRO);
        }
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

    /// Whether the text uses a macro whose meaning is not known yet.
    pub(super) fn is_unsettled(&self, text: &str, lowerer: &mut Lowerer<'_>) -> bool {
        let table = &lowerer.symbols().table;
        significant(text)
            .any(|(_, word)| self.macros.contains_key(word) && !table.contains_key(word))
    }

    /// A macro at the top level may define whatever it is given.
    pub(super) fn spoil_arguments(&mut self, item: &str, lowerer: &mut Lowerer<'_>) {
        let head = significant(item).take_while(|token| !matches!(token.0, Eq | LBrace));
        let (mut depth, mut is_after_macro) = (0, false);
        for (kind, word) in head {
            let symbol = lowerer.symbols().table.get(word);
            let is_fixed =
                matches!(symbol, Some(Symbol::Constant(_) | Symbol::Macro(_) | Symbol::Type(_)));
            match kind {
                LParen if depth > 0 || is_after_macro => depth += 1,
                RParen if depth > 0 => depth -= 1,
                Ident if depth > 0 && !is_fixed => lowerer.spoil(word, BY_MACRO),
                _ => {}
            }
            self.declares |= depth > 0;
            is_after_macro = self.macros.contains_key(word) && !is_fixed;
        }
    }

    fn try_constant(&self, name: &str, body: &str, lowerer: &mut Lowerer<'_>) -> bool {
        !self.is_unsettled(body, lowerer)
            && addressed(body).is_empty()
            && lowerer.collect_macro(name, body)
    }

    /// A function whose name a macro pastes together would pass for one without a body.
    pub(super) fn spoil_pasted(
        &self,
        text: &str,
        defined: &FxHashSet<String>,
        lowerer: &mut Lowerer<'_>,
    ) {
        if !(self.pastes && self.declares) {
            return;
        }
        for name in called(text).filter(|&name| !defined.contains(name)) {
            if builtin(name, Dialect::C).is_none()
                && !changes_no_global(name)
                && matches!(lowerer.symbols().table.get(name), None | Some(Symbol::Function(_)))
            {
                lowerer.spoil(name, BY_MACRO);
            }
        }
    }

    /// Settles the remaining macros, and stops tracking the globals whose address may be taken.
    pub(super) fn finish(self, text: &str, lowerer: &mut Lowerer<'_>) {
        for (name, body) in self.pending.iter().rev() {
            if !self.try_constant(name, body, lowerer) {
                lowerer.spoil(name, NOT_CONSTANT);
            }
        }
        let Symbols { table, doubtful, .. } = lowerer.symbols();
        let has_word = |word: &str| {
            text.contains(word) && significant(text).any(|it| it.1.trim_matches('_') == word)
        };
        doubtful.extend(self.mentioned.iter().map(|name| name.as_str().into()));
        if has_word("constructor") {
            doubtful.extend(table.keys().cloned());
        }
        let mut escaped = addressed(text);
        // These give a variable a second name, and spell the first as a string.
        if ["alias", "weakref", "asm"].into_iter().any(has_word) {
            escaped.extend(
                significant(text).filter(|it| it.0 == Text).map(|it| it.1.trim_matches('"')),
            );
        }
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
