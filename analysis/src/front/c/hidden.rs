//! What the macros and attributes of a C file may hide: definitions, addresses and initial values.

use rustc_hash::FxHashSet;
use tickbound_syntax::SyntaxKind::{self, *};

use super::Reader;
use super::library::{changes_no_global, is_known, standard_type};
use super::macros::Macros;
use super::symbols::{Symbol, Symbols};
use super::tokens::{addressed, called, lines, names, outermost, significant};
use super::types::CType;

const BY_MACRO: &str = "may be defined by a macro";

pub(super) struct Hidden<'a> {
    text: &'a str,
    macros: &'a Macros,
    /// Whether any macro has a `##`.
    pastes: bool,
    /// Whether any macro is given arguments at the top level.
    declares: bool,
    /// Whether anything gets a second name.
    renames: bool,
}

impl<'a> Hidden<'a> {
    pub(super) fn new(text: &'a str, macros: &'a Macros) -> Self {
        let pastes = macros.bodies().any(|body| body.contains("##") || body.contains("%:%:"));
        Self { text, macros, pastes, declares: false, renames: renames(text, macros) }
    }

    /// Why the parser may have paired the wrong braces.
    pub(super) fn fault(&self) -> Option<&'static str> {
        let count = |body, brace| significant(body).filter(|token| token.0 == brace).count();
        let is_unpaired = |body| count(body, LBrace) != count(body, RBrace);
        let fault = "a macro of the file has a brace without its pair";
        self.macros.bodies().any(is_unpaired).then_some(fault)
    }

    /// A macro at the top level may define whatever it is given.
    pub(super) fn spoil_arguments(&mut self, item: &str, reader: &mut Reader<'_>) {
        let head = significant(item).take_while(|token| !matches!(token.0, Eq | LBrace));
        let (mut depth, mut is_after_macro) = (0, false);
        for (kind, word) in head {
            let symbol = reader.symbols().table.get(word);
            let is_fixed =
                matches!(symbol, Some(Symbol::Constant(_) | Symbol::Macro(_) | Symbol::Type(_)));
            match kind {
                LParen if depth > 0 || is_after_macro => depth += 1,
                RParen if depth > 0 => depth -= 1,
                Ident if depth > 0 && !is_fixed => reader.spoil(word, BY_MACRO),
                _ => {}
            }
            self.declares |= depth > 0;
            is_after_macro = self.macros.contains(word) && !is_fixed;
        }
    }

    /// The bodies of the macros that are expanded outside any braces.
    fn top_level_bodies(&self) -> Vec<&'a str> {
        self.macros.reachable(self.text, |text| outermost(text).map(|token| token.1).collect())
    }

    /// A declaration of a macro's name declares the name that the macro stands for.
    pub(super) fn spoil_declared(&self, name: &str, reader: &mut Reader<'_>) {
        if !self.macros.contains(name) {
            return;
        }
        let bodies = self.macros.reachable(name, |text| lone_word(text).into_iter().collect());
        reader.spoil(name, "is declared, but is a macro");
        bodies.into_iter().filter_map(lone_word).for_each(|it| reader.spoil(it, BY_MACRO));
    }

    /// A function that a macro or an alias defines would pass for one without a body, and a type
    /// for the standard one of its name.
    pub(super) fn spoil_definitions(
        &self,
        has_body: impl Fn(&str) -> bool,
        reader: &mut Reader<'_>,
    ) {
        let bodies = self.top_level_bodies();
        let spelled: FxHashSet<_> = bodies.iter().flat_map(|it| outermost(it)).collect();
        for name in called(self.text).filter(|it| !has_body(it) && standard_type(it).is_none()) {
            let is_own = match reader.symbols().table.get(name) {
                Some(Symbol::Function(_)) => true,
                Some(_) => continue,
                None => !is_known(name) && !changes_no_global(name),
            };
            if spelled.contains(&(Ident, name)) || is_own && self.pastes && self.declares {
                reader.spoil(name, BY_MACRO);
            } else if is_own && self.renames {
                reader.spoil(name, "may be an alias");
            }
        }
        bodies.into_iter().flat_map(redefined_types).for_each(|it| reader.spoil(it, BY_MACRO));
    }

    /// Notes the globals whose initial value is in doubt.
    pub(super) fn doubt_values(&self, Symbols { table, doubtful, .. }: &mut Symbols) {
        doubtful.extend(self.macros.bodies().flat_map(names).map(Into::into));
        if self.pastes && self.declares || has_word(self.text, self.macros, "constructor") {
            doubtful.extend(table.keys().cloned());
        }
    }

    /// Stops tracking the globals whose address may be taken.
    pub(super) fn untrack_escaped(&self, Symbols { table, .. }: &mut Symbols) {
        let mut escaped = addressed(self.text, |name| table.get(name).cloned());
        let is_unreadable = |name: &str| matches!(table.get(name), Some(Symbol::Unreadable(_)));
        let mut expanded = arguments_of(self.text, is_unreadable);
        expanded.extend(self.macros.bodies().flat_map(significant));
        // `&SOME_MACRO` is as good as an `&` inside one.
        let takes_addresses = expanded.iter().any(|token| token.0 == Amp)
            || escaped.iter().any(|name| self.macros.contains(name));
        if takes_addresses {
            escaped.extend(expanded.iter().map(|token| token.1));
        }
        // The library sets `errno`.
        escaped.insert("errno");
        let all_escape = self.renames || takes_addresses && self.pastes;
        for (name, symbol) in table {
            if let Symbol::Variable { ty, .. } = *symbol
                && (all_escape || escaped.contains(&**name))
            {
                *symbol = Symbol::Untracked(CType::Int(ty));
            }
        }
    }
}

/// The standard types, such as `bool`, whose names a `typedef` in this text may take.
fn redefined_types(text: &str) -> impl Iterator<Item = &str> {
    let tokens = || significant(text).skip_while(|token| token.1 != "typedef");
    let next = tokens().skip(1).map(|token| token.0).chain([Semicolon]);
    let last = tokens().zip(next).filter(|(_, next)| *next == Semicolon);
    last.map(|((_, name), _)| name).filter(|name| standard_type(name).is_some())
}

fn lone_word(text: &str) -> Option<&str> {
    Some(text.trim()).filter(|word| names(word).eq([*word]))
}

/// Whether the text or a macro has this word, which GCC also takes between underscores.
fn has_word(text: &str, macros: &Macros, word: &str) -> bool {
    let texts = macros.bodies().chain([text]).filter(|text| text.contains(word));
    texts.flat_map(names).any(|name| name.trim_matches('_') == word)
}

/// Whether an attribute, a pragma or an assembler's label may give something a second name.
fn renames(text: &str, macros: &Macros) -> bool {
    let texts = || macros.bodies().chain([text]);
    let has_attribute = |word| {
        let mut calls = texts().filter(|text| text.contains(word)).flat_map(called);
        calls.any(|name| name.trim_matches('_') == word)
    };
    let has_pragma = || {
        let mut pragmas = lines(text).filter(|line| line.word == "pragma");
        pragmas.any(|line| matches!(names(&line.rest).next(), Some("weak" | "redefine_extname")))
    };
    let has_label = || {
        let names: FxHashSet<_> = names(text).collect();
        let mut strings = texts().flat_map(significant).filter(|token| token.0 == Text);
        strings.any(|token| names.contains(token.1.trim_matches('"')))
    };
    ["alias", "weakref", "ifunc"].into_iter().any(has_attribute)
        || text.contains("pragma") && has_pragma()
        || has_word(text, macros, "asm") && has_label()
}

/// The tokens from each use of a macro to the end of its statement.
fn arguments_of(text: &str, is_macro: impl Fn(&str) -> bool) -> Vec<(SyntaxKind, &str)> {
    let mut inside = false;
    let tokens = significant(text).filter(|&(kind, token)| {
        inside = kind != Semicolon && (inside || kind == Ident && is_macro(token));
        inside
    });
    tokens.collect()
}
