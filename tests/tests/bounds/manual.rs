//! The examples in the manual get the bounds that it gives for them.

use tickbound_tests::repository;

use crate::bound;

#[test]
fn the_table_of_programs_with_bounds() {
    let page = std::fs::read_to_string(repository().join("docs/reading-bounds.md")).unwrap();
    let section =
        page.split("\n## ").find(|it| it.starts_with("Which programs get bounds")).unwrap();
    let rows: Vec<Vec<_>> = section.lines().map(|line| line.split('`').collect()).collect();
    let rows: Vec<_> = rows.iter().filter(|cells| cells.len() == 5).collect();
    assert_eq!(rows.len(), 10);
    for cells in rows {
        let text = format!("void f(int n, int m, int x, int s) {{ {} }}", cells[1]);
        assert_eq!(bound(&text), cells[3], "{text}");
    }
}

#[test]
fn a_hint_makes_the_doubling_array_linear() {
    let text = std::fs::read_to_string(repository().join("examples/algorithms.tkb")).unwrap();
    assert_eq!(bound(&text), "3·n⁺");
}

#[test]
fn the_degree_limit_can_be_raised() {
    let nest = "void f(int n) { for (int a = 0; a < n; a++) for (int b = 0; b < n; b++)
        for (int c = 0; c < n; c++) for (int d = 0; d < n; d++) tick(1); }";
    assert_eq!(bound(nest), "one iteration costs O(n^3), so the loop needs more than degree 3");
    assert_eq!(bound(&format!("// tickbound: degree 4\n{nest}")), "(n⁺)⁴");
}
