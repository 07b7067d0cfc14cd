//! `tickbound check`: its output, flags and exit status.

use expect_test::{expect, expect_file};
use serde_json::{Value, json};
use tickbound_tests::{Run, corpus, many_procedures, tickbound};

use crate::{Folder, WALK, pipe, transcript};

fn first_procedure(flags: &str, text: &str) -> Value {
    pipe(&format!("check --json {flags} -"), text).json()["files"][0]["procedures"][0].take()
}

const COUNT_UP: &str = "void count(int x, int n) { while (x != n) { x++; tick(1); } }\n";

#[test]
fn a_result_that_needs_a_condition_is_never_the_bound() {
    let procedure = first_procedure("--at x=0,n=5", COUNT_UP);
    assert_eq!((&procedure["status"], &procedure["bound"]), (&json!("no-bound"), &Value::Null));
    let expected = json!({
        "upper": "n - x", "lower": "n - x", "where": ["x <= n"], "infinite": ["n < x"], "text": "= n − x"
    });
    assert_eq!(procedure["expected"], expected);
    expect![[r#"
        warning: the bound needs `x ≤ n`, and the cost is infinite if `n < x`: some runs never leave the loop
         --> <stdin>:1:28
          |
        1 | void count(int x, int n) { while (x != n) { x++; tick(1); } }
          |                            ^^^^^^^^^^^^^^
          |
          = help: If every call meets that, start the procedure with `assume(x <= n);`.

        <stdin>
          count(x, n)  expected ticks = n − x  if x ≤ n  O(n − x)
                       and = ∞  if n < x
                       at these inputs: 5
                       at x=0, n=5: mean 5, p50 5, p90 5, p99 5, p99.9 5
        [exit 0]
    "#]]
    .assert_eq(&transcript(&pipe("check --at x=0,n=5 -", COUNT_UP)));
    let beyond = |flags: &str| pipe(&format!("check {flags}--at x=6,n=5 -"), COUNT_UP).stdout;
    assert!(beyond("").contains("at these inputs: ∞"));
    assert!(beyond("--upper-only ").contains("no bound, since it needs x ≤ n"));
}

#[test]
fn json_has_the_promised_shape() {
    let text = format!("{WALK}void spin() {{\n  /* é */ while (true) tick(1);\n}}\n");
    let run = Folder::with(&[("walk.tkb", &text)]).run("check --json walk.tkb");
    expect![[r#"
        {
          "files": [
            {
              "path": "walk.tkb",
              "diagnostics": [
                {
                  "severity": "warning",
                  "line": 8,
                  "column": 11,
                  "end_line": 8,
                  "end_column": 23,
                  "message": "expected ticks = ∞: nothing ever leaves the loop",
                  "advice": "Give it a condition that can fail, or a `break` that can be reached."
                }
              ],
              "procedures": [
                {
                  "name": "walk",
                  "line": 1,
                  "inputs": [
                    "x",
                    "n"
                  ],
                  "cost": "ticks",
                  "worst_case": false,
                  "status": "bounded",
                  "bound": "2*max(0, n - x + 1)",
                  "complexity": "O(n)",
                  "expected": {
                    "upper": "2*max(0, n - x + 1)",
                    "lower": "2*max(0, n - x)",
                    "where": [],
                    "infinite": null,
                    "text": "≤ 2·(n − x + 1)⁺"
                  }
                },
                {
                  "name": "spin",
                  "line": 7,
                  "inputs": [],
                  "cost": "ticks",
                  "worst_case": false,
                  "status": "no-bound",
                  "bound": null,
                  "complexity": null,
                  "expected": {
                    "upper": null,
                    "lower": null,
                    "where": [],
                    "infinite": [],
                    "text": "= ∞"
                  },
                  "at": {
                    "mean": [
                      16295.0,
                      null
                    ],
                    "p50": [
                      16295.0,
                      null
                    ],
                    "p90": [
                      16295.0,
                      null
                    ],
                    "p99": [
                      16295.0,
                      null
                    ],
                    "p999": [
                      16295.0,
                      null
                    ]
                  },
                  "reason": "nothing ever leaves the loop"
                }
              ]
            }
          ]
        }
        [exit 0]
    "#]]
    .assert_eq(&transcript(&run));
}

#[test]
fn an_error_has_a_snippet_and_costs_no_other_procedure_its_bound() {
    let text = format!("void bad(int n) {{\n  tick(n +);\n}}\nvoid caller() {{ bad(1); }}\n{WALK}");
    expect![[r#"
        error: expected an expression
         --> <stdin>:2:11
          |
        2 |   tick(n +);
          |           ^

        <stdin>
          bad()       error: expected an expression
          caller()    error: it calls `bad`, which has an error
          walk(x, n)  expected ticks ≤ 2·(n − x + 1)⁺  O(n − x)
                      and ≥ 2·(n − x)⁺
        [exit 1]
    "#]]
    .assert_eq(&transcript(&pipe("check -", &text)));
    assert_eq!(first_procedure("--proc caller", &text)["status"], "error");
}

#[test]
fn a_flood_of_warnings_is_cut_short_and_hides_no_error() {
    let spin = |index| format!("void p{index}() {{ while (true) tick(1); }}\n");
    let run = pipe("check -", &((0..120).map(spin).collect::<String>() + "void bad() { tick(; }"));
    assert_eq!(run.stdout.matches("warning: ").count(), 99);
    assert!(run.stdout.contains("--> <stdin>:121:") && run.stdout.contains("... and 21 more"));
}

#[test]
fn each_unbounded_program_gets_its_cause_and_advice() {
    let describe = |path: &std::path::PathBuf| {
        let mut command = tickbound();
        command.arg("check").arg(path.file_name().unwrap()).current_dir(path.parent().unwrap());
        transcript(&Run::of(&mut command, b"")) + "\n"
    };
    expect_file!["no_bound.txt"]
        .assert_eq(&corpus("unbounded").iter().map(describe).collect::<String>());
}

#[test]
fn flags_choose_what_is_bounded() {
    let text = "void f(int n) { while (n > 0) { tick(n); n -= unif(1, 3); spent += 2; } }";
    let result = |flags| {
        let procedure = first_procedure(flags, text);
        ["cost", "worst_case", "status", "complexity"]
            .map(|key| procedure[key].to_string())
            .join(" ")
    };
    assert_eq!(result("--degree 2"), r#""ticks" false "bounded" "O(n^2)""#);
    assert_eq!(result("--degree 1"), r#""ticks" false "no-bound" null"#);
    assert_eq!(result("--cost loops"), r#""loops" false "bounded" "O(n)""#);
    assert_eq!(first_procedure("--cost spent --worst-case", text)["bound"], "2*max(0, n)");
    assert!(pipe("check --notation interval -", WALK).stdout.contains("2·|[x, n+1]|"));
}

#[test]
fn at_gives_the_value_of_each_bound_that_it_can() {
    let text = format!(
        "void third(int n) {{ if (n > 0) tick(n / 3); }}\nvoid f(int k) {{ tick(k); }}\n{WALK}"
    );
    expect![[r#"
        <stdin>
          third(n)    expected ticks = n⁺/3  O(n)
                      at these inputs: 100/3 (33.3333)
                      at n=100: mean 33.33, p50 33.33, p90 33.33, p99 33.33, p99.9 33.33
          f(k)        expected ticks = k⁺  O(k)
                      at these inputs: no value for the input `k`
          walk(x, n)  expected ticks ≤ 2·(n − x + 1)⁺  O(n − x)
                      and ≥ 2·(n − x)⁺
                      at these inputs: 202
                      at x=0, n=100: mean 200.8, p50 197, p90 257, p99 319, p99.9 373
        warning: --at gives `typo`, which is no procedure's input
        [exit 0]
    "#]]
    .assert_eq(&transcript(&pipe("check --at x=0,n=100,typo=1 -", &text)));
    let procedure = first_procedure("--at n=-7,x=-10", WALK);
    assert_eq!([&procedure["value"], &procedure["exact_value"]], [&json!(8.0), &json!("8")]);
}

#[test]
fn a_budget_that_is_not_proved_fails_the_run() {
    let with_budget = |budget| pipe("check -", &format!("// tickbound: budget {budget}\n{WALK}"));
    assert_eq!(with_budget("3*max(0, n - x + 1)").status, 0);
    expect![[r#"
        error: the budget of `walk` is exceeded: at x = 0, n = 10 the expected cost is at least 20, and the budget is 12
         --> <stdin>:1:1
          |
        1 | // tickbound: budget max(0, n - x) + 2
          | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^

        <stdin>
          walk(x, n)  expected ticks ≤ 2·(n − x + 1)⁺  O(n − x)
                      and ≥ 2·(n − x)⁺
        [exit 1]
    "#]].assert_eq(&transcript(&with_budget("max(0, n - x) + 2")));
}

#[test]
fn a_wrong_call_has_status_2_and_names_its_cause() {
    for (arguments, cause) in [
        ("check", "<PATH>"),
        ("check --proc run -", "no procedure named `run`"),
        ("check --at x=0 -", "no value for the input `n`"),
        ("check --at x=one -", "`x` must be a number"),
        ("check --degree 99 -", "--degree"),
        ("check --cost a+b -", "a cost model is"),
        ("explain --proc run -", "no procedure named `run`"),
        ("chekc -", "check"),
    ] {
        let run = pipe(arguments, WALK);
        assert!(run.status == 2 && run.stderr.contains(cause), "{arguments}: {run:?}");
    }
}

#[test]
fn c_has_no_errors_and_no_warnings() {
    let text =
        "void spin(void) { while (1) poll(); }\nvoid bad(void) { int = ; }\nvoid ok(void) {}\n";
    expect![[r#"
        a.c
          spin()  expected loops ≥ 1; no upper bound found: could not show that the loop's cost is bounded (line 1)
                  taken to cost nothing: poll
          bad()   unsupported: it could not be parsed: expected a name
          ok()    expected loops = 0  O(1)
        [exit 0]
    "#]]
    .assert_eq(&transcript(&Folder::with(&[("a.c", text)]).run("check a.c")));
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let folder = Folder::with(&[("a.tkb", &many_procedures(20)), ("b.tkb", WALK)]);
    let on = |threads| {
        let mut command = tickbound();
        command.args(["check", "."]).current_dir(&folder.0).env("RAYON_NUM_THREADS", threads);
        Run::of(&mut command, b"").stdout
    };
    assert!(on("1").ends_with("21 of 21, in 2 files\n"));
    assert_eq!(on("1"), on("7"));
}

#[test]
fn a_long_chain_of_calls_fits_on_the_stack() {
    let call = |index| format!("void p{index}() {{ tick(1); p{}(); }}\n", index + 1);
    let text = (0..2000).map(call).collect::<String>() + "void p2000() {}";
    assert_eq!(first_procedure("--proc p0", &text)["bound"], "2000");
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "only a debug build plants faults")]
fn a_panic_becomes_the_status_of_its_procedure() {
    let mut command = tickbound();
    command.args(["check", "--json", "-"]).env("TICKBOUND_FAULT", "panic:bug");
    let run = Run::of(&mut command, format!("void bug() {{}}\n{WALK}").as_bytes());
    let procedures = &run.json()["files"][0]["procedures"];
    assert_eq!(procedures[0]["reason"], "internal error in tickbound: a planted fault");
    assert_eq!([&procedures[0]["status"], &procedures[1]["status"]], ["error", "bounded"]);
    assert_eq!(run.status, 1);
}

#[test]
fn a_value_that_is_rounded_does_not_read_as_exact() {
    let text = "void f(int n, double p) { assume(n >= 0 && 0 <= p && p <= 1); tick(pow(p, n)); }";
    let value = |at: &str| {
        let run = pipe(&format!("check - --upper-only --at {at}"), text);
        run.stdout.split_once("at these inputs: ").unwrap().1.trim().to_owned()
    };
    assert_eq!(value("n=3,p=0.5"), "1/8 (0.125)");
    assert_eq!(value("n=100,p=0.5"), "about 7.888609e-31");
    assert_eq!(value("n=100000,p=0.5"), "at most 8.72e-78");
}

#[test]
fn a_length_cannot_be_negative() {
    let run = pipe("check - --at a_len=-3", "void f(int a[]) { tick(len(a)); }");
    assert_eq!(run.stderr, "error: `a_len` is a length, and cannot be negative\n");
    assert_eq!(run.status, 2);
}

#[test]
fn an_assumption_is_advised_only_where_it_gives_the_bound() {
    let mut all = String::new();
    for text in [
        "void f(int x, int n) { while (x != n) { x++; tick(1); } }",
        "void f(int a[][], int i) { while (i != len(a[0])) { i++; tick(1); } }",
        "void f() { int n; int k = 1; while (n != 0) { n--; tick(k); } }",
        "int n; void g() { while (n != 0) { n--; tick(1); } } void f(int n) { g(); }",
    ] {
        let report = pipe("check --json --proc f -", text).json();
        let warning = &report["files"][0]["diagnostics"][0];
        all += &format!("{}\n  {}\n", warning["message"], warning["advice"]);
    }
    expect![[r#"
        "the bound needs `x <= n`, and the cost is infinite if `n < x`: some runs never leave the loop"
          "If every call meets that, start the procedure with `assume(x <= n);`."
        "the bound needs `i <= a_len2`, and the cost is infinite if `a_len2 < i`: some runs never leave the loop"
          "If every call meets that, start the procedure with `assume(i <= len(a[0]));`."
        "the bound needs `n >= 0`, and the cost is infinite if `n <= -1`: some runs never leave the loop"
          "If every run meets that, write `assume(n >= 0);` after the declaration of `n`."
        "the bound needs `global_n >= 0`, and the cost is infinite if `global_n <= -1`: some runs never leave the loop"
          "The bound says nothing of other inputs."
    "#]]
    .assert_eq(&all);
}

#[test]
fn potentials_that_can_be_nested_in_many_ways_are_written_out() {
    let text =
        "void f(double p) { int w = 100; while (!ber(p)) { tick(w); w = min(w * 2, 3200); } }";
    let run = Folder::with(&[("a.tkb", text)]).run("check a.tkb --at p=0.5");
    assert!(run.stdout.contains("mean 350, p50 0, p90 700, p99 6300"), "{run:?}");
}

#[test]
fn an_int_that_loses_the_last_face_of_a_die_is_a_warning() {
    let run = |draw: &str| {
        let text = format!("void f() {{ int die = {draw}; tick(die); }}");
        transcript(&Folder::with(&[("a.tkb", &text)]).run("check a.tkb"))
    };
    assert!(run("uniform(1, 6)").contains("never gets 6; `unif(a, b)` draws"));
    assert!(!run("uniform(0, 6)").contains("warning"));
}
