//! What is shown of programs with reals, draws and flags, where a shortcut would be wrong.

use expect_test::expect;
use tickbound_analysis::{
    Notation, Rational, expectation_at, loop_expectation, potential_at, procedures, source_map,
};

use crate::{Analysed, shown, text};

#[test]
fn a_real_that_is_added_to_a_whole_cost_variable_is_charged() {
    for end in ["return cost;", "return 0;"] {
        let body = format!("assume(0 <= x && x <= 50); cost = -100; cost += x; {end}");
        assert_eq!(shown(&format!("int cost; int f(double x) {{ {body} }}")), "x");
    }
}

#[test]
fn a_run_goes_on_after_a_remainder_by_a_negative_number() {
    let program = Analysed::new("void f(int k) { if (k < 0) { int x = rand() % k; tick(1000); } }");
    let value = program.expectation().unwrap().evaluate(&|_| Some(Rational::from(-1)));
    assert!(value.unwrap().unwrap() >= Rational::from(1000));
}

#[test]
fn a_remainder_of_a_draw_serves_as_well_as_a_sample() {
    for draw in ["unif(0, n - 1)", "rand() % n"] {
        let round = format!("int c = {draw}; if (!seen[c]) {{ seen[c] = true; have++; }}");
        let body = format!("bool seen[n]; for (int have = 0; have < n; tick(1)) {{ {round} }}");
        assert_eq!(shown(&format!("void f(int n) {{ {body} }}")), "n·H(n)", "{draw}");
    }
}

#[test]
fn a_flag_is_known_from_the_draw_of_its_index_on() {
    let source = "void f() { bool seen[2]; seen[unif(0, 1)] = true; int c = unif(0, 1);
        while (seen[c]) { tick(100); c = unif(0, 1); } }";
    let program = Analysed::new(source);
    let (db, procedure) = (&program.db, procedures(&program.db, program.file)[0]);
    let site = &source_map(db, procedure).loops[0];
    let alone = loop_expectation(db, procedure, site.id).unwrap();
    for inside in [&alone, &expectation_at(db, procedure, site.head).unwrap()] {
        let at_a_set_flag = inside.evaluate(&|_| Some(Rational::from(1)));
        assert!(at_a_set_flag.unwrap().unwrap() >= Rational::from(200), "{}", text(inside));
    }
    expect!["100; 200·seen_last"].assert_eq(&format!("{}; {}", shown(source), text(&alone)));
}

#[test]
fn casts_and_enumerations_keep_their_values() {
    assert_eq!(
        shown("void f(int n) { assume(n >= 0); double x = (double) n / 2; tick(4 * x); }"),
        "2·n"
    );
    let machine = "enum State { IDLE, BUSY = 5, DONE };
        void f() { enum State s = IDLE; while (s != DONE) { tick(1); s = s == IDLE ? BUSY : DONE; } }";
    assert_eq!(shown(machine), "2");
}

#[test]
fn a_logarithm_keeps_its_floor_where_its_argument_may_be_negative() {
    let program =
        Analysed::new("void f(int x, int y) { while (x > 0) { x--; tick(1 / (x - y)); } }");
    let (db, procedure) = (&program.db, procedures(&program.db, program.file)[0]);
    let mut all = String::new();
    for statement in source_map(db, procedure).statements {
        all += &potential_at(db, procedure, statement.before).unwrap().render(Notation::Plain);
        all += "\n";
    }
    assert!(all.contains("log2(max(1, (2*x - 2*y - 3)/max(1, -2*y - 1)))"), "{all}");
    assert!(!all.contains("log2((2*x - 2*y - 3)/"), "{all}");
}
