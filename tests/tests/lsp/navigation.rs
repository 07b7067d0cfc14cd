//! Definitions, references, symbols, folds and semantic tokens.

use expect_test::expect;
use serde_json::{Value, json};
use tickbound_tests::lsp::{Client, Document, Setup};

const TEXT: &str = "\
const int STEP = 2;
int x;

// tickbound: budget max(0, x)
void down(int x) {
  while (x > 0) {
    x -= STEP;
    { int x = 1; tick(x); }
  }
}

void main() { down(x); }
";

const IMP: &str = "\
# One
# comment.
def f():
    while n > 0:
        n = n - 1
        tick 1

def g():
    n = 5
    f()
";

fn ranges(document: &Document, items: &Value) -> String {
    document.marked(items.as_array().unwrap().iter().map(|item| &item["range"]))
}

#[test]
fn a_definition_is_that_of_the_innermost_scope() {
    let mut client = Client::start();
    let document = client.open(TEXT);
    let mut definition = |at| client.request("textDocument/definition", document.at(at));
    for (at, expected) in [
        ("x > 0", "down(int |x"),
        ("max(0, |x", "down(int |x"),
        ("tick(x|)", "int |x = 1"),
        ("down(|x)", "int |x;"),
        ("down(x)", "down(int"),
        ("-= |STEP", "STEP"),
    ] {
        assert_eq!(definition(at)["range"]["start"], document.at(expected)["position"], "{at}");
    }
    assert_eq!(definition("tick(x"), Value::Null);
    assert_eq!(definition("while"), Value::Null);
}

#[test]
fn references_and_highlights_follow_the_scope() {
    let mut client = Client::start();
    let document = client.open(TEXT);
    let mut references = |declaration| {
        let mut params = document.at("x > 0");
        params["context"] = json!({"includeDeclaration": declaration});
        ranges(&document, &client.request("textDocument/references", params))
    };
    expect![[r#"
        const int STEP = 2;
        int x;

        // tickbound: budget max(0, «x»)
        void down(int «x») {
          while («x» > 0) {
            «x» -= STEP;
            { int x = 1; tick(x); }
          }
        }

        void main() { down(x); }
    "#]]
    .assert_eq(&references(true));
    assert_eq!(references(false).matches('«').count(), 3);

    let highlights = client.request("textDocument/documentHighlight", document.at("x > 0"));
    let kinds: Vec<_> = highlights.as_array().unwrap().iter().map(|it| &it["kind"]).collect();
    let (read, write) = (2, 3);
    assert_eq!(kinds, [read, write, read, write]);
}

#[test]
fn an_undeclared_global_is_one_variable() {
    let mut client = Client::start();
    let document = client.open_as("untitled:a", "tickbound-imp", IMP);
    let highlights = client.request("textDocument/documentHighlight", document.at("n = 5"));
    assert_eq!(ranges(&document, &highlights).matches("«n»").count(), 4);
    let definition = client.request("textDocument/definition", document.at("n = 5"));
    assert_eq!(definition["range"]["start"], document.at("n > 0")["position"]);
}

#[test]
fn symbols_come_in_the_form_that_the_client_reads() {
    let support = json!({"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}});
    let capabilities = json!({"textDocument": support});
    let mut client = Client::with(Setup { capabilities, ..Setup::default() });
    let document = client.open(TEXT);
    let symbols = client.request("textDocument/documentSymbol", document.id());
    expect![[r#"
        const int «STEP» = 2;
        int «x»;

        // tickbound: budget max(0, x)
        «void down(int x) {
          while (x > 0) {
            x -= STEP;
            { int x = 1; tick(x); }
          }
        }»

        «void main() { down(x); }»
    "#]]
    .assert_eq(&ranges(&document, &symbols));
    assert_eq!(symbols[2]["detail"], "void down(int x)");

    let mut client = Client::start();
    let document = client.open(TEXT);
    let symbols = client.request("textDocument/documentSymbol", document.id());
    assert_eq!(symbols[0]["name"], "STEP");
    assert_eq!(symbols[0]["location"]["uri"], document.uri);
}

#[test]
fn blocks_and_runs_of_comments_fold() {
    let mut client = Client::start();
    let mut folds = |language, text| {
        let document = client.open_as("untitled:a", language, text);
        let folds = client.request("textDocument/foldingRange", document.id());
        let fold = |it: &Value| format!("{}-{}", it["startLine"], it["endLine"]);
        folds.as_array().unwrap().iter().map(fold).collect::<Vec<_>>()
    };
    assert_eq!(folds("tickbound", TEXT), ["4-8", "5-7"]);
    assert_eq!(folds("tickbound-imp", IMP), ["0-1", "2-5", "3-5", "7-9"]);
}

#[test]
fn semantic_tokens_tell_the_kinds_of_name_apart() {
    let mut client = Client::start();
    let document = client.open(TEXT);
    let legend = client.capabilities["semanticTokensProvider"]["legend"].clone();
    let decode = |tokens: Value| {
        let data: Vec<usize> = serde_json::from_value(tokens["data"].clone()).unwrap();
        let (mut line, mut column, mut text) = (0, 0, String::new());
        for &[down, right, length, kind, modifiers] in data.as_chunks().0 {
            (line, column) = (line + down, right + if down == 0 { column } else { 0 });
            let name = &TEXT.lines().nth(line).unwrap()[column..column + length];
            let bits = (0..8).filter(|bit| modifiers >> bit & 1 == 1);
            let words = bits.map(|bit| &legend["tokenModifiers"][bit]);
            let words = words.chain([&legend["tokenTypes"][kind]]).map(|it| it.as_str().unwrap());
            text += &format!("{name}: {}\n", words.collect::<Vec<_>>().join(" "));
        }
        text
    };
    let full = client.request("textDocument/semanticTokens/full", document.id());
    expect![[r#"
        STEP: declaration readonly variable
        x: declaration static variable
        x: parameter
        down: declaration function
        x: declaration parameter
        x: parameter
        x: parameter
        STEP: readonly variable
        x: declaration variable
        tick: defaultLibrary function
        x: variable
        main: declaration function
        down: function
        x: static variable
    "#]]
    .assert_eq(&decode(full));
    let last_line =
        document.params(json!({"range": document.range(document.find("{ down(x); }"))}));
    let part = client.request("textDocument/semanticTokens/range", last_line);
    assert_eq!(decode(part), "down: function\nx: static variable\n");
}
