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

    pub fn items(&self) -> impl Iterator<Item = Expr> + use<> {
        self.arguments().into_iter().flat_map(|list| list.items())
    }
}
