//! The examples in the manual get the bounds that it gives for them.

use tickbound_tests::repository;

use crate::{bound, shown};

#[test]
fn the_table_of_programs_with_bounds() {
    let page = std::fs::read_to_string(repository().join("docs/reading-bounds.md")).unwrap();
    let section =
        page.split("\n## ").find(|it| it.starts_with("Which programs get bounds")).unwrap();
    let rows: Vec<Vec<_>> = section.lines().map(|line| line.split('`').collect()).collect();
    let rows: Vec<_> = rows.iter().filter(|cells| cells.len() == 5).collect();
    assert!(rows.len() >= 13);
    for cells in rows {
        let text = format!("void f(int n, int m, int x, int s, double p) {{ {} }}", cells[1]);
        assert_eq!(shown(&text), cells[3], "{text}");
    }
}

#[test]
fn a_hint_adds_a_base_function() {
    let text = "void f(int x, int y) {
        while (x > 0 && y < 0) { { x++; y += 3; } [1/2] { x--; y -= 2; } tick(1); } }";
    assert_eq!(bound(text), "2·(2 − y)⁺");
    let hinted = format!("// tickbound: hint max(0, 2*x - y)\n{text}");
    assert_eq!(bound(&hinted), "min(2·(2·x − y)⁺, 2·(2 − y)⁺)");
}

#[test]
fn the_degree_limit_can_be_raised() {
    let nest = "void f(int n) { for (int a = 0; a < n; a++) for (int b = 0; b < n; b++)
        for (int c = 0; c < n; c++) for (int d = 0; d < n; d++) tick(1); }";
    assert_eq!(
        bound(nest),
        "could not show a bound of degree 3; a part of each iteration is only known to cost O(n^3)"
    );
    assert_eq!(bound(&format!("// tickbound: degree 4\n{nest}")), "(n⁺)⁴");
}
