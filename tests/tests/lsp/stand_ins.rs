//! The hints of a procedure that is half typed.

use expect_test::expect;
use serde_json::json;
use tickbound_tests::lsp::Client;

use crate::{COUNT, WALK};

#[test]
fn they_keep_their_place_and_width_and_show_no_bound() {
    let mut client = Client::start();
    let mut document = client.open(&format!("{WALK}{COUNT}walk(0, 10);\n"));
    client.hints(&document);
    client.replace(&mut document, "void walk", "// é\nvoid walk");
    client.replace(&mut document, "x < n", "x < n +");
    expect![[r#"
        // é
        void walk(int x, int n) {
          while (x < n +) «≤ ?         » {
            { x++; } [3/4] { x--; }
            tick(1);
          }
        }
        void count(int k) {
          while (k > 0) «= k⁺» { k--; tick(1); }
        }
        walk(0, 10) «≤ ? »;
    "#]]
    .assert_eq(&client.hints(&document));
    let hints = client.request("textDocument/inlayHint", document.whole());
    expect!["Not analysed (error: expected an expression)."]
        .assert_eq(hints[0]["tooltip"].as_str().unwrap());

    client.replace(&mut document, "n +", "n + 1");
    assert!(client.hints(&document).contains("(x < n + 1) «= 2·(n − x + 1)⁺» {"));
}

#[test]
fn no_key_of_a_new_statement_takes_a_hint_away() {
    let c = "void f(int n) {\n  while (n > 0) {\n    n--;\n  }\n}\n";
    let imp = "def f():\n  while n > 0:\n    n = n - 1\n    tick 1\n";
    for (language, text, after, typed) in [
        ("tickbound", WALK, "tick(1);", " if (x > 0) { tick(2); }"),
        ("c", c, "n--;", " if (n > 5) { n -= 2; }"),
        ("tickbound-imp", imp, "tick 1", "\n    if n > 5: tick (2)"),
    ] {
        let mut client = Client::start();
        client.configure(json!({"codeLens": {"bounds": false}}));
        let mut document = client.open_as("untitled:a", language, text);
        assert_eq!(client.hints(&document).matches('«').count(), 2);
        let start = document.find(after).end;
        for (index, letter) in typed.char_indices() {
            client.edit(&mut document, start + index..start + index, &letter.to_string());
            let hints = client.hints(&document);
            assert_eq!(hints.matches('«').count(), 2, "{hints}");
        }
        assert!(!client.hints(&document).contains('?'));
    }
}

#[test]
fn they_follow_a_client_that_sends_the_whole_text() {
    let mut client = Client::start();
    let mut document = client.open(COUNT);
    client.hints(&document);
    document.text = COUNT.replace("k > 0", "k > 0 &&");
    let changes = json!([{"text": document.text}]);
    client.change(&mut document, changes);
    expect![[r#"
        void count(int k) {
          while (k > 0 &&) «≤ ? » { k--; tick(1); }
        }
    "#]]
    .assert_eq(&client.hints(&document));
}

#[test]
fn none_stands_where_no_hint_stood_or_its_loop_is_gone() {
    let mut client = Client::start();
    let mut document = client.open("void f(int n) { while (n > 0) { n--; tick(1; } }");
    assert_eq!(client.hints(&document), document.text);
    client.replace(&mut document, "tick(1;", "tick(1);");
    client.hints(&document);
    client.replace(&mut document, "while (n > 0) ", "if ");
    expect!["void f(int n) { if { n--; tick(1); } }"].assert_eq(&client.hints(&document));
}
