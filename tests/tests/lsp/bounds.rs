//! Hints, lenses, hovers, diagnostics and derivations.

use expect_test::{Expect, expect};
use serde_json::{Value, json};
use tickbound_tests::lsp::{Client, Setup};
use tickbound_tests::repository;

use crate::{COUNT, WALK};

fn check_hints(text: &str, expected: Expect) {
    let mut client = Client::start();
    let document = client.open(text);
    expected.assert_eq(&client.hints(&document));
}

fn check_hover(text: &str, pattern: &str, expected: Expect) {
    let mut client = Client::start();
    let document = client.open(text);
    expected.assert_eq(&client.hover(&document, pattern));
}

fn check_diagnostics(text: &str, expected: Expect) {
    let mut client = Client::start();
    let document = client.open(text);
    expected.assert_eq(&client.diagnostics(&document));
}

#[test]
fn the_trader_from_opening_to_a_new_bound() {
    let mut client = Client::start();
    let text = std::fs::read_to_string(repository().join("examples/trader.tkb")).unwrap();
    let mut document = client.open(&text);
    assert_eq!(client.diagnostics(&document), "");
    expect![[r#"
        // A share price falls three times in four. After each move the trader buys up to
        // ten shares, and pays the price of the moment for each: what does that cost on average?
        void trade(int s) «≤ 5·s⁺» {
          int shares = unif(0, 10);
          while (shares > 0) «≤ shares·s⁺» {
            shares--;
            tick(s);
          }
        }

        void trader(int low, int s) {
          assume(low >= 0);
          while (s > low) «≤ 5·(s − low)⁺·(low + s + 1)» {
            { s++; } [1/4] { s--; }
            trade(s) «≤ 5·s»;
          }
        }
    "#]]
    .assert_eq(&client.hints(&document));
    expect![[r#"
        3: expected ticks ≤ 5·s⁺
        3: simulate
        11: expected ticks ≤ 5·(s − low)⁺·(low + s + 1)
        11: simulate
    "#]]
    .assert_eq(&client.lenses(&document));

    let statements = [
        "int shares",
        "while (shares",
        "shares--",
        "tick(s)",
        "assume",
        "while (s >",
        "[1/4]",
        "s++",
        "{ |s--",
        "trade(s)",
    ];
    let hover = |it: &str| format!("==== {it}\n{}\n", client.hover(&document, it));
    expect_test::expect_file!["trader_hovers.txt"].assert_eq(&statements.map(hover).concat());

    client.replace(&mut document, "[1/4]", "[1/3]");
    expect![[r#"
        3: expected ticks ≤ 5·s⁺
        3: simulate
        11: expected ticks ≤ 5·(s − low)⁺·(3·low + 3·s + 7)/2
        11: simulate
    "#]]
    .assert_eq(&client.lenses(&document));
}

#[test]
fn a_loop_hint_counts_the_overshoot() {
    check_hints(
        "while (x < n) { { x += 2; } [1/2] { x--; } tick(1); }",
        expect!["while (x < n) «≤ 2·(n − x + 1)⁺» { { x += 2; } [1/2] { x--; } tick(1); }"],
    );
}

const SEND: &str = "\
void send(double p) {
  do tick(1); while (random() >= p);
}
void send_all(int n, double q) {
  assume(n >= 0);
  for (int i = 0; i < n; i++) send(q);
  send(0.25);
}
";

#[test]
fn a_condition_is_shown_wherever_its_bound_is() {
    let mut client = Client::start();
    let document = client.open(SEND);
    expect![[r#"
        void send(double p) {
          do «≤ 1/p  if 0 < p ≤ 1» tick(1); while (random() >= p);
        }
        void send_all(int n, double q) «≤ n/q + 4  if 0 < q ≤ 1» {
          assume(n >= 0);
          for (int i = 0; i < n; i++) «≤ n/q  if 0 < q ≤ 1» send(q) «≤ 1/q  if 0 < q ≤ 1»;
          send(0.25) «≤ 4»;
        }
    "#]]
    .assert_eq(&client.hints(&document));
    expect![[r#"
        1: expected ticks ≤ 1/p  if 0 < p ≤ 1
        1: simulate
        4: expected ticks ≤ n/q + 4  if 0 < q ≤ 1
        4: simulate
    "#]]
    .assert_eq(&client.lenses(&document));
    expect![[r#"
        2: warning at `do`: a bound was found only where `0 < p ≤ 1`
        If every call meets that, start the procedure with `assume(p > 0 && p <= 1);`.
        6: warning at `send(q)`: a bound was found only where `0 < q ≤ 1`
        If every call meets that, start the procedure with `assume(q > 0 && q <= 1);`.
    "#]]
    .assert_eq(&client.diagnostics(&document));
    expect![[r#"
        expected ticks ≤ n/q + 4  if 0 < q ≤ 1 for send_all

        void send_all(int n, double q)

        Taken as given, since other runs end at once: n ≥ 0

        Without the condition no bound was found: it calls send, whose bound needs conditions or is no polynomial.

        Cost model ticks: tick(e) costs e."#]].assert_eq(&client.hover(&document, "send_all"));
    expect![[r#"
        This loop alone: expected ticks ≤ n/q  if 0 < q ≤ 1

        Potential before: n/q + 4, a bound on the expected ticks still to come in send_all, if it was called with 0 < q ≤ 1

        Potential after: 4

        Invariant: i ≤ n, i ≥ 0"#]].assert_eq(&client.hover(&document, "for"));
}

#[test]
fn a_call_hint_speaks_of_the_arguments() {
    check_hints(
        &format!("{COUNT}void f(int n) {{ count(n + 3); count(7); }}"),
        expect![[r#"
            void count(int k) {
              while (k > 0) «≤ k⁺» { k--; tick(1); }
            }
            void f(int n) «≤ (n + 3)⁺ + 7» { count(n + 3) «≤ (n + 3)⁺»; count(7) «≤ 7»; }"#]],
    );
}

#[test]
fn a_call_hint_speaks_of_the_values_before_its_statement() {
    let path = repository().join("tests/samples/faults/hint_after_increment.tkb");
    check_hints(
        &std::fs::read_to_string(path).unwrap(),
        expect![[r#"
            // The hint after the call. Right: n⁺, in the values before the statement.
            void work(int k) { while (k > 0) «≤ k⁺» { k--; tick(1); } }
            void run(int n) {
              work(n++) «≤ n⁺»;
            }
        "#]],
    );
}

#[test]
fn a_loop_keeps_its_hint_where_its_procedure_has_no_bound() {
    check_hints(
        "void f(int n) { for (int i = 0; i < n; i++) tick(2); while (true) tick(1); }",
        expect![
            "void f(int n) { for (int i = 0; i < n; i++) «≤ 2·n⁺» tick(2); while (true) tick(1); }"
        ],
    );
}

#[test]
fn only_the_hints_in_the_range_are_sent() {
    let mut client = Client::start();
    let document = client.open(&format!("{COUNT}{WALK}"));
    let range = document.range(document.find("while (x < n) {"));
    let hints = client.request("textDocument/inlayHint", document.params(json!({"range": range})));
    expect![[r#"[{"label":"≤ 2·(n − x)⁺","paddingLeft":true,"position":{"character":15,"line":4},"tooltip":"The expected ticks of this loop alone, from its entry. a⁺ means max(0, a)."}]"#]].assert_eq(&hints.to_string());
}

#[test]
fn a_half_typed_procedure_takes_no_other_hint_or_lens() {
    let mut client = Client::start();
    let mut document = client.open(&format!("{COUNT}\n{WALK}"));
    let (hints, lenses) = (client.hints(&document), client.lenses(&document));
    let (above, below) = hints.split_once("\n\n").unwrap();
    let typed = "void half(int a) { while (a > 0) { { a--; } [2/3] { count(a); } } }";
    for (index, letter) in typed.char_indices() {
        let at = COUNT.len() + index;
        client.edit(&mut document, at..at, &letter.to_string());
        let now = client.hints(&document);
        assert!(now.starts_with(above) && now.ends_with(below), "{now}");
        let now = client.lenses(&document);
        assert!(lenses.lines().all(|lens| now.contains(lens)), "{now}");
    }
}

#[test]
fn a_broken_procedure_and_its_callers_say_so() {
    let mut client = Client::start();
    let mut document = client.open(&format!("{COUNT}void f(int n) {{ count(n); }}\n{WALK}"));
    client.hints(&document);
    client.replace(&mut document, "k--;", "k-- +;");
    expect![[r#"
        1: error: expected an expression
        4: error: it calls count, which has an error
        5: expected ticks ≤ 2·(n − x)⁺
        5: simulate
    "#]]
    .assert_eq(&client.lenses(&document));
    expect![[r#"
        2: error at ``: expected an expression
    "#]]
    .assert_eq(&client.diagnostics(&document));
    let hints = client.hints(&document);
    assert_eq!((hints.matches("«≤ ?").count(), hints.matches('«').count()), (2, 3));
}

#[test]
fn a_lens_carries_what_its_command_needs() {
    let mut client = Client::start();
    let document = client.open(WALK);
    let lenses = client.request("textDocument/codeLens", document.id());
    let commands = lenses.as_array().unwrap().iter().map(|lens| format!("{}\n", lens["command"]));
    expect![[r#"
        {"arguments":[{"procedure":"walk","uri":"file:///test.tkb"}],"command":"tickbound.showDerivation","title":"expected ticks ≤ 2·(n − x)⁺"}
        {"arguments":[{"inputs":["x","n"],"procedure":"walk","uri":"file:///test.tkb"}],"command":"tickbound.simulate","title":"simulate"}
    "#]].assert_eq(&commands.collect::<String>());
}

#[test]
fn hover_on_a_procedure() {
    check_hover(
        WALK,
        "walk",
        expect![[r#"
            expected ticks ≤ 2·(n − x)⁺ for walk, which is O(n − x)

            void walk(int x, int n)

            Cost model ticks: tick(e) costs e.

            a⁺ means max(0, a)."#]],
    );
    check_hover(
        &WALK.replace("3/4", "1/2"),
        "walk",
        expect![[r#"
            No bound: x changes by 0 on average per iteration. Make x rise on average, or fence it in on both sides. Without a drift, the expected cost can be infinite even if the loop always ends.

            void walk(int x, int n)

            Cost model ticks: tick(e) costs e."#]],
    );
    check_hover(
        "// tickbound: worst-case\nvoid f(int n) { while (n > 0) n--; }",
        "f(",
        expect![[r#"
            worst-case loops ≤ n⁺ for f, which is O(n)

            void f(int n)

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
        walk   `expected ticks ≤ 2·(n − x)⁺` for `walk`, which is O(n − x)
        x,     `x` is a parameter.
        while  This loop alone: `expected ticks ≤ 2·(n − x)⁺`
        x < n  This loop alone: `expected ticks ≤ 2·(n − x)⁺`
        x++    Potential before: `2·n − 2·x − 1`, a bound on the expected ticks still to come in `walk`
        [3/4]  Potential before: `2·(n − x)`, a bound on the expected ticks still to come in `walk`
        tick   Potential before: `2·n − 2·x + 1`, a bound on the expected ticks still to come in `walk`
        walk(0 `expected ticks ≤ 2·(n − x)⁺` for `walk`, which is O(n − x)
        unif   This sample: range `0..4`, mean `2`.
        n++    No run reaches this statement.
    "#]].assert_eq(&first_lines);
}

#[test]
fn a_document_in_another_language_has_one_error() {
    check_diagnostics(
        "import random\n\ndef walk(x, n):\n    while x < n:\n        x += random.choice([1, -1])\n",
        expect![[r#"
            1: error at `import random`: cannot read this file: it looks like Python, and tickbound reads only its own language (.tkb), C (.c) and Absynth's notation (.imp)
        "#]],
    );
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
            No potential, since f has no bound.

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

#[test]
fn no_bound_is_a_warning_on_the_innermost_loop_and_on_the_call() {
    check_diagnostics(
        "void f(int n, int x) {
           while (n > 0) { n--; while (x > 0) { x += unif(-1, 1); tick(1); } }
         }
         void g() { f(1, 2); }",
        expect![[r#"
            2: warning at `while (x > 0)`: no bound: `x` changes by 0 on average per iteration
            Make `x` fall on average, or fence it in on both sides. Without a drift, the expected cost can be infinite even if the loop always ends.
            4: warning at `f(1, 2)`: no bound: it calls `f`, which has no bound
            Start with `f`.
        "#]],
    );
}

#[test]
fn a_budget_is_an_error_unless_it_is_proved() {
    check_diagnostics(&format!("// tickbound: budget 3*max(0, n - x)\n{WALK}"), expect![[""]]);
    check_diagnostics(
        &format!("// tickbound: budget max(0, n - x)\n{WALK}"),
        expect![[r#"
        1: error at `// tickbound: budget max(0, n - x)`: the budget of `walk` is not proved: the inferred bound is 2·(n − x)⁺; at x = 0, n = 10 that is 20, and the budget is 10
    "#]],
    );
    check_diagnostics(
        "// tickbound: budget 5\nvoid f() { while (true) tick(1); }",
        expect![[r#"
        1: error at `// tickbound: budget 5`: the budget of `f` is not proved: there is no bound, since nothing ever leaves the loop
        2: warning at `while (true)`: no bound: nothing ever leaves the loop
        Give it a condition that can fail, or a `break` that can be reached.
    "#]],
    );
}

#[test]
fn a_derivation_is_of_one_procedure_or_of_all() {
    let mut client = Client::start();
    let document = client.open(&format!("{WALK}{COUNT}"));
    let mut explain = |name: Value| {
        client.try_request("tickbound/explain", document.params(json!({"procedure": name})))
    };
    expect![[r#"
        // {what is known; expected ticks still to come, at most}
        // a⁺ means max(0, a).

        // expected ticks ≤ k⁺
        void count(int k) {
          // {true; k⁺}
          while (k > 0) {
            // {k ≥ 1; k}
            k--;
            // {k ≥ 0; k + 1}
            tick(1);
            // {true; k⁺}
          }
          // {k ≤ 0; 0}
        }
    "#]]
    .assert_eq(explain("count".into()).unwrap()["text"].as_str().unwrap());
    assert!(explain(Value::Null).unwrap()["text"].as_str().unwrap().contains("void walk"));
    assert_eq!(explain("f".into()).unwrap_err()["message"], "there is no procedure named `f`");
}

#[test]
fn imp_has_bounds_too() {
    let text = "var n\ndef f():\n  while n > 0:\n    n = n - ber(1, 2)\n    tick 1\n";
    let mut client = Client::start();
    for (uri, language) in [("untitled:a", "tickbound-imp"), ("file:///A.IMP", "tickbound")] {
        let document = client.open_as(uri, language, text);
        assert!(client.hints(&document).contains("def f():\n  while n > 0: «≤ 2·n⁺»\n"));
        assert!(client.hover(&document, "while").contains("before: 2·n⁺"));
    }
}

#[test]
fn c_gets_hints_lenses_and_hovers_and_nothing_else() {
    let text = "\
int sum(int *a, int n) { int s = 0; for (int i = 0; i < n; i++) s += a[i]; log_it(s); return s; }
void spin(void) { while (1) {} }
void broken(void) { int = ; }
";
    let mut client = Client::start();
    let document = client.open_as("file:///a.c", "c", text);
    expect![[r#"
        int sum(int *a, int n) { int s = 0; for (int i = 0; i < n; i++) «≤ n⁺» s += a[i]; log_it(s); return s; }
        void spin(void) { while (1) {} }
        void broken(void) { int = ; }
    "#]].assert_eq(&client.hints(&document));
    expect![[r#"
        1: expected loops ≤ n⁺
        1: simulate
        2: no bound: nothing ever leaves the loop (line 2)
        2: simulate
        3: unsupported: it could not be parsed: expected a name
    "#]]
    .assert_eq(&client.lenses(&document));
    expect![[r#"
        expected loops ≤ n⁺ for sum, which is O(n)

        int sum(int *a, int n)

        Cost model loops: each iteration and each recursive call costs 1.

        Taken to cost nothing: log_it

        a⁺ means max(0, a)."#]]
    .assert_eq(&client.hover(&document, "sum"));

    let mut params = document.at("sum");
    params["range"] = document.range(0..0);
    params["newName"] = "total".into();
    params["context"] = json!({"includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false});
    params["options"] = json!({"tabSize": 2, "insertSpaces": true});
    let methods = "definition references documentHighlight prepareRename rename completion \
        signatureHelp documentSymbol foldingRange semanticTokens/full formatting codeAction";
    for method in methods.split(' ') {
        let answer = client.request(&format!("textDocument/{method}"), params.clone());
        assert_eq!(answer, Value::Null, "{method}");
    }
    client.settle();
    client.close(&document);
    client.settle();
    assert_eq!(client.drain("textDocument/publishDiagnostics"), [Value::Null; 0]);
}
