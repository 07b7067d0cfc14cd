use expect_test::{Expect, expect};
use tickbound_analysis::{Dialect, Options};

use super::*;
use crate::features::Analysis;

const WALK: &str =
    "void walk(int x, int n) { while (x < n) { { x += 2; } [1/2] { x--; } tick(1); } }";

fn job(text: &str, inputs: &str) -> Result<Job, String> {
    let analysis = Analysis::new(text, Dialect::Tkb, Options::default());
    Job::prepare(
        &analysis.db,
        analysis.procedure(None)?,
        inputs,
        Some(400),
        None,
        Notation::Compact,
    )
}

fn report(job: &Job) -> Report<'_> {
    job.run(&|_, _| ControlFlow::Continue(())).unwrap()
}

fn check(text: &str, inputs: &str, expected: Expect) {
    let mut job = job(text, inputs).unwrap();
    job.settings.max_steps = 10_000;
    expected.assert_eq(&report(&job).text());
}

#[test]
fn one_input_gets_a_summary_and_a_histogram() {
    check(
        WALK,
        "x=0,n=20",
        expect![[r#"
            walk at x=0, n=20 (cost: ticks, seed: 0)

              mean   40.69 ± 0.98 (standard error, 400 runs)
              bound  42, from 2·(n − x + 1)⁺
              gap    1.31 (3.23% of the mean), within the noise
              proved mean 40.76, p50 37, p90 66, p99 103, p99.9 141

              min  5%  25%  median  75%  90%  95%  99%  99.9%  max
               13  18   27      39   51   64   75  106    172  172

                10..19  46  █████████████████████
                20..29  82  ██████████████████████████████████████
                30..39  84  ███████████████████████████████████████
                40..49  87  ████████████████████████████████████████
                50..59  51  ███████████████████████
                60..69  24  ███████████
                70..79  12  ██████
                80..89   6  ███
                90..99   1  ▏
              100..109   3  █
              110..119   2  █
              120..139   1  ▏
              140..179   1  ▏
        "#]],
    );
}

#[test]
fn a_sweep_gets_a_table() {
    check(
        WALK,
        "x=0, n=-2..2",
        expect![[r#"
        walk at x=0, n=-2..2 (cost: ticks, seed: 0)

          bound  2·(n − x + 1)⁺

           n  runs         mean  bound  gap  25%  median  75%  max
          -2   400        0 ± 0      0    -    0       0    0    0
          -1   400        0 ± 0      0    -    0       0    0    0
           0   400        0 ± 0      2    -    0       0    0    0
           1   400  3.02 ± 0.21      4  33%    1       1    4   38
           2   400  4.38 ± 0.30      6  37%    1       1    6   45
    "#]],
    );
}

#[test]
fn notes_tell_of_limits_early_ends_and_the_adversary() {
    check(
        "tick(0.1); if (*) abort; tick(0.2); int k = nondet(); while (k > 90) {}",
        "",
        expect![[r#"
            main (cost: ticks, seed: 0)

              mean   0.1970 ± 0.0050 (standard error, 400 runs)
              bound  0.3, from 3/10
              gap    0.1030 (52% of the mean)
              proved mean 0 to 0.3001, p50 0 to 0.6001, p90 0 to 3.001, p99 0 to 30.01, p99.9 0 to 300.1

              min   5%  25%  median  75%  90%  95%  99%  99.9%  max
              0.1  0.1  0.1     0.1  0.3  0.3  0.3  0.3    0.3  0.3

               [0.1, 0.12)  206  ████████████████████████████████████████
              [0.12, 0.14)    0
              [0.14, 0.16)    0
              [0.16, 0.18)    0
               [0.18, 0.2)    0
               [0.2, 0.22)    0
              [0.22, 0.24)    0
              [0.24, 0.26)    0
              [0.26, 0.28)    0
               [0.28, 0.3)    0
               [0.3, 0.32)  194  ██████████████████████████████████████

            16 of 400 runs cut off at the limit of 10000 steps. The cost up to then counts, so the true mean may be higher.
            206 of 400 runs ended early, by `abort`, a false assumption, a zero divisor, a bad index or an impossible sample.
            A fair coin made the adversary's choices between two branches.
            The adversary's integers were drawn evenly from -100..100, or from as near to that as their type and an `assume` right after them allow.
        "#]],
    );
}

#[test]
fn a_refusal_names_the_input_at_fault() {
    let huge = format!("x=0,n=1{}", "0".repeat(80));
    let inputs =
        ["", "x=0", "x=0,m=1", "x=1..2,n=1..2", "x=0,n=9..1", "x=0,n=1..k", "x=0,1..2", &huge];
    let refusals = inputs.map(|inputs| job(WALK, inputs).err().unwrap());
    expect![[r#"
        `walk` needs a value for `x`, `n`, as in x=10
        `walk` needs a value for `n`, as in n=10
        `m` is not an input of `walk`, which takes `x`, `n`
        only one input can be swept, not `x=1..2` and `n=1..2`
        the sweep `n=9..1` must go from the lower value to the higher
        the sweep of `n` needs numbers, not `k`
        `1..2` is not of the form `name=first..last`
        `n` is over the limit of 256 bits"#]]
    .assert_eq(&refusals.join("\n"));
}

#[test]
fn a_sweep_has_round_steps_and_both_ends() {
    let points = |range: &str| {
        let sweep = job("void f(int n, double p) {}", range).unwrap().sweep.unwrap();
        sweep.points().iter().map(spelling).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(points("p=0,n=100..1000"), "100 200 300 400 500 600 700 800 900 1000");
    assert_eq!(points("p=0,n=0..13"), "0 1 2 3 5 6 7 9 10 11 13");
    assert_eq!(points("p=0,n=7..7"), "7");
    assert!(points(&format!("p=0,n={}..{}", i64::MIN, i64::MAX)).ends_with(&i64::MAX.to_string()));
    assert_eq!(points("n=0,p=0.1..0.9"), "0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9");
    assert_eq!(points("n=0,p=0..1"), "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1");
}

const SCAN: &str =
    "void scan(int a[], double p) { for (int i = 0; i < len(a); i++) tick(p * a[i]); }";

#[test]
fn inputs_may_be_reals_and_arrays() {
    let given = job(SCAN, "a=[3, 1, 2], p=1/4").unwrap();
    let json = report(&given).json();
    assert_eq!(json["mean"].as_f64(), Some(1.5));
    assert_eq!(json["inputs"]["a"].to_string(), "[3,1,2]");
    assert_eq!(given.title(), "scan at a_len=3, p=0.25");

    let invented = job(SCAN, "a_len=3, p=1").unwrap();
    assert_eq!(report(&invented).invented().unwrap(), "with invented values for `a[i]`");
}

#[test]
fn a_value_must_suit_its_input() {
    let inputs = [
        "p=1",
        "a=[1]",
        "a=3,p=1",
        "a=[0.5],p=1",
        "a=[[1]],p=1",
        "a=[1],p=[1]",
        "a=[1],a_len=1,p=1",
        "a_len=0.5,p=1",
        "a_len=-1,p=1",
        "a_len=0..1.5,p=1",
    ];
    let refusals = inputs.map(|inputs| job(SCAN, inputs).err().unwrap());
    expect![[r#"
        `scan` needs a value for `a_len`, as in a=[1,0,1]
        `scan` needs a value for `p`, as in p=0.5
        `a` is an array: give a=[1,0,1], or only `a_len`
        a cell of `a` cannot hold 0.5
        `a` must be given as lists 1 deep
        `scan` takes no array `p`
        give either `a` or `a_len`
        `a_len` must be an integer, not `0.5`
        `a_len` is a length, and cannot be negative
        the sweep `a_len=0..1.5` needs 64-bit integers"#]]
    .assert_eq(&refusals.join("\n"));
}

#[test]
fn plots_show_the_bound_and_keep_names_as_text() {
    for (inputs, bound) in [("x=0,n=20", "bound 42"), ("x=0,n=10..20", "bound 2·(n − x + 1)⁺")]
    {
        let mut job = job(WALK, inputs).unwrap();
        job.procedure = "<b>&".to_owned();
        let svg = report(&job).svg();
        assert!(
            svg.contains(bound) && svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>"),
            "{svg}"
        );
    }
}

#[test]
fn costs_of_any_scale_can_be_shown() {
    let huge = format!("1{}", "0".repeat(70));
    let amounts =
        ["0", "7", "0.000000001 * n", &huge, &format!("{huge} + unif(0, n)"), "geo(1, n) / 3"];
    for amount in amounts {
        for inputs in ["n=5", "n=5..5", "n=1..9"] {
            let job = job(&format!("void f(int n) {{ tick({amount}); }}"), inputs).unwrap();
            let report = report(&job);
            let histogram = histogram::Histogram::new(&report.points[0].measurement, 16);
            assert!(histogram.bins.len() <= 17 && histogram.tail.len() <= 10, "{amount}");
            let binned = histogram.bins.iter().chain(&histogram.tail).map(|bin| bin.count);
            assert_eq!(
                binned.sum::<usize>(),
                report.points[0].measurement.costs().len(),
                "{amount}"
            );
            for shown in [report.text(), report.svg()] {
                assert!(!shown.contains("NaN") && !shown.contains("inf"), "{amount}: {shown}");
            }
        }
    }
}

#[test]
fn figures_keep_the_digits_that_mean_something() {
    let figures = [0.0, -0.0, 100.0, 0.1 + 0.2, -2.0 / 3.0, 1234567.0, 1e30].map(numbers::figure);
    assert_eq!(figures, ["0", "0", "100", "0.3", "-0.666667", "1234567", "1e30"]);
    assert_eq!([-1e-6, -0.012, 2.5].map(numbers::percent), ["0.00%", "-1.20%", "250%"]);
}
