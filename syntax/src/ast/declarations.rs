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

    /// Whether it defines an enumeration elsewhere than at the start of a declaration.
    pub fn has_nested_enum(&self) -> bool {
        use SyntaxKind::*;
        let tokens = self.0.descendants_with_tokens().filter_map(|it| it.into_token());
        let mut previous: Option<SyntaxToken> = None;
        for token in tokens.filter(|it| !it.kind().is_trivia() && it.kind() != Ident) {
            if let Some(keyword) = previous.filter(|it| it.kind() == EnumKw)
                && token.kind() == LBrace
            {
                let around = keyword.parent_ancestors().take(3).map(|it| it.kind());
                if !around.eq([Enum, Type, Declaration]) {
                    return true;
                }
            }
            previous = Some(token);
        }
        false
    }
}

impl Declaration {
    /// The names that it declares, with the constants of its enumerations.
    pub fn names(&self) -> impl Iterator<Item = Name> + use<> {
        let is_own = |name: &Name| name.0.ancestors().all(|it| it.kind() != SyntaxKind::ParamList);
        self.0.descendants().filter_map(Name::cast).filter(is_own)
    }
}

impl Enum {
    /// The `color` of `enum color`.
    pub fn tag(&self) -> Option<crate::SyntaxToken> {
        let mut tokens = self.0.children_with_tokens().filter_map(|it| it.into_token());
        tokens.find(|it| it.kind() == SyntaxKind::Ident)
    }
}

impl Declarator {
    pub fn params(&self) -> Option<ParamList> {
        child(&self.0)
    }

    pub fn has_attribute(&self, word: &str) -> bool {
        has_attribute(&self.0, word)
    }

    /// The words after the name, such as `UNUSED`. One may be the real name, after a macro.
    pub fn annotations(&self) -> impl Iterator<Item = SyntaxToken> + use<> {
        own_tokens(&self.0).filter(|it| it.kind() == SyntaxKind::Ident)
    }

    pub fn shape(&self) -> Shape {
        let after_name = self.name().and_then(|name| {
            let mut rest = name.0.siblings_with_tokens(rowan::Direction::Next).skip(1);
            // In `(f)(int)` the parentheses change nothing.
            let before = name.0.prev_sibling_or_token();
            let is_bare = before.is_some_and(|it| it.kind() == SyntaxKind::LParen);
            rest.find(|it| !(it.kind().is_trivia() || is_bare && it.kind() == SyntaxKind::RParen))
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

    /// Whether the parts that are left as tokens may call or assign, as the length of a field or
    /// the operand of `__typeof__` can.
    pub fn may_have_effects(&self) -> bool {
        use SyntaxKind::*;
        let parts = self.0.descendants().filter(|it| matches!(it.kind(), Record | Attribute));
        let (mut previous, mut brackets, mut is_after_typeof) = (End, 0, false);
        parts.flat_map(|it| own_tokens(&it)).any(|token| {
            let kind = token.kind();
            let is_effect = kind.is_assignment()
                || matches!(kind, PlusPlus | MinusMinus)
                || kind == LParen && matches!(previous, Ident | RParen | RBracket);
            brackets += i32::from(kind == LBracket) - i32::from(kind == RBracket);
            is_after_typeof |= token.text().contains("typeof");
            previous = kind;
            is_effect && (brackets > 0 || is_after_typeof)
        })
    }

    /// Whether it has a `struct`, a `union` or an attribute.
    pub fn is_compound(&self) -> bool {
        self.0.children().any(|it| matches!(it.kind(), SyntaxKind::Record | SyntaxKind::Attribute))
    }
}
