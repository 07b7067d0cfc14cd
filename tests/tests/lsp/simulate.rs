//! The request behind the `simulate` lens.

use serde_json::json;
use tickbound_tests::lsp::Client;

use crate::{COUNT, REQUEST_CANCELLED, WALK};

#[test]
fn a_simulation_is_repeatable_and_has_its_plot() {
    let mut client = Client::start();
    let document = client.open(&format!("{WALK}{COUNT}"));
    for inputs in ["x=0, n=50", "x=0,n=10..50"] {
        let params =
            document.params(json!({"procedure": "walk", "inputs": inputs, "runs": 200, "seed": 3}));
        let simulation = client.request("tickbound/simulate", params.clone());
        assert!(simulation["text"].as_str().unwrap().contains("2·(n − x)⁺"), "{simulation}");
        assert!(simulation["svg"].as_str().unwrap().contains("<svg"));
        assert_eq!(client.request("tickbound/simulate", params), simulation);
    }
}

#[test]
fn a_bad_input_is_named() {
    let mut client = Client::start();
    let document = client.open(WALK);
    for inputs in ["x=0", "x=0, n=", "x=0, n=ten"] {
        let params = document.params(json!({"procedure": "walk", "inputs": inputs}));
        let error = client.try_request("tickbound/simulate", params).unwrap_err();
        assert!(error["message"].as_str().unwrap().contains("`n`"), "{error}");
    }
}

#[test]
fn a_long_simulation_reports_progress_holds_up_no_edit_and_can_be_cancelled() {
    let mut client = Client::start();
    let mut document = client.open(WALK);
    let params = json!({"inputs": "x=0,n=100000", "runs": 1_000_000, "workDoneToken": "t"});
    let id = client.send("tickbound/simulate", document.params(params));
    let progress = |client: &mut Client, kind: &str| {
        client.take(|it| it["params"]["token"] == "t" && it["params"]["value"]["kind"] == kind)
    };
    progress(&mut client, "begin");
    progress(&mut client, "report");
    client.replace(&mut document, "3/4", "2/3");
    assert!(client.lenses(&document).contains("3·(n − x)⁺"));

    client.notify("$/cancelRequest", json!({"id": id}));
    assert_eq!(client.reply(id).unwrap_err()["code"], REQUEST_CANCELLED);
    progress(&mut client, "end");
}
