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
    check(
        Tkb,
        &programs,
        expect![[r#"
        f(p)
          0: -p > 0 ? 3 : 1
          1: p - 1 > 0 ? 4 : 2
          2: coin p ? 4 : 3
          3: tick 1 -> 0
          4: return
        f(n)
          0: coin 1/4 ? 1 : 8
          1: n - 1 >= 0 ? 2 : 4
          2: -n + 1 >= 0 ? 6 : 3
          3: coin (1) / (n) ? 6 : 8
          4: -n - 1 >= 0 ? 8 : 5
          5: abort
          6: %1 = uniform(0, 1)
          7: tick %1
          8: return
        f(k)
          0: coin 1/4 ? 2 : 1
          1: coin 9/10 ? 8 : 2
          2: k - 1 >= 0 ? 3 : 4
          3: %1 = unif(0, k - 1) -> 7
          4: -k - 1 >= 0 ? 6 : 5
          5: abort
          6: %1 = unif(0, -k - 1)
          7: tick %1
          8: return
        f(n, p)
          0: n >= 0 ? 2 : 1
          1: abort
          2: -p > 0 ? 3 : 4
          3: %2 = 0 -> 7
          4: p - 1 > 0 ? 5 : 6
          5: %2 = n -> 7
          6: %2 = bin(n, p)
          7: %3 = 1
          8: coin 1/2 ? 10 : 9
          9: %3 = %3 + 1 -> 8
          10: tick %2 + %3
          11: return
    "#]],
    );
}

#[test]
fn reals_mix_with_integers_as_in_c() {
    let programs = [
        "double f(double x, int n) { while (x > 0) x -= 1.0 / n; return n / 2 + (double) n / 2; }",
        "void f(double x, int n) { n = x; n *= 1.5; tick(1 + 1 / x); }",
        "void f(int n) { tick(ceil(n / 2)); n = random() * 6; }",
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
        f(x, n)
          0: x > 0 ? 1 : 8
          1: tick 1
          2: n - 1 >= 0 ? 3 : 4
          3: %2 = quotient(-1, n) -> 7
          4: -n - 1 >= 0 ? 6 : 5
          5: abort
          6: %2 = quotient(1, -n)
          7: x = x + %2 -> 0
          8: %3, %4 = divide(n, 2)
          9: return 1/2*n + %3
        f(x, n)
          0: x >= 0 ? 1 : 6
          1: %2 = any for the rounding in `n = x`
          2: -%2 + x >= 0 ? 4 : 3
          3: abort
          4: %2 - x + 1 > 0 ? 12 : 5
          5: abort
          6: %2 = any for the rounding in `n = x`
          7: -%2 - x >= 0 ? 9 : 8
          8: abort
          9: %2 + x + 1 > 0 ? 11 : 10
          10: abort
          11: %2 = -%2
          12: n = %2
          13: %2, %3 = divide(3*n, 2)
          14: n = %2
          15: x > 0 ? 16 : 17
          16: tick (x + 1) / (x) -> 20
          17: -x > 0 ? 19 : 18
          18: abort
          19: tick (-x - 1) / (-x)
          20: return
        f(n)
          0: -n >= 0 ? 1 : 3
          1: %3, %4 = divide(-n, 2)
          2: %2 = %3 -> 5
          3: %5, %6 = divide(-n - 1, 2)
          4: %2 = %5
          5: %1 = %2
          6: tick -%1
          7: %1 = unif(0, 5)
          8: n = %1
          9: return
    "#]],
    );
}

#[test]
fn extremes_are_tests_and_powers_are_exact() {
    let programs = [
        "void f(int x, int n) { while (abs(x) < n && max(x, 0) >= 1) x++; }",
        "void f(int k, double p) { tick(min(9.5, pow(2, k))); tick(pow(p, 2)); }",
        "void f(int k) { tick(3 << k); }",
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
        f(x, n)
          0: -x + n - 1 >= 0 ? 1 : 5
          1: x + n - 1 >= 0 ? 2 : 5
          2: x - 1 >= 0 ? 3 : 5
          3: tick 1
          4: x = x + 1 -> 0
          5: return
        f(k, p)
          0: k >= 0 ? 1 : 2
          1: %2 = pow(2, k) -> 3
          2: %2 = pow(1/2, -k)
          3: 2*%2 - 19 >= 0 ? 4 : 5
          4: %3 = 19/2 -> 6
          5: %3 = %2
          6: tick %3
          7: %2 = product(p, p)
          8: tick %2
          9: return
        f(k)
          0: k >= 0 ? 1 : 3
          1: %2 = pow(2, k)
          2: %1 = 3*%2 -> 4
          3: %1 = any for `3 << k`
          4: tick %1
          5: return
    "#]],
    );
}

#[test]
fn new_words_hide_nothing_of_the_file() {
    let programs = [
        "int enum; int double(int float) { return 2 * float + enum; } int max(int a, int b) { return double(a); }",
        r#"enum State { IDLE, BUSY = 5, DONE }; enum State f(enum State s) { printf("%d", s++); return DONE; }"#,
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
        double(float, global enum)
          0: return 2*float + enum
        max(a, b)
          0: %2 = double(a)
          1: return %2
        f(s)
          0: s = s + 1
          1: return 6
    "#]],
    );
}

#[test]
fn a_real_is_refused_where_a_whole_number_is_needed() {
    let programs = [
        "void f(double p, int n) { unif(0, p); n % p; tick(p % 2); tick(n / 2 % 2); n << 0.5; ~p; pow(2, p); switch (p) {} int k = 0.5, u = random(); unif(1, 1e3 * pow(2, n)); }",
        r#"void f(int n) { ber(1.5); geo(0); bin(n); uniform(2, 1); min(n); random(n); pow(0, -1); n = "a"; if (random() < 1 / n) tick(1); }"#,
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
        f: error: this argument of `unif` must be a whole number, and this is a real: use `floor`
        Error at `p`: this argument of `unif` must be a whole number, and this is a real: use `floor`
        Error at `n % p`: this operator takes integers, and is given a real: use `floor`
        Error at `p % 2`: this operator takes integers, and is given a real: use `floor`
        Error at `n / 2 % 2`: this operator takes integers, and `/` is exact here
        Error at `n << 0.5`: this operator takes integers, and is given a real: use `floor`
        Error at `~p`: `~` takes an integer
        Error at `p`: the exponent of `pow` must be a whole number, and this is a real: use `floor`
        Error at `p`: the subject of a `switch` must be a whole number, and this is a real: use `floor`
        Error at `0.5`: an `int` cannot hold 1/2: use a `double`
        Error at `random()`: this lies between 0 and 1, so an `int` gets 0: use a `double`
        f: error: a probability lies between 0 and 1, and this is 3/2
        Error at `1.5`: a probability lies between 0 and 1, and this is 3/2
        Error at `geo(0)`: `geo(p)` needs 0 < p <= 1
        Error at `bin(n)`: `bin` takes 2 or 3 arguments, and is given 1
        Error at `uniform(2, 1)`: `uniform(a, b)` needs a <= b
        Error at `min(n)`: `min` takes at least 2 arguments, and is given 1
        Error at `random(n)`: `random` takes no arguments: write `unif(a, b)` for an integer from `a` to `b`, or `uniform(a, b)` for a real
        Error at `pow(0, -1)`: this divides by zero
        Error at `"a"`: a string can only be given to `print` or `printf`
        Warning at `random() < 1 / n`: this chance is whole, since `/` on integers rounds; write `ber(a / b)`, where it is exact
    "#]],
    );
}

#[test]
fn names_of_other_libraries_get_advice() {
    let programs =
        ["void f(int n) { flip(); bernoulli(0.5); randint(1, n); poisson(3); sqrt(n); log(n); }"];
    check(
        Tkb,
        &programs,
        expect![[r#"
        f: error: there is no procedure `flip`: write `ber(p)`, which is 1 with chance `p` and else 0
        Error at `flip`: there is no procedure `flip`: write `ber(p)`, which is 1 with chance `p` and else 0
        Error at `bernoulli`: there is no procedure `bernoulli`: write `ber(p)`, which is 1 with chance `p` and else 0
        Error at `randint`: there is no procedure `randint`: write `unif(a, b)`, which draws an integer from `a` to `b`, both included
        Error at `poisson`: there is no procedure `poisson`: `bin(1000, rate / 1000)` has the same mean and nearly the same distribution
        Error at `sqrt`: there is no procedure `sqrt`: compare squares, as in `d * d <= n`
        Error at `log`: there is no procedure `log`: count the halvings in a loop, as in `for (; n > 1; n /= 2) k++;`
    "#]],
    );
}

#[test]
fn in_c_only_a_steady_chance_is_tracked() {
    let programs = [
        "int send(double p, double wait) { tick(wait); return drand48() < 1 - p; }
         void all(double p) { double q = 0.25; send(p, p); send(q, 0); send(p / 2, 0); }",
        "void changed(double p) { while (drand48() < p) p /= 2; }
         void lent(double p) { SET(p); while (drand48() < p); }",
    ];
    check(
        C,
        &programs,
        expect![[r#"
        send(p)
          0: %1 = any for `wait`
          1: tick %1
          2: p - 1 > 0 ? 6 : 3
          3: -p > 0 ? 5 : 4
          4: coin -p + 1 ? 5 : 6
          5: %2 = 1 -> 7
          6: %2 = 0
          7: return %2
        all(p)
          0: q = 1/4
          1: send(p)
          2: send(q)
          3: %2 = any for `p`
          4: send(%2)
          5: return
        changed()
          0: * for `drand48() < p` ? 1 : 2
          1: tick 1 -> 0
          2: return
        lent()
          0: globals = any for what `SET` does to the globals
          1: * for `drand48() < p` ? 2 : 3
          2: tick 1 -> 1
          3: return
    "#]],
    );
}
