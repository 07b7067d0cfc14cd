//! The facts at the heads of loops, and the order and the liveness behind them.

use expect_test::{Expect, expect};

use super::{Liveness, Order};
use crate::algebra::Var;
use crate::bounds::derivation_of_last;
use crate::linprog::Allowance;
use crate::{Database, Dialect, Notation, Options, SourceFile, facts_at, procedures, source_map};

fn file(db: &Database, body: &str) -> SourceFile {
    let text = format!("void f(int n, int m) {{ {body} }}");
    SourceFile::new(db, text, Dialect::Tkb, Options::default())
}

/// A line for each loop's head.
fn check(body: &str, expected: Expect) {
    let db = Database::default();
    let procedure = procedures(&db, file(&db, body))[0];
    let mut text = String::new();
    for site in &source_map(&db, procedure).loops {
        let Some(facts) = facts_at(&db, procedure, site.head) else {
            text += "unreachable\n";
            continue;
        };
        let facts: Vec<_> = facts.iter().map(|it| it.render(Notation::Plain)).collect();
        text += &if facts.is_empty() { "true".into() } else { facts.join(", ") };
        text += "\n";
    }
    expected.assert_eq(&text);
}

#[test]
fn a_counter_stays_between_its_start_and_its_guard() {
    check(
        "assume(n >= 0); int i = 0; while (i < n) i++; while (i > 0) i--;",
        expect![[r#"
        i <= n, i >= 0
        i <= n, i >= 0
    "#]],
    );
}

#[test]
fn a_join_finds_the_relation_between_two_counters() {
    check(
        "int i = 0, j = 0; while (i < 100) { i++; j += 2; } tick(j);",
        expect![[r#"
        i <= 100, j == 2*i, j >= 0
    "#]],
    );
}

#[test]
fn a_sample_and_a_remainder_keep_to_their_ranges() {
    check(
        "assume(n >= 0); int k = unif(1, 6), r = n % 4; while (*) tick(k + r);",
        expect![[r#"
        r <= n, k >= 1, k <= 6, r >= 0, r <= 3
    "#]],
    );
}

#[test]
fn a_product_lies_between_the_products_of_the_ends() {
    check(
        "assume(2 <= n && n <= 3); int k = n * n; while (*) tick(k);",
        expect![[r#"
        6*n <= k + 9, 4*n <= k + 4, k <= 5*n - 6
    "#]],
    );
}

#[test]
fn a_test_that_no_integer_passes_leads_nowhere() {
    check(
        "if (2 * n == 2 * m + 1) while (*) skip;",
        expect![[r#"
        unreachable
    "#]],
    );
}

#[test]
fn a_huge_number_is_forgotten() {
    let squares = "k = k * k;".repeat(20);
    let body = format!("int k = unif(3, 3); {squares} assume(k < 0); while (*) tick(k);");
    check(
        &body,
        expect![[r#"
        true
    "#]],
    );
}

#[test]
fn only_edges_to_the_head_of_a_cycle_go_backward() {
    let db = Database::default();
    let body = "while (n > 0) { n--; for (int i = 0; i < 3; i++) if (*) continue; else tick(1); }
        while (m > 0) m--;";
    let (graph, _) = derivation_of_last(&db, file(&db, body));
    let allowance = Allowance::new(&|| ());
    let order = Order::new(&graph, &allowance).unwrap();
    for (position, &id) in order.nodes(order.all()).iter().enumerate() {
        for next in graph[id].successors().filter(|it| order.contains(&(0..position + 1), *it)) {
            assert!(order.contains(&order.cycle(next).unwrap().span, id));
        }
    }
    assert_eq!(order.cycles(order.all()).count(), 2);
    assert_eq!([1, 2].map(|levels| order.is_deeper(order.all(), levels)), [true, false]);
    assert!(allowance.within(5, || Order::new(&graph, &allowance)).0.is_none());
}

#[test]
fn a_variable_is_relevant_only_if_it_can_reach_a_test_or_a_cost() {
    let db = Database::default();
    let body = "int a = 0, b = 0; for (int i = 0; i < 2; i++) { tick(a); a = n; b = b + m; }";
    let (graph, _) = derivation_of_last(&db, file(&db, body));
    let inputs = |live: Liveness| [Var(0), Var(1)].map(|it| live.is_live(graph.body.entry, it));
    assert_eq!(inputs(Liveness::relevant(&graph, &[])), [true, false]);
    assert_eq!(inputs(Liveness::relevant(&graph, &[Var(1)])), [true, true]);
    assert_eq!(inputs(Liveness::read(&graph)), [true, true]);
}
