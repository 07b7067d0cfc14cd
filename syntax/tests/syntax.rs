//! The parsers and the formatter, through the crate's public interface.

use expect_test::{Expect, expect};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use tickbound_syntax::Dialect::{self, C, Imp, Tkb};
use tickbound_syntax::ast::AstNode;
use tickbound_syntax::{MAX_DEPTH, MAX_FILE_SIZE, SyntaxKind, SyntaxNode, format, parse, tokens};

/// The tokens, with brackets around each node that has more than one child.
fn shape(node: &SyntaxNode) -> String {
    let children = node.children_with_tokens().filter(|it| !it.kind().is_trivia());
    let parts: Vec<_> = children.map(|it| it.as_node().map_or(it.to_string(), shape)).collect();
    if parts.len() == 1 { parts.concat() } else { format!("‹{}›", parts.join(" ")) }
}

fn check_tree(text: &str, dialect: Dialect, expected: Expect) {
    let parse = parse(text, dialect);
    assert_eq!(parse.errors(), []);
    let items: Vec<_> = parse.syntax().children().map(|item| shape(&item) + "\n").collect();
    expected.assert_eq(&items.concat());
}

/// The text with each error marked where it ends.
fn check_errors(cases: &[&str], dialect: Dialect, expected: Expect) {
    let mark = |text: &&str| {
        let mut marked = text.to_string();
        for error in parse(text, dialect).errors().iter().rev() {
            marked.insert_str(error.range.end().into(), &format!("«{}»", error.message));
        }
        marked + "\n"
    };
    expected.assert_eq(&cases.iter().map(mark).collect::<String>());
}

#[test]
fn operators_group_as_in_c() {
    check_tree(
        "x = y += a || b && c == d < e + f * -g++ - h; c ? a : d ? b : e; if (* && x) skip;",
        Tkb,
        expect![[r#"
            ‹‹x = ‹y += ‹a || ‹b && ‹c == ‹d < ‹e + ‹f * ‹- ‹g ++››› - h››››››› ;›
            ‹‹c ? a : ‹d ? b : e›› ;›
            ‹if ‹( ‹* && x› )› ‹skip ;››
        "#]],
    );
}

#[test]
fn choices_and_else_if_arms_are_flat() {
    check_tree(
        "{a} [1/3] {b} [0.5] {c} if (a) b; else if (c) d; else e",
        Tkb,
        expect![[r#"
        ‹‹{ a }› [ ‹1 / 3› ] ‹{ b }› [ 0.5 ] ‹{ c }››
        ‹if ‹( a )› ‹b ;› else if ‹( c )› ‹d ;› else e›
    "#]],
    );
}

#[test]
fn imp_groups_by_indentation() {
    let text = "var a,\n # on\n b\ndef f():\n\twhile not a = 1 and random:\n\t    prob(1,2): tick 1\n        \
                else:\n           a = a \\\n# on\n- 1\n\tg()";
    check_tree(
        text,
        Imp,
        expect![[r#"
        ‹var a , b›
        ‹def ‹f ‹( )›› : ‹‹while ‹‹not ‹a = 1›› and random› : ‹‹prob ‹( 1 , 2 )›› : ‹tick 1› else : ‹a = ‹a - 1›››› ‹g ‹( )››››
    "#]],
    );
}

#[test]
fn c_declarations_are_told_from_expressions() {
    let text = "typedef unsigned word; static API char *(*table[4])(int, ...) = { [1] = 0 };\n\
                typedef struct __attribute__((packed)) { int a; } pair; int g(void) NOTHROW;\n\
                main() { node *p; x = (word)-1 + (y) - (node *)p + sizeof (const size_t); }";
    check_tree(
        text,
        C,
        expect![[r#"
        ‹‹typedef unsigned› word ;›
        ‹‹static API char› ‹* ( * table ‹[ 4 ]› ) ‹( int , ... )› ‹= ‹{ [ 1 ] = 0 }››› ;›
        ‹‹typedef ‹struct ‹__attribute__ ( ( packed ) )› { int a ; }›› pair ;›
        ‹int ‹g ‹( void )› NOTHROW› ;›
        ‹‹main ‹( )›› ‹{ ‹node ‹* p› ;› ‹‹x = ‹‹( word ) ‹- 1›› + ‹( y )› - ‹( ‹node *› ) p› + ‹sizeof ( ‹const size_t› )››› ;› }››
    "#]],
    );
}

#[test]
fn pasted_signs_mean_what_they_show() {
    let kinds = |text| {
        tokens(text, Tkb).map(|it| it.0).filter(|it| !it.is_trivia()).collect::<Vec<SyntaxKind>>()
    };
    assert_eq!(
        kinds("\u{feff}größe\u{a0}−= a·b ≤ c ≥ d ≠ ⋆ − 1; x−−"),
        kinds("size -= a*b <= c >= d != * - 1; x--")
    );
}

#[test]
fn errors_say_what_was_expected() {
    let cases = [
        "x = ;",
        "x = 1 y = 2;",
        "while (x > 0 { x--; }",
        "if x > 0) x--;",
        "{ a; } [1/2] b;",
        "{ a; } ⊕ 1/2 { b; }",
        "x = 1 ⊕ x = 2;",
        "void f(x) {}",
        "else x;",
        "x = 1; } @",
        "do x--; until (x);",
        "x--; /* open",
    ];
    check_errors(
        &cases,
        Tkb,
        expect![[r#"
        x =«expected an expression» ;
        x = 1«expected `;`» y = 2;
        while (x > 0«expected `)`» { x--; }
        if«expected `(`» x > 0) x--;
        { a; } [1/2]«expected `{`, for the other side of the choice» b;
        { a; } ⊕«write the choice `a ⊕p b` as `{ a } [p] { b }`» 1/2 { b; }
        x = 1 ⊕«write the choice `a ⊕p b` as `{ a } [p] { b }`» x = 2;
        void f(x«expected a type, such as `int`, found `x`») {}
        else«this `else` has no `if`» x;
        x = 1; }«this `}` closes nothing» @«expected a statement, found `@`»
        do x--;«expected `while`» until (x);
        x--; /*«expected `*/` to close this comment» open
    "#]],
    );
    let cases = [
        "def f(x):\n  pass",
        "if x\n  pass",
        "while x:\npass",
        "x 1",
        "else:",
        "tick 1 2",
        "while x: pass\n  tick 1",
    ];
    check_errors(
        &cases,
        Imp,
        expect![[r#"
            def f(«expected `)`: procedures of .imp have no parameters»x):
              pass
            if x«expected `:`»
              pass
            while x:«expected an indented block»
            pass
            x«expected `=` or `(`» 1
            else«this `else` lines up with no `if`»:
            tick 1 2«expected the end of the line, found `2`»
            while x: pass
              tick«this line is indented under a block that ends on the line of its `:`» 1
        "#]],
    );
}

#[test]
fn a_half_typed_procedure_swallows_no_other() {
    let braces = "void first(int n, int m) {\n  for (int i = 0; i < n; i++) {\n    \
                  if (ber(1, 2) && m) { m--; } else tick(m ? 1 : 2);\n    do { n--; } while (n);\n  }\n}";
    let imp = "def first():\n  var a, b\n  while a > 0:\n    prob(1, 2): a = unif(0, \\\n 1)";
    let last = "\nvoid last(int n) { n--; }";
    for (text, last, dialect) in
        [(braces, last, Tkb), (braces, last, C), (imp, "\ndef last():\n  pass", Imp)]
    {
        // In C, the words of a type may stand on several lines.
        let shortest = if dialect == C { "void first(".len() } else { 0 };
        for end in shortest..=text.len() {
            let parse = parse(&format!("{}{last}", &text[..end]), dialect);
            let found = parse.file().procedures().last().map(|it| it.syntax().to_string());
            assert_eq!(found.as_deref(), Some(last.trim_start()), "after {:?}", &text[..end]);
            assert!(parse.errors().iter().all(|it| usize::from(it.range.end()) <= end));
        }
    }
}

#[test]
fn limits_are_named() {
    let nests =
        [("(", "x", ")"), ("{", "", "}"), ("-", "x", ""), ("", "x", "++"), ("x = ", "1", "")];
    for (open, core, close) in nests {
        let nest =
            |depth| format!("{}{core}{};\nvoid f() {{}}", open.repeat(depth), close.repeat(depth));
        assert_eq!(parse(&nest(MAX_DEPTH - 5), Tkb).errors(), []);
        let deep = parse(&nest(100_000), Tkb);
        assert!(deep.errors()[0].message.contains("limit of 1000 levels"));
        assert_eq!(deep.file().procedures().count(), 1);
    }
    let huge = parse(&" ".repeat(MAX_FILE_SIZE + 1), Tkb);
    assert_eq!(huge.errors()[0].message, "the file is larger than the limit of 16 MiB");
}

#[test]
fn formatting_settles_space_and_keeps_comments() {
    let text = "// top\n\n\n\nconst int N=2;int g;   // aligned\nint f( int a,bool b )\n{\n\n\
                int c=- -a+ +1*(a/2) ;for(int i=0;i<N;i ++)\ntick( 1 / 2 );\n\
                if(a&&\n!b){a--;}else\nif(*){\n/* lead */ a=b?1:2;\n// last\n\n}\n\
                {a+=N;}[3 / 4]\n{}\nswitch(a){case 1:\ncase 2:a--;\nbreak;default:\nabort}\n\
                again:\ndo{\ngoto again;\n}\nwhile(0);for(;;);return c}";
    let expected = expect![[r#"
        // top

        const int N = 2;
        int g;   // aligned
        int f(int a, bool b) {
          int c = - -a + +1 * (a / 2);
          for (int i = 0; i < N; i++)
            tick(1/2);
          if (a &&
              !b) { a--; } else if (*) {
            /* lead */ a = b ? 1 : 2;
            // last
          }
          { a += N; } [3/4]
          {}
          switch (a) {
            case 1:
            case 2: a--;
              break;
            default:
              abort
          }
        again:
          do {
            goto again;
          } while (0);
          for (;;);
          return c
        }
    "#]];
    expected.assert_eq(&format(text, "  ").unwrap());
    assert_eq!(format("\u{feff}{\r\nx;}", "\t").unwrap(), "\u{feff}{\r\n\tx;\r\n}\r\n");
    assert_eq!(format("", "  ").unwrap(), "");
    assert_eq!(format("x = ;", "  ").unwrap_err().message, "expected an expression");
}

#[test]
fn reals_arrays_and_enumerations_are_laid_out() {
    let text = "enum State{IDLE,BUSY=2};enum\n{\nA,\nB\n};\nconst double W [ ]={ 0.5,1e3 };\n\
        int grid[2][2]={\n{1,2},\n{3,4}\n};\n\
        enum State f(int a [],double p){a [0]=( double )len( a )/2;printf(\"%d  \",a[0]);}";
    expect![[r#"
        enum State { IDLE, BUSY = 2 };
        enum {
          A,
          B
        };
        const double W[] = {0.5, 1e3};
        int grid[2][2] = {
          {1, 2},
          {3, 4}
        };
        enum State f(int a[], double p) { a[0] = (double)len(a) / 2; printf("%d  ", a[0]); }
    "#]]
    .assert_eq(&format(text, "  ").unwrap());
}

#[test]
fn a_header_is_one_in_any_column() {
    for text in ["/* a */long f() {}", "x = 1; long f(int n);"] {
        let formatted = format(text, "  ").unwrap();
        assert_eq!(parse(&formatted, Tkb).errors(), [], "{formatted}");
    }
}

const WORDS: &str = "int void const struct enum typedef sizeof if else while do for switch case \
    default goto return def var loop prob focus not tick f x size_t 1 0.5 'c' \" ( ) { } [ ] ; , : \
    ? . = += + - * & && < ++ ⊕ \\ # #if #define #endif 0 /* */ // \n \n\t \r";

fn any_text() -> impl Strategy<Value = String> {
    let words = prop::sample::select(WORDS.split(' ').collect::<Vec<_>>());
    prop_oneof![".*", prop::collection::vec(words, 0..60).prop_map(|words| words.join(" "))]
}

/// A valid program, with any trivia between its tokens.
fn any_layout() -> impl Strategy<Value = String> {
    let program = "int g ; void f ( int a , int b ) { if ( a ) { a -- ; } else if ( * ) b = - - a ; \
        else { } { a = 1 / 2 } [ 1 / 2 ] { skip ; ; } l : switch ( a ) { case 1 : default : break ; } \
        do a ++ ; while ( a ) ; for ( int i = 0 ; ; ) { f ( a , b ) ; } } ; g = 1";
    let gaps =
        [" ", " ", " ", "  ", "\n", "\n\n\n", " /* a */ ", " /* a\nb */", " // a\n", "\n// {\n\n"];
    let gaps = prop::collection::vec(prop::sample::select(gaps.to_vec()), program.len());
    gaps.prop_map(|gaps| program.split(' ').zip(gaps).flat_map(|(a, b)| [b, a]).collect())
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(1000) })]

    #[test]
    fn any_text_parses_without_loss(text in any_text()) {
        for dialect in [Tkb, Imp, C] {
            let parse = parse(&text, dialect);
            prop_assert_eq!(parse.syntax().to_string(), &*text);
            prop_assert!(parse.errors().iter().all(|it| text.get(std::ops::Range::<usize>::from(it.range)).is_some()));
        }
    }

    #[test]
    fn formatting_is_idempotent_and_changes_only_space(text in any_layout()) {
        let once = format(&text, "  ").unwrap();
        let kept = |text| tokens(text, Tkb).filter(|it| it.0 != SyntaxKind::Whitespace).collect::<Vec<_>>();
        prop_assert_eq!(kept(&text), kept(&once));
        prop_assert_eq!(&format(&once, "  ").unwrap(), &once);
    }
}

#[test]
fn a_header_may_have_any_number_of_parameters() {
    for count in [171, 5000] {
        let list = |each: &dyn Fn(usize) -> String| (0..count).map(each).collect::<Vec<_>>();
        let typed = list(&|it| format!("int a{it}"));
        let (line, column) = (typed.join(", "), typed.join(",\n  "));
        let names = list(&|it| format!("a{it}")).join(", ");
        for (dialect, text, kind) in [
            (C, format!("void f({line}) {{}}"), SyntaxKind::Procedure),
            (C, format!("void f({column}) {{}}"), SyntaxKind::Procedure),
            (C, format!("void f({line});"), SyntaxKind::Declaration),
            (Tkb, format!("void f({column}) {{}}"), SyntaxKind::Procedure),
            (Tkb, format!("void f({line});"), SyntaxKind::Declaration),
        ] {
            let parse = parse(&text, dialect);
            assert_eq!(parse.errors(), []);
            assert_eq!(parse.syntax().children().map(|it| it.kind()).collect::<Vec<_>>(), [kind]);
        }
        let old_style = parse(&format!("int f({names}) {}; {{}}", typed.join("; ")), C).syntax();
        assert_eq!(
            Vec::from_iter(old_style.children().map(|it| it.kind())),
            [SyntaxKind::Procedure]
        );
    }
}
