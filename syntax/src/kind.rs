//! The kinds of token and node, and sets of them.

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident,)*) => {
        /// What a token or a node is. Signs that mean the same, such as `<=` and `≤`, or `&&` and
        /// `and`, have one kind.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum SyntaxKind { $($(#[$doc])* $kind,)* }

        impl SyntaxKind {
            pub(crate) const ALL: &[Self] = &[$(Self::$kind,)*];
        }
    };
}

kinds! {
    Whitespace,
    Comment,
    /// A whole `#` line of C, or a whole `#if 0` section.
    Preprocessor,

    Ident,
    Number,
    Character,
    Text,
    /// A character that no notation uses.
    Stray,
    /// The end of a logical line of `.imp`. Only the parser sees it.
    LineEnd,
    /// The end of the text. Only the parser sees it.
    End,

    LParen, RParen, LBrace, RBrace, LBracket, RBracket,
    Semicolon, Comma, Colon, Question, Dot, Arrow, Ellipsis,
    Plus, Minus, Star, Slash, Percent, Amp, Pipe, Caret, Tilde, Bang, Shl, Shr,
    PlusPlus, MinusMinus, AndAnd, OrOr,
    EqEq, NotEq, Less, LessEq, Greater, GreaterEq,
    Eq, PlusEq, MinusEq, StarEq, SlashEq, PercentEq, AmpEq, PipeEq, CaretEq, ShlEq, ShrEq,
    /// `⊕`, the paper's probabilistic choice.
    CirclePlus,

    /// A word that names a type or a part of one, such as `int` or `unsigned`.
    TypeKw,
    /// A qualifier or a storage class, such as `const`, `static` or `typedef`.
    ModifierKw,
    /// `__attribute__` and its like, which take arguments in parentheses.
    AttributeKw,
    /// `struct` or `union`.
    RecordKw,
    EnumKw, SizeofKw, IfKw, ElseKw, ElifKw, WhileKw, DoKw, ForKw, SwitchKw, CaseKw, DefaultKw,
    BreakKw, ContinueKw, ReturnKw, GotoKw, SkipKw, AbortKw, TrueKw, FalseKw,
    DefKw, VarKw, LoopKw, ProbKw, FocusKw, RandomKw,

    File,
    /// Text that fits no rule.
    Error,
    Procedure, ParamList, Param, Declaration, Declarator, Dimension, Initializer,
    Type, Record, Enum, Enumerator, Attribute, Name,

    Block, IfStmt, WhileStmt, DoStmt, ForStmt, SwitchStmt, ChoiceStmt, LabeledStmt, GotoStmt,
    BreakStmt, ContinueStmt, ReturnStmt, SkipStmt, AbortStmt, FocusStmt, ExprStmt,
    Condition, Step, Label,

    Literal, NameRef, AnyExpr, OddsExpr, ParenExpr, PrefixExpr, PostfixExpr, ChainExpr, AssignExpr,
    TernaryExpr, CallExpr, AccessExpr, CastExpr, SizeofExpr, ListExpr, TypeExpr, ArgList,
}

use SyntaxKind::*;

impl SyntaxKind {
    /// Whether the grammar passes over tokens of this kind.
    pub fn is_trivia(self) -> bool {
        matches!(self, Whitespace | Comment | Preprocessor)
    }

    pub fn is_keyword(self) -> bool {
        (TypeKw..=RandomKw).contains(&self)
    }

    /// How tightly this binary operator binds: the higher, the tighter.
    pub fn precedence(self) -> Option<u8> {
        Some(match self {
            Comma => 0,
            OrOr => 1,
            AndAnd => 2,
            Pipe => 3,
            Caret => 4,
            Amp => 5,
            EqEq | NotEq => 6,
            Less | LessEq | Greater | GreaterEq => 7,
            Shl | Shr => 8,
            Plus | Minus => 9,
            Star | Slash | Percent => 10,
            _ => return None,
        })
    }

    /// The binary operator inside a compound assignment: `+` for `+=`.
    pub fn compounded(self) -> Option<Self> {
        Some(match self {
            PlusEq => Plus,
            MinusEq => Minus,
            StarEq => Star,
            SlashEq => Slash,
            PercentEq => Percent,
            AmpEq => Amp,
            PipeEq => Pipe,
            CaretEq => Caret,
            ShlEq => Shl,
            ShrEq => Shr,
            _ => return None,
        })
    }

    pub(crate) fn is_assignment(self) -> bool {
        self == Eq || self.compounded().is_some()
    }
}

/// A set of kinds of token.
#[derive(Clone, Copy)]
pub(crate) struct TokenSet(u128);

impl TokenSet {
    pub(crate) const fn new(kinds: &[SyntaxKind]) -> Self {
        match kinds {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << *first as u32 | Self::new(rest).0),
        }
    }

    pub(crate) const fn with(self, kinds: &[SyntaxKind]) -> Self {
        Self(self.0 | Self::new(kinds).0)
    }

    pub(crate) const fn contains(self, kind: SyntaxKind) -> bool {
        self.0 >> kind as u32 & 1 == 1
    }
}
