//! Bursts, slow clients, slow procedures and panics.

use expect_test::expect;
use serde_json::json;
use tickbound_tests::lsp::{Client, Setup};

use crate::{CONTENT_MODIFIED, COUNT, REQUEST_CANCELLED, WALK, refreshing};

#[test]
fn a_burst_of_edits_applies_in_order_and_every_request_has_its_reply() {
    let mut client = Client::start();
    let mut document = client.open(COUNT);
    let mut requests = Vec::new();
    for cost in 2..=201 {
        // Each edit makes sense only after all those before it.
        client.replace(&mut document, &format!("tick({})", cost - 1), &format!("\ntick({cost})"));
        let lenses = client.send("textDocument/codeLens", document.id());
        requests.push((cost, lenses, client.send("textDocument/hover", document.at("count"))));
    }
    for (cost, lenses, hover) in requests {
        let lenses = client.reply(lenses).unwrap();
        let title = lenses[0]["command"]["title"].as_str().unwrap();
        let shown: u64 = title.trim_matches(|it: char| !it.is_ascii_digit()).parse().unwrap();
        assert!(shown >= cost, "{title} is older than the request, made at tick({cost})");
        match client.reply(hover) {
            Ok(hover) => assert!(hover.to_string().contains(&format!("= {cost}·k⁺")), "{hover}"),
            Err(error) => assert_eq!(error["code"], CONTENT_MODIFIED),
        }
    }
    assert!(client.hints(&document).contains("«= 201·k⁺»"));
    assert_eq!(client.diagnostics(&document), "");
}

#[test]
fn a_client_that_never_answers_blocks_nothing() {
    let mut capabilities = refreshing();
    capabilities["workspace"]["configuration"] = true.into();
    let mut client = Client::with(Setup { capabilities, mute: true, ..Setup::default() });
    let mut document = client.open(COUNT);
    for cost in 2..150 {
        client.replace(&mut document, &format!("tick({})", cost - 1), &format!("tick({cost})"));
        client.settle();
        assert!(client.hints(&document).contains(&format!(" {cost}·k⁺»")));
    }
    assert_eq!(client.drain("workspace/configuration").len(), 1);
    assert!(client.drain("workspace/codeLens/refresh").len() >= 148);
}

fn with_fault(fault: &str, capabilities: serde_json::Value) -> Client {
    Client::with(Setup { capabilities, fault: Some(fault), ..Setup::default() })
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn a_request_can_be_cancelled_and_holds_up_no_other() {
    let mut client = with_fault("stall:walk", json!({}));
    let document = client.open(&format!("{COUNT}{WALK}"));
    let waiting: Vec<_> =
        (0..10).map(|_| client.send("textDocument/inlayHint", document.whole())).collect();
    assert!(client.hover(&document, "count").contains("= k⁺"));
    for id in waiting {
        client.notify("$/cancelRequest", json!({"id": id}));
        assert_eq!(client.reply(id).unwrap_err()["code"], REQUEST_CANCELLED);
    }
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn an_edit_cancels_a_solve_and_a_client_that_cannot_refresh_gets_the_final_answer() {
    let mut client = with_fault("stall:walk", json!({}));
    let mut document = client.open(WALK);
    let hints = client.send("textDocument/inlayHint", document.whole());
    let hover = client.send("textDocument/hover", document.at("walk"));
    client.wait_for("textDocument/publishDiagnostics");
    client.replace(&mut document, "walk", "step");
    assert_eq!(client.reply(hints).unwrap()[0]["label"], "= 2·(n − x)⁺");
    assert_eq!(client.reply(hover).unwrap_err()["code"], CONTENT_MODIFIED);
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn a_slow_procedure_keeps_no_old_bound_and_hides_no_other() {
    let mut client = with_fault("stall:slow", refreshing());
    let mut document = client.open(&format!("{COUNT}{WALK}int broken = ;\n"));
    client.settle();
    client.drain("textDocument/publishDiagnostics");
    client.replace(&mut document, "walk", "slow");

    let published = client.wait_for("textDocument/publishDiagnostics");
    assert_eq!(published["diagnostics"].as_array().unwrap().len(), 1);
    let begin = client.wait_for("$/progress");
    assert_eq!(begin["value"]["kind"], "begin");
    expect![[r#"
        void count(int k) {
          while (k > 0) «≤ k⁺» { k--; tick(1); }
        }
        void slow(int x, int n) «≤ …» {
          while (x < n) {
            { x++; } [3/4] { x--; }
            tick(1);
          }
        }
        int broken = ;
    "#]]
    .assert_eq(&client.hints(&document));
    expect![[r#"
        1: expected ticks ≤ k⁺
        1: simulate
        4: analysing…
    "#]]
    .assert_eq(&client.lenses(&document));

    client.replace(&mut document, "slow", "walk");
    client.take(|it| it["params"] == json!({"token": begin["token"], "value": {"kind": "end"}}));
    assert_eq!(client.settle(), Some(json!({"state": "done"})));
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn a_client_that_got_a_stand_in_is_asked_to_refresh_when_the_bound_comes() {
    let folder = tempfile::TempDir::new().unwrap();
    let release = folder.path().join("release");
    let mut client = with_fault(&format!("stall:walk:{}", release.display()), refreshing());
    let document = client.open(WALK);
    assert!(client.hints(&document).contains("«≤ …»"));
    assert_eq!(client.lenses(&document), "1: analysing…\n");

    std::fs::write(release, "").unwrap();
    client.wait_for("workspace/inlayHint/refresh");
    client.wait_for("workspace/codeLens/refresh");
    client.settle();
    assert!(client.hints(&document).contains(" 2·(n − x)⁺»"));
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn the_upper_bound_shows_first_and_its_sign_changes_in_place() {
    let folder = tempfile::TempDir::new().unwrap();
    let release = folder.path().join("release");
    let mut client = with_fault(&format!("stall:below walk:{}", release.display()), refreshing());
    let document = client.open(WALK);
    let ask_until = |client: &mut Client, sign: &str| loop {
        let hints = client.hints(&document);
        if hints.contains(sign) {
            return hints;
        }
    };
    let upper = ask_until(&mut client, "«≤ 2·(n − x)⁺»");

    std::fs::write(release, "").unwrap();
    client.wait_for("workspace/inlayHint/refresh");
    assert_eq!(ask_until(&mut client, "«="), upper.replace('≤', "="));
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn the_visible_range_does_not_wait_for_the_rest_of_the_file() {
    let mut client = with_fault("stall:walk", json!({}));
    let document = client.open(&format!("{WALK}\n{COUNT}"));
    let visible = document.params(json!({"range": document.range(document.find(COUNT))}));
    assert_eq!(client.request("textDocument/inlayHint", visible)[0]["label"], "= k⁺");
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn a_panic_becomes_the_status_of_its_procedure() {
    let mut client = with_fault("panic:walk", json!({}));
    let mut document = client.open(&format!("{COUNT}{WALK}"));
    assert_eq!(client.settle().unwrap()["state"], "failed");
    expect![[r#"
        4: error at `walk`: internal error in tickbound: a planted fault
    "#]]
    .assert_eq(&client.diagnostics(&document));
    expect![[r#"
        1: expected ticks = k⁺
        1: simulate
        4: error: internal error in tickbound: a planted fault
    "#]]
    .assert_eq(&client.lenses(&document));
    assert!(client.hints(&document).contains("while (k > 0) «= k⁺»"));

    client.replace(&mut document, "walk", "step");
    assert_eq!(client.settle().unwrap()["state"], "done");
    assert!(client.lenses(&document).contains("= 2·(n − x)⁺"));
}

#[test]
fn a_refresh_is_asked_for_when_results_change_and_only_then() {
    let mut client = Client::with(Setup { capabilities: refreshing(), ..Setup::default() });
    let mut document = client.open(WALK);
    let mut refreshes = |client: &mut Client, old, new| {
        client.replace(&mut document, old, new);
        client.settle();
        ["inlayHint", "codeLens"].map(|it| client.drain(&format!("workspace/{it}/refresh")).len())
    };
    refreshes(&mut client, "", "");
    assert_eq!(refreshes(&mut client, "void", "// A walk.\n\nvoid"), [0, 0]);
    assert_eq!(refreshes(&mut client, "x++", "x += 1"), [0, 0]);
    assert_eq!(refreshes(&mut client, "3/4", "2/3"), [1, 1]);
}

#[test]
fn a_client_is_sent_nothing_that_it_did_not_ask_for() {
    let mut client = Client::spawn(&Setup::default());
    client.request("initialize", json!({"capabilities": {}}));
    client.notify("initialized", json!({}));
    let document = client.open(WALK);
    client.lenses(&document);
    client.wait_for("textDocument/publishDiagnostics");
    client.request("shutdown", json!(null));
    for method in ["workspace/inlayHint/refresh", "workspace/configuration", "tickbound/status"] {
        assert_eq!(client.drain(method).len(), 0, "{method}");
    }
}
