//! Reals, and the functions of `.tkb`.

use expect_test::expect;
use tickbound_syntax::Dialect::*;

use super::check;

#[test]
fn a_draw_below_a_limit_is_a_coin() {
    let programs = [
        "void f(double p) { while (random() >= p) tick(1); }",
        "void f(int n) { if (2.5 > uniform(2, 4) && ber(1 / n)) tick(random()); }",
        "void f(int k) { if (rand() < RAND_MAX / 4 || rand() / (double) RAND_MAX > 0.9) tick(rand() % k); }",
        "void f(int n, double p) { tick(bin(n, p) + geo(0.5)); }",
    ];
    check(Tkb, &programs, expect![[r#""#]]);
}

#[test]
fn reals_mix_with_integers_as_in_c() {
    let programs = [
        "double f(double x, int n) { while (x > 0) x -= 1.0 / n; return n / 2 + (double) n / 2; }",
        "void f(double x, int n) { n = x; n *= 1.5; tick(1 + 1 / x); }",
        "void f(int n) { tick(ceil(n / 2)); n = random() * 6; }",
    ];
    check(Tkb, &programs, expect![[r#""#]]);
}

#[test]
fn extremes_are_tests_and_powers_are_exact() {
    let programs = [
        "void f(int x, int n) { while (abs(x) < n && max(x, 0) >= 1) x++; }",
        "void f(int k, double p) { tick(min(9.5, pow(2, k))); tick(pow(p, 2)); }",
        "void f(int k) { tick(3 << k); }",
    ];
    check(Tkb, &programs, expect![[r#""#]]);
}

#[test]
fn new_words_hide_nothing_of_the_file() {
    let programs = [
        "int enum; int double(int float) { return 2 * float + enum; } int max(int a, int b) { return double(a); }",
        r#"enum State { IDLE, BUSY = 5, DONE }; enum State f(enum State s) { printf("%d", s++); return DONE; }"#,
    ];
    check(Tkb, &programs, expect![[r#""#]]);
}

#[test]
fn a_real_is_refused_where_a_whole_number_is_needed() {
    let programs = [
        "void f(double p, int n) { unif(0, p); n % p; n << 0.5; ~p; pow(2, p); switch (p) {} int k = 0.5, u = random(); unif(1, 1e3 * pow(2, n)); }",
        r#"void f(int n) { ber(1.5); geo(0); bin(n); uniform(2, 1); min(n); random(n); pow(0, -1); n = "a"; if (random() < 1 / n) tick(1); }"#,
    ];
    check(Tkb, &programs, expect![[r#""#]]);
}

#[test]
fn names_of_other_libraries_get_advice() {
    let programs =
        ["void f(int n) { flip(); bernoulli(0.5); randint(1, n); poisson(3); sqrt(n); log(n); }"];
    check(Tkb, &programs, expect![[r#""#]]);
}

#[test]
fn in_c_only_a_steady_chance_is_tracked() {
    let programs = [
        "int send(double p, double wait) { tick(wait); return drand48() < 1 - p; }
         void all(double p) { double q = 0.25; send(p, p); send(q, 0); send(p / 2, 0); }",
        "void changed(double p) { while (drand48() < p) p /= 2; }
         void lent(double p) { SET(p); while (drand48() < p); }",
    ];
    check(C, &programs, expect![[r#""#]]);
}
