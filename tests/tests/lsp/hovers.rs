//! What a hover says.

use expect_test::{Expect, expect};
use serde_json::json;
use tickbound_tests::lsp::{Client, Setup};

use crate::WALK;

fn check_hover(text: &str, pattern: &str, expected: Expect) {
    let mut client = Client::start();
    let document = client.open(text);
    expected.assert_eq(&client.hover(&document, pattern));
}

#[test]
fn hover_on_a_procedure() {
    check_hover(
        WALK,
        "walk",
        expect![[r#"
            expected ticks = 2·(n − x)⁺ for walk, which is O(n − x)

            void walk(int x, int n)

            Spread: variance ≤ 6·(n − x)⁺

            Cost model ticks: tick(e) costs e.

            a⁺ means max(0, a)."#]],
    );
    check_hover(
        &WALK.replace("3/4", "1/2"),
        "walk",
        expect![[r#"
            Expected ticks = ∞  if x < n: x changes by 0 on average per iteration. Make x rise on average, or fence it in on both sides. Without a drift, the expected cost can be infinite even if the loop always ends.

            void walk(int x, int n)

            Cost model ticks: tick(e) costs e."#]],
    );
    check_hover(
        "// tickbound: worst-case\nvoid f(int n) { while (n > 0) n--; }",
        "f(",
        expect![[r#"
            worst-case loops = n⁺ for f, which is O(n)

            void f(int n)

            Spread: variance ≤ 0

            Cost model loops: each iteration and each recursive call costs 1. The adversary decides every coin.

            a⁺ means max(0, a)."#]],
    );
}

#[test]
fn the_first_line_of_a_hover_is_the_answer() {
    let text = format!("{WALK}void f(int n) {{ walk(0, unif(0, 4)); abort; n++; }}");
    let capabilities = json!({"textDocument": {"hover": {"contentFormat": ["markdown"]}}});
    let mut client = Client::with(Setup { capabilities, ..Setup::default() });
    let document = client.open(&text);
    let mut first_lines = String::new();
    for pattern in ["walk", "x,", "while", "x < n", "x++", "[3/4]", "tick", "walk(0", "unif", "n++"]
    {
        let hover = client.hover(&document, pattern);
        first_lines += &format!("{pattern:7}{}\n", hover.lines().next().unwrap());
    }
    expect![[r#"
        walk   `expected ticks = 2·(n − x)⁺` for `walk`, which is O(n − x)
        x,     `x` is a parameter.
        while  This loop alone: `expected ticks = 2·(n − x)⁺`
        x < n  This loop alone: `expected ticks = 2·(n − x)⁺`
        x++    Potential before: `2·n − 2·x − 1`, a bound on the expected ticks still to come in `walk`
        [3/4]  Potential before: `2·(n − x)`, a bound on the expected ticks still to come in `walk`
        tick   Potential before: `2·n − 2·x + 1`, a bound on the expected ticks still to come in `walk`
        walk(0 `expected ticks = 2·(n − x)⁺` for `walk`, which is O(n − x)
        unif   This sample: range `0..4`, mean `2`.
        n++    No run reaches this statement.
    "#]].assert_eq(&first_lines);
}

#[test]
fn hover_on_a_sample() {
    check_hover(
        "void f() { int a = 1 + bin(10, 1, 4); tick(a); }",
        "bin",
        expect![[r#"
            This sample: range 0..10, mean 5/2.

            Potential before: 7/2, a bound on the expected ticks still to come in f

            Potential after: a

            bin(tries, p): How many tries succeed, each with probability p.

            bin(tries, num, den): How many tries succeed, each with probability num/den."#]],
    );
}

#[test]
fn hover_on_a_variable() {
    let text = "void f(int a, int b) { assume(a > 2 && b > 0); tick(a + b); }";
    check_hover(
        text,
        "tick(|a",
        expect![[r#"
            Potential before: a + b, a bound on the expected ticks still to come in f

            Potential after: 0

            a is a parameter. Known of it here: a ≥ 3

            Also known here: b ≥ 1"#]],
    );
}

#[test]
fn hover_where_there_is_no_potential() {
    check_hover(
        "void f(int a) { if (a > 0) while (true) tick(1); }",
        "tick(1)|;",
        expect![[r#"
            No potential, since f has no upper bound.

            Known here: a ≥ 1"#]],
    );
    check_hover("void f() { abort; skip; }", "skip", expect!["No run reaches this statement."]);
    check_hover("void f() { while (*) { /* note */ } }", "note", expect![[""]]);
}

#[test]
fn a_client_that_reads_markdown_gets_it() {
    let capabilities = json!({"textDocument": {"hover": {"contentFormat": ["markdown"]}}});
    let options = json!({"notation": "interval"});
    let mut client = Client::with(Setup { capabilities, options, ..Setup::default() });
    let document = client.open(WALK);
    expect![[r#"
        Potential before: `2·n − 2·x − 1`, a bound on the expected ticks still to come in `walk`

        Potential after: `2·n − 2·x + 1`

        `x` is a parameter. Known of it here: `x < n`"#]]
    .assert_eq(&client.hover(&document, "x++"));
}
