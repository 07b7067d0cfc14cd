//! The parts of a file that an editor can fold: blocks, and runs of comments.

use tickbound_syntax::{SyntaxKind, SyntaxNode};

use super::Analysis;
use crate::text::Lines;

/// The lines after the first, through the last, can be hidden.
pub(crate) struct Fold {
    pub first_line: u32,
    pub last_line: u32,
    pub is_comment: bool,
}

pub(crate) fn of(analysis: &Analysis, lines: &Lines) -> Vec<Fold> {
    let mut folds: Vec<Fold> = Vec::new();
    for element in analysis.syntax().descendants_with_tokens() {
        let range = element.text_range();
        if let Some(block) = element.as_node().filter(|it| it.kind() == SyntaxKind::Block) {
            folds.extend(block_fold(block, lines));
        } else if element.kind() == SyntaxKind::Comment && lines.starts_line(range.start()) {
            let (first_line, last_line) =
                (lines.line_of(range.start()), lines.line_of(range.end()));
            match folds.last_mut() {
                Some(run) if run.is_comment && run.last_line + 1 == first_line => {
                    run.last_line = last_line;
                }
                _ => folds.push(Fold { first_line, last_line, is_comment: true }),
            }
        }
    }
    folds.retain(|fold| fold.first_line < fold.last_line);
    folds
}

fn block_fold(block: &SyntaxNode, lines: &Lines) -> Option<Fold> {
    let range = block.text_range();
    let (first_line, last_line) = (lines.line_of(range.start()), lines.line_of(range.end()));
    if lines.text()[range].starts_with('{') {
        // The closing brace stays in sight, with the `else` that may follow it.
        return Some(Fold { first_line, last_line: last_line.checked_sub(1)?, is_comment: false });
    }
    // A block of `.imp` folds into the line of its `:`.
    let mut before = block.siblings_with_tokens(rowan::Direction::Prev);
    let colon = before.find(|it| it.kind() == SyntaxKind::Colon)?;
    Some(Fold {
        first_line: lines.line_of(colon.text_range().start()),
        last_line,
        is_comment: false,
    })
}
