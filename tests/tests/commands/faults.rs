//! The programs of tests/samples/faults, about which it is easy to say something false.

use expect_test::{Expect, expect};
use tickbound_tests::{Run, repository, tickbound};

use crate::transcript;

fn run(arguments: &str) -> Run {
    let folder = repository().join("tests/samples/faults");
    Run::of(tickbound().args(arguments.split(' ')).current_dir(folder), b"")
}

fn check(arguments: &str, expected: Expect) {
    expected.assert_eq(&transcript(&run(arguments)));
}

/// Each procedure's bound, or its message.
fn results(file: &str, expected: Expect) {
    let mut text = String::new();
    let json = run(&format!("check --json {file}")).json();
    for procedure in json["files"][0]["procedures"].as_array().unwrap() {
        let [name, bound, message] = ["name", "bound", "reason"].map(|it| procedure[it].as_str());
        text += &format!("{}: {}\n", name.unwrap(), bound.or(message).unwrap());
    }
    expected.assert_eq(&text);
}

#[test]
fn a_budget_need_hold_only_under_the_assumptions() {
    check(
        "check budget_under_assume.tkb",
        expect![[r#"
            budget_under_assume.tkb
              drain(n)  expected ticks = 10·n/9  O(n)
            [exit 0]
        "#]],
    );
}

#[test]
fn a_message_states_only_what_was_shown() {
    results(
        "false_causes.c",
        expect![[r#"
        evens: could not show that `i` ever equals `10` (line 6)
        powers: could not show that `i` ever equals `1024` (line 8)
        ring: could not show that `i` ever equals `0` (line 10)
        sieve: could not show that `j` rises: it changes by `i` on average (line 12)
        quit: 0
        skip_input: could not show that the loop's cost is bounded; the analysis does not follow `getchar()` (line 15)
        digits: could not show that `v` falls on average in every iteration (line 17)
    "#]],
    );
    results(
        "wrong_blame.tkb",
        expect![[r#"
        run: could not show that `s`, which the cost may grow with, has a bounded mean
    "#]],
    );
}

#[test]
fn a_generator_that_is_reseeded_or_too_narrow_gives_no_bound() {
    results(
        "reseeded.c",
        expect![[r#"
        roll: 0
        until_six: could not show that the loop's cost is bounded; the analysis does not follow the random draws, which `srand` may make repeat (line 5)
        same_seed: could not show that the loop's cost is bounded; the analysis does not follow the random draws, which `srand` may make repeat (line 6)
    "#]],
    );
    results(
        "wide_modulus.c",
        expect![[r#"
        draw: nothing ever leaves the loop (line 3)
    "#]],
    );
}

#[test]
fn an_unsigned_counter_keeps_its_value_when_it_is_returned() {
    results(
        "returned_counter.c",
        expect![[r#"
        count: max(0, n)
        twice: 2*max(0, n)
    "#]],
    );
}

#[test]
fn each_slip_gets_one_warning() {
    check(
        "check slips.tkb",
        expect![[r#"
            warning: `^` is the exclusive or, not a power: write `x * x` for a square, or `1 << k` for a power of two
             --> slips.tkb:4:42
              |
            4 | void square(int n) { for (int i = 0; i < n^2; i++) tick(1); }
              |                                          ^^^

            warning: `1/2` is 0, since `/` on integers rounds; write `1.0/2`
             --> slips.tkb:6:28
              |
            6 | void half(int n) { int p = 1/2; while (n > 0) { tick(1); { n--; } [p] { } } }
              |                            ^^^

            warning: a chance of 30 counts as 1; for a percentage, divide by 100
             --> slips.tkb:8:70
              |
            8 | void percent(int n) { int p = 30; while (n > 0) { tick(1); { n--; } [p] { } } }
              |                                                                      ^

            warning: this loop has no cost, and its procedure no result and no effect; is a `tick` missing?
              --> slips.tkb:10:22
               |
            10 | void silent(int n) { while (n > 0) n -= ber(1, 2); }
               |                      ^^^^^^^^^^^^^

            slips.tkb
              square(n)   no bound: could not show that the loop's cost is bounded; the analysis does not follow `i < n ^ 2`
              half(n)     expected ticks = ∞  if n ≥ 1: no iteration changes `n`
              percent(n)  expected ticks = n⁺  O(n)
              silent(n)   expected ticks = 0  O(1)
            [exit 0]
        "#]],
    );
}

#[test]
fn repeated_squaring_is_explained() {
    check(
        "explain squaring.tkb --proc run",
        expect![[r#"
            // {what is known; expected ticks still to come, at most}

            // expected ticks = 1
            void run() {
              // {true; 1}
              int y = four_times(four_times(four_times(four_times(four_times(four_times(four_times(3)))))));
              // {true; 1}
              tick(1);
              // {true; 0}
            }
            [exit 0]
        "#]],
    );
}

#[test]
fn the_simulator_runs_the_program_as_written() {
    for (arguments, cost) in [
        ("returned_counter.c --proc twice --at n=1000", 2000.0),
        ("simulate_mask.c --at n=100,flags=4", 100.0),
        ("simulate_shift.tkb", 3100.0),
        ("simulate_worst_case.tkb --worst-case --at n=5,a=3", 100.0),
    ] {
        let json = run(&format!("simulate --json --runs 50 {arguments}")).json();
        assert_eq!(["min", "mean", "max"].map(|it| json[it].as_f64()), [Some(cost); 3], "{json}");
    }
}

#[test]
fn the_simulator_names_what_it_invents_and_then_gives_no_gap() {
    let text = "int limit(void); void f(int n) { for (int i = 0; i < n; i++) if (limit()) break; }";
    let folder = crate::Folder::with(&[("f.c", text)]);
    let run = folder.run("simulate f.c --at n=5 --runs 100");
    expect!["f at n=5 (cost: loops, seed: 0), with invented values for `limit()`"]
        .assert_eq(run.stdout.lines().next().unwrap());
    assert!(!run.stdout.contains("gap"), "{run:?}");
    let json = folder.run("simulate f.c --at n=5 --runs 100 --json").json();
    expect![[r#"["`limit()`"]"#]].assert_eq(&json["invented"].to_string());
}
