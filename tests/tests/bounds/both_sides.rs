//! Lower bounds, exact costs and infinite ones.

use expect_test::{Expect, expect};
use tickbound_analysis::{Dialect, Notation};

use crate::{Analysed, text};

fn sides(program: &Analysed) -> String {
    let (upper, notation) = (program.expectation().map(text), Notation::Compact);
    let lower = program.lower_bound();
    let mut parts = match lower.and_then(|it| it.exact(notation)) {
        Some(_) => vec![format!("= {}", upper.unwrap())],
        None => {
            let lower = lower.map(|it| format!("≥ {}", it.lower(notation)));
            upper.map(|it| format!("≤ {it}")).into_iter().chain(lower).collect()
        }
    };
    parts.extend(program.infinity().map(|it| {
        let proviso = it.proviso(notation).map(|it| format!(" if {it}"));
        format!("∞{}: {}", proviso.unwrap_or_default(), it.cause)
    }));
    if parts.is_empty() { "nothing".into() } else { parts.join("; ") }
}

/// A line that starts with a type is a whole program, and any other is a body.
fn check_in(dialect: Dialect, programs: &[&str], expected: Expect) {
    let line = |program: &&str| {
        let is_whole = program.starts_with("void ") || program.starts_with("extern ");
        let wrapped = format!("void f(int n, int m, double p) {{ {program} }}");
        sides(&Analysed::in_dialect(dialect, if is_whole { program } else { &wrapped })) + "\n"
    };
    expected.assert_eq(&programs.iter().map(line).collect::<String>());
}

fn check(programs: &[&str], expected: Expect) {
    check_in(Dialect::Tkb, programs, expected);
}

#[test]
fn each_kind_of_formula_can_be_exact() {
    check(
        &[
            "while (n > 0) { n -= ber(1, 2); tick(1); }",
            "while (n > 0) { n -= ber(p); tick(1); }",
            "for (int i = 0; i < n; i++) for (int j = 0; j < i; j++) tick(1);",
            "while (n > 0) { n--; tick(1); } while (m > 0) { m--; tick(unif(0, 3)); }",
            "for (int i = 0; i < n; i += ber(n - i, n)) tick(1);",
            "for (int i = 0; i < n; i++) { tick(1); if (ber(p)) break; }",
            "while (n > 0 && n < m) { n += 2 * ber(1, 2) - 1; tick(1); }",
            "tick(bin(10, 1, 2) + geo(1, 4) + uniform(0, 1) + hyper(10, 5, 2));",
            "void f(int n) { if (n > 0) { f(n - 1); tick(1); f(n - 1); } }",
            "void f(int n) { assume(n >= 0); if (n <= 1) return;
                tick(n - 1); int k = unif(0, n - 1); f(k); f(n - 1 - k); }",
            "void g(int n) { tick(n); } void f(int n) { g(n); g(2 * n); }",
        ],
        expect![[r#"
            = 2·n⁺
            = n⁺/p if 0 < p ≤ 1; ∞ if n ≥ 1 and p ≤ 0: some runs never leave the loop
            = n·(n − 1)⁺/2
            = n⁺ + 3·m⁺/2
            = n·H(n)
            = (1 − (1 − p)^n⁺)/p if 0 < p ≤ 1
            = (m − n)⁺·n⁺
            = 21/2
            = 2^n⁺ − 1
            = 2·(n + 1)·H(n) − 4·n
            = 3·n⁺
        "#]],
    );
}

#[test]
fn an_overshoot_or_a_rounding_keeps_the_sides_apart() {
    check(
        &[
            "while (n > 0) { n -= unif(1, 2); tick(1); }",
            "while (n > 1) { n /= 2; tick(1); }",
            "for (int d = 1; d * d <= n; d++) tick(1);",
            "while (n > 0 && m > 0) { { n--; } [1/2] { m--; } tick(1); }",
            "if (n * m > 7) tick(3); else tick(1);",
        ],
        expect![[r#"
            ≤ 2·(n + 1)⁺/3; ≥ 2·n⁺/3
            ≤ log₂⁺(n); ≥ log₂⁺(n + 1) − 1
            ≤ √n⁺; ≥ √n⁺ − 1
            ≤ min(2·n⁺, 2·m⁺); ≥ n⁺ − (n − m)⁺
            ≤ 3; ≥ 1
        "#]],
    );
}

#[test]
fn the_adversary_plays_its_best() {
    check(
        &[
            "while (n > 0) { if (*) n--; else n -= 2; tick(1); }",
            "if (*) tick(1); else tick(5);",
            "int k = nondet(); assume(0 <= k && k <= 7); tick(k);",
            "while (n > 0) { if (*) n--; tick(1); }",
            "int k = nondet(); while (k > 0) { k--; tick(1); }",
        ],
        expect![[r#"
            = n⁺
            = 5
            = 7
            ∞ if n ≥ 1: for one way that the adversary can play, some runs never leave the loop
            ∞: the cost grows with a number that the adversary picks
        "#]],
    );
}

#[test]
fn an_infinite_cost_comes_with_its_inputs_and_its_cause() {
    check(
        &[
            "while (n > 0) { n += 2 * ber(1, 2) - 1; tick(1); }",
            "while (n != m) { n++; tick(1); }",
            "assume(n >= 0); int x = 0; while (x != n) { x += unif(1, 2); tick(1); }",
            "int stake = 1; while (ber(1, 2)) stake *= 2; tick(stake);",
            "void f() { tick(1); if (ber(1, 2)) { f(); f(); } }",
            "void g(int n) { while (n > 0) tick(1); } void f(int n) { g(n - 5); }",
        ],
        expect![[r#"
            ∞ if n ≥ 1: `n` changes by 0 on average per iteration
            = m − n if n ≤ m; ∞ if m < n: some runs never leave the loop
            ∞ if n ≥ 1: some runs never leave the loop
            ∞: `stake` does not fall on average while the loop runs
            ∞: each call makes 1 more on average
            ∞ if n ≥ 6: some runs never leave the loop
        "#]],
    );
}

/// Each has a potential that passes every step, and is above the cost.
#[test]
fn a_potential_that_does_not_fade_is_no_lower_bound() {
    check(
        &[
            "while (n > 0) {} tick(100);",
            "while (n > 0) { { n++; } [2/3] { n--; } } tick(100);",
            "assume(n > 0); while (ber(1, 2)) { n *= 2; tick(1); }",
            "void g() { g(); } void f() { g(); tick(100); }",
            "tick(1); assume(ber(1, 2) == 1); tick(100);",
        ],
        expect![[r#"
            ≤ 100
            ≤ 100
            = 1
            ≤ 100
            = 51
        "#]],
    );
}

#[test]
fn what_c_leaves_unknown_is_no_adversary() {
    check_in(
        Dialect::C,
        &[
            "void f(int n) { for (int i = 0; i < n; i++) tick(1); }",
            "void f(int *a, int n) { for (int i = 0; i < n; i++) if (a[i]) tick(1); }",
            "void f(int *a) { while (*a) tick(1); }",
            "extern void g(void); void f(int n) { for (int i = 0; i < n; i++) { tick(1); g(); } }",
            "void f(int n) { for (int i = 0; i < n; i++) if ((i ^ n) == -1) tick(1); }",
        ],
        expect![[r#"
            = n⁺
            ≤ n⁺
            nothing
            ≤ n⁺
            ≤ n⁺
        "#]],
    );
}

#[test]
fn the_adversary_does_not_know_a_later_coin() {
    check(
        &[
            "if (nondet() == unif(0, 9)) tick(1);",
            "if (unif(0, 9) == nondet()) tick(1);",
            "while (nondet() == ber(1, 2)) tick(1);",
            "int x = nondet() - unif(0, 9); if (x == 0) tick(1);",
            "void g(int a, int b) { assume(a >= b); tick(10 - a); }
            void f() { g(nondet(), 9 * ber(1, 2)); }",
        ],
        expect![[r#"
            = 1/10
            = 1
            = 1
            = 1/10
            = 5
        "#]],
    );
}

/// Each costs nothing at `n = 0`.
#[test]
fn a_quotient_that_is_not_used_may_still_end_the_run() {
    let bodies = [
        "print(1.0 / n); tick(1);",
        "(1.0 / n, tick(1));",
        "m > 0 ? 1.0 / n : 2.0 / n; tick(1);",
        "if (nondet() < 1.0 / n) tick(1);",
        "double x = pow(1.0 / n, 0); tick(1);",
        "double x = 1.0 / n + (tick(1), 2);",
    ];
    let wrapped = bodies.map(|it| format!("void f(int n, int m) {{ {it} }}"));
    let loops = "// tickbound: cost loops\nvoid f(int n, int m) { tick(1 / n); while (true) {} }";
    for text in wrapped.iter().map(String::as_str).chain([loops]) {
        let (program, zero) = (Analysed::new(text), &|_: &str| Some(0.into()));
        let least = program.lower_bound().and_then(|it| it.enclose(zero).unwrap());
        assert!(least.is_none_or(|[low, _]| low == 0.into()), "{text}");
        assert!(program.infinity().is_none_or(|it| !it.applies(zero).unwrap()), "{text}");
    }
}

#[test]
fn nothing_is_exact_where_compilers_differ() {
    check_in(
        Dialect::C,
        &[
            "extern unsigned char nondet_uchar(void); void f(void) { tick(nondet_uchar()); }",
            "extern signed char nondet_schar(void);
            void f(void) { unsigned short x = nondet_schar(); if (x == 1000) tick(1); }",
            "extern char nondet_char(void); void f(void) { tick(nondet_char()); }",
            "extern unsigned char nondet_uchar(void);
            void f(void) { char c = nondet_uchar(); if (c > 200) tick(1); }",
            "extern u8 nondet_u8(void); void f(void) { tick(nondet_u8()); }",
            "void f(void) { if (nondet() == rand() % 10) tick(1); }",
            "void f(void) { if (rand() % 10 == nondet()) tick(1); }",
            "extern int ext(void); int two(int a, int b) { return a + b; }
            void f(void) { two((tick(1), 0), ext()); }",
        ],
        expect![[r#"
            = 255
            ≤ 1
            ≤ 255
            ≤ 1
            nothing
            ≤ 1
            ≤ 1
            ≤ 1
        "#]],
    );
}

#[test]
fn a_limit_on_tries_is_exact() {
    check(
        &[
            "for (int i = 0; i < n; i++) { tick(1); if (ber(1, 2)) return; }",
            "for (int i = 0; i < 3; i++) { tick(1); if (ber(p)) return; }",
        ],
        expect![[r#"
            = 2 − 2·(1/2)^n⁺
            = 3 − p·(3 − p) if 0 ≤ p ≤ 1
        "#]],
    );
}

#[test]
fn a_cast_of_rand_max_is_no_statement() {
    let idiom = "void f(void) { while (rand() / (double) RAND_MAX < 0.5) tick(1); }";
    check_in(
        Dialect::C,
        &[idiom],
        expect![[r#"
        = 1
    "#]],
    );
}
