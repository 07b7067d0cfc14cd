//! C: what is modelled exactly, what is unknown, and what is refused.

use expect_test::expect;
use tickbound_syntax::Dialect::C;

use super::*;

/// The graph of the last function in the text, without its header.
fn last_graph(text: &str) -> String {
    let listing = lower(text, C);
    let lines: Vec<_> = listing.lines().rev().take_while(|line| line.starts_with(' ')).collect();
    let steps = lines.iter().rev().map(|line| line.split_once(": ").map_or("", |it| it.1));
    steps.collect::<Vec<_>>().join("; ")
}

#[test]
fn constants_fold_as_a_compiler_folds_them() {
    let prelude = "#define TWO (ONE + 1)\n#define ONE 1\n#define LOOSE 1 + 2\n#define wide unsigned long\n\
                   enum { A, B = 5, C }; typedef unsigned char byte; const short K = 70000; int table[] = {1, 2, 3};";
    let cases = [
        ("TWO * C + K", 4476),
        ("LOOSE < 4", 1),
        ("(byte)300 + (signed char)200 + (_Bool)7", -11),
        ("-1 < 1u", 0),
        ("-1L < 1u", 1),
        ("0u - 1", 4294967295_i64),
        ("(0u - 1) / 2 + 0L", 2147483647),
        ("(wide)~0 > (size_t)-2 - 1", 1),
        ("(int)0xFFFFFFFF", -1),
        ("(1 ? -1 : 0u) > 0", 1),
        ("-7 / 2 * 10 + -7 % 2", -31),
        ("(-7 >> 1) + (~5 & 0xF | 1 << 4 ^ 3)", 23),
        ("'a' + '\\n' + 010 + sizeof(int32_t)", 119),
        ("sizeof table / sizeof table[0]", 3),
    ];
    for (expr, value) in cases {
        let graph = last_graph(&format!("{prelude}\nlong f(void) {{ return {expr}; }}"));
        assert_eq!(graph, format!("return {value}"), "{expr}");
    }
}

#[test]
fn a_choice_stands_in_for_what_is_not_tracked() {
    let programs = [
        "void f(int n) { int *p = &(n); if (n) tick(1); }",
        "int n; int *p = (T)&n; void f(void) { if (n) tick(1); }",
        "#define AT(v) &v\nint n; int *p = AT(n); void f(void) { if (n) tick(1); }",
        "typedef volatile int port; port n; void f(void) { if (n) tick(1); }",
        "void f(void) { static int n = 0; if (n) tick(1); }",
        "void f(double x, foo_t y, int a[]) { if (x + y + a[0] > LIMIT) tick(1); }",
        "#ifdef A\ntypedef int T;\n#endif\nvoid f(void) { T n = -1; if (n > 0) tick(1); }",
        "#define LAST (n - HEADER)\nvoid f(int n) { if (LAST) tick(1); }",
        "const int n = 0; void f(int n UNUSED, char **v UNUSED) { if (n) tick(1); }",
        "#define G g\nint g, *p = &G; void f(void) { if (g) tick(1); }",
        "int g; extern int h __attribute__((alias(\"g\"))); void f(void) { if (g) tick(1); }",
        "void f(void) { /* *\\\n/ if (nondet()) /* */ tick(1); }",
        "void f(int *a) { if (a[0] % 2 - 5 > 0) tick(1); }",
    ];
    for text in programs {
        let graph = last_graph(text);
        assert!(
            graph.starts_with("* for `") && graph.ends_with("` ? 1 : 2; tick 1; return")
                || graph == "* ? 1 : 2; tick 1; return" && text.contains("nondet"),
            "{text}: {graph}"
        );
    }
}

#[test]
fn unsigned_values_wrap_only_where_they_may() {
    let programs = [
        "void below(size_t n) { for (size_t i = 0; i < n; i++); }",
        "void through(unsigned n) { for (unsigned i = 0; i <= n; i++); }",
        "void down(unsigned n) { while (n--); }",
        "unsigned hash(int n) { unsigned h = 0; while (n-- > 0) h = h * 31 + n; return h; }",
        "int mixed(int i) { return i < 5u; }",
        "void header(int n) { switch (n) { case SIGINT: n++; } }",
    ];
    check(
        C,
        &programs,
        expect![[r#"
            below(n)
              0: n >= 0 ? 2 : 1
              1: abort
              2: i = 0
              3: n - i - 1 >= 0 ? 4 : 6
              4: tick 1
              5: i = i + 1 -> 3
              6: return
            through(n)
              0: n >= 0 ? 2 : 1
              1: abort
              2: i = 0
              3: n - i >= 0 ? 4 : 15
              4: tick 1
              5: -n + 4294967295 >= 0 ? 7 : 6
              6: abort
              7: -i + 4294967294 >= 0 ? 14 : 8
              8: %2 = any for the wrap-around in `i++`
              9: %2 >= 0 ? 11 : 10
              10: abort
              11: i - %2 + 1 >= 0 ? 13 : 12
              12: abort
              13: i = %2 -> 3
              14: i = i + 1 -> 3
              15: return
            down(n)
              0: n >= 0 ? 2 : 1
              1: abort
              2: -n >= 0 ? 8 : 3
              3: n - 1 >= 0 ? 7 : 4
              4: n = any for the wrap-around in `n--`
              5: n >= 0 ? 13 : 6
              6: abort
              7: n = n - 1 -> 13
              8: n - 1 >= 0 ? 12 : 9
              9: n = any for the wrap-around in `n--`
              10: n >= 0 ? 14 : 11
              11: abort
              12: n = n - 1 -> 14
              13: tick 1 -> 2
              14: return
            hash(n)
              0: h = 0
              1: n - 1 >= 0 ? 2 : 3
              2: n = n - 1 -> 4
              3: n = n - 1 -> 6
              4: tick 1
              5: h = any for the wrap-around in `h = h * 31 + n` -> 1
              6: return h
            mixed(i)
              0: i >= 0 ? 4 : 1
              1: %1 = any for the wrap-around in `i < 5u`
              2: %1 >= 0 ? 5 : 3
              3: abort
              4: %1 = i
              5: -%1 + 4 >= 0 ? 6 : 7
              6: %2 = 1 -> 8
              7: %2 = 0
              8: return %2
            header(n)
              0: * for `SIGINT` ? 2 : 1
              1: return
              2: n = n + 1 -> 1
        "#]],
    );
}

#[test]
fn calls_without_a_body_cost_nothing() {
    let programs = [
        "int g; void f(int n) { g = poll() + rand() % 6; printf(\"%\" PRId64, n); SWAP(n, g); exit(1); }",
        "void tick(int n) {} int nondet(); void f(void) { tick(nondet()); }",
        "#define NDEBUG\nvoid f(int n) { assert(n > 0); tick(n / 2 * 0.5); }",
        "int zero, one = 1; extern int other; int main(void) { return zero + other; }",
    ];
    check(
        C,
        &programs,
        expect![[r#"
            f(n, global g)
              0: globals = any for what `poll` does to the globals
              1: %1 = unif(0, 5)
              2: g = any for `poll()`
              3: n = any for what `SWAP` does to `n`
              4: globals = any for what `SWAP` does to the globals
              5: abort
            tick(n)
              0: return
            f()
              0: %0 = any
              1: tick(%0)
              2: return
            f(n)
              0: * for whether `NDEBUG` turns `assert` off ? 1 : 3
              1: n - 1 >= 0 ? 3 : 2
              2: abort
              3: %1, %2 = divide(n, 2)
              4: tick 1/2*%1
              5: return
            main(global zero, global one, global other)
              0: zero = 0
              1: one = 1
              2: return zero + other
        "#]],
    );
}

#[test]
fn main_takes_a_doubtful_initial_value_as_an_input() {
    let prelude = "int g; __attribute__((constructor)) void early(void) { g = 10; }";
    assert_eq!(last_graph(&format!("{prelude}int main(void) {{ return g; }}")), "return g");
}

#[test]
fn a_macro_in_a_list_may_be_several_items() {
    let text =
        "#define S \"hello\"\nchar a[] = { S }; long f(void) { return sizeof a / sizeof *a; }";
    assert!(last_graph(text).contains("= any"));
}

#[test]
fn an_enumeration_may_be_one_byte_wide() {
    assert!(last_graph("void f(void) { enum e x = 256; }").contains("= any"));
    assert_eq!(last_graph("void f(void) { enum e x = 127; }"), "x = 127; return");
}

#[test]
fn the_order_of_operands_is_not_assumed() {
    let prelude = "int g; int bump(void) { return ++g; } int pure(int n) { return n; }";
    let graph = |expr| last_graph(&format!("{prelude} int f(void) {{ return {expr}; }}"));
    expect!["globals = any for the globals where C leaves the order of calls open; bump(); globals = any for the globals where C leaves the order of calls open; %0 = any for the globals where C leaves the order of calls open; return %0"]
        .assert_eq(&graph("g + bump()"));
    expect!["%0 = pure(1); %2 = pure(g); return %0 + %2"].assert_eq(&graph("pure(1) + pure(g)"));
}

#[test]
fn doubt_makes_a_function_unsupported() {
    let programs = [
        "#define STEP(v) v++\nvoid f(int n) { STEP(n); }",
        "#define N 1 + 2\nint f(void) { return N * 3; }",
        "#define I i\nvoid f(int i) { int *p = &I; }",
        "#define A B\n#define B n++\nint f(int n) { return A; }",
        "void f(int n, int a[n += 10]) {}",
        "void f(int y) { __builtin_constant_p(y = 0); }",
        "void f(void) { struct s { enum { N = 10 } e; }; }",
        "void f(int x) { { size_t (x); x = 0; } }",
        "void f(void) { g((exit(0), 0), (tick(9), 0)); }",
        "#define DEF(x) void x(void) { tick(1); }\nDEF(w);\nvoid f(void) { w(); }",
        "#define DEF void w(void) { tick(1); }\nDEF;\nvoid f(void) { w(); }",
        "#define MY(x) my_##x\nvoid MY(w)(void) { tick(1); }\nvoid f(void) { my_w(); }",
        "#define while if\nvoid f(void) { while (1); }",
        "#ifndef N\n#define N 5\n#endif\nint f(void) { return N; }",
        "#define N 5\n#undef N\nint f(void) { return N; }",
        "void f(int n) {\n#ifdef A\nn++;\n#endif\n}",
        "void f(int n) { NEXT; }",
        "void f(int n) { n = MAX(n++, 1); }",
        "void f(void (*g)(void)) { g(); }",
        "void f(void) { atexit(f); }",
        "void f(void) { setjmp(here); }",
        "void f(void) { int x __attribute__((cleanup(g))); }",
        "int f(int n) { assert(n); return f(n - 1) + f(n - 2); }",
        "void f(int a, int b) { a * b; }",
        "void f(void) { each(x, list) { } }",
        "int old(a) int a; { return a; } void f(void) { old(1); }",
        "#if A\nvoid g(void) {}\n#else\nvoid g(void) {}\n#endif\nvoid f(void) { g(); }",
        "void f(void) {\n#if 0\n don't {\n#endif\n}",
    ];
    check(
        C,
        &programs,
        expect![[r#"
            f(n)
              0: n = n + 1
              1: return
            f()
              0: return 7
            f(i)
              0: return
            f(n)
              0: n = n + 1
              1: return n - 1
            f: unsupported: the length of an array in a type has an effect
            f: unsupported: `__builtin_constant_p` may be a macro, and its argument has an effect
            f: unsupported: it declares constants inside a structure or an expression
            f: unsupported: it uses `size_t`
            f: unsupported: C leaves open the order of two calls, one of which may end the run
            w()
              0: tick 1
              1: return
            f()
              0: w()
              1: return
            w()
              0: tick 1
              1: return
            f()
              0: w()
              1: return
            my_w()
              0: tick 1
              1: return
            f()
              0: my_w()
              1: return
            f()
              0: return
            f()
              0: return 5
            f()
              0: %0 = any for `N`
              1: return %0
            f(n)
              0: return
            f: unsupported: `NEXT` must be a macro of a header
            f: unsupported: `MAX` may be a macro, and its argument has an effect
            f()
              0: globals = any for what `g` does to the globals
              1: return
            f: unsupported: the function `f` is used as a value
            f: unsupported: it uses `setjmp`
            f: unsupported: a `cleanup` attribute hides a call
            f: unsupported: C leaves open the order of two calls, one of which may end the run
            f: unsupported: `a` stands where a type should
            f: unsupported: it could not be parsed: expected `;`
            old(a)
              0: return a
            f()
              0: old(1)
              1: return
            g()
              0: return
            f()
              0: g()
              1: return
            f()
              0: return
        "#]],
    );
}
