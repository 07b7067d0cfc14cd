//! What expressions say beyond their children.

use super::*;

impl Expr {
    pub fn without_parens(&self) -> Expr {
        let mut expr = self.clone();
        while let Expr::Paren(paren) = &expr
            && let Some(inner) = paren.inner()
        {
            expr = inner;
        }
        expr
    }

    /// The name that this is, in parentheses or not.
    pub fn as_name(&self) -> Option<NameRef> {
        NameRef::cast(self.without_parens().syntax().clone())
    }

    /// What an assignment, `++` or `--` changes.
    pub fn assigned(&self) -> Option<Expr> {
        let is_step =
            || matches!(self.operator(), Some(SyntaxKind::PlusPlus | SyntaxKind::MinusMinus));
        match self {
            Expr::Assign(it) => it.target(),
            Expr::Postfix(it) => it.operand(),
            Expr::Prefix(it) if is_step() => it.operand(),
            _ => None,
        }
    }

    /// Whether any part of it is a call, an assignment, `++` or `--`.
    pub fn calls_or_assigns(&self) -> bool {
        self.syntax().descendants().any(|node| match Expr::cast(node.clone()) {
            Some(part) => matches!(part, Expr::Call(_)) || part.assigned().is_some(),
            None => Type::cast(node).is_some_and(|it| it.may_have_effects()),
        })
    }

    /// The number of items in braces, unless one has a designator or is a string.
    pub fn list_length(&self) -> Option<usize> {
        let Expr::List(list) = self else { return None };
        let mut tokens = list.0.descendants_with_tokens().map(|it| it.kind());
        let is_plain = !tokens.any(|kind| matches!(kind, SyntaxKind::Eq | SyntaxKind::Text));
        is_plain.then(|| list.items().count())
    }

    /// The first operator of a prefix, postfix, chain or assignment expression.
    pub fn operator(&self) -> Option<SyntaxKind> {
        own_tokens(self.syntax()).next().map(|token| token.kind())
    }
}

impl NameRef {
    pub fn text(&self) -> &str {
        first_text(&self.0)
    }
}

impl Literal {
    pub fn token(&self) -> Option<SyntaxToken> {
        self.0.first_token()
    }
}

impl ChainExpr {
    /// Each operand after the first, with the operator before it.
    pub fn links(&self) -> impl Iterator<Item = (SyntaxKind, Expr)> + use<> {
        let mut operator = None;
        self.0.children_with_tokens().filter_map(move |child| match child {
            rowan::NodeOrToken::Node(node) => operator.take().zip(Expr::cast(node)),
            rowan::NodeOrToken::Token(token) => {
                if !token.kind().is_trivia() {
                    operator = Some(token.kind());
                }
                None
            }
        })
    }
}

impl CallExpr {
    /// The callee, if it is a name.
    pub fn name(&self) -> Option<NameRef> {
        self.callee()?.as_name()
    }

    /// Whether no argument names anything.
    pub fn has_literal_arguments(&self) -> bool {
        let mut parts = self.items().flat_map(|it| it.syntax().descendants());
        !parts.any(|it| it.kind() == SyntaxKind::NameRef)
    }

    pub fn items(&self) -> impl Iterator<Item = Expr> + use<> {
        self.arguments().into_iter().flat_map(|list| list.items())
    }
}
