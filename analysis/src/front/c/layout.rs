//! How the braces and the `#if`s of a C file nest, going by its tokens alone.

use tickbound_syntax::SyntaxKind::*;
use tickbound_syntax::{Dialect, PreprocessorLine, TextLen, TextRange, TextSize, tokens};

#[derive(Default)]
pub(super) struct Layout {
    /// The outermost pairs of braces.
    braces: Vec<TextRange>,
    /// The branches of `#if`s.
    branches: Vec<TextRange>,
    /// Each offset at which the innermost branch changes, with its index from there on.
    changes: Vec<(TextSize, Option<usize>)>,
    /// Why the tree cannot be trusted to show where definitions start and end.
    pub fault: Option<&'static str>,
}

impl Layout {
    pub(super) fn new(text: &str) -> Self {
        let fault = (text.contains('\\') && has_split_token(text))
            .then_some("a `\\` splits a token of the file");
        let mut layout = Self { fault, ..Self::default() };
        let (mut braces, mut branches) = (Vec::new(), Vec::new());
        let (mut offset, mut previous) = (TextSize::new(0), End);
        for (kind, token) in tokens(text, Dialect::C) {
            match kind {
                // C never sees the braces of `extern "C"`.
                LBrace if previous != Text => braces.push(offset),
                RBrace => {
                    let start = braces.pop().filter(|_| braces.is_empty());
                    layout.braces.extend(start.map(|start| TextRange::new(start, offset)));
                }
                Preprocessor => {
                    let rest = TextRange::new(offset, text.text_len());
                    layout.follow(&PreprocessorLine::new(token), rest, braces.len(), &mut branches);
                }
                _ => {}
            }
            offset += token.text_len();
            previous = if kind.is_trivia() { previous } else { kind };
        }
        layout
    }

    /// `open` has the index of each open branch, with the depth of braces at its start.
    fn follow(
        &mut self,
        line: &PreprocessorLine,
        rest: TextRange,
        depth: usize,
        open: &mut Vec<(usize, usize)>,
    ) {
        if (line.switches() || line.closes())
            && let Some((index, depth_at_start)) = open.pop()
        {
            self.branches[index] = TextRange::new(self.branches[index].start(), rest.start());
            if depth != depth_at_start {
                self.fault = Some("a branch of an `#if` in the file has a brace without its pair");
            }
        }
        if line.opens() || line.switches() {
            open.push((self.branches.len(), depth));
            self.branches.push(rest);
        }
        self.changes.push((rest.start(), open.last().map(|branch| branch.0)));
    }

    /// The innermost branch of an `#if` around this point.
    pub(super) fn branch(&self, at: TextSize) -> Option<TextRange> {
        let last = self.changes.partition_point(|change| change.0 < at).checked_sub(1)?;
        Some(self.branches[self.changes[last].1?])
    }

    pub(super) fn is_in_braces(&self, at: TextSize) -> bool {
        let next = self.braces.partition_point(|pair| pair.end() <= at);
        self.braces.get(next).is_some_and(|pair| pair.start() < at)
    }
}

/// Whether joining two lines makes one token of two.
fn has_split_token(text: &str) -> bool {
    let (mut previous, mut is_after_splice) = ("", false);
    tokens(text, Dialect::C).any(|(kind, token)| {
        if kind == Whitespace && token.starts_with('\\') {
            is_after_splice = true;
            return false;
        }
        let left = std::mem::replace(&mut previous, if kind.is_trivia() { "" } else { token });
        std::mem::take(&mut is_after_splice)
            && !left.is_empty()
            && tokens(&[left, token].concat(), Dialect::C).next().is_some_and(|it| it.1 != left)
    })
}
