//! A cause states as a fact only what holds on every path.

use tickbound_analysis::Dialect;

use crate::{bound, bound_in};

#[track_caller]
fn check_unshown(dialect: Dialect, text: &str) {
    let cause = bound_in(dialect, text);
    assert!(cause.starts_with("could not show that"), "{cause}");
}

#[test]
fn no_drift_is_stated_where_an_inner_loop_has_a_say_in_it() {
    let callee = "int h(int n) { int y = 0; while (y < n) y++; return y; }";
    for body in [
        "int y = 0; while (y < n) y++; x -= y;",
        "int y = 0; while (y < n) y++; if (y == 0) x++; else x--;",
        "int y = 0; while (*) y++; x -= y;",
        "x -= h(n);",
        "if (n > 0) { tick(geo(1, 2)); x--; } else x++;",
        "int y = 0; while (1) { if (y >= n) { x++; break; } if (y > 2) { x--; break; } y++; }",
    ] {
        let text =
            format!("{callee} void f(int x, int n) {{ while (x > 0) {{ {body} tick(1); }} }}");
        check_unshown(Dialect::Tkb, &text);
    }
}

#[test]
fn a_drift_is_stated_past_an_inner_loop_that_has_no_say() {
    for inner in ["for (int i = 0; i < n; i++) tick(1);", "tick(geo(1, 2));"] {
        assert_eq!(
            bound(&format!("void f(int x, int n) {{ while (x > 0) {{ {inner} x++; tick(1); }} }}")),
            "`x` changes by +1 on average per iteration, away from the exit"
        );
    }
}

#[test]
fn a_function_without_a_body_may_be_the_way_out() {
    for text in [
        "void f(int n) { for (int i = 0;; i++) if (i >= n) pthread_exit(0); }",
        "_Noreturn void die(void); void f(int n) { while (1) if (n-- <= 0) die(); }",
        "void quit(void) { errx(1, 0); } void f(void) { for (;;) quit(); }",
        "void f(void) { for (;;) __builtin_trap(); }",
        "void f(int n) { for (;;) CHECK(n > 0); }",
        "void f(void) { die(); f(); }",
    ] {
        check_unshown(Dialect::C, text);
    }
    let endless = "void f(void) { for (;;) putchar(0); }";
    assert_eq!(bound_in(Dialect::C, endless), "nothing ever leaves the loop");
}

#[test]
fn a_bound_may_fall_with_an_open_local() {
    assert_eq!(
        bound("void g(int x) { int k; assume(k <= 5); tick(5 - k); } void f() { g(1); }"),
        "the bound of `g` depends on its local `k`, which has no value"
    );
}

#[test]
fn a_loop_that_a_coin_leaves_need_change_nothing() {
    for body in [
        "double q = p; while (random() >= q) tick(1);",
        "assume(p > 0 && p <= 1); while (random() >= p) tick(1);",
        "while (n > 0) { tick(1); if (ber(p)) break; }",
    ] {
        check_unshown(Dialect::Tkb, &format!("void f(int n, double p) {{ {body} }}"));
    }
}
