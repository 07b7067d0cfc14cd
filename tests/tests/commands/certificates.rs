//! `tickbound certify` and `tickbound verify`, as commands.

use expect_test::expect;
use serde_json::{Value, json};
use tickbound_tests::corpus;

use crate::{Folder, WALK, transcript};

fn certified(flags: &str) -> Folder {
    let folder = Folder::with(&[("a.tkb", WALK)]);
    assert_eq!(folder.run(&format!("certify a.tkb -o a.json{flags}")).status, 0);
    folder
}

#[test]
fn a_deep_proof_is_read_and_endless_nesting_is_refused() {
    let text = "void f(double p, double q) {
        int l = 0; while (l < 40 && ber(p)) { l++; tick(1); }
        l = 0; while (l < 40 && ber(q)) { l++; tick(1); }
    }";
    let folder = Folder::with(&[("a.tkb", text)]);
    assert!(folder.run("certify a.tkb -o a.json").stdout.contains("p^40"));
    assert_eq!(folder.run("verify a.tkb a.json").status, 0);

    let (open, close) = ("[".repeat(100_000), "]".repeat(100_000));
    folder.write("a.json", format!(r#"{{"version": 1, "a\"": {open}{close}}}"#));
    assert!(transcript(&folder.run("verify a.tkb a.json")).contains("nests deeper than the limit"));
}

#[test]
fn what_is_certified_is_verified() {
    let folder =
        Folder::with(&[("a.tkb", &format!("{WALK}void spin() {{ while (true) tick(1); }}"))]);
    expect![[r#"
        a.tkb: certified for 2 of 2 procedures
          walk: expected ticks ≤ 2·(n − x + 1)⁺
          walk: expected ticks ≥ 2·(n − x)⁺
          spin: expected ticks = ∞
        [exit 0]
    "#]]
    .assert_eq(&transcript(&folder.run("certify a.tkb -o a.json")));
    expect![[r#"
        a.tkb: verified for 2 of 2 procedures
          walk: expected ticks ≤ 2·(n − x + 1)⁺
          walk: expected ticks ≥ 2·(n − x)⁺
          spin: expected ticks = ∞
        [exit 0]
    "#]]
    .assert_eq(&transcript(&folder.run("verify a.tkb a.json")));
    let procedures = json!([{"name": "walk", "bound": "2*max(0, n - x + 1)"}]);
    assert_eq!(folder.run("verify --json a.tkb a.json").json()["procedures"], procedures);
}

#[test]
fn a_migration_says_so_and_how_to_write_a_current_certificate() {
    let folder = certified(" --cost loops");
    let migrated = |flags| folder.run(&format!("verify --json {flags}")).json()["migrated"].clone();
    assert_eq!(migrated("a.tkb a.json"), json!([]));
    assert_eq!(migrated("--no-replay a.tkb a.json"), json!(["walk"]));

    let mut certificate: Value = serde_json::from_slice(&folder.read("a.json")).unwrap();
    certificate["derivations"][0]["derivation"]["facts"] = json!([]);
    folder.write("a.json", certificate.to_string());
    expect![[r#"
        a.tkb: verified for 1 of 1 procedures
          walk: expected loops ≤ 2·(n − x + 1)⁺
          walk: expected loops ≥ 2·(n − x)⁺
        warning: the certificate was migrated: its proofs for `walk` do not fit this release, so what it states was proved afresh. To write a current one, run `tickbound certify --cost loops a.tkb -o a.json`
        [exit 0]
    "#]]
    .assert_eq(&transcript(&folder.run("verify a.tkb a.json")));
}

#[test]
fn a_certificate_records_its_cost_model() {
    let folder = certified(" --cost loops");
    assert!(folder.run("verify a.tkb a.json").stdout.contains("expected loops ≤"));
    assert_eq!(folder.run("verify --cost loops a.tkb a.json").status, 0);
    assert_eq!(folder.run("verify --cost ticks a.tkb a.json").status, 1);
}

#[test]
fn each_refusal_has_its_reason() {
    let folder = certified("");
    let good = String::from_utf8(folder.read("a.json")).unwrap();
    let refusal = |program: &str, certificate: &str| {
        folder.write("b.tkb", program);
        folder.write("b.json", certificate);
        let run = folder.run("verify --json b.tkb b.json");
        assert_eq!((run.status, &run.json()["verified"]), (1, &Value::Bool(false)));
        run.stderr
    };
    let refusals = [
        refusal(&WALK.replace("1/2", "2/5"), &good),
        refusal(WALK, &good.replace(r#"{"number":"2"}"#, r#"{"number":"1"}"#)),
        refusal(WALK, &good[..good.len() / 2]),
        refusal(WALK, ""),
        refusal(WALK, "proof"),
        refusal(WALK, r#"{"version": 1}"#),
        refusal(WALK, r#"{"version": 99, "proofs": []}"#),
    ];
    expect![[r#"
        error: b.json is refused: the program has changed since it was certified
        error: b.json is refused: the bound given for `walk` is not the one that is proved, and no other proof was found
        error: b.json is refused: it is cut off
        error: b.json is refused: it is cut off
        error: b.json is refused: it is malformed: expected value at line 1 column 1
        error: b.json is refused: it is malformed: missing field `fingerprint` at line 1 column 14
        error: b.json is refused: its format version is 99, and this release reads versions 1 to 4
    "#]]
    .assert_eq(&refusals.concat());
}

#[test]
fn a_missing_certificate_is_a_wrong_call() {
    assert_eq!(certified("").run("verify a.tkb b.json").status, 2);
}

#[test]
fn certify_writes_over_no_source_and_certifies_no_error() {
    let folder = Folder::with(&[("a.tkb", WALK), ("b.tkb", "tick(")]);
    assert_eq!(folder.run("certify a.tkb -o ./a.tkb").status, 2);
    assert_eq!(folder.read("a.tkb"), WALK.as_bytes());
    assert_eq!(folder.run("certify b.tkb -o b.json").status, 1);
    assert!(!folder.0.path().join("b.json").exists());
}

#[test]
fn every_first_draft_is_certified_and_verified_with_replay_and_without() {
    let mut faults = String::new();
    for path in corpus("drafts") {
        let folder = Folder::with(&[("a.tkb", &std::fs::read_to_string(&path).unwrap())]);
        let certified = folder.run("certify a.tkb -o a.json");
        let runs =
            ["verify", "verify --no-replay"].map(|it| folder.run(&format!("{it} a.tkb a.json")));
        let stated = certified.stdout.replace("certified", "verified");
        let is_sound = certified.status == 0
            && runs.iter().all(|run| run.status == 0 && run.stdout == stated)
            && runs[0].stderr.is_empty();
        if !is_sound {
            let all = [&certified, &runs[0], &runs[1]].map(transcript).concat();
            faults += &format!("{}\n{all}", path.display());
        }
    }
    assert!(faults.is_empty(), "{faults}");
}
