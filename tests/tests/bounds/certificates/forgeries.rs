//! An altered certificate, or one for an altered program, proves no false upper bound.

use serde_json::{Value, json};
use tickbound_analysis::{Dialect, Replay};

use super::{Case, SEND, WALK};

#[test]
fn version_2_is_read_by_its_meaning() {
    let [n, x] = ["n", "x"].map(|name| json!({"input": name}));
    let number = |text: &str| json!({"number": text});
    let stating = |factor, shift| {
        let form = json!({"sum": [number(shift), {"product": [number("-1"), x]}, n]});
        let upper = json!({"product": [{"max": [form, number("0")]}, number(factor)]});
        Case::of(WALK).stating("upper", upper).outcome()
    };
    assert_eq!(stating("2", "1"), "f: max(1 - x + n, 0)*2");
    assert_eq!(stating("2", "2"), "f: max(2 - x + n, 0)*2; migrated f");
    let refusal =
        "the bound given for `f` is not the one that is proved, and no other proof was found";
    assert_eq!(stating("2", "0"), refusal);
    assert_eq!(stating("1999/1000", "1"), refusal);
}

#[test]
fn a_claim_that_cannot_be_checked_is_refused() {
    let (case, zero) = (Case::of(WALK), json!({"number": "0"}));
    let always = json!([{"at_most": [zero, zero]}]);
    for (field, value) in [("lower", &zero), ("variance", &zero), ("infinite", &always)] {
        let outcome = case.stating(field, value.clone()).outcome();
        assert!(outcome.ends_with(" `f`, which this release cannot check"), "{outcome}");
    }
    assert!(case.stating("median", zero.clone()).outcome().starts_with("unknown field"));
    assert!(case.stating("upper", json!({"sin": zero})).outcome().starts_with("unknown variant"));
    for (field, value) in [("upper", Value::Null), ("bound", json!("0")), ("where", always)] {
        assert!(case.stating(field, value).outcome().starts_with("it is malformed"));
    }
}

#[test]
fn a_bound_is_refused_without_its_conditions() {
    let count_up = "void f(int x, int n) { while (x != n) { x++; tick(1); } }";
    for source in [SEND, count_up] {
        let case = Case::of(source);
        let mut bare = case.clone();
        bare.certificate["expected"][0]["where"] = json!([]);
        assert!(bare.verified(Replay::On).is_err(), "{source}");

        let mut lowered = case.clone();
        let upper = &mut lowered.certificate["expected"][0]["upper"];
        *upper = json!({"product": [{"number": "99/100"}, upper.take()]});
        assert!(lowered.verified(Replay::On).is_err(), "{source}");
    }
}

#[test]
fn a_changed_program_is_refused_even_if_its_bound_still_holds() {
    let changed = "the program has changed since it was certified";
    assert_eq!(Case::of(WALK).with_source("tick(1)", "tick(0)").outcome(), changed);
    assert_eq!(Case::of(WALK).with_source("x--", "x- -x").outcome(), changed);
    let respaced = Case::of(WALK).with_source("x += 2;", "x/* up */+=2\n;");
    assert_eq!(respaced.outcome(), "f: 2*max(0, n - x + 1)");

    let c = "#define N 10\nvoid f(void) { for (int i = 0; i < N; i++) tick(1); }";
    let c = Case::certified(c, Dialect::C);
    assert_eq!(c.with_source("N 10", "N 9").outcome(), changed);
    assert_eq!(c.with_source("N 10", "N   10 // ten").outcome(), "f: 10");

    let imp = "var n\ndef f():\n  while n > 0:\n    n = n - 1\n    tick 1\n";
    let imp = Case::certified(imp, Dialect::Imp);
    assert_eq!(imp.with_source("    tick", "  tick").outcome(), changed);
    assert_eq!(imp.with_source("  ", "\t").outcome(), "f: max(0, n)");
}

#[test]
fn a_call_needs_a_proved_specification() {
    let mut case = Case::of("void g(int n) { tick(n); } void f(int n) { g(n); }");
    let calls = &mut case.certificate["derivations"][1]["derivation"]["calls"];
    for specifications in calls.as_object_mut().unwrap().values_mut() {
        specifications[0]["pre"] = json!([]);
    }
    case.potentials(1).for_each(|it| *it = json!([]));
    case.certificate["bounds"][1]["upper"] = json!({"number": "0"});
    assert_eq!(
        case.outcome(),
        "`f` relies on a specification of `g` that is not proved, and no other proof was found"
    );
}

#[test]
fn a_logarithm_of_a_fraction_takes_nothing_off_a_bound() {
    let mut case = Case::of("void f() { tick(100); }");
    let logarithm = json!({"log": {"above": [[], "1/4"], "below": [[], "1"]}});
    for potential in case.potentials(0) {
        potential.as_array_mut().unwrap().push(json!([[logarithm], "50"]));
    }
    assert_eq!(case.outcome(), "f: 100");
    assert!(case.stating("upper", json!({"number": "99"})).verified(Replay::On).is_err());
}

#[test]
fn a_bound_counts_once() {
    let mut case = Case::of("void f() { tick(1); } void g() { tick(2); }");
    case.certificate["bounds"][1] = case.certificate["bounds"][0].clone();
    assert_eq!(case.outcome(), "it gives `f` two bounds");
}

#[test]
fn a_bound_over_a_local_is_refused() {
    let upper = json!({"max": [{"number": "0"}, {"input": "k"}]});
    let outcome =
        Case::of("void f(int n) { int k = 0; tick(0); }").stating("upper", upper).outcome();
    assert!(outcome.contains("is not a formula in its inputs"), "{outcome}");
}
