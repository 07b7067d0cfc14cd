//! Columns, line endings and URIs as different clients send them.

use serde_json::{Value, json};
use tickbound_tests::lsp::{Client, Setup};

use crate::COUNT;

const ACCENTED: &str =
    "/* 🎲 é */ void été(int größe) { /* 😀 */ while (größe > 0) { größe--; tick(1); } }";

fn counting_in(encodings: Value) -> Client {
    let capabilities = json!({"general": {"positionEncodings": encodings}});
    Client::with(Setup { capabilities, ..Setup::default() })
}

#[test]
fn emoji_and_accents_shift_nothing() {
    for (offered, chosen) in [
        (json!(null), "utf-16"),
        (json!(["utf-16", "utf-8"]), "utf-16"),
        (json!(["utf-7", "utf-8"]), "utf-8"),
    ] {
        let mut client = counting_in(offered);
        assert_eq!(client.capabilities["positionEncoding"], chosen);
        let mut document = client.open(ACCENTED);
        client.replace(&mut document, "😀", "😀😀");
        client.replace(&mut document, "tick(1)", "tick(3)");
        assert!(client.hints(&document).contains("(größe > 0) «= 3·größe⁺» {"));

        let mut params = document.at("größe--");
        params["newName"] = "n".into();
        let edit = client.request("textDocument/rename", params);
        let renamed = document.edited(&edit["changes"][&document.uri]);
        assert_eq!(renamed, document.text.replace("größe", "n"));
    }
}

#[test]
fn utf_32_counts_characters() {
    let mut client = counting_in(json!(["utf-32"]));
    let document = client.open(ACCENTED);
    let hints = client.request("textDocument/inlayHint", document.whole());
    assert_eq!(
        hints[0]["position"]["character"],
        ACCENTED.split(" { größe--").next().unwrap().chars().count()
    );
}

#[test]
fn line_endings_and_a_byte_order_mark_change_no_result() {
    let mut client = Client::start();
    let text = format!("// A comment.\n{COUNT}");
    let clean = client.open(&text.replace("tick(1)", "tick(\n2)"));
    let (hints, lenses) = (client.hints(&clean), client.lenses(&clean));
    for (mark, ending) in [("", "\r\n"), ("", "\r"), ("\u{FEFF}", "\n"), ("\u{FEFF}", "\r\n")] {
        let saved = |text: &str| format!("{mark}{}", text.replace('\n', ending));
        let mut document = client.open(&saved(&text));
        client.replace(&mut document, "tick(1)", &format!("tick({ending}2)"));
        assert_eq!(client.hints(&document), saved(&hints));
        assert_eq!(client.lenses(&document), lenses);
        assert_eq!(client.diagnostics(&document), "");
    }
}

#[test]
fn a_position_past_the_end_means_the_end() {
    let mut client = Client::start();
    let mut document = client.open(COUNT);
    let at = |line: u32, character: u32| json!({"line": line, "character": character});
    let insert = |at: Value, text| json!({"range": {"start": at, "end": at}, "text": text});
    let changes = json!([insert(at(0, 999), " tick(5);"), insert(at(99, 99), "void f() {}")]);
    client.change(&mut document, changes);
    let lenses = client.lenses(&document);
    assert!(lenses.contains("1: expected ticks = k⁺ + 5\n"), "{lenses}");
    assert!(lenses.contains("4: expected ticks = 0\n"), "{lenses}");

    for method in ["hover", "definition", "completion", "signatureHelp", "documentHighlight"] {
        let params = document.params(json!({"position": at(u32::MAX, u32::MAX)}));
        client.request(&format!("textDocument/{method}"), params);
    }
    let backwards = document.params(json!({"range": {"start": at(500, 0), "end": at(0, 0)}}));
    assert_eq!(client.request("textDocument/inlayHint", backwards)[0]["label"], "= k⁺ + 5");
}

#[test]
fn a_change_with_no_range_replaces_the_text() {
    let mut client = Client::start();
    let mut document = client.open("");
    assert_eq!(client.lenses(&document), "");
    client.change(&mut document, json!([{"text": COUNT}]));
    assert!(client.lenses(&document).contains("= k⁺"));
}

#[test]
fn a_document_need_not_be_a_file() {
    let mut client = Client::start();
    for uri in [
        "untitled:Untitled-1",
        "file://",
        "file:///c%3A/caf%C3%A9%20au%20lait.TKB",
        "git:/a.tkb?%7B%22ref%22%3A%22~%22%7D",
        "vscode-notebook-cell:/a.ipynb#W0",
    ] {
        let document = client.open_as(uri, "tickbound", COUNT);
        let lenses = client.request("textDocument/codeLens", document.id());
        assert_eq!(lenses[0]["command"]["title"], "expected ticks = k⁺");
        assert_eq!(lenses[0]["command"]["arguments"][0]["uri"], uri);
    }
}
