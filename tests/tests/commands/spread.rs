//! Percentiles in `check`: at given inputs, by a directive, and against a budget.

use expect_test::expect;

use crate::{pipe, transcript};

const SEND: &str = "void send(int n, double p) {
  assume(0 < p && p <= 1);
  while (n > 0) { n -= ber(p); tick(1); }
}
";

#[test]
fn the_figures_come_at_the_flag_or_the_directive_or_without_inputs() {
    let text = format!(
        "// tickbound: at n=20, p=0.3\n{SEND}void roll() {{ tick(unif(1, 6)); }}\nvoid one() {{ tick(1); }}\n"
    );
    expect![[r#"
        <stdin>
          send(n, p)  expected ticks = n⁺/p
                      at n=20, p=0.3: mean 66.67, p50 66, p90 83, p99 100, p99.9 113
          roll()      expected ticks = 7/2  O(1)
                      mean 3.5, p50 3, p90 6, p99 6, p99.9 6
          one()       expected ticks = 1  O(1)
    "#]]
    .assert_eq(&pipe("check -", &text).stdout);
    let at = |flags: &str| {
        pipe(&format!("check --json {flags}-"), &text).json()["files"][0]["procedures"][0]["at"]
            .take()
    };
    assert_eq!(at("--at n=1,p=1 ")["p999"], serde_json::json!([1.0, 1.0]));
    assert!(at("--upper-only ").is_null());
}

#[test]
fn a_budget_on_a_percentile_fails_the_run_unless_it_is_proved() {
    let run = |directives: &str| {
        let lines: String =
            directives.split(';').map(|it| format!("// tickbound: {it}\n")).collect();
        pipe("check --upper-only -", &(lines + SEND))
    };
    assert_eq!(run("at n=20, p=0.3;budget p99 100").status, 0);
    let failures = [
        "at n=20, p=0.3;budget p99 99",
        "at n=20;budget p50 1e9",
        "at n=1e9, p=0.5;budget p50 3e9",
    ];
    let errors = failures.map(|it| {
        let lines = transcript(&run(it));
        assert!(lines.contains("[exit 1]"));
        lines.lines().find(|line| line.starts_with("error")).unwrap().to_owned() + "\n"
    });
    expect![[r#"
        error: the budget of `send` is exceeded: at n=20, p=0.3 p99 is 100, and the budget is 99
        error: the budget of `send` is not proved: no `at` directive gives a value for `p`
        error: the budget of `send` is not proved: at n=1000000000, p=0.5 p50 is 3248 to 4000000000, and the budget is 3000000000
    "#]].assert_eq(&errors.concat());
}

#[test]
fn the_variance_comes_with_its_flag() {
    let text =
        format!("{SEND}void wait() {{ int w = 1; while (ber(0.3)) {{ tick(w); w *= 2; }} }}");
    expect![[r#"
        <stdin>
          send(n, p)  expected ticks = n⁺/p
                      variance ≤ n⁺·(1 − p)/p²
          wait()      expected ticks = 3/4  O(1)
                      variance = ∞: rare runs cost so much that a simulated mean misleads, and so does its standard error
                      mean 0.75, p50 0, p90 1, p99 7, p99.9 31
    "#]].assert_eq(&pipe("check --variance -", &text).stdout);
    let expected = |flags: &str, index: usize| {
        let mut json = pipe(&format!("check --json {flags}-"), &text).json();
        json["files"][0]["procedures"][index]["expected"].take()
    };
    assert_eq!(expected("--variance ", 0)["variance"], "max(0, n)*(1 - p)/p^2");
    assert_eq!(expected("--variance ", 1)["infinite_variance"], serde_json::json!([]));
    assert!(expected("", 0).get("variance").is_none());
    assert!(pipe("simulate -", &text).stdout.contains("The variance is infinite"));
}

#[test]
fn an_evaluated_cost_is_a_result_with_no_warning() {
    let text =
        "void f() { int x = 27; while (x != 1) { x = x % 2 == 0 ? x / 2 : 3 * x + 1; tick(1); } }";
    expect![[r#"
        <stdin>
          f()  expected ticks = 111  O(1)
    "#]]
    .assert_eq(&pipe("check -", text).stdout);
    let certificate = pipe("certify - -o -", text).json();
    assert_eq!(certificate["evaluated"][0]["high"], "111");
}

#[test]
fn a_simulation_starts_from_the_directive() {
    let run = pipe("simulate --json --runs 10 -", &format!("// tickbound: at n=20, p=0.5\n{SEND}"));
    assert_eq!(run.json()["inputs"], serde_json::json!({"n": 20, "p": 0.5}));
}
