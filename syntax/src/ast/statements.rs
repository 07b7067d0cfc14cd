//! What statements say beyond their children.

use super::*;
use crate::TextRange;

impl IfStmt {
    /// Each body with its condition. The final `else` has none.
    pub fn arms(&self) -> impl Iterator<Item = (Option<Condition>, Stmt)> + use<> {
        let mut condition = None;
        self.0.children().filter_map(move |node| {
            if node.kind() == SyntaxKind::Condition {
                condition = Some(Condition(node));
                return None;
            }
            Stmt::cast(node).map(|body| (condition.take(), body))
        })
    }
}

impl ForStmt {
    pub fn init(&self) -> Option<Stmt> {
        let header = self.0.children_with_tokens().take_while(|it| it.kind() != SyntaxKind::RParen);
        header.filter_map(|it| it.into_node()).find_map(Stmt::cast)
    }

    pub fn body(&self) -> Option<Stmt> {
        let close = token(&self.0, SyntaxKind::RParen)?;
        let rest = close.siblings_with_tokens(rowan::Direction::Next);
        rest.filter_map(|it| it.into_node()).find_map(Stmt::cast)
    }
}

impl Stmt {
    /// The part of a loop before its body: `while (c)`, `for (a; b; c)`, `do` or `loop:`.
    pub fn header_range(&self) -> TextRange {
        let whole = self.syntax().text_range();
        let mut parts = self.syntax().children_with_tokens();
        let last = match self {
            Self::For(_) => parts.find(|it| it.kind() == SyntaxKind::RParen),
            Self::Do(_) => parts.next(),
            _ => parts
                .take_while(|it| !Stmt::can_cast(it.kind()))
                .filter(|it| !it.kind().is_trivia())
                .last(),
        };
        TextRange::new(whole.start(), last.map_or(whole, |it| it.text_range()).end())
    }
}
