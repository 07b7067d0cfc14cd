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

#[test]
fn a_parameter_behind_a_local() {
    let text = "void f(int n) { assume(n > 0); { int n = 0; tick(n + 1); } tick(n); }";
    let Analysed { db, file } = Analysed::new(text);
    let procedure = procedures(&db, file)[0];
    let map = source_map(&db, procedure);
    let inner = map.statements.iter().find(|it| &text[it.range] == "tick(n + 1);").unwrap().before;
    let facts = facts_at(&db, procedure, inner).unwrap();
    let facts: Vec<_> = facts.iter().map(|fact| fact.render(Notation::Compact)).collect();
    assert_eq!(facts, ["outer_n ≥ 1", "n = 0"]);
    let potential = potential_at(&db, procedure, inner).unwrap().render(Notation::Compact);
    assert_eq!(potential, "outer_n + (n + 1)");
}

#[test]
fn a_product_of_a_hidden_parameter() {
    let text =
        "void f(int n, int m) { for (int i = 0; i < n * m; i++) { int n = 0; tick(1 + n); } }";
    let Analysed { db, file } = Analysed::new(text);
    let procedure = procedures(&db, file)[0];
    let map = source_map(&db, procedure);
    let inner = map.statements.iter().find(|it| &text[it.range] == "tick(1 + n);").unwrap().before;
    let facts = facts_at(&db, procedure, inner).unwrap();
    let facts: Vec<_> = facts.iter().map(|fact| fact.render(Notation::Compact)).collect();
    assert_eq!(facts, ["i ≥ 0", "n = 0"]);
}
