//! How the process starts and ends, and what it does with messages that make no sense.

use serde_json::{Value, json};
use tickbound_tests::lsp::{Client, Setup, frame};

use crate::{COUNT, REQUEST_CANCELLED, WALK};

#[test]
fn exit_after_shutdown_has_status_0() {
    let mut client = Client::start();
    assert_eq!(client.request("shutdown", Value::Null), Value::Null);
    let late = client.try_request("textDocument/codeLens", json!({"textDocument": {"uri": "a:b"}}));
    assert_eq!(late.unwrap_err()["code"], -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(0));
}

#[test]
fn exit_without_shutdown_has_status_1() {
    let mut client = Client::start();
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(1));
}

#[test]
fn a_request_before_initialize_is_refused() {
    let mut client = Client::spawn(&Setup::default());
    assert_eq!(client.try_request("shutdown", Value::Null).unwrap_err()["code"], -32002);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(1));
}

/// A server in the middle of a solve that never ends, and the id of a request that waits for it.
fn stalled(setup: Setup) -> (Client, u64) {
    let mut client = Client::with(Setup { fault: Some("stall:walk"), ..setup });
    let document = client.open(WALK);
    let id = client.send("textDocument/codeLens", document.id());
    client.wait_for("textDocument/publishDiagnostics");
    (client, id)
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn exit_ends_a_solve_and_answers_what_waited_for_it() {
    let (mut client, id) = stalled(Setup::default());
    client.request("shutdown", Value::Null);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(0));
    assert_eq!(client.reply(id).unwrap_err()["code"], REQUEST_CANCELLED);
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn the_end_of_the_input_ends_a_solve() {
    let (mut client, _) = stalled(Setup::default());
    client.write("Content-Length: 100\r\n\r\n{\"cut\": ");
    client.close_input();
    assert_eq!(client.exit_status(), Some(1));
}

#[test]
#[cfg(unix)]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn the_death_of_the_editor_ends_a_solve() {
    let mut editor = std::process::Command::new("sleep").arg("600").spawn().unwrap();
    let (mut client, _) = stalled(Setup { process_id: Some(editor.id()), ..Setup::default() });
    editor.kill().unwrap();
    editor.wait().unwrap();
    assert_eq!(client.exit_status(), Some(1));
}

#[test]
#[cfg(unix)]
fn the_death_of_the_parent_ends_the_server() {
    // The shell stays as the server's parent, since it has more to do afterwards.
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", r#""$0" lsp; echo"#]).arg(tickbound_tests::tickbound().get_program());
    let mut client = Client::over(shell, &Setup::default());
    client.request("initialize", json!({"capabilities": {}}));
    client.kill();
    // This returns when the server has closed its output. Its input is still open.
    assert_eq!(client.exit_status(), None);
}

#[test]
fn the_id_of_a_process_that_is_not_here_is_ignored() {
    let mut client = Client::with(Setup { process_id: Some(0x7fff_fff0), ..Setup::default() });
    let document = client.open(COUNT);
    assert!(client.lenses(&document).contains("k⁺"));
}

#[test]
fn a_malformed_message_is_refused_and_the_server_goes_on() {
    let mut client = Client::start();
    for (body, code) in [
        ("{not json", -32700),
        ("", -32700),
        ("[1, 2]", -32600),
        (r#"{"jsonrpc": "1.0", "id": 77, "method": "shutdown"}"#, -32600),
        (r#"{"jsonrpc": "2.0", "id": 78, "method": "textDocument/hover", "params": {}}"#, -32602),
        (r#"{"jsonrpc": "2.0", "id": "a", "method": "no/such"}"#, -32601),
    ] {
        client.write(&frame(body));
        assert_eq!(client.take(|it| it.get("error").is_some())["error"]["code"], code, "{body}");
    }
    client.write("a line that is no header\r\n");
    let document = client.open(COUNT);
    assert!(client.lenses(&document).contains("k⁺"));
}

#[test]
fn a_document_that_is_not_open_has_no_results() {
    let mut client = Client::start();
    let mut document = client.open(COUNT);
    client.close(&document);
    client.replace(&mut document, "1", "2");
    assert_eq!(client.request("textDocument/codeLens", document.id()), Value::Null);
    let refusal = client.try_request("tickbound/explain", document.id()).unwrap_err();
    assert_eq!(refusal["message"], "file:///test.tkb is not open");
}

#[test]
fn many_open_documents_keep_their_own_bounds() {
    let mut client = Client::start();
    let open = |cost| {
        let text = COUNT.replace("tick(1)", &format!("tick({cost})"));
        (cost, client.open_as(&format!("file:///{cost}.tkb"), "tickbound", &text))
    };
    for (cost, document) in (2..300).map(open).collect::<Vec<_>>() {
        assert!(client.lenses(&document).contains(&format!("= {cost}·k⁺")));
    }
}

#[test]
fn closing_a_document_clears_its_diagnostics() {
    let mut client = Client::start();
    let document = client.open("void f( {");
    assert_ne!(client.diagnostics(&document), "");
    client.close(&document);
    assert_eq!(client.wait_for("textDocument/publishDiagnostics")["diagnostics"], json!([]));
}

#[test]
#[cfg(target_os = "linux")]
fn closing_a_document_frees_it() {
    // The client's text, ours, the database's and the tree: each document holds over 4 MB.
    let text = format!("// {}\n{COUNT}", "x".repeat(1_000_000));
    let mut client = Client::start();
    for round in 0..100 {
        let document = client.open_as(&format!("file:///{round}.tkb"), "tickbound", &text);
        client.settle();
        client.close(&document);
    }
    let megabytes = client.memory("VmRSS").unwrap();
    assert!(megabytes < 100.0, "{megabytes} MB");
}
