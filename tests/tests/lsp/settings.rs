//! Settings, however and whenever they arrive.

use expect_test::expect;
use serde_json::json;
use tickbound_tests::lsp::{Client, Setup};

use crate::{COUNT, WALK, refreshing};

const TWICE: &str = "void twice(int n) {\n  count(n);\n  count(n);\n}\n";

#[test]
fn each_kind_of_hint_and_lens_can_be_turned_off() {
    let mut client = Client::start();
    let document = client.open(&format!("{COUNT}{TWICE}"));
    for (off, left) in [("procedures", 3), ("loops", 4), ("calls", 2)] {
        client.configure(json!({"inlayHints": {off: false}}));
        assert_eq!(client.hints(&document).matches('«').count(), left, "{off}");
    }
    client.configure(json!({"codeLens": {"simulate": false}}));
    expect![[r#"
        1: expected ticks = k⁺
        4: expected ticks = 2·n⁺
    "#]]
    .assert_eq(&client.lenses(&document));
    client.configure(json!({"codeLens": {"bounds": false}}));
    expect![[r#"
        1: simulate
        4: simulate
    "#]]
    .assert_eq(&client.lenses(&document));
}

#[test]
fn a_change_of_notation_asks_for_a_refresh() {
    let options = json!({"notation": "plain"});
    let mut client =
        Client::with(Setup { capabilities: refreshing(), options, ..Setup::default() });
    let document = client.open(WALK);
    client.settle();
    assert!(client.lenses(&document).contains("2*max(0, n - x)"));
    client.drain("workspace/codeLens/refresh");

    client.configure(json!({"notation": "plain"}));
    client.settle();
    assert_eq!(client.drain("workspace/codeLens/refresh").len(), 0);
    client.configure(json!({"notation": "interval"}));
    client.wait_for("workspace/codeLens/refresh");
    assert!(client.lenses(&document).contains("2·|[x, n]|"));
}

#[test]
fn the_degree_limits_the_search() {
    let mut client = Client::start();
    let document = client.open("void sum(int n) { while (n > 0) { tick(n); n--; } }");
    assert_eq!(client.diagnostics(&document), "");
    client.configure(json!({"degree": 1}));
    assert!(client.diagnostics(&document).contains("degree"));
    client.configure(json!({"degree": null}));
    assert_eq!(client.diagnostics(&document), "");
}

#[test]
fn the_server_asks_a_client_that_can_answer() {
    let capabilities = json!({"workspace": {"configuration": true}});
    let mut client = Client::with(Setup { capabilities, ..Setup::default() });
    let document = client.open(COUNT);
    assert_eq!(client.wait_for("workspace/configuration")["items"][0]["section"], "tickbound");
    client.settle();

    client.configuration = json!({"notation": "plain"});
    client.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    client.take(|message| message["params"]["state"] == "analysing");
    assert!(client.lenses(&document).contains("max(0, k)"));
}

#[test]
fn a_bad_value_is_named_and_the_other_settings_hold() {
    let mut client = Client::start();
    let document = client.open(COUNT);
    client.configure(json!({"notation": "plain", "degree": -1, "inlayHints": {"loops": "no"}}));
    expect![[r#"tickbound.inlayHints.loops must be true or false, not "no"; tickbound.degree must be null or a number from 1 to 8, not -1"#]].assert_eq(client.wait_for("window/showMessage")["message"].as_str().unwrap());
    assert_eq!(client.hints(&document).matches("«= max(0, k)»").count(), 1);
}
