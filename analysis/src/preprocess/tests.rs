use expect_test::expect;

use super::*;

/// The tokens that are left of a text, with a space between each two.
fn expanded(text: &str) -> String {
    let expansion = run(text, &Project::default(), &|| ());
    let tokens =
        tickbound_syntax::tokens(&expansion.text, Dialect::C).filter(|it| !it.0.is_trivia());
    tokens.map(|it| it.1).collect::<Vec<_>>().join(" ")
}

#[test]
fn macros_expand_as_in_a_compiler() {
    for (text, wanted) in [
        ("#define A B + 1\n#define B A * 2\nA", "A * 2 + 1"),
        ("#define TWICE(x) x + x\nTWICE(TWICE(1)) TWICE", "1 + 1 + 1 + 1 TWICE"),
        ("#define N 5\n#define S(x) #x\n#define T(x) S(x)\nS(N) T(N)", "\"N\" \"5\""),
        ("#define J(a, b) a ## b\n#define xy 3\nJ(x, y) J(, z) J(1, 2)", "3 z 12"),
        (
            "#define P(f, ...) p(f, ## __VA_ARGS__)\nP(a) P(a, (b, c), d)",
            "p ( a ) p ( a , ( b , c ) , d )",
        ),
        ("#define P(f, ...) p(f, ## __VA_ARGS__)\nP(a,)", "p ( a , )"),
        ("#define E\n#define G(...) 1 __VA_OPT__(- 2)\nG(E) G(3)", "1 1 - 2"),
        ("#if '\\n' == 10 && L'a' == 97 && UINT64_C(1) > 0\nyes\n#endif", "yes"),
        ("#define F G\n#define G(x) -x\nF(-1)", "- - 1"),
        ("#define N 1\\\n2\nN\n#undef N\nN", "12 N"),
    ] {
        assert_eq!(expanded(text), wanted, "{text}");
    }
}

#[test]
fn conditions_have_the_arithmetic_of_c() {
    let conditions = [
        "-1 < 0u",
        "-1 < 0",
        "NONE",
        "!defined NONE && 7 / 2 == 3",
        "0 && 1 / 0",
        "'a' == 97 ? 1 << 40 : 0",
    ];
    let outcomes = conditions.map(|it| {
        expanded(&format!("int a =\n#if {it}\n1\n#else\n0\n#endif\n")).replace("int a = ", "")
    });
    expect!["0 1 0 1 0 1"].assert_eq(&outcomes.join(" "));
}
