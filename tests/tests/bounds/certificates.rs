//! Stored certificates keep verifying, and forged ones prove nothing false.

use serde_json::{Value, json};
use tickbound_analysis::{Notation, certify, verify};
use tickbound_tests::repository;

use crate::Analysed;

fn verified(program: &Analysed, certificate: Value) -> Result<Vec<String>, String> {
    let certificate = serde_json::from_value(certificate).map_err(|error| error.to_string())?;
    let bounds = verify(&program.db, program.file, &certificate).map_err(|it| it.to_string())?;
    Ok(bounds
        .iter()
        .map(|(name, bound)| format!("{name}: {}", bound.render(Notation::Plain)))
        .collect())
}

fn certified(text: &str) -> (Analysed, Value) {
    let program = Analysed::new(text);
    let certificate = serde_json::to_value(certify(&program.db, program.file)).unwrap();
    (program, certificate)
}

/// Never write this certificate again: it stands for those that users have stored.
#[test]
fn a_stored_version_1_certificate_verifies() {
    let read =
        |name| std::fs::read_to_string(repository().join("tests/certificates").join(name)).unwrap();
    let (program, certificate) =
        (Analysed::new(&read("v1.tkb")), serde_json::from_str(&read("v1.json")).unwrap());
    expect_test::expect_file!["../../certificates/v1.txt"]
        .assert_eq(&(verified(&program, certificate).unwrap().join("\n") + "\n"));
}

#[test]
fn a_call_needs_a_proved_specification() {
    let (program, mut certificate) =
        certified("void g(int n) { tick(n); } void f(int n) { g(n); }");
    let caller = &mut certificate["derivations"][1]["derivation"];
    for specifications in caller["calls"].as_object_mut().unwrap().values_mut() {
        specifications[0]["pre"] = json!([]);
    }
    caller["potentials"].as_object_mut().unwrap().values_mut().for_each(|it| *it = json!([]));
    certificate["bounds"][1]["bound"] = json!("0");
    assert_eq!(
        verified(&program, certificate).unwrap_err(),
        "`f` relies on a specification of `g` that is not proved"
    );
}

#[test]
fn a_logarithm_of_a_fraction_takes_nothing_off_a_bound() {
    let (program, mut certificate) = certified("void f() { tick(100); }");
    let logarithm = json!({"log": {"above": [[], "1/4"], "below": [[], "1"]}});
    for potential in certificate["derivations"][0]["derivation"]["potentials"]
        .as_object_mut()
        .unwrap()
        .values_mut()
    {
        potential.as_array_mut().unwrap().push(json!([[logarithm], "50"]));
    }
    assert_eq!(verified(&program, certificate).unwrap(), ["f: 100"]);
}

#[test]
fn a_bound_counts_once() {
    let (program, mut certificate) = certified("void f() { tick(1); } void g() { tick(2); }");
    certificate["bounds"][1] = certificate["bounds"][0].clone();
    assert_eq!(verified(&program, certificate).unwrap_err(), "it gives `f` two bounds");
}
