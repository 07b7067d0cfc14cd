//! The cursor that the grammar drives. It records events, from which the tree is built.

use std::cell::Cell;

use rowan::{TextLen, TextRange, TextSize};
use rustc_hash::FxHashSet;

use crate::SyntaxKind::{self, *};
use crate::grammar::{Rule, at_next_procedure};
use crate::kind::TokenSet;
use crate::lexer::{self, is_line_break};
use crate::tree::{self, Event, Parse, SyntaxError};
use crate::{Dialect, MAX_DEPTH};

/// Looks at the input without a step forward. Far more than the deepest nest needs to unwind.
const MAX_LOOKS: u32 = 10_000_000;

/// How many characters of a token an error quotes. A string may be of any length.
const MAX_QUOTED: usize = 24;
const TAB_WIDTH: u32 = 4;

pub(crate) fn run(text: &str, dialect: Dialect, rule: Rule) -> Parse {
    let tokens: Vec<_> = lexer::tokens(text, dialect).collect();
    let mut errors = Vec::new();
    if let Some(&(Comment, comment)) = tokens.last()
        && comment.strip_prefix("/*").is_some_and(|rest| !rest.ends_with("*/"))
    {
        let range = TextRange::at(text.text_len() - comment.text_len(), 2.into());
        errors.push(SyntaxError { range, message: "expected `*/` to close this comment".into() });
    }
    let mut parser = Parser {
        text,
        dialect,
        type_names: FxHashSet::default(),
        in_formula: false,
        input: significant(&tokens, dialect),
        position: 0,
        events: Vec::with_capacity(tokens.len() * 2),
        errors,
        quiet_until: 0,
        depth: 0,
        looks: Cell::new(0),
    };
    rule(&mut parser);
    tree::build(&tokens, parser.events, parser.errors)
}

#[derive(Clone, Copy)]
struct Token {
    kind: SyntaxKind,
    range: TextRange,
    /// The column, for the first token of a line.
    indent: Option<u32>,
    /// For a `(` that could open a list of parameters: how far ahead its `)` is.
    closer: Option<u32>,
}

/// Drops trivia, and marks the ends of `.imp`'s logical lines. The last token is `End`.
fn significant(tokens: &[(SyntaxKind, &str)], dialect: Dialect) -> Vec<Token> {
    let mut input: Vec<Token> = Vec::with_capacity(tokens.len());
    let (mut offset, mut indent, mut continued) = (TextSize::new(0), Some(0), false);
    for &(kind, text) in tokens.iter().chain(&[(End, "")]) {
        let range = TextRange::at(offset, text.text_len());
        offset = range.end();
        if kind == Whitespace {
            continued |= text == "\\";
            for c in text.chars() {
                indent = match c {
                    _ if is_line_break(c) => Some(0),
                    '\t' => indent.map(|column| column + TAB_WIDTH),
                    '\u{feff}' | '\u{200b}' => indent,
                    _ => indent.map(|column| column + 1),
                };
            }
        } else if !kind.is_trivia() {
            let ends_line = kind == End || indent.is_some() && (!continued || kind == DefKw);
            if let Some(last) = input.last().filter(|_| dialect == Dialect::Imp && ends_line) {
                let range = TextRange::empty(last.range.end());
                input.push(Token { kind: LineEnd, range, indent: None, closer: None });
            }
            input.push(Token { kind, range, indent: indent.take(), closer: None });
            continued = kind == Comma;
        }
    }
    pair_parentheses(&mut input);
    input
}

/// Lets a rule look past a list of parameters in one step, however long it is.
fn pair_parentheses(input: &mut [Token]) {
    let mut open = Vec::new();
    for index in 0..input.len() {
        match input[index].kind {
            LParen => open.push(index),
            RParen => {
                if let Some(start) = open.pop() {
                    input[start].closer = Some((index - start) as u32);
                }
            }
            LBrace | RBrace | Semicolon | Eq => open.clear(),
            _ => {}
        }
    }
}

pub(crate) struct Parser<'a> {
    pub dialect: Dialect,
    /// The names that the file's `typedef`s have declared so far.
    pub type_names: FxHashSet<&'a str>,
    /// Whether `^` is a power.
    pub in_formula: bool,
    text: &'a str,
    input: Vec<Token>,
    position: usize,
    events: Vec<Event>,
    errors: Vec<SyntaxError>,
    /// Errors before this position would only echo the last one.
    quiet_until: usize,
    depth: usize,
    looks: Cell<u32>,
}

/// A node that has been started.
#[must_use]
pub(crate) struct Marker(usize);

/// A node that has been finished.
#[derive(Clone, Copy)]
pub(crate) struct Finished(usize);

impl<'a> Parser<'a> {
    fn token(&self, ahead: usize) -> Token {
        self.looks.set(self.looks.get() + 1);
        assert!(self.looks.get() < MAX_LOOKS, "the parser is stuck");
        self.input[(self.position + ahead).min(self.input.len() - 1)]
    }

    pub(crate) fn nth(&self, ahead: usize) -> SyntaxKind {
        self.token(ahead).kind
    }

    pub(crate) fn nth_text(&self, ahead: usize) -> &'a str {
        &self.text[self.token(ahead).range]
    }

    /// The column of a token that is the first on its line.
    pub(crate) fn nth_indent(&self, ahead: usize) -> Option<u32> {
        self.token(ahead).indent
    }

    /// How far ahead the `)` of a `(` is, unless a brace, a `;` or a `=` comes first.
    pub(crate) fn nth_closer(&self, ahead: usize) -> Option<usize> {
        Some(ahead + self.token(ahead).closer? as usize)
    }

    /// The tokens from this far ahead to the end, which count as one look.
    pub(crate) fn kinds_from(&self, ahead: usize) -> impl Iterator<Item = SyntaxKind> {
        self.input.iter().skip(self.position + ahead).map(|token| token.kind)
    }

    pub(crate) fn current(&self) -> SyntaxKind {
        self.nth(0)
    }

    pub(crate) fn at(&self, kind: SyntaxKind) -> bool {
        self.current() == kind
    }

    pub(crate) fn follows(&self, kind: SyntaxKind) -> bool {
        self.input[..self.position].last().is_some_and(|previous| previous.kind == kind)
    }

    pub(crate) fn at_any(&self, kinds: TokenSet) -> bool {
        kinds.contains(self.current())
    }

    pub(crate) fn bump(&mut self) {
        self.bump_as(self.current());
    }

    pub(crate) fn bump_as(&mut self, kind: SyntaxKind) {
        match self.current() {
            End => return,
            LineEnd => {}
            _ => self.events.push(Event::Token(kind)),
        }
        self.position += 1;
        self.looks.set(0);
    }

    pub(crate) fn eat(&mut self, kind: SyntaxKind) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    /// Eats a token, or reports that `what` is missing.
    pub(crate) fn expect(&mut self, kind: SyntaxKind, what: &str) -> bool {
        let found = self.eat(kind);
        if !found {
            self.missing(what);
        }
        found
    }

    /// Reports that `what` should follow the previous token.
    pub(crate) fn missing(&mut self, what: &str) {
        if matches!(self.current(), Stray | CirclePlus) {
            return self.unexpected(what);
        }
        self.report_after_previous(format!("expected {what}"));
    }

    fn report_after_previous(&mut self, message: String) {
        let previous = self.position.checked_sub(1).map(|at| self.input[at].range.end());
        self.report(TextRange::empty(previous.unwrap_or_default()), message);
    }

    /// Reports that the current token is not `what`, and skips it.
    pub(crate) fn unexpected(&mut self, what: &str) {
        let found: String = self.nth_text(0).chars().take(MAX_QUOTED).collect();
        self.refuse(match (self.current(), self.dialect) {
            (CirclePlus, Dialect::Imp) => "write the choice `a ⊕p b` as `prob(1, 3):` with an \
                `else:`, or in a .tkb file as `{ a } [p] { b }`"
                .into(),
            (CirclePlus, _) => "write the choice `a ⊕p b` as `{ a } [p] { b }`".into(),
            _ => {
                format!("expected {what}, found `{}`", found.replace(char::is_control, "\u{fffd}"))
            }
        });
    }

    /// Reports the current token, and leaves it to be parsed.
    pub(crate) fn object(&mut self, message: &str) {
        self.report(self.token(0).range, message.into());
    }

    /// Reports the current token, and skips it.
    pub(crate) fn refuse(&mut self, message: String) {
        if self.at(CirclePlus) {
            self.quiet_until = 0;
        }
        self.report(self.token(0).range, message);
        self.leaf(Error);
        self.quiet_until = self.position + 1;
    }

    fn report(&mut self, range: TextRange, message: String) {
        if self.position >= self.quiet_until {
            self.errors.push(SyntaxError { range, message });
        }
        self.quiet_until = self.position + 1;
    }

    /// Lets the next error through: each item of a file must answer for its own.
    pub(crate) fn start_item(&mut self) {
        self.quiet_until = 0;
    }

    /// Skips tokens, as one error node, until `stop` holds.
    pub(crate) fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        if self.at(End) || stop(self) {
            return;
        }
        let node = self.start();
        while !self.at(End) && !stop(self) {
            self.bump();
        }
        self.finish(node, Error);
        self.quiet_until = self.position + 1;
    }

    /// Runs a rule that may recurse. Past the limit, gives up on the rest of the procedure.
    pub(crate) fn nested<T: Default>(&mut self, rule: impl FnOnce(&mut Self) -> T) -> T {
        if self.depth >= MAX_DEPTH {
            self.quiet_until = 0;
            self.report_after_previous(tree::too_deep());
            self.skip_until(at_next_procedure);
            return T::default();
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    pub(crate) fn start(&mut self) -> Marker {
        self.events.push(Event::Nothing);
        Marker(self.events.len() - 1)
    }

    /// Starts a node around one that is finished.
    pub(crate) fn wrap(&mut self, inner: Finished) -> Marker {
        let outer = self.start();
        if let Event::Open { parent, .. } = &mut self.events[inner.0] {
            *parent = Some(outer.0 as u32);
        }
        outer
    }

    /// A node with nothing in it is dropped, so every node starts and ends with a real token.
    pub(crate) fn finish(&mut self, node: Marker, kind: SyntaxKind) -> Finished {
        if node.0 + 1 == self.events.len() {
            self.events.pop();
        } else {
            self.events[node.0] = Event::Open { kind, parent: None };
            self.events.push(Event::Close);
        }
        Finished(node.0)
    }

    /// Makes a node of whatever `rule` takes.
    pub(crate) fn node(&mut self, kind: SyntaxKind, rule: impl FnOnce(&mut Self)) -> Finished {
        let node = self.start();
        rule(self);
        self.finish(node, kind)
    }

    /// Makes a node of the current token.
    pub(crate) fn leaf(&mut self, kind: SyntaxKind) -> Finished {
        self.node(kind, Self::bump)
    }
}
