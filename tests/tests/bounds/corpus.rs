//! Every program of tests/corpus against the expectations in its `//:` lines.

use std::collections::BTreeMap;
use std::path::Path;

use dashu_ratio::RBig;
use expect_test::expect;
use tickbound_analysis::{Expectation, Notation, Replay, Verdict, certify, verify_with};
use tickbound_tests::corpus;
use tickbound_tests::formula::evaluate;

use crate::Analysed;

fn judge(path: &Path) -> Result<(), String> {
    let text = std::fs::read_to_string(path).unwrap();
    let lines =
        |kind| text.lines().filter_map(move |line| line.strip_prefix("//: ")?.strip_prefix(kind));
    let program = Analysed::new(&text);
    let (bound, target) = match (program.verdict(), lines("target").next()) {
        (Verdict::Bounded(bound), Some(target)) => (bound.render(Notation::Plain), target),
        (Verdict::NoBound(_), None) => return Ok(()),
        (verdict, _) => return Err(format!("{verdict:?}")),
    };
    for line in lines("near") {
        let (at, cost) = line.split_once("->").unwrap();
        if evaluate(&bound, &inputs(at)) < evaluate(&format!("{cost} * 0.999999999"), &inputs("")) {
            return Err(format!("{bound} is wrong at{at}"));
        }
    }
    for at in lines("far") {
        if evaluate(&bound, &inputs(at)) > evaluate(&format!("1.01 * ({target})"), &inputs(at)) {
            return Err(format!("{bound} is loose at{at}"));
        }
    }

    let json = serde_json::to_string(&certify(&program.db, program.file)).unwrap();
    let verified =
        verify_with(&program.db, program.file, &serde_json::from_str(&json).unwrap(), Replay::On);
    let verified = verified.map_err(|refusal| format!("its certificate is refused: {refusal}"))?;
    assert!(verified.migrated.is_empty(), "the proofs of {:?} do not replay", verified.migrated);
    assert_eq!(verified.bounds.last().unwrap().1.render(Notation::Plain), bound);
    Ok(())
}

/// Whether a first draft's bound is tight. Fails if it is wrong.
fn is_tight(path: &Path) -> bool {
    let text = std::fs::read_to_string(path).unwrap();
    let lines =
        |kind| text.lines().filter_map(move |line| line.strip_prefix("//: ")?.strip_prefix(kind));
    let program = Analysed::new(&text);
    let Some(expectation) = program.expectation() else { return false };
    for line in lines("cost") {
        let (at, cost) = line.split_once("->").unwrap();
        let is_wrong = value(expectation, at).is_some_and(|value| {
            cost.trim() == "inf" || value < evaluate(&format!("{cost} * 0.999999"), &inputs(""))
        });
        assert!(!is_wrong, "the bound of {} is wrong at{at}", path.display());
    }
    let most = format!("1.01 * ({})", lines("target").next().unwrap());
    lines("far")
        .all(|at| value(expectation, at).is_some_and(|it| it <= evaluate(&most, &inputs(at))))
}

/// `None` where the bound does not apply.
fn value(expectation: &Expectation, at: &str) -> Option<RBig> {
    let inputs = inputs(at);
    let applies = expectation.applies(&|name| inputs.get(name)?.to_string().parse().ok());
    applies.unwrap().then(|| evaluate(&expectation.upper(Notation::Plain), &inputs))
}

fn inputs(text: &str) -> BTreeMap<String, RBig> {
    let pairs = text.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.map(|(name, value)| (name.to_owned(), evaluate(value, &BTreeMap::new()))).collect()
}

fn check(folder: &str, count: usize) {
    let paths = corpus(folder);
    assert_eq!(paths.len(), count);
    let faults = paths
        .iter()
        .filter_map(|path| Some(format!("{}: {}\n", path.display(), judge(path).err()?)));
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn paper() {
    check("paper", 39);
}

#[test]
fn core() {
    check("core", 18);
}

#[test]
fn reach() {
    check("reach", 15);
}

#[test]
fn unbounded() {
    check("unbounded", 14);
}

#[test]
fn everyday() {
    check("everyday", 22);
}

#[test]
fn beyond() {
    check("beyond", 39);
}

#[test]
fn drafts() {
    let paths = corpus("drafts");
    assert_eq!(paths.len(), 40);
    let loose = paths.iter().filter(|path| !is_tight(path));
    let loose: Vec<_> = loose.map(|path| path.file_stem().unwrap().to_str().unwrap()).collect();
    expect!["birthday full_jitter leader_election morris_counter"].assert_eq(&loose.join(" "));
}
