//! C's preprocessor, as far as it can be followed without running it.

use rustc_hash::{FxHashMap, FxHashSet};
use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{Dialect, PreprocessorLine};

use super::Reader;
use super::tokens::{addressed, lines, names, significant};

const CHANGES: &str = "is a macro whose meaning changes";
const NOT_CONSTANT: &str = "is a macro that is not a plain constant";

/// Every macro of a file, with the text after its name in each of its definitions.
#[derive(Default)]
pub(super) struct Macros(FxHashMap<String, Vec<String>>);

impl Macros {
    pub(super) fn new(text: &str) -> Self {
        let mut macros = Self::default();
        for line in lines(text).filter(|line| line.word == "define") {
            if let Some((_, name, body)) = subject(&line) {
                macros.0.entry(name.into()).or_default().push(body.into());
            }
        }
        macros
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// The bodies of the macros among the `words` of a text, of those among theirs, and so on.
    pub(super) fn reachable(&self, text: &str, words: fn(&str) -> Vec<&str>) -> Vec<&str> {
        let (mut bodies, mut seen, mut waiting) = (Vec::new(), FxHashSet::default(), words(text));
        while let Some(word) = waiting.pop() {
            if self.contains(word) && seen.insert(word) {
                bodies.extend(self.bodies_of(word).iter().map(String::as_str));
                waiting.extend(self.bodies_of(word).iter().flat_map(|body| words(body)));
            }
        }
        bodies
    }

    fn bodies_of(&self, name: &str) -> &[String] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub(super) fn bodies(&self) -> impl Iterator<Item = &str> {
        self.0.values().flatten().map(String::as_str)
    }
}

/// The word that a `#define` or an `#undef` is about, and the text after it.
fn subject(line: &PreprocessorLine) -> Option<(SyntaxKind, &str, &str)> {
    let rest = line.rest.trim_start();
    let (kind, name) = tickbound_syntax::tokens(rest, Dialect::C).next()?;
    Some((kind, name, &rest[name.len()..]))
}

/// Gives each macro its symbol, in the order of the text.
pub(super) struct Preprocessor<'a> {
    macros: &'a Macros,
    /// The number of `#if`s that are open.
    depth: usize,
    defined: FxHashSet<String>,
    /// Macros that may be waiting for a later one, each with its body.
    pending: Vec<(String, String)>,
}

impl<'a> Preprocessor<'a> {
    pub(super) fn new(macros: &'a Macros) -> Self {
        Self { macros, depth: 0, defined: FxHashSet::default(), pending: Vec::new() }
    }

    /// Follows the `#` lines of a top-level item.
    pub(super) fn read(&mut self, text: &str, reader: &mut Reader<'_>) {
        for (kind, token) in tickbound_syntax::tokens(text, Dialect::C) {
            if kind == SyntaxKind::Preprocessor {
                self.follow(&PreprocessorLine::new(token), reader);
            } else if kind == Ident && self.macros.contains(token) && !self.defined.contains(token)
            {
                reader.spoil(token, CHANGES);
            }
        }
    }

    fn follow(&mut self, line: &PreprocessorLine, reader: &mut Reader<'_>) {
        match (&*line.word, subject(line)) {
            ("define", Some((kind, name, body))) => self.define(kind, name, body, reader),
            ("undef", Some((_, name, _))) => reader.spoil(name, CHANGES),
            _ if line.opens() => self.depth += 1,
            _ if line.closes() => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
    }

    fn define(&mut self, kind: SyntaxKind, name: &str, body: &str, reader: &mut Reader<'_>) {
        self.defined.insert(name.into());
        if self.depth > 0 {
            reader.spoil(name, "is a macro that depends on an `#if`");
        } else if self.macros.bodies_of(name).len() != 1
            || reader.symbols().table.contains_key(name)
        {
            reader.spoil(name, CHANGES);
        } else if kind != Ident || body.starts_with('(') {
            reader.spoil(name, NOT_CONSTANT);
        } else if significant(body).all(|token| token.0 == TypeKw) && significant(body).count() > 0
        {
            let alias = tickbound_syntax::parse(&format!("typedef {body}\n{name};"), Dialect::C);
            let declarations = alias.syntax().children().filter_map(ast::Declaration::cast);
            declarations.for_each(|it| reader.collect(&it, false, false));
        } else if !self.try_constant(name, body, reader) {
            self.pending.push((name.into(), body.into()));
        }
    }

    /// Whether the text uses a macro whose meaning is not known yet.
    pub(super) fn is_unsettled(&self, text: &str, reader: &mut Reader<'_>) -> bool {
        let table = &reader.symbols().table;
        names(text).any(|name| self.macros.contains(name) && !table.contains_key(name))
    }

    fn try_constant(&self, name: &str, body: &str, reader: &mut Reader<'_>) -> bool {
        !self.is_unsettled(body, reader)
            && addressed(body, |name| reader.symbol(name)).is_empty()
            && reader.collect_macro(name, body)
    }

    /// Settles the remaining macros.
    pub(super) fn finish(self, reader: &mut Reader<'_>) {
        for (name, body) in self.pending.iter().rev() {
            if !self.try_constant(name, body, reader) {
                reader.spoil(name, NOT_CONSTANT);
            }
        }
    }
}
