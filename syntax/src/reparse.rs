//! Parses an edited text again, and of it only the procedures around the edit.
//!
//! The parser carries nothing from one item of a `.tkb` or `.imp` file to the next, and looks no
//! further ahead than the next procedure's header. So if a sound procedure before the edit and one
//! after it come out as they were, all beyond them would too. In C, a `typedef` reaches further.

use std::ops::Range;

use rowan::TextSize;

use crate::lexer::is_line_break;
use crate::{Dialect, MAX_FILE_SIZE, Parse, SyntaxKind, SyntaxNode, parse};

/// Gives what [`parse`] gives, in a tree that shares all it can with the one before.
#[derive(Debug, Default)]
pub struct Reparser(Option<Parsed>);

#[derive(Debug)]
struct Parsed {
    text: String,
    dialect: Dialect,
    parse: Parse,
}

impl Reparser {
    pub fn parse(&mut self, text: &str, dialect: Dialect) -> Parse {
        let is_small = text.len() <= MAX_FILE_SIZE;
        let last = self.0.take().filter(|last| last.dialect == dialect && is_small);
        let parse = last.and_then(|last| last.edited(text)).unwrap_or_else(|| parse(text, dialect));
        if dialect != Dialect::C && is_small {
            self.0 = Some(Parsed { text: text.to_owned(), dialect, parse: parse.clone() });
        }
        parse
    }
}

impl Parsed {
    /// `None` if the edit shows beyond the procedures around it.
    fn edited(&self, text: &str) -> Option<Parse> {
        let (edit, root) = (difference(&self.text, text), self.parse.syntax());
        let anchors = || root.children().filter(|item| self.is_anchor(item));
        let before = anchors().take_while(|it| range(it).end < edit.start).last();
        let after = anchors().find(|it| range(it).start > edit.end);

        let start = before.as_ref().map_or(0, |it| range(it).start);
        let kept = after.as_ref().map_or(0, |it| self.text.len() - range(it).end);
        let window = parse(&text[start..text.len() - kept], self.dialect);
        let items = window.syntax();
        let is_unchanged = |old: &Option<SyntaxNode>, new: Option<_>| {
            old.as_ref().is_none_or(|old| {
                let new = new.and_then(rowan::NodeOrToken::into_node);
                new.is_some_and(|new: SyntaxNode| {
                    new.green() == old.green() && is_sound(&window, &new)
                })
            })
        };
        let is_local = is_unchanged(&before, items.first_child_or_token())
            && is_unchanged(&after, items.last_child_or_token())
            && items.green().children().len() >= before.iter().chain(&after).count();
        is_local.then(|| self.parse.spliced(before.as_ref(), after.as_ref(), &window))
    }

    fn is_anchor(&self, item: &SyntaxNode) -> bool {
        let lead = &self.text[..range(item).start];
        item.kind() == SyntaxKind::Procedure
            && (lead.is_empty() || lead.ends_with(is_line_break))
            && is_sound(&self.parse, item)
    }
}

fn is_sound(parse: &Parse, item: &SyntaxNode) -> bool {
    let (errors, range) = (parse.errors(), item.text_range());
    let ends_by = |offset: TextSize| errors.partition_point(|error| error.range.end() <= offset);
    ends_by(range.start()) == ends_by(range.end())
}

fn range(item: &SyntaxNode) -> Range<usize> {
    item.text_range().into()
}

/// The bytes of the old text outside which the new one is the same.
fn difference(old: &str, new: &str) -> Range<usize> {
    let start = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
    let [old_rest, new_rest] = [old, new].map(|text| text.as_bytes()[start..].iter().rev());
    start..old.len() - old_rest.zip(new_rest).take_while(|(a, b)| a == b).count()
}
