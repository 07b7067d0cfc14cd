//! The tokens of a file and its headers, as its `#` lines select them.
//!
//! A branch of the user's file that is switched off, and that holds whole functions, is *dormant*:
//! it is read all the same, so that those get their bounds, and its macros end with it.

use std::cell::Cell;

use rustc_hash::FxHashSet;
use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::{Dialect, PreprocessorLine, TextLen, TextRange, TextSize};

use super::condition;
use super::expand::{Dry, Expander, Supply};
use super::macros::{Guard, Macros};
use super::standard::limit;
use super::token::{self, Author, Origin, Token};
use crate::db::{Include, Project};

const MAX_INCLUDE_DEPTH: usize = 200;
/// Each dormant branch is looked through once more for every one around it.
const MAX_DORMANT_DEPTH: usize = 16;
/// A header counts each time that it is read.
const MAX_INCLUDED_BYTES: usize = 64 << 20;

pub(super) struct Source<'a> {
    pub macros: Macros,
    pub aliases: Vec<[String; 2]>,
    pub fault: Option<String>,
    /// Why the item that is being read is not to be trusted.
    pub doubts: Vec<String>,
    /// The names in the user's items that are switched off, and are not dormant.
    pub skipped: FxHashSet<String>,
    /// Where the user's file has a budget that is not read, or includes one.
    pub unread_budgets: Vec<TextRange>,
    project: &'a Project,
    poll: &'a dyn Fn(),
    /// The user's file, and then the headers that are open.
    files: Vec<File<'a>>,
    branches: Vec<Branch>,
    /// The headers with `#pragma once` that have been read.
    finished: FxHashSet<usize>,
    seen: FxHashSet<usize>,
    included_bytes: usize,
    made: Cell<usize>,
    /// Whether a header of the system has been asked for, which may define `INT_MAX`.
    has_limits: bool,
    /// How many braces are open, and the last token that is no trivia.
    nesting: (usize, SyntaxKind),
    /// Whether an `#if` has just been passed in the middle of an item.
    is_after_branch: bool,
    dormant_count: u32,
}

struct File<'a> {
    tokens: std::vec::IntoIter<(SyntaxKind, &'a str)>,
    includes: &'a [Include],
    header: Option<usize>,
    /// In the user's file, the token that was read last. In a header, the user's `#include`.
    range: TextRange,
    /// How many branches were open before it.
    floor: usize,
}

struct Branch {
    guard: Guard,
    /// Whether this branch or an earlier one of its `#if` is taken, or else none can be.
    is_decided: bool,
    /// The number of the dormant branch that it lies in.
    dormant: Option<u32>,
    checkpoint: usize,
    /// Whether other definitions could change what it says.
    is_conditional: bool,
}

impl<'a> File<'a> {
    fn new(text: &'a str, includes: &'a [Include], range: TextRange, floor: usize) -> Self {
        let tokens = Vec::from_iter(tickbound_syntax::tokens(text, Dialect::C)).into_iter();
        Self { tokens, includes, header: None, range, floor }
    }

    /// Whether a line is the `#ifndef` of an include guard: the next one defines its name.
    fn is_guarded_by(&self, line: &PreprocessorLine) -> bool {
        let next =
            self.tokens.as_slice().iter().find(|it| it.0 == Preprocessor || !it.0.is_trivia());
        let next = next.filter(|it| it.0 == Preprocessor).map(|it| PreprocessorLine::new(it.1));
        let name = |line: &PreprocessorLine| line.rest.split_whitespace().next().map(str::to_owned);
        line.word == "ifndef"
            && next.is_some_and(|it| it.word == "define" && name(&it) == name(line))
    }

    /// Whether the branch that starts here holds whole items, with a function among them.
    fn holds_functions(&self) -> bool {
        let (mut branches, mut braces, mut last, mut has_body) = (0, 0, Semicolon, false);
        for &(kind, text) in self.tokens.as_slice() {
            if kind == Preprocessor {
                let line = PreprocessorLine::new(text);
                if branches == 0 && (line.switches() || line.closes()) {
                    break;
                }
                branches += i32::from(line.opens()) - i32::from(line.closes());
            } else if !kind.is_trivia() {
                has_body |= kind == LBrace && braces == 0 && matches!(last, RParen | Semicolon);
                braces += i32::from(kind == LBrace) - i32::from(kind == RBrace);
                if braces < 0 {
                    return false;
                }
                last = kind;
            }
        }
        has_body && braces == 0 && matches!(last, Semicolon | RBrace)
    }
}

impl<'a> Supply<'a> for Source<'a> {
    fn next(&mut self) -> Option<Token<'a>> {
        while self.fault.is_none() || self.files.len() <= 1 {
            let is_own = self.files.len() == 1;
            let file = self.files.last_mut()?;
            let Some((kind, text)) = file.tokens.next() else {
                let floor = self.files.pop()?.floor;
                self.branches.truncate(floor);
                continue;
            };
            if is_own {
                file.range = TextRange::at(file.range.end(), text.text_len());
            }
            let is_unread = kind == Preprocessor || kind == Comment && !is_own;
            let before = self.guard();
            if kind == Preprocessor {
                self.directive(&PreprocessorLine::new(text));
            }
            if is_unread && token::has_budget(text) && [before, self.guard()] != [Guard::Skipped; 2]
            {
                self.unread_budgets.push(self.files[0].range);
            }
            match kind {
                Preprocessor => {}
                _ if self.guard() == Guard::Skipped => {
                    let is_item = is_own && kind == Ident && self.is_between_items();
                    self.skipped.extend(is_item.then(|| text.to_owned()));
                }
                Comment if !is_own => return Some(self.token(Whitespace, " ")),
                _ => return Some(self.token(kind, text)),
            }
        }
        self.branches.truncate(self.files[1].floor);
        self.files.truncate(1);
        self.next()
    }

    fn macros(&self) -> &Macros {
        &self.macros
    }

    fn made(&self) -> &Cell<usize> {
        &self.made
    }

    fn refuse_budget(&mut self, range: TextRange) {
        self.unread_budgets.push(range);
    }
}

impl<'a> Source<'a> {
    pub(super) fn new(
        text: &'a str,
        prelude: &'a str,
        project: &'a Project,
        poll: &'a dyn Fn(),
    ) -> Self {
        let file =
            |text, includes| File::new(text, includes, TextRange::empty(TextSize::new(0)), 0);
        Self {
            files: vec![file(text, &project.includes), file(prelude, &project.includes)],
            project,
            poll,
            macros: Macros::default(),
            aliases: Vec::new(),
            fault: hidden_pragma(text),
            doubts: Vec::new(),
            skipped: FxHashSet::default(),
            unread_budgets: Vec::new(),
            seen: FxHashSet::default(),
            branches: Vec::new(),
            finished: FxHashSet::default(),
            included_bytes: 0,
            made: Cell::new(0),
            has_limits: false,
            nesting: (0, Semicolon),
            is_after_branch: false,
            dormant_count: 0,
        }
    }

    /// The macros without arguments that a comment names, each with what it stands for.
    pub(super) fn constants_in(&self, comment: &str) -> Vec<(String, String)> {
        let words = comment.split(|it: char| !it.is_alphanumeric() && it != '_');
        let constant = |word: &str| {
            let tokens = self.expanded(token::of_line(word))?;
            Some((word.to_owned(), Vec::from_iter(tokens.iter().map(|it| &*it.text)).join(" ")))
        };
        words.filter(|word| self.macros.get(word).is_some()).filter_map(constant).collect()
    }

    fn expanded(&self, tokens: Vec<Token<'a>>) -> Option<Vec<Token<'a>>> {
        Expander::all(tokens, Dry(&self.macros, &self.made)).ok()
    }

    fn guard(&self) -> Guard {
        self.branches.last().map_or(Guard::None, |it| it.guard)
    }

    fn dormant(&self) -> Option<u32> {
        self.branches.last()?.dormant
    }

    fn is_between_items(&self) -> bool {
        matches!(self.nesting, (0, Semicolon | RBrace))
    }

    fn token(&mut self, kind: SyntaxKind, text: &'a str) -> Token<'a> {
        let is_conditional =
            self.branches.last().is_some_and(|it| it.is_conditional) || self.is_after_branch;
        if !kind.is_trivia() {
            let opened = self.nesting.0 + usize::from(kind == LBrace);
            self.nesting = (opened.saturating_sub(usize::from(kind == RBrace)), kind);
            self.is_after_branch = false;
        }
        let author = if self.files.len() == 1 { Author::User } else { Author::Header };
        let range = self.files[0].range;
        Token::new(kind, text, Origin { range, author, is_conditional, dormant: self.dormant() })
    }

    fn directive(&mut self, line: &PreprocessorLine) {
        let is_open = self.files.last().is_some_and(|it| it.floor < self.branches.len());
        let (guard, rest) = (self.guard(), line.rest.trim());
        match &*line.word {
            _ if line.opens() => self.branch(line, guard == Guard::Skipped),
            _ if is_open && (line.switches() || line.closes()) => {
                let Some(ended) = self.branches.pop() else { return };
                if ended.dormant != self.dormant() {
                    self.macros.restore(ended.checkpoint);
                }
                if line.switches() {
                    self.branch(line, ended.is_decided);
                }
            }
            "define" | "undef" => self.macros.change(&line.rest, line.word == "define", guard),
            _ if guard == Guard::Skipped => {}
            word @ ("include" | "include_next" | "import") => self.include(rest, word == "import"),
            "pragma" => self.pragma(rest),
            _ => {}
        }
    }

    fn branch(&mut self, line: &PreprocessorLine, is_decided: bool) {
        let (outer, mut dormant) = (self.guard(), self.dormant());
        let is_taken = !is_decided && self.holds(line);
        let Some(file) = self.files.last() else { return };
        let is_header_guard =
            file.header.is_some() && file.floor == self.branches.len() && file.is_guarded_by(line);
        let may_be_dormant = self.files.len() == 1
            && outer != Guard::Skipped
            && self.is_between_items()
            && self.branches.len() < MAX_DORMANT_DEPTH;
        let guard = match is_taken {
            true if is_header_guard || outer == Guard::Dormant => outer,
            true => Guard::Taken,
            false if may_be_dormant && file.holds_functions() => {
                self.dormant_count += 1;
                dormant = Some(self.dormant_count);
                Guard::Dormant
            }
            false => Guard::Skipped,
        };
        self.is_after_branch |= !self.is_between_items();
        let (is_decided, checkpoint) = (is_decided || is_taken, self.macros.checkpoint());
        let is_conditional = is_taken && !is_header_guard
            || self.branches.last().is_some_and(|it| it.is_conditional && guard != Guard::Dormant);
        self.branches.push(Branch { guard, is_decided, dormant, checkpoint, is_conditional });
        for word in token::of_line(&line.rest).iter().filter(|it| it.is_word()) {
            self.macros.ask_about(&word.text);
        }
    }

    fn holds(&mut self, line: &PreprocessorLine) -> bool {
        let tokens = token::of_line(&line.rest);
        let is_defined = || tokens.first().is_some_and(|it| self.is_defined(&it.text));
        match &*line.word {
            "else" => true,
            "ifdef" | "elifdef" => is_defined(),
            "ifndef" | "elifndef" => !is_defined(),
            _ => {
                let tokens =
                    self.expanded(self.with_answers(&tokens)).map(|it| self.with_answers(&it));
                let holds = tokens.and_then(|it| condition::holds(&it, self.has_limits));
                if holds.is_none() && self.guard() != Guard::Dormant {
                    self.fault.get_or_insert(format!(
                        "`#{} {}` could not be read",
                        line.word,
                        line.rest.trim()
                    ));
                }
                holds == Some(true)
            }
        }
    }

    fn is_defined(&self, name: &str) -> bool {
        self.macros.get(name).is_some()
            || self.has_limits && name.contains('_') && limit(name).is_some()
    }

    /// The tokens with a number in place of each `defined` and `__has_include`.
    fn with_answers(&self, mut tokens: &[Token<'a>]) -> Vec<Token<'a>> {
        let mut result = Vec::new();
        while let Some((first, rest)) = tokens.split_first() {
            let end = || rest.iter().position(|it| it.kind == RParen).filter(|it| *it > 0);
            let (answer, length) = match (&*first.text, rest) {
                ("defined", [open, name, _, ..]) if open.kind == LParen => {
                    (Some(self.is_defined(&name.text)), 3)
                }
                ("defined", [name, ..]) => (Some(self.is_defined(&name.text)), 1),
                ("__has_include", _) if let Some(end) = end() => {
                    (Some(self.header(&token::spelling(&rest[1..end])).is_some()), end + 1)
                }
                _ => (None, 0),
            };
            let number = |holds| Token::new(Number, if holds { "1" } else { "0" }, first.origin);
            result.push(answer.map_or_else(|| first.clone(), number));
            tokens = &rest[length..];
        }
        result
    }

    fn header(&self, spelling: &str) -> Option<usize> {
        let found = self.files.last()?.includes.iter().find(|it| it.spelling == spelling)?;
        Some(found.header).filter(|it| *it < self.project.headers.len())
    }

    fn include(&mut self, rest: &str, is_once: bool) {
        let computed = || self.expanded(token::of_line(rest)).map(|it| token::spelling(&it));
        let found = self.header(rest).or_else(|| self.header(&computed()?));
        let is_dormant = self.guard() == Guard::Dormant;
        self.has_limits |= found.is_none();
        if self.nesting.0 > 0 && (found.is_none() || is_dormant) {
            self.doubts.push(format!("it includes {rest}, which is not read"));
        }
        let Some(index) = found.filter(|it| !self.finished.contains(it) && self.fault.is_none())
        else {
            return;
        };
        if is_dormant {
            let branches = self.branches.iter_mut().filter(|it| it.dormant.is_some());
            return branches.for_each(|it| it.is_conditional |= !self.seen.contains(&index));
        }
        self.seen.insert(index);
        self.finished.extend(is_once.then_some(index));
        (self.poll)();
        let header = &self.project.headers[index];
        self.included_bytes += header.text.len() + rest.len();
        if self.files.len() > MAX_INCLUDE_DEPTH {
            self.fault = Some(format!(
                "headers nest deeper than the limit of {MAX_INCLUDE_DEPTH}, so {rest} may include itself"
            ));
        } else if self.included_bytes > MAX_INCLUDED_BYTES {
            let limit = MAX_INCLUDED_BYTES >> 20;
            self.fault = Some(format!("the headers come to more than the limit of {limit} MiB"));
        } else {
            self.fault = hidden_pragma(&header.text);
            let file =
                File::new(&header.text, &header.includes, self.files[0].range, self.branches.len());
            self.files.push(File { header: Some(index), ..file });
        }
    }

    fn pragma(&mut self, rest: &str) {
        let tokens = token::of_line(rest);
        let words: Vec<_> = tokens.iter().filter(|it| it.is_word()).map(|it| &*it.text).collect();
        match words[..] {
            ["once"] => self.finished.extend(self.files.last().and_then(|it| it.header)),
            ["weak" | "redefine_extname", one, other] => {
                self.aliases.push([one.into(), other.into()])
            }
            ["push_macro" | "pop_macro"] => {
                self.fault = Some("the file saves and restores macros with a `#pragma`".into());
            }
            _ => {}
        }
    }
}

/// `_Pragma` is dropped, which will not do for those that change what a name means.
fn hidden_pragma(text: &str) -> Option<String> {
    let pragmas = text.split("_Pragma").skip(1).filter_map(|it| it.lines().next());
    let mut words = pragmas.flat_map(|it| it.split(|it: char| !it.is_alphanumeric() && it != '_'));
    let word = words.find(|it| matches!(*it, "push_macro" | "weak" | "redefine_extname"))?;
    Some(format!("the file has a `_Pragma` with `{word}`"))
}
