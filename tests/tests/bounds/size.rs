//! Long procedures and long chains of calls stay within the allowance of work.

use std::fmt::Write;

use tickbound_analysis::{Dialect, Notation, loop_bound, procedures, source_map};

use crate::{Analysed, bound, bound_in};

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

#[test]
fn a_proof_that_unfolds_without_end_fits_on_a_small_stack() {
    let text = "// tickbound: cost loops
        // tickbound: degree 2
        void f(int y) {
          assume(y >= 0);
          for (int i = 0; i <= y; i++) {
            assume(ceil(pow(0.25, 3 * y)) >= i - 5);
            if (ber(2 / y)) break;
          }
        }";
    assert_eq!(crate::shown(text), "8");
}

#[test]
fn thirty_tests_in_a_row() {
    let in_a_loop = |test: &dyn Fn(usize) -> String| {
        let parameters = repeat(30, |i| format!(", int a{i}"));
        bound(&format!(
            "void f(int n{parameters}) {{ while (n > 0) {{ n--; {} }} }}",
            repeat(30, test)
        ))
    };
    assert_eq!(in_a_loop(&|i| format!("if (a{i} > 0) tick({i});")), "435·n⁺");
    assert_eq!(in_a_loop(&|i| format!("if (a{i} > 0) {{ a{i}--; tick(1); }}")), "30·n⁺");
    assert_eq!(in_a_loop(&|i| format!("if (*) {{ a{i}++; tick(1); }}")), "30·n⁺");
    assert_eq!(in_a_loop(&|i| format!("if (ber(1, 3)) tick(1); else a{i}++;")), "10·n⁺");
    assert_eq!(in_a_loop(&|i| format!("if (n % {} == 0) tick(1);", i + 2)), "30·n⁺");
}

#[test]
fn two_thousand_arms() {
    let arms = repeat(2000, |i| format!("if (x == {i}) tick({}); else ", i % 7 + 1));
    assert_eq!(bound(&format!("void f(int x) {{ {arms} skip; }}")), "7");
}

#[test]
fn a_hundred_loops_in_a_row() {
    let loops = "for (int i = 0; i < n; i += ber(1, 2)) tick(1);".repeat(100);
    assert_eq!(bound(&format!("void f(int n) {{ {loops} }}")), "200·n⁺");
}

#[test]
fn a_chain_of_doubled_calls_that_builds_up_a_global() {
    let mut text = String::from("int g; void p0() { g++; }");
    (1..50).for_each(|i| write!(text, "void p{i}() {{ p{0}(); p{0}(); }}", i - 1).unwrap());
    text += "void f() { g = 0; p49(); tick(g); }";
    assert_eq!(bound(&text), (1u64 << 49).to_string());
}

#[test]
fn a_procedure_that_is_too_much_work_says_so() {
    let parameters = repeat(12, |i| format!(", int a{i}"));
    let guard = repeat(12, |i| format!(" || a{i} > a{}", (i + 1) % 12));
    let steps = repeat(12, |i| {
        format!("{{ a{i} -= a{} + unif(0, 9); }} [1/2] {{ a{i} += n; }}", (i + 5) % 12)
    });
    let verdict = bound(&format!(
        "void f(int n{parameters}) {{ while (n > 0{guard}) {{ {steps} tick(a0); }} }}"
    ));
    assert!(
        verdict.starts_with("Limit(\"the analysis ran out of its allowance of work"),
        "{verdict}"
    );
}

/// The hint of each loop.
fn hints(text: &str) -> Vec<Option<String>> {
    let Analysed { db, file } = Analysed::new(text);
    let procedure = *procedures(&db, file).last().unwrap();
    let map = source_map(&db, procedure);
    let loops = map.loops.iter();
    loops.map(|it| Some(loop_bound(&db, procedure, it.id)?.render(Notation::Compact))).collect()
}

#[test]
fn a_costly_loop_among_a_thousand_cheap_ones_keeps_its_hint() {
    let nest = "for (int i = 0; i < n; i++) for (int j = 0; j < i; j++) for (int k = 0; k < j; k++)
        tick(1);";
    let row = "for (int i = 0; i < n; i++) tick(1);".repeat(1000);
    let all = hints(&format!("void f(int n) {{ {nest} {row} }}"));
    assert!(all[0].is_some());
    assert_eq!(all[..3], hints(&format!("void f(int n) {{ {nest} }}")));
    assert_eq!(all[3..], vec![Some("n⁺".to_owned()); 1000]);
}

#[test]
fn the_innermost_of_two_hundred_nested_loops_keeps_its_hint() {
    let headers = repeat(200, |i| format!("for (int i{i} = 0; i{i} < n; i{i}++)"));
    let all = hints(&format!("void f(int n) {{ {headers} tick(1); }}"));
    assert_eq!((&all[0], all[199].as_deref()), (&None, Some("n⁺")));
}

#[test]
fn the_range_of_a_draw_adds_no_unknowns_to_the_loops_before_it() {
    let text = "void f(int rows, int n, int verbose) {
      for (int r = 0; r < rows; r++) {
        int kept = 0;
        for (int i = 0; i < n; i++) if (rand()) kept++;
        if (!verbose || !rand()) continue;
        int groups = 0, g;
        for (int i = 0; i < kept; i++) {
          for (g = 0; g < groups; g++) if (rand()) break;
          if (g == groups) groups++;
        }
        for (g = 0; g < groups; g++)
          for (int i = 0; i < kept; i++) if (rand()) poll();
      }
    }";
    assert_eq!(bound_in(Dialect::C, text), "3/2·rows⁺·(n⁺)² + 17/2·rows⁺·n⁺ + rows⁺");
}
