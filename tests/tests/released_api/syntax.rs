//! Every public item of `tickbound-syntax`.

use std::fmt::Debug;
use std::hash::Hash;

use tickbound_syntax::ast::{self, AstNode};
use tickbound_syntax::{
    Dialect, GreenNode, Language, MAX_DEPTH, MAX_FILE_SIZE, Parse, PreprocessorLine, Reparser,
    SyntaxError, SyntaxKind, SyntaxNode, SyntaxToken, TextLen, TextRange, TextSize, format,
    keywords, parse, parse_c_expression, parse_formulas, tokens,
};

const PROGRAM: &str = "void f(int n) { while (n > 0) n--; }";

fn node<T: AstNode<Language = Language> + Clone + Debug + Eq + Hash>(view: &T) -> SyntaxKind {
    view.syntax().kind()
}

fn first<T: AstNode<Language = Language>>(text: &str) -> T {
    parse(text, Dialect::C).syntax().descendants().find_map(T::cast).unwrap()
}

/// Calls each accessor of each view that a node has, and counts the views.
macro_rules! views {
    ($node:expr, $($view:ident { $($field:ident: $count:tt $part:ident),* })*) => {{
        let mut count = 0;
        $(if let Some(view) = ast::$view::cast($node.clone()) {
            assert_eq!(node(&view), SyntaxKind::$view);
            $(views!(@ view.$field(), $count $part);)*
            count += 1;
        })*
        count
    }};
    (@ $call:expr, one $part:ident) => { let _: Option<ast::$part> = $call; };
    (@ $call:expr, all $part:ident) => { let _: Vec<ast::$part> = $call.collect(); };
}

fn count_views(syntax: &SyntaxNode) -> usize {
    views! {
        syntax,
        File { procedures: all Procedure, statements: all Stmt, expressions: all Expr }
        Procedure { ty: one Type, declarator: one Declarator, body: one Block }
        ParamList { params: all Param }
        Param { ty: one Type, declarator: one Declarator }
        Declaration { ty: one Type, declarators: all Declarator }
        Declarator { name: one Name, dimensions: all Dimension, initializer: one Initializer }
        Dimension { length: one Expr }
        Initializer { value: one Expr }
        Type { names: all NameRef, enumeration: one Enum }
        Enum { enumerators: all Enumerator }
        Enumerator { name: one Name, initializer: one Initializer }
        Name {}
        Block { statements: all Stmt }
        IfStmt {}
        WhileStmt { condition: one Condition, body: one Stmt }
        DoStmt { condition: one Condition, body: one Stmt }
        ForStmt { condition: one Condition, step: one Step }
        SwitchStmt { condition: one Condition, body: one Stmt }
        ChoiceStmt { blocks: all Block, chances: all Expr }
        LabeledStmt { labels: all Label, statement: one Stmt }
        Label { name: one Name, value: one Expr }
        GotoStmt { label: one Name }
        BreakStmt {}
        ContinueStmt {}
        ReturnStmt { value: one Expr }
        SkipStmt {}
        AbortStmt {}
        FocusStmt { hints: all Expr }
        ExprStmt { expr: one Expr }
        Condition { expr: one Expr }
        Step { expr: one Expr }
        Literal {}
        NameRef {}
        AnyExpr {}
        OddsExpr { arguments: one ArgList }
        ParenExpr { inner: one Expr }
        PrefixExpr { operand: one Expr }
        PostfixExpr { operand: one Expr }
        ChainExpr { operands: all Expr }
        AssignExpr { target: one Expr, value: one Expr }
        TernaryExpr { parts: all Expr }
        CallExpr { callee: one Expr, arguments: one ArgList }
        AccessExpr { parts: all Expr }
        CastExpr { target: one TypeExpr, operand: one Expr }
        SizeofExpr { operand: one Expr }
        ListExpr { items: all Expr }
        TypeExpr { ty: one Type, declarator: one Declarator }
        ArgList { items: all Expr }
    }
}

fn statement_kind(statement: &ast::Stmt) -> SyntaxKind {
    match statement {
        ast::Stmt::Declaration(it) => node::<ast::Declaration>(it),
        ast::Stmt::Block(it) => node::<ast::Block>(it),
        ast::Stmt::If(it) => node::<ast::IfStmt>(it),
        ast::Stmt::While(it) => node::<ast::WhileStmt>(it),
        ast::Stmt::Do(it) => node::<ast::DoStmt>(it),
        ast::Stmt::For(it) => node::<ast::ForStmt>(it),
        ast::Stmt::Switch(it) => node::<ast::SwitchStmt>(it),
        ast::Stmt::Choice(it) => node::<ast::ChoiceStmt>(it),
        ast::Stmt::Labeled(it) => node::<ast::LabeledStmt>(it),
        ast::Stmt::Goto(it) => node::<ast::GotoStmt>(it),
        ast::Stmt::Break(it) => node::<ast::BreakStmt>(it),
        ast::Stmt::Continue(it) => node::<ast::ContinueStmt>(it),
        ast::Stmt::Return(it) => node::<ast::ReturnStmt>(it),
        ast::Stmt::Skip(it) => node::<ast::SkipStmt>(it),
        ast::Stmt::Abort(it) => node::<ast::AbortStmt>(it),
        ast::Stmt::Focus(it) => node::<ast::FocusStmt>(it),
        ast::Stmt::Expr(it) => node::<ast::ExprStmt>(it),
    }
}

fn expression_kind(expression: &ast::Expr) -> SyntaxKind {
    match expression {
        ast::Expr::Literal(it) => node::<ast::Literal>(it),
        ast::Expr::Name(it) => node::<ast::NameRef>(it),
        ast::Expr::Any(it) => node::<ast::AnyExpr>(it),
        ast::Expr::Odds(it) => node::<ast::OddsExpr>(it),
        ast::Expr::Paren(it) => node::<ast::ParenExpr>(it),
        ast::Expr::Prefix(it) => node::<ast::PrefixExpr>(it),
        ast::Expr::Postfix(it) => node::<ast::PostfixExpr>(it),
        ast::Expr::Chain(it) => node::<ast::ChainExpr>(it),
        ast::Expr::Assign(it) => node::<ast::AssignExpr>(it),
        ast::Expr::Ternary(it) => node::<ast::TernaryExpr>(it),
        ast::Expr::Call(it) => node::<ast::CallExpr>(it),
        ast::Expr::Access(it) => node::<ast::AccessExpr>(it),
        ast::Expr::Cast(it) => node::<ast::CastExpr>(it),
        ast::Expr::Sizeof(it) => node::<ast::SizeofExpr>(it),
        ast::Expr::List(it) => node::<ast::ListExpr>(it),
        ast::Expr::Type(it) => node::<ast::TypeExpr>(it),
    }
}

#[test]
fn text_is_split_parsed_and_formatted() {
    for dialect in [Dialect::Tkb, Dialect::Imp, Dialect::C] {
        let word = match dialect {
            Dialect::Tkb => "skip",
            Dialect::Imp => "def",
            Dialect::C => "unsigned",
        };
        let words: Vec<&'static str> = keywords(dialect);
        assert!(words.contains(&word));
        let (kind, _): (SyntaxKind, &str) = tokens(word, dialect).next().unwrap();
        assert!(kind.is_keyword() && !kind.is_trivia());
    }
    let parsed: Parse = parse(PROGRAM, Dialect::Tkb);
    assert_eq!(Reparser::default().parse(PROGRAM, Dialect::Tkb), parsed.clone());
    let green: GreenNode = parsed.syntax().green().into_owned();
    let length: TextSize = PROGRAM.text_len();
    assert_eq!(green.text_len(), length);
    assert_eq!(parsed.file().procedures().count(), 1);
    assert_eq!(parse_formulas("n^2, m").file().expressions().count(), 2);
    let errors: Vec<SyntaxError> = parse_c_expression("1 +").errors().to_vec();
    let _: (TextRange, &String) = (errors[0].range, &errors[0].message);
    let formatted: Result<String, SyntaxError> = format(PROGRAM, "  ");
    assert!(formatted.unwrap().starts_with("void f(int n) {"));
    let _: [usize; 2] = [MAX_DEPTH, MAX_FILE_SIZE];

    let line = PreprocessorLine::new("#ifdef X");
    let _: [&String; 2] = [&line.word, &line.rest];
    assert!(line.opens() && !line.switches() && !PreprocessorLine::default().closes());
}

#[test]
fn kinds_keep_their_names() {
    use SyntaxKind::*;
    #[rustfmt::skip]
    let kinds = [
        Whitespace, Comment, Preprocessor, Ident, Number, Character, Text, Stray, LineEnd, End,
        LParen, RParen, LBrace, RBrace, LBracket, RBracket, Semicolon, Comma, Colon, Question, Dot,
        Arrow, Ellipsis, Plus, Minus, Star, Slash, Percent, Amp, Pipe, Caret, Tilde, Bang, Shl, Shr,
        PlusPlus, MinusMinus, AndAnd, OrOr, EqEq, NotEq, Less, LessEq, Greater, GreaterEq, Eq,
        PlusEq, MinusEq, StarEq, SlashEq, PercentEq, AmpEq, PipeEq, CaretEq, ShlEq, ShrEq,
        CirclePlus, TypeKw, ModifierKw, AttributeKw, RecordKw, EnumKw, SizeofKw, IfKw, ElseKw,
        ElifKw, WhileKw, DoKw, ForKw, SwitchKw, CaseKw, DefaultKw, BreakKw, ContinueKw, ReturnKw,
        GotoKw, SkipKw, AbortKw, TrueKw, FalseKw, DefKw, VarKw, LoopKw, ProbKw, FocusKw, RandomKw,
        File, Error, Procedure, ParamList, Param, Declaration, Declarator, Dimension, Initializer,
        Type, Record, Enum, Enumerator, Attribute, Name, Block, IfStmt, WhileStmt, DoStmt, ForStmt,
        SwitchStmt, ChoiceStmt, LabeledStmt, GotoStmt, BreakStmt, ContinueStmt, ReturnStmt,
        SkipStmt, AbortStmt, FocusStmt, ExprStmt, Condition, Step, Label, Literal, NameRef, AnyExpr,
        OddsExpr, ParenExpr, PrefixExpr, PostfixExpr, ChainExpr, AssignExpr, TernaryExpr, CallExpr,
        AccessExpr, CastExpr, SizeofExpr, ListExpr, TypeExpr, ArgList,
    ];
    assert_eq!(std::collections::BTreeSet::from(kinds).len(), kinds.len());
    let (plus, star): (Option<u8>, Option<u8>) = (Plus.precedence(), Star.precedence());
    assert!(plus < star);
    assert_eq!(PlusEq.compounded(), Some(Plus));
}

#[test]
fn each_node_has_one_view() {
    for syntax in parse(PROGRAM, Dialect::Tkb).syntax().descendants() {
        assert_eq!(count_views(&syntax), 1, "{syntax:?}");
        let statement = ast::Stmt::cast(syntax.clone()).as_ref().map(statement_kind);
        let expression = ast::Expr::cast(syntax.clone()).as_ref().map(expression_kind);
        assert!(statement.or(expression).is_none_or(|kind| kind == syntax.kind()));
    }
}

#[test]
fn views_of_declarations_answer_questions() {
    let procedure: ast::Procedure = first(PROGRAM);
    assert_eq!(procedure.name().as_ref().map(ast::Name::text), Some("f"));
    assert_eq!(&PROGRAM[procedure.header_range()], "void f(int n)");
    assert!(!procedure.has_nested_enum());
    let declarator = procedure.declarator().unwrap();
    match declarator.shape() {
        ast::Shape::Function => assert!(!declarator.params().unwrap().is_variadic()),
        ast::Shape::Plain | ast::Shape::Array | ast::Shape::Other => panic!("it is a function"),
    }
    assert!(!declarator.has_attribute("noreturn") && !declarator.is_indirect());
    assert_eq!(declarator.annotations().collect::<Vec<SyntaxToken>>(), []);
    let ty = procedure.ty().unwrap();
    assert_eq!(ty.words().collect::<Vec<SyntaxToken>>().len(), 1);
    assert!(!ty.has_attribute("noreturn") && !ty.may_have_effects() && !ty.is_compound());
    assert_eq!(first::<ast::Declaration>("int a, b;").names().collect::<Vec<ast::Name>>().len(), 2);
}

#[test]
fn views_of_statements_and_expressions_answer_questions() {
    let text = "void f(int n) { for (n = 0; n < 9; n++) if (n) g(1); }";
    let repeat: ast::ForStmt = first(text);
    let [init, body]: [Option<ast::Stmt>; 2] = [repeat.init(), repeat.body()];
    assert!(init.is_some());
    assert_eq!(&text[body.unwrap().header_range()], "if (n)");
    let arms: Vec<(Option<ast::Condition>, ast::Stmt)> =
        first::<ast::IfStmt>(text).arms().collect();
    assert_eq!(arms.len(), 1);
    let links: Vec<(SyntaxKind, ast::Expr)> = first::<ast::ChainExpr>(text).links().collect();
    assert_eq!(links[0].0, SyntaxKind::Less);

    let step: ast::Expr = repeat.step().unwrap().expr().unwrap().without_parens();
    assert_eq!(step.operator(), Some(SyntaxKind::PlusPlus));
    assert_eq!(step.assigned().unwrap().as_name().as_ref().map(ast::NameRef::text), Some("n"));
    assert!(step.calls_or_assigns());
    assert_eq!(step.list_length(), None::<usize>);
    let call: ast::CallExpr = first(text);
    assert_eq!(call.name().as_ref().map(ast::NameRef::text), Some("g"));
    assert!(call.has_literal_arguments() && call.items().collect::<Vec<ast::Expr>>().len() == 1);
    assert_eq!(first::<ast::Literal>(text).token().as_ref().map(SyntaxToken::text), Some("0"));
}
