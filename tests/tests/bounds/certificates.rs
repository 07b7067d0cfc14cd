//! Stored certificates keep verifying, with their proofs or without, and forged ones prove
//! nothing false.
//!
//! Never write the files in tests/certificates again: they stand for those that users have stored.

use expect_test::expect;
use rayon::prelude::*;
use serde_json::{Value, json};
use tickbound_analysis::{
    Certificate, Database, Dialect, Notation, Options, Replay, SourceFile, Verified, certify,
    verify_with,
};
use tickbound_tests::repository;

const WALK: &str = "void f(int x, int n) { while (x < n) { { x += 2; } [1/2] { x--; } tick(1); } }";

/// A program with a certificate that a test may alter.
#[derive(Clone)]
struct Case {
    source: String,
    dialect: Dialect,
    certificate: Value,
}

impl Case {
    fn certified(source: &str, dialect: Dialect) -> Self {
        let db = Database::default();
        let file = SourceFile::new(&db, source.into(), dialect, Options::default());
        let certificate = serde_json::to_value(certify(&db, file)).unwrap();
        Self { source: source.into(), dialect, certificate }
    }

    fn of(source: &str) -> Self {
        Self::certified(source, Dialect::Tkb)
    }

    fn run(&self, replay: Replay) -> Result<Verified, String> {
        let certificate: Certificate =
            serde_json::from_value(self.certificate.clone()).map_err(|it| it.to_string())?;
        let db = Database::default();
        let file = SourceFile::new(&db, self.source.clone(), self.dialect, certificate.options());
        verify_with(&db, file, &certificate, replay).map_err(|it| it.to_string())
    }

    /// A line for each bound, and the names of those that were proved afresh.
    fn verified(&self, replay: Replay) -> Result<(Vec<String>, Vec<String>), String> {
        let verified = self.run(replay)?;
        let bounds = verified.bounds.iter();
        let lines =
            bounds.map(|(name, bound)| format!("{name}: {}", bound.render(Notation::Plain)));
        let further =
            verified.expectations.iter().map(|(name, it)| format!("{name}: {}", crate::text(it)));
        Ok((lines.chain(further).collect(), verified.migrated))
    }

    fn outcome(&self) -> String {
        match self.verified(Replay::On) {
            Ok((bounds, migrated)) if migrated.is_empty() => bounds.join("; "),
            Ok((bounds, migrated)) => {
                format!("{}; migrated {}", bounds.join("; "), migrated.join(" "))
            }
            Err(reason) => reason,
        }
    }

    /// The same, with one field of the first bound set.
    fn stating(&self, field: &str, value: Value) -> Self {
        let mut case = self.clone();
        case.certificate["bounds"][0][field] = value;
        case
    }

    fn with_source(&self, old: &str, new: &str) -> Self {
        assert!(self.source.contains(old));
        Self { source: self.source.replace(old, new), ..self.clone() }
    }

    /// A line for each claim from below, and then the names of those that were proved afresh.
    fn below(&self, replay: Replay) -> Result<String, String> {
        let verified = self.run(replay)?;
        let proviso = |it: Option<String>| it.map(|it| format!(" if {it}")).unwrap_or_default();
        let mut lines = String::new();
        for (name, it) in &verified.lower_bounds {
            let (lower, proviso) =
                (it.lower(Notation::Plain), proviso(it.proviso(Notation::Plain)));
            lines += &format!("{name} >= {lower}{proviso}\n");
        }
        for (name, it) in &verified.infinities {
            lines += &format!("{name} = inf{}\n", proviso(it.proviso(Notation::Plain)));
        }
        Ok(lines + &verified.migrated.join(" "))
    }

    fn potentials(&mut self, derivation: usize) -> impl Iterator<Item = &mut Value> {
        let potentials =
            &mut self.certificate["derivations"][derivation]["derivation"]["potentials"];
        potentials.as_object_mut().unwrap().values_mut()
    }

    /// As if the graphs had gained a node since the certificate was written.
    fn renumbered(mut self) -> Self {
        for entry in self.certificate["derivations"].as_array_mut().unwrap() {
            entry["derivation"]["facts"].as_array_mut().unwrap().pop();
        }
        self
    }
}

fn stored(name: &str) -> String {
    std::fs::read_to_string(repository().join("tests/certificates").join(name)).unwrap()
}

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

const SEND: &str = "void f(int n, double p) { while (n > 0) { n -= ber(p); tick(1); } }";

#[test]
fn a_bound_with_conditions_is_replayed_and_migrated() {
    for source in [
        SEND,
        "void f(int x, int n) { while (x != n) { x++; tick(1); } }",
        "void f(int n) { for (int i = 0; i < n; i += ber(n - i, n)) tick(1); }",
        "void g(int n) { if (n > 0) { g(n - 1); tick(1); g(n - 1); } } void f(int n) { g(n); g(n); }",
        "void f(int n) { for (int d = 1; d * d <= n; d++) tick(1); }",
        "void f(int n, double p) { for (int i = 0; i < 2 * n; i += 2) tick(1 / p); }",
        "void g(int x) { if (x < 0) { tick(1); g(x + 1); } }
        void f(double p, int k) { while (ber(p)) g(k); }",
        "void g(int x) { tick(ber(1, 2)); if (x > 0) { tick(1); g(x - 1); } }
        void f(int x, int n) { for (int i = 0; i < n; i++) g(bin(x - 1, 1 / x)); }",
    ] {
        let case = Case::of(source);
        assert!(case.certificate["expected"].is_array(), "{source}");
        let (replayed, migrated) = case.verified(Replay::On).unwrap();
        assert_eq!(migrated, Vec::<String>::new(), "{source}");
        assert_eq!(case.verified(Replay::Off).unwrap().0, replayed, "{source}");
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

#[test]
fn proofs_that_no_longer_fit_are_migrated() {
    assert_eq!(Case::of(WALK).outcome(), "f: 2*max(0, n - x + 1)");
    assert_eq!(Case::of(WALK).renumbered().outcome(), "f: 2*max(0, n - x + 1); migrated f");
}

/// Directives are comments, so they may go. Without them the search alone falls short.
#[test]
fn the_old_potentials_guide_a_migration() {
    let source =
        "void h(int m) { for (int i = m; i > 0; i--) for (int j = m; j > 0; j--) tick(m); }
        // tickbound: degree 4
        void g(int n, int m) { while (n > 0) { n--; h(m); } }
        void f(int n) { g(n, n); }
        // tickbound: hint max(0, 2*x - y)
        void w(int x, int y) {
          while (x > 0 && y < 0) { { x++; y += 3; } [1/2] { x--; y -= 2; } tick(1); }
        }";
    let case = Case::of(source).with_source("// tickbound:", "//").renumbered();
    assert_eq!(Case::of(&case.source).outcome(), "h: max(0, m)^3; w: 2*max(0, 2 - y)");
    assert_eq!(
        case.outcome(),
        "h: max(0, m)^3; g: max(0, n)*max(0, m)^3; f: max(0, n)^4; \
         w: min(2*max(0, 2*x - y), 2*max(0, 2 - y)); migrated h g f w"
    );
}

#[test]
fn a_migration_counts_a_logarithm_in_the_degree() {
    let source = "// tickbound: degree 2
        void f(int n) { for (int k = n; k > 1; k /= 2) tick(n); }";
    let case = Case::of(source).with_source("degree 2", "degree 1").renumbered();
    assert_eq!(case.outcome(), "f: max(0, n)*log2(max(1, n)); migrated f");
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
fn a_caller_falls_with_its_callee() {
    let mut case = Case::of("void g(int n) { tick(n); } void f(int n) { g(n); }");
    case.certificate["derivations"][0]["derivation"]["facts"] = json!([]);
    assert_eq!(case.outcome(), "g: max(0, n); f: max(0, n); migrated g f");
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
