//! What procedures and declarations say beyond their children.

use super::*;
use crate::TextRange;

/// What a declarator makes of its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Plain,
    Array,
    Function,
    /// A pointer, or anything under an attribute.
    Other,
}

impl Name {
    pub fn text(&self) -> &str {
        first_text(&self.0)
    }
}

impl Procedure {
    pub fn name(&self) -> Option<Name> {
        self.declarator()?.name()
    }

    /// From the start through the parameters, and the `:` of `.imp`.
    pub fn header_range(&self) -> TextRange {
        let whole = self.0.text_range();
        let colon = token(&self.0, SyntaxKind::Colon).map(|it| it.text_range());
        let last = colon.or_else(|| Some(self.declarator()?.0.text_range()));
        TextRange::new(whole.start(), last.unwrap_or(whole).end())
    }
}

impl Declarator {
    pub fn params(&self) -> Option<ParamList> {
        child(&self.0)
    }

    pub fn has_attribute(&self, word: &str) -> bool {
        has_attribute(&self.0, word)
    }

    pub fn shape(&self) -> Shape {
        let after_name = self.name().and_then(|name| {
            let mut rest = name.0.siblings_with_tokens(rowan::Direction::Next).skip(1);
            rest.find(|it| !it.kind().is_trivia())
        });
        match after_name.map(|it| it.kind()) {
            Some(SyntaxKind::ParamList) => Shape::Function,
            Some(SyntaxKind::Dimension) => Shape::Array,
            _ if self.is_indirect() || self.dimensions().next().is_some() => Shape::Other,
            _ => Shape::Plain,
        }
    }

    /// Whether stars, parentheses or attributes change the type, or that of a function's result.
    pub fn is_indirect(&self) -> bool {
        own_tokens(&self.0).next().is_some()
            || self.0.children().any(|it| it.kind() == SyntaxKind::Attribute)
    }
}

fn has_attribute(node: &SyntaxNode, word: &str) -> bool {
    let mut attributes = node.children().filter(|it| it.kind() == SyntaxKind::Attribute);
    attributes.any(|it| own_tokens(&it).any(|token| token.text().trim_matches('_') == word))
}

impl ParamList {
    pub fn is_variadic(&self) -> bool {
        token(&self.0, SyntaxKind::Ellipsis).is_some()
    }
}

impl Type {
    /// The keywords, such as `static` and `unsigned`.
    pub fn words(&self) -> impl Iterator<Item = SyntaxToken> + use<> {
        own_tokens(&self.0)
    }

    pub fn has_attribute(&self, word: &str) -> bool {
        has_attribute(&self.0, word)
    }

    /// Whether the fields of a `struct` or a `union` define an enumeration.
    pub fn has_nested_enum(&self) -> bool {
        let records = self.0.children().filter(|it| it.kind() == SyntaxKind::Record);
        let kinds: Vec<_> = records
            .flat_map(|it| own_tokens(&it))
            .map(|it| it.kind())
            .filter(|&kind| kind != SyntaxKind::Ident)
            .collect();
        kinds.windows(2).any(|pair| pair == [SyntaxKind::EnumKw, SyntaxKind::LBrace])
    }

    /// Whether it has a `struct`, a `union` or an attribute.
    pub fn is_compound(&self) -> bool {
        self.0.children().any(|it| matches!(it.kind(), SyntaxKind::Record | SyntaxKind::Attribute))
    }
}
