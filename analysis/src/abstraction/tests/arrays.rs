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
    check(
        Tkb,
        &programs,
        expect![[r#"
        f(a_len)
          0: %held = 1
          1: %held = a_len - 1
          2: %held >= 0 ? 4 : 3
          3: abort
          4: a_len - %held - 1 >= 0 ? 6 : 5
          5: abort
          6: %3 = any for `a[len(a) - 1]`
          7: %held = %3
          8: %held >= 0 ? 10 : 9
          9: abort
          10: a_len - %held - 1 >= 0 ? 12 : 11
          11: abort
          12: return %held
        g(n)
          0: n >= 0 ? 2 : 1
          1: abort
          2: f(n)
          3: return
        f(i)
          0: i >= 0 ? 2 : 1
          1: abort
          2: -i >= 0 ? 3 : 4
          3: %1 = 1/2 -> 7
          4: -i + 1 >= 0 ? 5 : 6
          5: %1 = 2 -> 7
          6: abort
          7: tick %1
          8: return
        f(global size)
          0: size >= 0 ? 2 : 1
          1: abort
          2: grid_len2 = size
          3: size = size + 1
          4: grid_len2 - 1 >= 0 ? 6 : 5
          5: abort
          6: return
    "#]],
    );
}

#[test]
fn mistakes_are_errors_at_their_place() {
    let programs = [
        "void f(int n, double x) { int a[3], b[-1], c[], d[x], e[1] = {1, 2}; a[3]; a[-1]; a[x]; a[0][0]; n[0]; n = a; a.length; len(n); }",
        "int n; int g[n]; const int K[] = {1}; void f(int a[]) { bool b[1]; K[0] = 2; f(K); f(b); f(n); goto end; int c[1]; end: ; }",
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
        f: error: a length cannot be negative, and this is -1
        Error at `-1`: a length cannot be negative, and this is -1
        Error at `[]`: a length is missing
        Error at `x`: a length must be a whole number, and this is a real: use `floor`
        Error at `{1, 2}`: 2 values do not fit a length of 1
        Error at `3`: the index 3 is out of range: the length is 3
        Error at `-1`: an index cannot be negative, and this is -1
        Error at `x`: an index must be a whole number, and this is a real: use `floor`
        Error at `a[0][0]`: `a` takes 1 index, and is given 2
        Error at `n`: `n` is not an array
        Error at `a`: `a` is an array: write `a[i]` or `len(a)`
        Error at `a.length`: an array has no fields: its length is `len(a)`
        Error at `n`: `n` is not an array
        f: error: `K` is a constant
        Error at `g[n]`: a global array needs constants for its length and its values: declare it in a procedure
        Error at `K[0]`: `K` is a constant
        Error at `K`: `K` is a constant, so `f` must take it as `const`
        Error at `b`: `f` takes `int[]` here, and is given `bool[]`
        Error at `n`: `n` is not an array
    "#]],
    );
}

#[test]
fn flags_at_fresh_indices_are_counted() {
    let programs = [
        "void f(int n) { bool seen[n]; while (true) { int c = unif(0, n - 1); if (!seen[c]) seen[c] = true; } }",
        "void f() { int seen[7], c; seen[2] = 1; do c = unif(1, 6); while (seen[c]); seen[c] = 1; }",
        "// tickbound: worst-case\n\nvoid f() { bool a[4]; a[rand() % 4] = true; }",
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
        f(n)
          0: n >= 0 ? 2 : 1
          1: abort
          2: seen_set = 0
          3: seen_last = 0
          4: tick 1
          5: n - 1 >= 0 ? 7 : 6
          6: abort
          7: seen_set - 1 >= 0 ? 8 : 13
          8: n - seen_set - 1 >= 0 ? 9 : 12
          9: coin (seen_set) / (n) ? 10 : 11
          10: seen_last = 1 -> 14
          11: seen_last = 0 -> 14
          12: seen_last = 1 -> 14
          13: seen_last = 0
          14: %1 = unif(0, n - 1)
          15: c = %1
          16: %3 = seen_last
          17: -%3 >= 0 ? 18 : 4
          18: seen_set = seen_set + 1
          19: seen_last = 1 -> 4
        f(open c)
          0: seen_set = 0
          1: seen_last = 0
          2: seen_set - 6 >= 0 ? 5 : 3
          3: * for whether a store to `seen` changes it ? 4 : 5
          4: seen_set = seen_set + 1
          5: tick 1
          6: seen_set - 1 >= 0 ? 7 : 12
          7: -seen_set + 5 >= 0 ? 8 : 11
          8: coin 1/6*seen_set ? 9 : 10
          9: seen_last = 1 -> 13
          10: seen_last = 0 -> 13
          11: seen_last = 1 -> 13
          12: seen_last = 0
          13: %1 = unif(1, 6)
          14: c = %1
          15: %1 = seen_last
          16: %1 >= 0 ? 17 : 5
          17: -%1 >= 0 ? 18 : 5
          18: seen_set = seen_set + 1
          19: seen_last = 1
          20: return
        f()
          0: a_set = 0
          1: a_last = 0
          2: a_set - 1 >= 0 ? 3 : 8
          3: -a_set + 3 >= 0 ? 4 : 7
          4: * ? 5 : 6
          5: a_last = 1 -> 9
          6: a_last = 0 -> 9
          7: a_last = 1 -> 9
          8: a_last = 0
          9: %0 = any
          10: %0 >= 0 ? 12 : 11
          11: abort
          12: -%0 + 3 >= 0 ? 14 : 13
          13: abort
          14: a_set = a_set - a_last + 1
          15: a_last = 1
          16: return
    "#]],
    );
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
    assert!(is_counted("c = rand() % n; a[c] = true;"));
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
