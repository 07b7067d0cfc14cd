//! The tree, and its assembly from the parser's events.

use std::mem;

use rowan::{GreenNode, GreenNodeBuilder, TextLen, TextRange, TextSize};

use crate::{MAX_DEPTH, SyntaxKind, ast};

/// Ties rowan's trees to [`SyntaxKind`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Language {}

impl rowan::Language for Language {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        SyntaxKind::ALL[usize::from(raw.0)]
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        kind.into()
    }
}

impl From<SyntaxKind> for rowan::SyntaxKind {
    fn from(kind: SyntaxKind) -> Self {
        Self(kind as u16)
    }
}

pub type SyntaxNode = rowan::SyntaxNode<Language>;
pub type SyntaxToken = rowan::SyntaxToken<Language>;

/// A tree with its errors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parse {
    green: GreenNode,
    errors: Vec<SyntaxError>,
}

/// The range is the token at fault, or is empty and follows the token after which something is
/// missing. Either way it ends inside the declaration or the procedure that has the error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntaxError {
    pub range: TextRange,
    pub message: String,
}

impl Parse {
    pub fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    pub fn file(&self) -> ast::File {
        ast::File(self.syntax())
    }

    /// In the order in which their ranges end.
    pub fn errors(&self) -> &[SyntaxError] {
        &self.errors
    }

    /// This file with another in place of its items from `first` through `last`. `None` stands
    /// for the start or the end of the text.
    pub(crate) fn spliced(
        &self,
        first: Option<&SyntaxNode>,
        last: Option<&SyntaxNode>,
        inner: &Self,
    ) -> Self {
        // These two are the same in the other file, and stay, so that they are still shared.
        let from = first.map_or(0, |it| it.index() + 1);
        let to = last.map_or(self.green.children().len(), SyntaxNode::index);
        let count = inner.green.children().len() - usize::from(last.is_some());
        let between = inner.green.children().take(count).skip(usize::from(first.is_some()));
        let green = self.green.splice_children(from..to, between.map(|it| it.to_owned()));

        let (start, end) =
            (first.map(|it| it.text_range().start()), last.map(|it| it.text_range().end()));
        let moved = |error: &SyntaxError, range| SyntaxError { range, ..error.clone() };
        let before =
            self.errors.iter().filter(|it| start.is_some_and(|start| it.range.end() <= start));
        let inside = inner.errors.iter().map(|it| moved(it, it.range + start.unwrap_or_default()));
        let after = self.errors.iter().filter(|it| end.is_some_and(|end| it.range.end() > end));
        let after = after.map(|it| moved(it, it.range + green.text_len() - self.green.text_len()));
        let errors = before.cloned().chain(inside).chain(after).collect();
        Self { green, errors }
    }

    pub(crate) fn refused(message: String) -> Self {
        let errors = vec![SyntaxError { range: TextRange::default(), message }];
        Self { green: GreenNode::new(SyntaxKind::File.into(), []), errors }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// `parent` is the later event that opens a node around this one.
    Open {
        kind: SyntaxKind,
        parent: Option<u32>,
    },
    Token(SyntaxKind),
    Close,
    /// A node that was abandoned, or is open already.
    Nothing,
}

pub(crate) fn too_deep() -> String {
    format!("the nesting is deeper than the limit of {MAX_DEPTH} levels")
}

/// Puts trivia back between the events' tokens, outside any node that starts or ends there.
pub(crate) fn build(
    tokens: &[(SyntaxKind, &str)],
    mut events: Vec<Event>,
    errors: Vec<SyntaxError>,
) -> Parse {
    let green = GreenNodeBuilder::new();
    let mut builder = Builder { tokens, green, errors, offset: 0.into(), depth: 0, refused: false };
    builder.green.start_node(SyntaxKind::File.into());
    let mut kinds = Vec::new();
    for index in 0..events.len() {
        match events[index] {
            Event::Open { .. } => {
                let mut next = Some(index as u32);
                while let Some(Event::Open { kind, parent }) =
                    next.map(|at| mem::replace(&mut events[at as usize], Event::Nothing))
                {
                    kinds.push(kind);
                    next = parent;
                }
                builder.trivia();
                kinds.drain(..).rev().for_each(|kind| builder.open(kind));
            }
            Event::Token(kind) => {
                builder.trivia();
                builder.token(kind);
            }
            Event::Close => builder.close(),
            Event::Nothing => {}
        }
    }
    builder.trivia();
    builder.green.finish_node();
    builder.errors.sort_by_key(|error| error.range.end());
    Parse { green: builder.green.finish(), errors: builder.errors }
}

struct Builder<'a> {
    tokens: &'a [(SyntaxKind, &'a str)],
    green: GreenNodeBuilder<'static>,
    errors: Vec<SyntaxError>,
    offset: TextSize,
    depth: usize,
    /// Whether the current item has been reported as too deep.
    refused: bool,
}

impl Builder<'_> {
    /// Nodes past the limit are left out, so that whatever walks or drops a tree may recurse.
    fn open(&mut self, kind: SyntaxKind) {
        self.depth += 1;
        if self.depth <= MAX_DEPTH {
            self.green.start_node(kind.into());
        }
    }

    fn close(&mut self) {
        if self.depth <= MAX_DEPTH {
            self.green.finish_node();
        }
        self.depth -= 1;
        self.refused &= self.depth > 0;
    }

    fn trivia(&mut self) {
        while let Some(&(kind, _)) = self.tokens.first().filter(|token| token.0.is_trivia()) {
            self.token(kind);
        }
    }

    fn token(&mut self, kind: SyntaxKind) {
        let Some((_, text)) = self.tokens.split_off_first() else { return };
        let range = TextRange::at(self.offset, text.text_len());
        if self.depth > MAX_DEPTH && !mem::replace(&mut self.refused, true) {
            self.errors.push(SyntaxError { range, message: too_deep() });
        }
        self.green.token(kind.into(), text);
        self.offset = range.end();
    }
}
