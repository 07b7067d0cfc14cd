//! Bounds on the variance, and costs that rest on an evaluation.

use expect_test::{Expect, expect};
use tickbound_analysis::{
    BudgetOutcome, Notation, budget_outcomes, evaluated_cost, procedures, variance,
};

use crate::{Analysed, text};

fn check(programs: &[&str], expected: Expect) {
    let line = |source: &&str| {
        let Analysed { db, file } = &Analysed::new(source);
        let found = variance(db, *procedures(db, *file).last().unwrap());
        let infinite = found.infinity().map(|it| it.proviso(Notation::Compact));
        let infinite = infinite.map(|it| format!("∞ {}", it.unwrap_or_default()));
        found.bound().map(text).or(infinite).unwrap_or("none".into()).trim().to_owned() + "\n"
    };
    expected.assert_eq(&programs.iter().map(line).collect::<String>());
}

#[test]
fn textbook_distributions_get_their_variances() {
    check(
        &[
            "void f(double p) { while (!ber(p)) tick(1); }",
            "void f(int n, double p) { while (n > 0) { n -= ber(p); tick(1); } }",
            "void f(int n, double p) { for (int i = 0; i < n; i++) if (random() < p) tick(1); }",
            "void f(int n) { for (int i = 0; i < n; i++) tick(unif(1, 6)); }",
            "void f(int n) { while (n > 0) { n -= ber(37, 100); tick(1); } }",
            "void f(int n) { for (int i = 0; i < n; i++) tick(3); }",
            "void f() { double x = random(); tick(x * x); }",
            "void f(int x, int n) { while (0 < x && x < n) { { x++; } [1/2] { x--; } tick(1); } }",
            "void f(int x, int n) { while (x < n) { { x += 2; } [1/2] { x--; } tick(1); } }",
            "void f(int d) { if (d > 0) { f(d - unif(-1, 2)); tick(1); } }",
            "void g() { while (ber(1, 2)) tick(1); } void f() { g(); g(); }",
        ],
        expect![[r#"
            (1 − p)/p² if 0 < p ≤ 1
            n⁺·(1 − p)/p² if 0 < p ≤ 1
            p·n⁺·(1 − p) if 0 ≤ p ≤ 1
            35/12·n⁺
            4.602·n⁺
            0
            4/45
            (n − x)⁺·x⁺·(2·x² + n² − 2·x·n)/3
            4·(n − x)⁺ + 22·(n − x + 1)⁺
            18·(d − 1)⁺ + 32
            4
        "#]],
    );
}

#[test]
fn heavy_backoff_has_an_infinite_variance() {
    check(
        &[
            "void f() { int w = 1; while (ber(0.3)) { tick(w); w *= 2; } }",
            "void f() { for (int k = 0; ber(0.3); k++) tick(100 << k); }",
            "void f() { for (int k = 0; ber(0.2); k++) tick(pow(2, k)); }",
            "void f(double p) { int w = 1; while (ber(p)) { tick(w); w *= 2; } }",
            // The mean is infinite, so there is no variance to speak of.
            "void f() { int w = 1; while (ber(0.6)) { tick(w); w *= 2; } }",
        ],
        expect![[r#"
            ∞
            none
            20/9
            p·(1 − p)/((1 − 4·p)·(1 − 2·p)²) if 0 ≤ p < 0.25
            none
        "#]],
    );
}

/// The costliest adversary pays 10 for sure, but another has a variance of 25.
#[test]
fn a_bound_covers_the_cheaper_adversaries_too() {
    check(
        &["void f() { if (*) tick(10); else if (ber(1, 2)) tick(10); }"],
        expect![[r#"
        100
    "#]],
    );
}

#[test]
fn a_procedure_without_inputs_gets_its_evaluated_cost() {
    let cost = |source: &str| {
        let Analysed { db, file } = &Analysed::new(source);
        let procedure = *procedures(db, *file).last().unwrap();
        let (upper, lower) = evaluated_cost(db, procedure).expect(source);
        let proved = budget_outcomes(db, procedure).iter().map(|it| *it == BudgetOutcome::Proved);
        let [low, high] = [lower.lower(Notation::Compact), upper.upper(Notation::Compact)];
        format!("{low}..{high} {:?} {:?}\n", lower.exact(Notation::Compact), Vec::from_iter(proved))
    };
    let programs = [
        "// tickbound: budget 1806\n// tickbound: budget 1805
        void f() { int d = 2; for (int i = 0; i < 4; i++) { if (i == 3) tick(d - 1); d = d * d - d + 1; } tick(1764); }",
        "void f() { for (int k = 0; k < 10; k++) { if (random() < 0.1) return;
            tick(uniform(0, min(10000, 100 * pow(2, k)))); } }",
        "void f() { int x = 27; while (x != 1) { x = x % 2 == 0 ? x / 2 : 3 * x + 1; tick(1); } }",
        "void f() { int x = 1; while (x != 0) { x = (x * 3 + unif(0, 1)) % 7; tick(1); } }",
    ];
    expect![[r#"
        1806..1806 Some("1806") [true, false]
        9220..9221 Some("9220.3…") []
        111..111 Some("111") []
        11.99..12.01 None []
    "#]]
    .assert_eq(&programs.map(cost).concat());
}
