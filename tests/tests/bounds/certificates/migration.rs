//! A bound whose proofs no longer fit is proved afresh.

use serde_json::json;
use tickbound_analysis::Replay;

use super::{Case, SEND, WALK};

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
fn a_caller_falls_with_its_callee() {
    let mut case = Case::of("void g(int n) { tick(n); } void f(int n) { g(n); }");
    case.certificate["derivations"][0]["derivation"]["facts"] = json!([]);
    assert_eq!(case.outcome(), "g: max(0, n); f: max(0, n); migrated g f");
}
