//! What real clients send, beyond the letter of the protocol.

use serde_json::{Value, json};
use tickbound_tests::lsp::{Client, Document, Setup, frame};

use crate::COUNT;

#[test]
fn shutdown_takes_any_parameters() {
    for params in [json!({}), json!([]), json!([null])] {
        let mut client = Client::start();
        assert_eq!(client.request("shutdown", params.clone()), Value::Null);
        client.notify("exit", params);
        assert_eq!(client.exit_status(), Some(0));
    }
}

#[test]
fn unknown_values_in_initialize_harm_no_other() {
    let mut client = Client::spawn(&Setup::default());
    let params = json!({
        "processId": -1,
        "trace": "compact",
        "rootUri": "file:///my [work]",
        "workspaceFolders": [{"uri": "file:///my [work]"}],
        "initializationOptions": {"notation": "plain"},
        "capabilities": {
            "general": {"positionEncodings": [7, "utf-8"]},
            "workspace": {
                "configuration": true,
                "workspaceEdit": {"resourceOperations": ["copy"], "failureHandling": "retry"},
                "symbol": [],
            },
            "textDocument": {
                "hover": {"contentFormat": ["html", "markdown"]},
                "completion": {"completionItem": {"documentationFormat": ["asciidoc"]}},
                "foldingRange": {"foldingRangeKind": {"valueSet": ["block"]}},
            },
        },
    });
    client.capabilities = client.request("initialize", params)["capabilities"].take();
    assert_eq!(client.capabilities["positionEncoding"], "utf-8");
    client.notify("initialized", Value::Null);
    client.wait_for("workspace/configuration");
    let document = client.open(COUNT);
    assert!(client.hover(&document, "count").starts_with("`expected ticks = max(0, k)`"));
}

#[test]
fn a_hover_has_the_format_that_the_client_lists_first() {
    for (formats, kind) in [
        (json!(["plaintext", "markdown"]), "plaintext"),
        (json!(["markdown", "plaintext"]), "markdown"),
        (json!(["html", "plaintext", "markdown"]), "plaintext"),
        (json!([]), "plaintext"),
    ] {
        let capabilities = json!({"textDocument": {"hover": {"contentFormat": formats}}});
        let mut client = Client::with(Setup { capabilities, ..Setup::default() });
        let document = client.open(COUNT);
        let hover = client.request("textDocument/hover", document.at("count"));
        assert_eq!(hover["contents"]["kind"], kind);
        assert_eq!(hover["contents"].to_string().contains('`'), kind == "markdown");
    }
}

#[test]
fn a_uri_comes_back_as_the_client_spelt_it() {
    let mut client = Client::start();
    for uri in [
        "file:///app/[id]/a.tkb",
        "file:///app/%5Bid%5D/a.tkb",
        "file:///my work/100% {é|😀} #1.tkb",
        r"C:\my work\a.tkb",
        "/no/scheme.tkb",
        "tickbound-verbatim:a%20b",
    ] {
        let document = client.open_as(uri, "tickbound", COUNT);
        assert_eq!(client.diagnostics(&document), "");
        let lenses = client.request("textDocument/codeLens", document.id());
        assert_eq!(lenses[0]["command"]["arguments"][0]["uri"], uri);
        assert_eq!(client.request("textDocument/definition", document.at("k--"))["uri"], uri);
        let mut params = document.at("k--");
        params["newName"] = "n".into();
        let edit = client.request("textDocument/rename", params);
        assert!(document.edited(&edit["changes"][uri]).contains("n--"));
        client.close(&document);
        let refusal = client.try_request("tickbound/explain", document.id()).unwrap_err();
        assert_eq!(refusal["message"], format!("{uri} is not open"));
    }
    let document = client.open_as("file:///[a] b.imp", "", "def f():\n  tick 2\n");
    assert!(client.lenses(&document).contains("= 2"));
}

#[test]
fn the_diagnostics_of_other_servers_do_not_stop_a_code_action() {
    let mut client = Client::start();
    let document = client.open(COUNT);
    let range = document.range(document.find("count"));
    let foreign = json!({"range": range, "message": "", "codeDescription": {"href": "no uri"}});
    let params = document.params(json!({"range": range, "context": {"diagnostics": [foreign]}}));
    let actions = client.request("textDocument/codeAction", params);
    assert!(actions[0]["title"].as_str().unwrap().contains("budget"), "{actions}");
}

/// Replaces columns of the first line by a text that is given as it stands in JSON.
fn send_raw_edit(client: &mut Client, document: &Document, columns: [u32; 2], json: &str) {
    let [start, end] = columns.map(|character| json!({"line": 0, "character": character}));
    let change = json!({"range": {"start": start, "end": end}, "text": "TEXT"});
    let id = json!({"uri": document.uri, "version": 2});
    let params = json!({"textDocument": id, "contentChanges": [change]});
    let message = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": params});
    client.write(&frame(&message.to_string().replace("TEXT", json)));
}

#[test]
fn half_a_surrogate_pair_shifts_nothing() {
    // A `?` stands for a half that the client holds.
    for (columns, json, held) in [
        ([3, 3], r"\ud83d", "?😀"),
        ([3, 5], r"\ude00 \ud83d", "? ?"),
        ([4, 5], r"\ude01", "😁"),
        ([3, 4], "", "?"),
        ([4, 4], "ab", "?ab?"),
    ] {
        let mut client = Client::start();
        let mut document = client.open("/* 😀 */ void f() {   tick(1); }\n");
        send_raw_edit(&mut client, &document, columns, json);
        document.text = document.text.replace('😀', held);
        client.replace(&mut document, "1", "7");
        assert_eq!(
            client.hints(&document),
            format!("/* {held} */ void f() «= 7» {{   tick(7); }}\n")
        );

        let options = json!({"options": {"tabSize": 2, "insertSpaces": true}});
        let edits = client.request("textDocument/formatting", document.params(options));
        assert_eq!(document.edited(&edits), format!("/* {held} */ void f() {{ tick(7); }}\n"));
    }
}
