//! Two variables of one name are told apart wherever a formula is shown.

use tickbound_analysis::{Notation, facts_at, inputs, potential_at, procedures, source_map};

use crate::{Analysed, bound};

const DRAIN: &str = "int n; void drain() { while (n > 0) { n--; tick(1); } }";

#[test]
fn a_global_behind_a_parameter() {
    let text = format!("{DRAIN} void f(int n) {{ drain(); tick(2 * n); }}");
    assert_eq!(bound(&text), "2·n⁺ + global_n⁺");
    let Analysed { db, file } = Analysed::new(&text);
    assert_eq!(inputs(&db, procedures(&db, file)[1]), ["n", "global_n"]);
}

/// The facts and the potential before a statement of the only procedure.
fn before(text: &str, statement: &str) -> (Vec<String>, Option<String>) {
    let Analysed { db, file } = Analysed::new(text);
    let procedure = procedures(&db, file)[0];
    let map = source_map(&db, procedure);
    let node = map.statements.iter().find(|it| &text[it.range] == statement).unwrap().before;
    let facts = facts_at(&db, procedure, node).unwrap();
    let facts = facts.iter().map(|fact| fact.render(Notation::Compact)).collect();
    (facts, potential_at(&db, procedure, node).map(|it| it.render(Notation::Compact)))
}

#[test]
fn a_parameter_behind_a_local() {
    let text = "void f(int n) { assume(n > 0); { int n = 0; tick(n + 1); } tick(n); }";
    let (facts, potential) = before(text, "tick(n + 1);");
    assert_eq!(facts, ["outer_n ≥ 1", "n = 0"]);
    assert_eq!(potential.unwrap(), "outer_n + n + 1");
}

#[test]
fn a_product_of_a_hidden_parameter() {
    let text =
        "void f(int n, int m) { for (int i = 0; i < n * m; i++) { int n = 0; tick(1 + n); } }";
    assert_eq!(before(text, "tick(1 + n);").0, ["i ≥ 0", "n = 0"]);
}

#[test]
fn two_hidden_globals_get_two_names() {
    let text = "int n, global_n; void g() { tick(n); tick(2 * global_n); }
        void f(int n, int global_n) { g(); }";
    assert_eq!(bound(text), "2·global_global_global_n⁺ + global_global_n⁺");
}

#[test]
fn two_hidden_locals_get_two_names() {
    let text = "void f(int n) {
        assume(n > 5); { int n = 2; { int n = 0; tick(n + 1); } tick(n); } tick(n); }";
    assert_eq!(before(text, "tick(n + 1);").0, ["outer_n ≥ 6", "outer2_n = 2", "n = 0"]);
}
