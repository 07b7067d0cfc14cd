//! Typed views of the tree. Any part of a node may be missing, so accessors return options.

mod declarations;
mod expressions;
mod statements;

pub use rowan::ast::AstNode;
use rowan::ast::support::{child, children, token};

pub use declarations::Shape;

use crate::{Language, SyntaxKind, SyntaxNode, SyntaxToken};

/// Defines a view for each kind, with accessors for its first child, or all children, of a type.
macro_rules! nodes {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $count:tt $type:ident),* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub struct $name(pub(crate) SyntaxNode);

        impl AstNode for $name {
            type Language = Language;

            fn can_cast(kind: SyntaxKind) -> bool {
                kind == SyntaxKind::$name
            }

            fn cast(node: SyntaxNode) -> Option<Self> {
                Self::can_cast(node.kind()).then_some(Self(node))
            }

            fn syntax(&self) -> &SyntaxNode {
                &self.0
            }
        }

        impl $name { $(nodes!(@field $field $count $type);)* }
    )*};
    (@field $field:ident first $type:ident) => {
        pub fn $field(&self) -> Option<$type> { child(&self.0) }
    };
    (@field $field:ident second $type:ident) => {
        pub fn $field(&self) -> Option<$type> { children(&self.0).nth(1) }
    };
    (@field $field:ident all $type:ident) => {
        pub fn $field(&self) -> impl Iterator<Item = $type> + use<> { children(&self.0) }
    };
}

/// Defines a view that is any one of several.
macro_rules! alternatives {
    ($name:ident { $($variant:ident($type:ident),)* }) => {
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($variant($type),)* }

        impl AstNode for $name {
            type Language = Language;

            fn can_cast(kind: SyntaxKind) -> bool {
                matches!(kind, $(SyntaxKind::$type)|*)
            }

            fn cast(node: SyntaxNode) -> Option<Self> {
                match node.kind() {
                    $(SyntaxKind::$type => Some(Self::$variant($type(node))),)*
                    _ => None,
                }
            }

            fn syntax(&self) -> &SyntaxNode {
                match self { $(Self::$variant(it) => &it.0,)* }
            }
        }
    };
}

nodes! {
    /// A file, or the formulas of a directive.
    File { procedures: all Procedure, statements: all Stmt, expressions: all Expr }
    Procedure { ty: first Type, declarator: first Declarator, body: first Block }
    ParamList { params: all Param }
    Param { ty: first Type, declarator: first Declarator }
    /// In `.imp` it has no type.
    Declaration { ty: first Type, declarators: all Declarator }
    /// A name with its stars, dimensions, parameters and value.
    Declarator { name: first Name, dimensions: all Dimension, initializer: first Initializer }
    Dimension { length: first Expr }
    Initializer { value: first Expr }
    /// The words before the declarators. Its names are those of `typedef`s or macros.
    Type { names: all NameRef, enumeration: first Enum }
    Enum { enumerators: all Enumerator }
    Enumerator { name: first Name, initializer: first Initializer }
    /// A name that is being defined, or the name of a label.
    Name {}

    Block { statements: all Stmt }
    /// An `if` with all its `else if` arms, or a `prob` of `.imp`.
    IfStmt {}
    /// `loop:` is one without a condition.
    WhileStmt { condition: first Condition, body: first Stmt }
    DoStmt { condition: first Condition, body: first Stmt }
    ForStmt { condition: first Condition, step: first Step }
    SwitchStmt { condition: first Condition, body: first Stmt }
    /// `{ a } [p] { b } [q] { c }`.
    ChoiceStmt { blocks: all Block, chances: all Expr }
    LabeledStmt { labels: all Label, statement: first Stmt }
    /// `name:`, `case value:` or, with neither, `default:`.
    Label { name: first Name, value: first Expr }
    GotoStmt { label: first Name }
    BreakStmt {}
    ContinueStmt {}
    ReturnStmt { value: first Expr }
    SkipStmt {}
    AbortStmt {}
    FocusStmt { hints: all Expr }
    ExprStmt { expr: first Expr }
    Condition { expr: first Expr }
    /// The third part of a `for` header.
    Step { expr: first Expr }

    Literal {}
    NameRef {}
    /// `*` or `random`.
    AnyExpr {}
    /// `prob(a, b)`.
    OddsExpr { arguments: first ArgList }
    ParenExpr { inner: first Expr }
    PrefixExpr { operand: first Expr }
    PostfixExpr { operand: first Expr }
    /// Operands joined by operators of one precedence, which group to the left.
    ChainExpr { operands: all Expr }
    AssignExpr { target: first Expr, value: second Expr }
    TernaryExpr { parts: all Expr }
    CallExpr { callee: first Expr, arguments: first ArgList }
    /// An element or a field: `a[i]`, `a.b` or `a->b`.
    AccessExpr { parts: all Expr }
    CastExpr { target: first TypeExpr, operand: second Expr }
    SizeofExpr { operand: first Expr }
    /// `{ a, b }` as an initial value.
    ListExpr { items: all Expr }
    /// A type in a cast, in `sizeof` or among arguments.
    TypeExpr { ty: first Type, declarator: first Declarator }
    ArgList { items: all Expr }
}

alternatives!(Stmt {
    Declaration(Declaration),
    Block(Block),
    If(IfStmt),
    While(WhileStmt),
    Do(DoStmt),
    For(ForStmt),
    Switch(SwitchStmt),
    Choice(ChoiceStmt),
    Labeled(LabeledStmt),
    Goto(GotoStmt),
    Break(BreakStmt),
    Continue(ContinueStmt),
    Return(ReturnStmt),
    Skip(SkipStmt),
    Abort(AbortStmt),
    Focus(FocusStmt),
    Expr(ExprStmt),
});

alternatives!(Expr {
    Literal(Literal),
    Name(NameRef),
    Any(AnyExpr),
    Odds(OddsExpr),
    Paren(ParenExpr),
    Prefix(PrefixExpr),
    Postfix(PostfixExpr),
    Chain(ChainExpr),
    Assign(AssignExpr),
    Ternary(TernaryExpr),
    Call(CallExpr),
    Access(AccessExpr),
    Cast(CastExpr),
    Sizeof(SizeofExpr),
    List(ListExpr),
    Type(TypeExpr),
});

/// The tokens directly under a node, without trivia.
fn own_tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    let tokens = node.children_with_tokens().filter_map(|child| child.into_token());
    tokens.filter(|token| !token.kind().is_trivia())
}

/// The text of the token that starts a node.
fn first_text(node: &SyntaxNode) -> &str {
    match node.green() {
        std::borrow::Cow::Borrowed(green) => {
            green.children().next().and_then(|child| child.into_token()).map_or("", |it| it.text())
        }
        // Only mutable trees own their green nodes, and the parser makes none.
        std::borrow::Cow::Owned(_) => "",
    }
}
