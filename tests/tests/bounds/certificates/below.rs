//! Lower bounds and infinite costs in certificates.

use expect_test::expect;
use serde_json::{Value, json};
use tickbound_analysis::Replay;

use super::{Case, SEND, WALK, stored};

const SPIN: &str = "void f(int x, int n) { while (x != n) { x++; tick(1); } }";

#[test]
fn claims_from_below_are_replayed_and_migrated() {
    let lines = [WALK, SEND, SPIN].map(|it| Case::of(it).below(Replay::On).unwrap());
    expect![[r#"
        f >= 2*max(0, n - x)
        f >= max(0, n)/p if 0 < p <= 1
        f = inf if n >= 1 and p <= 0
        f >= n - x if x <= n
        f = inf if n < x
    "#]]
    .assert_eq(&lines.concat());
    for (source, replayed) in [WALK, SEND, SPIN].into_iter().zip(lines) {
        let afresh = Case::of(source).below(Replay::Off).unwrap();
        assert!(afresh.starts_with(&(replayed + "f")), "{afresh}");
    }
}

#[test]
fn a_forged_claim_from_below_is_refused() {
    let refusal = |case: &Case| case.below(Replay::On).unwrap_err();
    for source in [WALK, SEND, SPIN] {
        let mut raised = Case::of(source);
        let lower = &mut raised.certificate["below"][0]["lower"];
        *lower = json!({"product": [{"number": "101/100"}, lower.take()]});
        assert_eq!(refusal(&raised), "no proof was found of the lower bound given for `f`");
    }
    let mut everywhere = Case::of(SPIN);
    everywhere.certificate["below"][1]["infinite"] = json!([]);
    assert_eq!(refusal(&everywhere), "no proof was found of the infinite cost given for `f`");
}

/// The loop of the second program costs nothing, yet the first one's potentials fit it.
#[test]
fn a_lower_potential_needs_its_tail() {
    let source = |cost| format!("void f(int x) {{ while (x > 0) {{ tick({cost}); }} }}");
    let (costly, mut free) = (Case::of(&source(1)), Case::of(&source(0)));
    assert_eq!(costly.below(Replay::On).unwrap(), "f = inf if x >= 1\n");
    for field in ["below", "lower_derivations"] {
        free.certificate[field] = costly.certificate[field].clone();
    }
    assert!(free.below(Replay::On).unwrap_err().starts_with("no proof was found"));
}

#[test]
fn each_part_of_a_tail_is_checked() {
    let case = Case::of("void f(int x) { while (x > 0) { x += 2 * ber(1, 2) - 1; tick(1); } }");
    let replays = |pointer: &str, value: Value| {
        let mut case = case.clone();
        let tail = &mut case.certificate["lower_derivations"][0]["derivation"]["blocks"][0]["tail"];
        *tail.pointer_mut(pointer).unwrap() = value;
        case.run(Replay::On).unwrap().migrated.is_empty()
    };
    assert!(replays("/weight", json!("1000")));
    assert!(!replays("/weight", json!("0")));
    assert!(!replays("", Value::Null));
    for part in ["gauge", "rise", "reserve"] {
        assert!(!replays(&format!("/margins/0/{part}"), json!([])), "{part}");
    }
}

/// The forgery proves the call in a block of its own, so that no reserve pays for it.
#[test]
fn a_recursion_returns_only_if_one_tail_covers_it() {
    let mut case = Case::of("void f() { f(); } void g() { f(); tick(1); }");
    let forged: Value = serde_json::from_str(&stored("forged_return.json")).unwrap();
    for field in ["below", "lower_derivations"] {
        case.certificate[field] = forged[field].clone();
    }
    let refusal = "no proof was found of the lower bound given for `g`";
    assert_eq!(case.below(Replay::On).unwrap_err(), refusal);
}
