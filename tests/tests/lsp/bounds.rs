//! Hints, lenses and derivations.

use expect_test::{Expect, expect};
use serde_json::{Value, json};
use tickbound_tests::lsp::Client;
use tickbound_tests::repository;

use crate::{COUNT, WALK};

fn check_hints(text: &str, expected: Expect) {
    let mut client = Client::start();
    let document = client.open(text);
    expected.assert_eq(&client.hints(&document));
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
        void trade(int s) «= 5·s⁺» {
          int shares = unif(0, 10);
          while (shares > 0) «= shares·s⁺» {
            shares--;
            tick(s);
          }
        }

        void trader(int low, int s) {
          assume(low >= 0);
          while (s > low) «= 5·(s − low)⁺·(low + s + 1)» {
            { s++; } [1/4] { s--; }
            trade(s) «= 5·s»;
          }
        }
    "#]]
    .assert_eq(&client.hints(&document));
    expect![[r#"
        3: expected ticks = 5·s⁺
        3: simulate
        11: expected ticks = 5·(s − low)⁺·(low + s + 1)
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
        3: expected ticks = 5·s⁺
        3: simulate
        11: expected ticks = 5·(s − low)⁺·(3·low + 3·s + 7)/2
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
          do «= 1/p  if 0 < p ≤ 1» tick(1); while (random() >= p);
        }
        void send_all(int n, double q) «= n/q + 4  if 0 < q ≤ 1» {
          assume(n >= 0);
          for (int i = 0; i < n; i++) «= n/q  if 0 < q ≤ 1» send(q) «= 1/q  if 0 < q ≤ 1»;
          send(0.25) «= 4»;
        }
    "#]]
    .assert_eq(&client.hints(&document));
    expect![[r#"
        1: expected ticks = 1/p  if 0 < p ≤ 1
        1: simulate
        4: expected ticks = n/q + 4  if 0 < q ≤ 1
        4: simulate
    "#]]
    .assert_eq(&client.lenses(&document));
    expect![[r#"
        2: warning at `do`: the bound needs `0 < p ≤ 1`, and the cost is infinite if `p ≤ 0`: some runs never leave the loop
        If every call meets that, start the procedure with `assume(p > 0 && p <= 1);`.
        6: warning at `for (int i = 0; i < n; i++)`: the bound needs `0 < q ≤ 1`, and the cost is infinite if `n ≥ 1 and q ≤ 0`: some runs never leave the loop
        If every call meets that, start the procedure with `assume(q > 0 && q <= 1);`.
    "#]]
    .assert_eq(&client.diagnostics(&document));
    expect![[r#"
        expected ticks = n/q + 4  if 0 < q ≤ 1 for send_all

        void send_all(int n, double q)

        Spread: variance ≤ (12·q² − n·q + n)/q²  if 0 < q ≤ 1

        Taken as given, since other runs end at once: n ≥ 0

        Without the condition: = ∞  if n ≥ 1 and q ≤ 0, since some runs never leave the loop.

        Cost model ticks: tick(e) costs e."#]]
    .assert_eq(&client.hover(&document, "send_all"));
    expect![[r#"
        This loop alone: expected ticks = n/q  if 0 < q ≤ 1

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
              while (k > 0) «= k⁺» { k--; tick(1); }
            }
            void f(int n) «= (n + 3)⁺ + 7» { count(n + 3) «= (n + 3)⁺»; count(7) «= 7»; }"#]],
    );
}

#[test]
fn a_call_hint_speaks_of_the_values_before_its_statement() {
    let path = repository().join("tests/samples/faults/hint_after_increment.tkb");
    check_hints(
        &std::fs::read_to_string(path).unwrap(),
        expect![[r#"
            // The hint after the call. Right: n⁺, in the values before the statement.
            void work(int k) { while (k > 0) «= k⁺» { k--; tick(1); } }
            void run(int n) {
              work(n++) «= n⁺»;
            }
        "#]],
    );
}

#[test]
fn a_loop_keeps_its_hint_where_its_procedure_has_no_bound() {
    check_hints(
        "void f(int n) { for (int i = 0; i < n; i++) tick(2); while (true) tick(1); }",
        expect![[
            r#"void f(int n) { for (int i = 0; i < n; i++) «= 2·n⁺» tick(2); while (true) tick(1); }"#
        ]],
    );
}

#[test]
fn only_the_hints_in_the_range_are_sent() {
    let mut client = Client::start();
    let document = client.open(&format!("{COUNT}{WALK}"));
    let range = document.range(document.find("while (x < n) {"));
    let hints = client.request("textDocument/inlayHint", document.params(json!({"range": range})));
    expect![[r#"[{"label":"= 2·(n − x)⁺","paddingLeft":true,"position":{"character":15,"line":4},"tooltip":"The expected ticks of this loop alone, from its entry. a⁺ means max(0, a)."}]"#]].assert_eq(&hints.to_string());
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
        5: expected ticks = 2·(n − x)⁺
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
        {"arguments":[{"procedure":"walk","uri":"file:///test.tkb"}],"command":"tickbound.showDerivation","title":"expected ticks = 2·(n − x)⁺"}
        {"arguments":[{"inputs":["x","n"],"procedure":"walk","uri":"file:///test.tkb"}],"command":"tickbound.simulate","title":"simulate"}
    "#]].assert_eq(&commands.collect::<String>());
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

        // expected ticks = k⁺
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
        assert!(client.hints(&document).contains("def f():\n  while n > 0: «= 2·n⁺»\n"));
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
        int sum(int *a, int n) { int s = 0; for (int i = 0; i < n; i++) «= n⁺» s += a[i]; log_it(s); return s; }
        void spin(void) { while (1) {} }
        void broken(void) { int = ; }
    "#]].assert_eq(&client.hints(&document));
    expect![[r#"
        1: expected loops = n⁺
        1: simulate
        2: expected loops = ∞, overflow aside: nothing ever leaves the loop
        2: simulate
        3: unsupported: it could not be parsed: expected a name
    "#]]
    .assert_eq(&client.lenses(&document));
    expect![[r#"
        expected loops = n⁺ for sum, which is O(n)

        int sum(int *a, int n)

        Spread: variance ≤ 0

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
