//! Quotes source text in messages.

use tickbound_syntax::{SyntaxKind, SyntaxNode, SyntaxToken};

/// A longer quotation ends in `…`.
const MAX_LENGTH: usize = 40;

/// The text of a node in backquotes, spaced in one way, so that comments and white space change
/// nothing that is derived from it.
pub(crate) fn quote(node: &SyntaxNode) -> String {
    let tokens = node.descendants_with_tokens().filter_map(|it| it.into_token());
    let (mut text, mut wants_space) = (String::new(), false);
    for token in tokens.filter(|it| !it.kind().is_trivia()) {
        let (is_infix, is_comma) = (is_infix(&token), token.kind() == SyntaxKind::Comma);
        let joins_words = text.ends_with(is_letter) && token.text().starts_with(is_letter);
        if wants_space || joins_words || is_infix && !is_comma {
            text.push(' ');
        }
        if text.len() + token.text().len() > MAX_LENGTH {
            text.push('…');
            break;
        }
        text += token.text();
        wants_space = is_infix || is_comma;
    }
    format!("`{}`", text.replace(['`', '\n', '\r'], " "))
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn is_infix(token: &SyntaxToken) -> bool {
    use SyntaxKind::*;
    let parent = token.parent().map(|it| it.kind());
    matches!(parent, Some(ChainExpr | AssignExpr | TernaryExpr | Initializer))
}
