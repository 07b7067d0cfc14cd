//! Lays out `.tkb`. It settles indentation and spacing, and leaves to the author which blocks fit
//! on one line and where a long line breaks.

use std::mem;

use rowan::NodeOrToken;
use rowan::ast::AstNode;

use crate::SyntaxKind::*;
use crate::lexer::is_line_break;
use crate::{Dialect, SyntaxError, SyntaxNode, SyntaxToken, ast};

/// Formats a `.tkb` file, with `indent` for each level. Comments, the byte-order mark and the kind
/// of line ending stay. A file with a syntax error is refused, with the first one.
pub fn format(text: &str, indent: &str) -> Result<String, SyntaxError> {
    let parse = crate::parse(text, Dialect::Tkb);
    if let Some(error) = parse.errors().first() {
        return Err(error.clone());
    }
    let newline = match text.find(is_line_break).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    };
    let out = String::new();
    let mut writer =
        Writer { text, indent, newline, out, gap: Vec::new(), previous: None, start: None };
    writer.children(&parse.syntax(), 0);
    writer.comments(0);
    if !writer.out.is_empty() {
        writer.out += newline;
    }
    let mark = if text.starts_with('\u{feff}') { "\u{feff}" } else { "" };
    Ok(format!("{mark}{}", writer.out))
}

/// Whether a line breaks before a token.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Break {
    Always,
    AsWritten,
    /// Only where a comment forces it.
    Never,
}

struct Writer<'a> {
    text: &'a str,
    indent: &'a str,
    newline: &'a str,
    out: String,
    /// The trivia since the previous token.
    gap: Vec<SyntaxToken>,
    previous: Option<SyntaxToken>,
    /// How to place the next token, where it starts a statement or a block.
    start: Option<(Break, usize)>,
}

fn line_breaks(space: &str) -> usize {
    space.matches(is_line_break).count() - space.matches("\r\n").count()
}

impl Writer<'_> {
    fn is_multiline(&self, node: &SyntaxNode) -> bool {
        node.kind() == File || self.text[node.text_range()].contains(is_line_break)
    }

    /// Writes a node that belongs to a statement at this level.
    fn children(&mut self, node: &SyntaxNode, level: usize) {
        let is_list = matches!(node.kind(), File | Block);
        let in_list = if is_list && self.is_multiline(node) { Break::Always } else { Break::Never };
        for child in node.children_with_tokens() {
            match child {
                NodeOrToken::Token(token) if token.kind().is_trivia() => self.gap.push(token),
                NodeOrToken::Token(token) => {
                    let follows_block =
                        self.previous.as_ref().is_some_and(|it| it.kind() == RBrace);
                    let place = match (token.kind(), node.kind()) {
                        (RBrace, Block) => (in_list, level),
                        (RBrace, Enum | ListExpr) => (Break::AsWritten, level),
                        (LBrace, Enum) => (Break::Never, level),
                        (IfKw, _) => (Break::Never, level),
                        (WhileKw, DoStmt) if follows_block => (Break::Never, level),
                        (ElseKw | WhileKw, _) | (_, ChoiceStmt | Label) => {
                            (Break::AsWritten, level)
                        }
                        _ => (Break::AsWritten, level + 2),
                    };
                    let place = self.start.take().unwrap_or(place);
                    self.token(token, place);
                }
                NodeOrToken::Node(child) => {
                    let (line, own) = self.placement(node, &child, in_list, level);
                    if let Some(line) = line {
                        self.start.get_or_insert((line, own));
                    }
                    self.children(&child, own);
                }
            }
        }
    }

    /// How a child starts, if it is a statement, and its level.
    fn placement(
        &self,
        parent: &SyntaxNode,
        child: &SyntaxNode,
        in_list: Break,
        level: usize,
    ) -> (Option<Break>, usize) {
        let is_labeled = child.kind() == LabeledStmt;
        let has_break =
            self.gap.iter().any(|it| it.kind() == Whitespace && line_breaks(it.text()) > 0);
        match (parent.kind(), child.kind()) {
            (File | Block, SkipStmt) if child.text() == ";" && !has_break => {
                (Some(Break::Never), level)
            }
            (File, _) => (Some(Break::Always), 0),
            (Block, _) => {
                let is_in_switch = parent.parent().is_some_and(|it| it.kind() == SwitchStmt);
                (Some(in_list), level + usize::from(is_in_switch) + usize::from(!is_labeled))
            }
            (Enum | ListExpr, _) => (Some(Break::AsWritten), level + 1),
            (ChoiceStmt, Block) => (Some(Break::AsWritten), level),
            (_, Block) => (Some(Break::Never), level),
            (_, kind) if ast::Stmt::can_cast(kind) => {
                (Some(Break::AsWritten), level + usize::from(has_break))
            }
            _ => (None, level),
        }
    }

    fn new_line(&mut self, breaks: usize, level: usize) {
        if !self.out.is_empty() {
            let is_first_in_block = self.out.ends_with('{');
            self.out += &self.newline.repeat(breaks.min(if is_first_in_block { 1 } else { 2 }));
        }
        self.out += &self.indent.repeat(level);
    }

    /// Writes the comments of the gap. Returns how many line breaks follow the last, and whether
    /// any came before it.
    fn comments(&mut self, level: usize) -> (usize, bool) {
        let (mut space, mut has_broken) = ("", self.out.is_empty());
        let gap = mem::take(&mut self.gap);
        for token in &gap {
            if token.kind() == Whitespace {
                space = token.text();
                continue;
            }
            let breaks = line_breaks(space);
            if breaks > 0 || self.out.is_empty() {
                self.new_line(breaks, level);
                has_broken = true;
            } else {
                // Comments at the ends of lines are often aligned with each other.
                let is_padding = !space.is_empty() && space.bytes().all(|byte| byte == b' ');
                self.out += if is_padding { space } else { " " };
            }
            self.out += token.text().trim_end();
            space = "";
        }
        (line_breaks(space), has_broken)
    }

    fn token(&mut self, token: SyntaxToken, (line, level): (Break, usize)) {
        let has_comments = self.gap.iter().any(|it| it.kind() == Comment);
        let closes = token.kind() == RBrace;
        let (breaks, has_broken) = self.comments(level + usize::from(closes));
        let is_new_line = match line {
            Break::Always => breaks > 0 || !has_broken,
            Break::AsWritten => breaks > 0,
            Break::Never => breaks > 0 && has_comments,
        };
        if is_new_line {
            self.new_line(if closes { 1 } else { breaks.max(1) }, level);
        } else if has_comments || self.previous.as_ref().is_some_and(|it| has_space(it, &token)) {
            self.out.push(' ');
        }
        self.out += token.text();
        self.previous = Some(token);
    }
}

/// Whether a space stands between two tokens of one line.
fn has_space(left: &SyntaxToken, right: &SyntaxToken) -> bool {
    let context = |token: &SyntaxToken| (token.kind(), token.parent().map_or(File, |it| it.kind()));
    let is_tight = match (context(left), context(right)) {
        ((LParen | LBracket | Dot | Arrow, _) | (_, PrefixExpr) | (RParen, CastExpr), _) => true,
        (_, (RParen | RBracket | Semicolon | Comma | Dot | Arrow, _) | (_, PostfixExpr)) => true,
        (_, (LParen, ArgList | ParamList | AbortStmt) | (Colon, Label)) => true,
        (_, (LBracket, parent)) => parent != ChoiceStmt,
        ((LBrace, _), (RBrace, _)) | ((LBrace, ListExpr), _) | (_, (RBrace, ListExpr)) => true,
        _ => is_fraction_bar(left) || is_fraction_bar(right),
    };
    let joined = format!("{}{}", left.text(), right.text());
    !is_tight || crate::tokens(&joined, Dialect::Tkb).next().is_none_or(|it| it.1 != left.text())
}

/// The `/` of `3/4`.
fn is_fraction_bar(token: &SyntaxToken) -> bool {
    let is_fraction = |chain: SyntaxNode| chain.children().map(|it| it.kind()).eq([Literal; 2]);
    token.kind() == Slash && token.parent().is_some_and(is_fraction)
}
