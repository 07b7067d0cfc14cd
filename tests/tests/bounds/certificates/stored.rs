//! The certificates that earlier releases wrote keep verifying, and mean what they did.
//!
//! Never write the files in tests/certificates again: they stand for those that users have stored.

use expect_test::expect;
use rayon::prelude::*;
use serde_json::{Value, json};
use tickbound_analysis::{Dialect, Notation, Replay};

use super::{Case, stored};

fn stored_case(certificate: &str) -> Case {
    let certificate = serde_json::from_str(&stored(certificate)).unwrap();
    Case { source: stored("v1.tkb"), dialect: Dialect::Tkb, certificate }
}

/// Programs by name, with the certificates that the first release wrote for them.
fn released() -> Vec<(String, Case)> {
    let mut cases = Vec::new();
    for line in stored("released.jsonl").lines() {
        let record: Value = serde_json::from_str(line).unwrap();
        let [name, source] = ["name", "source"].map(|it| record[it].as_str().unwrap().to_owned());
        let dialect = match name.rsplit('.').next() {
            Some("c") => Dialect::C,
            Some("imp") => Dialect::Imp,
            _ => Dialect::Tkb,
        };
        cases.push((name, Case { source, dialect, certificate: record["certificate"].clone() }));
    }
    cases
}

/// Its first bound is `2*max(0, x - 100000000000000000000)`.
fn version_1() -> Case {
    released().into_iter().find(|(name, _)| name == "huge_constants.tkb").unwrap().1
}

#[test]
fn stored_certificates_of_each_version_verify() {
    for name in ["v1.json", "v2.json"] {
        for replay in [Replay::On, Replay::Off] {
            let (bounds, _) = stored_case(name).verified(replay).unwrap();
            assert_eq!(bounds.join("\n") + "\n", stored("v1.txt"), "{name}, {replay:?}");
        }
    }
}

#[test]
fn a_stored_certificate_of_both_sides_verifies() {
    let case = Case { source: stored("v3.tkb"), ..stored_case("v3.json") };
    for replay in [Replay::On, Replay::Off] {
        let lines = case.below(replay).unwrap();
        assert_eq!(lines.rsplit_once('\n').unwrap().0, stored("v3.txt").trim_end(), "{replay:?}");
    }
}

/// The variances and the evaluated costs that a case proves.
fn spreads(case: &Case, replay: Replay) -> Result<String, String> {
    let (verified, mut lines) = (case.run(replay)?, String::new());
    for (name, variance) in &verified.variances {
        lines += &format!("{name}: {}\n", variance.bound().map_or("∞".into(), crate::text));
    }
    for (name, upper, lower) in &verified.evaluated {
        lines += &format!("{name}: {}..{}\n", lower.lower(Notation::Plain), crate::text(upper));
    }
    Ok(lines)
}

fn version_4() -> Case {
    Case { source: stored("v4.tkb"), ..stored_case("v4.json") }
}

#[test]
fn a_stored_certificate_of_variances_and_evaluations_verifies() {
    let replayed = spreads(&version_4(), Replay::On).unwrap();
    expect![[r#"
        send: n⁺·(1 − p)/p² if 0 < p ≤ 1
        walk: 18·(d − 1)⁺ + 32
        backoff: ∞
        collatz: 111..111
        residues: 11.99..12.01
    "#]]
    .assert_eq(&replayed);
    assert_eq!(spreads(&version_4(), Replay::Off), Ok(replayed));
}

#[test]
fn forged_variances_and_evaluations_are_refused() {
    let forgeries = [
        ("/variances/1/variance", json!({"number": "1"})),
        ("/variances/0/where", json!([])),
        ("/variances/2/procedure", json!("walk")),
        ("/squared/expected/1/upper", json!({"number": "0"})),
        ("/squared", Value::Null),
        ("/below", json!([])),
        ("/evaluated/0/high", json!("110")),
        ("/evaluated/0/low", json!("112")),
        ("/evaluated/0/procedure", json!("send")),
    ];
    let refusals = forgeries.map(|(place, value)| {
        let mut case = version_4();
        *case.certificate.pointer_mut(place).unwrap() = value;
        spreads(&case, Replay::On).expect_err(place) + "\n"
    });
    expect![[r#"
        no proof was found of the variance given for `walk`
        the bound given for `send` is not a formula in its inputs that this release can check
        no proof was found of the variance given for `walk`
        the bound given for `walk` is not the one that is proved, and no other proof was found
        nothing proves the variance of `send`
        no proof was found of the variance given for `send`
        evaluating `collatz` does not confirm the cost that is given for it
        evaluating `collatz` does not confirm the cost that is given for it
        evaluating `send` does not confirm the cost that is given for it
    "#]]
    .assert_eq(&refusals.concat());
}

#[test]
fn released_certificates_verify_with_and_without_replay() {
    released().par_iter().for_each(|(name, case)| {
        let bounds = case.certificate["bounds"].as_array().unwrap().iter();
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let stated: Vec<_> = bounds
            .map(|it| format!("{}: {}", text(&it["procedure"]), text(&it["bound"])))
            .collect();
        assert_eq!(case.verified(Replay::On).map(|it| it.0), Ok(stated.clone()), "{name}");
        let afresh = case.verified(Replay::Off).map(|(bounds, migrated)| (bounds, migrated.len()));
        assert_eq!(afresh, Ok((stated.clone(), stated.len())), "{name}");
    });
}

#[test]
fn version_1_is_read_by_its_meaning() {
    let stating = |text: &str| version_1().stating("bound", json!(text)).verified(Replay::On);
    for text in [
        "2*max(0, -100000000000000000000 + x)",
        "max(0, 2*x - 200000000000000000000)",
        "3*max(0, x)",
        "max(0, x)^2 + 1",
    ] {
        assert_eq!(stating(text).unwrap().0, [format!("far_away: {text}")]);
    }
    for text in ["max(0, x)", "2*x", "min(5, 2*max(0, x))", "2*max(0, x - 100000000000000000001)"] {
        assert!(stating(text).unwrap_err().ends_with("no other proof was found"), "{text}");
    }
    for text in ["", "2*", "max(0, x", "sqrt(x)", "x^x", "1.5", &"(".repeat(100_000)] {
        assert!(stating(text).unwrap_err().starts_with("it is malformed"), "{text:.20}");
    }
    for text in ["max(0, y)", "1/0", "log2(x)", "((((9^60)^60)^60)^60)^60", "x^4000000000"] {
        assert!(stating(text).unwrap_err().contains("is not a formula in its inputs"), "{text}");
    }
}
