//! Arrays, and flags by their count.

use expect_test::expect;
use tickbound_syntax::Dialect::*;

use super::{check, lower};

#[test]
fn cells_are_stand_ins_and_indices_are_checked() {
    let programs = [
        "int f(int a[]) { return a[len(a) - 1]++; } void g(int n) { int a[n]; f(a); }",
        "const double WAITS[] = {0.5, 2}; void f(int i) { tick(WAITS[i]); }",
        "int size; void f() { bool grid[2][size]; size++; grid[1][0] = true; }",
    ];
    check(Tkb, &programs, expect![[r#""#]]);
}

#[test]
fn mistakes_are_errors_at_their_place() {
    let programs = [
        "void f(int n, double x) { int a[3], b[-1], c[], d[x], e[1] = {1, 2}; a[3]; a[-1]; a[x]; a[0][0]; n[0]; n = a; a.length; len(n); }",
        "int n; int g[n]; const int K[] = {1}; void f(int a[]) { bool b[1]; K[0] = 2; f(K); f(b); f(n); goto end; int c[1]; end: ; }",
    ];
    check(Tkb, &programs, expect![[r#""#]]);
}

#[test]
fn flags_at_fresh_indices_are_counted() {
    let programs = [
        "void f(int n) { bool seen[n]; while (true) { int c = unif(0, n - 1); if (!seen[c]) seen[c] = true; } }",
        "void f() { int seen[7], c; seen[2] = 1; do c = unif(1, 6); while (seen[c]); seen[c] = 1; }",
        "// tickbound: worst-case\n\nvoid f() { bool a[4]; a[rand() % 4] = true; }",
    ];
    check(Tkb, &programs, expect![[r#""#]]);
}

#[test]
fn flags_are_not_counted_where_more_than_their_count_could_matter() {
    let is_counted = |body: &str| {
        let text = format!(
            "int g; void h(bool b[]) {{}} void f(int n, int m) {{ bool a[n], b[n]; int c; {body} }}"
        );
        lower(&text, Tkb).contains("a_set")
    };
    assert!(is_counted("c = unif(0, n - 1); a[c] = true;"));
    assert!(is_counted(
        "c = unif(1, n); while (a[c - 1]) c = unif(1, n); a[c - 1] = true; c = 0; tick(c);"
    ));
    for body in [
        "c = unif(0, n - 1); if (a[c]) tick(c);",
        "c = unif(0, n - 1); tick(c); a[c] = true;",
        "c = unif(0, n - 1); m = c; a[c] = true; tick(m);",
        "c = unif(0, n - 1); a[c] = true; b[c] = true;",
        "c = unif(0, n - 1); a[c] = true; a[c + 1] = true;",
        "c = unif(0, n - 1); if (*) c = unif(0, n - 1); a[c] = true;",
        "c = unif(0, n - 1); if (m) a[c] = true;",
        "c = unif(0, n - 1); while (true) a[c] = true;",
        "g = unif(0, n - 1); a[g] = true;",
        "a[unif(0, n)] = true;",
        "a[unif(0, m)] = true;",
        "a[2 * unif(0, n - 1)] = true;",
        "a[unif(0, n - 1)] = true; a[unif(1, n - 1)] = true;",
        "a[unif(0, n - 1)] = true; n--;",
        "a[unif(0, n - 1)] = m;",
        "a[unif(0, n - 1)] = true; h(a);",
    ] {
        assert!(!is_counted(body), "{body}");
    }
}
