//! The mean and the percentiles at given inputs.

use expect_test::{Expect, expect};
use tickbound_analysis::{Enclosure, Percentile, Rational, Spread, procedures, spread};
use tickbound_tests::corpus;
use tickbound_tests::formula::evaluate;

use crate::Analysed;

/// Of the last procedure, at inputs such as `n=3 p=0.5`.
fn at(text: &str, inputs: &str) -> Spread {
    let Analysed { db, file } = &Analysed::new(text);
    let input = |name: &str| {
        let (_, value) = inputs
            .split_whitespace()
            .filter_map(|it| it.split_once('='))
            .find(|it| it.0 == name)?;
        evaluate(value, &Default::default()).to_string().parse::<Rational>().ok()
    };
    spread(db, *procedures(db, *file).last().unwrap(), &input).unwrap().clone()
}

#[test]
fn the_corpus_gets_narrow_intervals_around_its_true_figures() {
    let paths = corpus("spread");
    assert_eq!(paths.len(), 12);
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        let line = text.lines().find_map(|line| line.strip_prefix("//: at")).unwrap();
        let (inputs, truths) = line.split_once("->").unwrap();
        let truths: Vec<f64> = truths.split_whitespace().map(|it| it.parse().unwrap()).collect();
        let found = at(&text, inputs);
        let [p99, p999] = [Percentile::P99, Percentile::P999].map(|it| found.percentile(it));
        for (it, truth, width) in
            [(found.mean(), truths[0], 1e-3), (p99, truths[2], 0.0), (p999, truths[3], 0.0)]
        {
            let holds = it.low <= truth * (1.0 + 1e-6) && truth <= it.high * (1.0 + 1e-6);
            assert!(holds && it.high - it.low <= width * truth, "{}: {it:?}", path.display());
        }
    }
}

/// For each program and its inputs: the mean, p50 and p99.
fn check(cases: &[(&str, &str)], expected: Expect) {
    let line = |(text, inputs): &(&str, &str)| {
        let (found, short) = (at(text, inputs), |it: f64| (it * 1e3).round() / 1e3);
        let ends = |it: Enclosure| format!("{}..{}", short(it.low), short(it.high));
        let [p50, p99] = [Percentile::P50, Percentile::P99].map(|it| ends(found.percentile(it)));
        format!("{} {p50} {p99}\n", ends(found.mean()))
    };
    expected.assert_eq(&cases.iter().map(line).collect::<String>());
}

#[test]
fn ties_continuous_costs_arrays_and_ends_of_all_kinds() {
    check(
        &[
            ("void f() { do tick(1); while (ber(0.1)); }", ""),
            ("void f() { tick(uniform(0, 100)); }", ""),
            ("void f() { int k = unif(1, 6); int unused = 10 / k; tick(2); }", ""),
            ("int waits[3] = {1, 5, 25}; void f() { tick(waits[unif(0, 2)]); }", ""),
            ("void f() { tick(unif(-4, 5)); tick(1.0 / 3); }", ""),
            (
                "void f(int n) { bool seen[n]; while (true) { tick(1); int k = unif(0, n - 1);
                if (seen[k]) return; seen[k] = true; } }",
                "n=4",
            ),
            (
                "void f() { tick(1); assume(ber(1, 4) == 1); tick(bin(4, 1, 2) + hyper(4, 2, 2)); }",
                "",
            ),
            ("void f() { tick(1); if (ber(1, 4)) { f(); f(); } }", ""),
            ("void f() { int d = 1; while (ber(0.4)) { tick(d); d *= 2; } }", ""),
        ],
        expect![[r#"
            1.111..1.111 1..1 2..2
            50..50 49.951..50 98.974..99.023
            2..2 2..2 2..2
            10.333..10.333 5..5 25..25
            1.833..1.833 0.333..0.333 5.333..5.333
            3.219..3.219 3..3 5..5
            1.75..1.75 1..1 6..6
            2..2 1..1 13..13
            2..2 0..0 31..31
        "#]],
    );
}

#[test]
fn continuous_draws_are_scaled_rounded_passed_on_and_cut_into_cells() {
    check(
        &[
            ("void f(double d) { tick(d / 2 + random() * d / 2); }", "d=100"),
            ("void f(int d) { tick((int) (d * uniform(0.55, 1.5))); }", "d=10"),
            ("void g(double x) { tick(x); } void f() { g(uniform(10, 20)); }", ""),
            ("void f() { double x = random(); tick(100 * x * x); }", ""),
            ("void f() { double a = uniform(0, 100); tick(min(a, 30 + uniform(0, 100))); }", ""),
            ("void f() { tick(unif(1, 1000000)); }", ""),
            ("void f() { if (*) tick(1); else tick(2); tick(10 * ber(1, 4)); }", ""),
        ],
        expect![[r#"
            75..75 74.975..75 99.487..99.512
            9.737..9.737 10..10 14..14
            15..15 14.995..15 19.897..19.902
            33.333..33.333 24.976..25 98.008..98.056
            44.283..44.29 42.7..42.773 96.948..97.07
            500000.5..500000.5 499511.719..500001 989746.094..990235.375
            3.5..4.5 1..2 11..12
        "#]],
    );
}

#[test]
fn what_cannot_be_followed_widens_the_intervals() {
    check(
        &[
            ("void f(int n) { while (n > 0) { tick(1); if (*) n--; else n -= 2; } }", "n=10"),
            ("void f(int a[]) { tick(2); if (a[0] > 0) tick(3); }", "a_len=1"),
            ("void f() { double x = random(); while (x < 1) { x += random(); tick(1); } }", ""),
            ("void f() { while (true) tick(1); }", ""),
            ("int g[3]; void h() { g[0] = 1; } void f() { if (g[0] > 0) tick(100); tick(1); }", ""),
            ("void f(int a[], int b[]) { a[0] = 0; b[0] = 100; tick(a[0]); }", "a_len=2 b_len=2"),
            ("void f(int n) { while (n > 0) { n -= ber(1, 2); tick(1); } }", "n=1000000000"),
        ],
        expect![[r#"
            0..10 0..20 0..1000
            2..5 0..10 0..500
            1.596..3 1..2 4..300
            16295..inf 16295..inf 16295..inf
            1..101 0..202 0..10100
            0..inf 0..inf 0..inf
            2000000000..2000000000 3250..4000000000 3251..200000000000
        "#]],
    );
}
