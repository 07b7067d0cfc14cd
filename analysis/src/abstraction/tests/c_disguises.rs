//! C that does more than its tree shows. None of it may be taken at face value.

use expect_test::expect;
use tickbound_syntax::Dialect::C;

use super::*;

/// Compares the graph of each program's `f`, which comes last, with a line of one snapshot.
fn check_last(programs: &[&str], expected: Expect) {
    let last = |text: &&str| {
        let listing = format!("\n{}", lower(text, C));
        let own = &listing[listing.rfind("\nf").expect("a function `f`") + 1..];
        own.lines().map(str::trim).collect::<Vec<_>>().join("; ") + "\n"
    };
    expected.assert_eq(&programs.iter().map(last).collect::<String>());
}

#[test]
fn a_directive_is_read_without_its_splices_and_comments() {
    let programs = [
        "#define \\\n  BUMP() (n += 9)\nvoid f(int n){ n = 0; BUMP(); tick(n); }",
        "#define /* c */ tock tick\nvoid f(int n){ tock(5); }",
        "void f(int n){ n = 9;\n# /* c */ ifdef NEVER\nn = 0;\n# /* c */ endif\ntick(n); }",
        "void f(int n){ \n#if 0\n/* new */ #else\ntick(5);\n#endif\n}",
        "#def\\\nine tock tick\nvoid f(int n){ tock(5); }",
        "%:define tock tick\nvoid f(int n){ tock(4); }",
        "#define /* */ N \\\n 5 // five\nvoid f(void) { tick(N); }",
    ];
    check_last(
        &programs,
        expect![[r#"
            f(n); 0: n = 0; 1: n = n + 9; 2: tick n; 3: return
            f(n); 0: tick 5; 1: return
            f(n); 0: n = 9; 1: tick n; 2: return
            f(n); 0: tick 5; 1: return
            f(n); 0: tick 5; 1: return
            f(n); 0: tick 4; 1: return
            f(); 0: tick 5; 1: return
        "#]],
    );
}

#[test]
fn lines_are_joined_before_tokens_are_found() {
    let programs = [
        "void f(int n){ n = 10; // reset \\ \n n = 0;\n tick(n); }",
        "void f(int n){ n = 5; +\\\n+n; tick(n); }",
        "void f(int n) { /\\\n/ tick(1);\n tick(2 +\\\nn); }",
    ];
    check_last(
        &programs,
        expect![[r#"
        f(n); 0: n = 10; 1: tick n; 2: return
        f: unsupported: a `\` splits a token of the file
        f(n); 0: tick n + 2; 1: return
    "#]],
    );
}

#[test]
fn a_conditional_function_is_known_only_in_its_branch() {
    let programs = [
        "#ifdef DETERMINISTIC\nstatic int rand(void){ return 1; }\n#endif\nvoid f(int n){ for (int i=0;i<1000;i++) if (rand() % 2 == 0) tick(1); }",
        "#if A\nint abs(int x) { return 0; }\n#else\nvoid f(int n) { tick(abs(n)); }\n#endif",
        "#ifndef GUARD\nvoid g(void) {}\n#if A\nvoid f(void) { g(); }\n#endif\n#endif",
    ];
    check_last(
        &programs,
        expect![[r#"
            f(n); 0: i = 0; 1: -i + 999 >= 0 ? 2 : 7; 2: %2 = unif(0, 1); 3: %2 >= 0 ? 4 : 6; 4: -%2 >= 0 ? 5 : 6; 5: tick 1; 6: i = i + 1 -> 1; 7: return
            f(n); 0: n >= 0 ? 1 : 2; 1: %1 = n -> 3; 2: %1 = -n; 3: tick %1; 4: return
            f: unsupported: an `#if` switches it off, and what it uses depends on another
        "#]],
    );
}

#[test]
fn a_dormant_function_is_refused_if_its_branch_may_mean_more() {
    let body = "void f(void) { tick(N); }\n#endif";
    for prelude in [
        "#define N 3\n#if N > 50\n",
        "#ifdef BIG\n#ifdef BIG\n#define N 9\n#else\n#define N 1\n#endif\n",
        "int N;\n#ifdef BIG\nint N = 9;\n",
        "int N;\n#ifdef BIG\nint *p = &N;\n#endif\n#ifdef BIG\n",
        "#define N w()\n#ifdef BIG\nint w(void) { tick(9); }\n#endif\n#ifdef BIG\n",
    ] {
        let listing = lower(&format!("{prelude}{body}"), C);
        assert!(listing.contains("f: unsupported: an `#if` switches it off"), "{prelude}{listing}");
    }
}

#[test]
fn a_macro_or_an_alias_may_define_a_function() {
    let programs = [
        "#define DEFINE_WORK(T) T work(T n){ tick(n); return n; }\nDEFINE_WORK(int);\nvoid f(int n){ work(n); }",
        "#define HEAD size_t *work(int n)\n#define OUTER HEAD\nOUTER { tick(n); }\nvoid f(int n) { work(n); }",
        "#define TYPES typedef int bool\nTYPES;\nvoid f(int n) { bool b = n; tick(b); }",
        "void work(int n){ tick(n); }\nstatic void other(int) __attribute__((weakref(\"work\")));\nvoid f(int n){ other(n); }",
        "#define B bool\ntypedef int B;\nvoid f(int n) { bool b = n; tick(b); }",
        "void work(void) {}\n[[gnu::alias(\"work\")]] void other(void);\nvoid f(void) { other(); }",
        "void work(void) {}\nvoid g(void) { void other(void) asm(\"work\"); }\nvoid f(void) { other(); }",
        "#pragma weak other = work\nvoid work(void) { tick(1); }\nvoid f(void) { other(); }",
    ];
    check_last(
        &programs,
        expect![[r#"
            f(n); 0: work(n); 1: return
            f(n); 0: work(n); 1: return
            f(n); 0: b = n; 1: tick b; 2: return
            f: unsupported: `other` is another name for `work`
            f(n); 0: b = n; 1: tick b; 2: return
            f: unsupported: `other` is another name for `work`
            f: unsupported: `other` is another name for `work`
            f: unsupported: `other` is another name for `work`
        "#]],
    );
}

#[test]
fn a_sample_may_end_the_run() {
    let programs = [
        "int w(void){ tick(100); return 0; }\nint pick(int n){ return unif(0,n-1); }\nvoid g(int a,int b){}\nvoid f(int n){ if (n<=0) g(pick(n), w()); }",
        "int w(void){ tick(100); return 0; }\nvoid g(long a,int b){}\nvoid f(int n){ if (n<=0) g(unif(1,n), w()); }",
        "int w(void) { tick(1); return 0; }\nvoid f(void) { tick(unif(1, 6) + w()); }",
    ];
    check_last(
        &programs,
        expect![[r#"
        f: unsupported: C leaves open the order of two calls, one of which may end the run
        f: unsupported: C leaves open the order of two calls, one of which may end the run
        f(); 0: %0 = unif(1, 6); 1: %1 = w(); 2: tick %0 + %1; 3: return
    "#]],
    );
}

#[test]
fn a_declared_name_may_be_a_macro() {
    let programs = [
        "#define ll long long\nvoid f(int n){ if ((unsigned ll)n * n > 5000000000) tick(9); }",
        "#define ll long long\nint N;\nvoid f(int n){ N = 9; { unsigned ll N = 1; N = 0; } tick(N); }",
        "int N;\nvoid f(void) { unsigned WIDE N = 1; N = 0; }",
        "#define work fast_work\nvoid work(int n){ tick(n); }\nvoid f(int n){ fast_work(n); }",
        "#define count total\nvoid f(int n){ int total = 0; { int count = 10; tick(total); } }",
        "int total;\n#define count total\nextern int count;\nvoid f(int n){ total = 0; count = 10; tick(total); }",
        "void f(int n){ int limit = 1;\n#define limit n\n for (int i=0;i<limit;i++) tick(1); }",
        "void f(void) { tick(N); }\n#define N 0",
    ];
    check_last(
        &programs,
        expect![[r#"
            f(n); 0: n >= 0 ? 4 : 1; 1: %1 = any for the wrap-around in `(unsigned long long)n`; 2: %1 >= 0 ? 5 : 3; 3: abort; 4: %1 = n; 5: %2 = product(%1, n); 6: %2 >= 0 ? 10 : 7; 7: %3 = any for the wrap-around in `(unsigned long long)n * n > 5000000000`; 8: %3 >= 0 ? 18 : 9; 9: abort; 10: -%2 + 18446744073709551615 >= 0 ? 17 : 11; 11: %4 = any for the wrap-around in `(unsigned long long)n * n > 5000000000`; 12: %4 >= 0 ? 14 : 13; 13: abort; 14: %2 - %4 >= 0 ? 16 : 15; 15: abort; 16: %3 = %4 -> 18; 17: %3 = %2; 18: %3 - 5000000001 >= 0 ? 19 : 20; 19: tick 9; 20: return
            f(n, global N); 0: N = 9; 1: N = 1; 2: N = 0; 3: tick N; 4: return
            f(); 0: return
            f(n); 0: fast_work(n); 1: return
            f(n); 0: total = 0; 1: total = 10; 2: tick total; 3: return
            f(n, global total); 0: total = 0; 1: total = 10; 2: tick total; 3: return
            f(n); 0: limit = 1; 1: i = 0; 2: n - i - 1 >= 0 ? 3 : 5; 3: tick 1; 4: i = i + 1 -> 2; 5: return
            f(); 0: %0 = any for `N`; 1: tick %0; 2: return
        "#]],
    );
}

#[test]
fn a_macro_of_a_header_may_drop_or_repeat_its_arguments() {
    let programs = [
        "void f(int n){ DEBUG(\"mean %d\", 100 / n); if (n == 0) tick(9); }",
        "#define CUR i\nvoid f(int n){ int i = 0; SET(CUR); tick(i); }",
        "int work(int n){ tick(n); return n; }\nvoid f(int n){ n = max(work(n), 0); }",
    ];
    check_last(
        &programs,
        expect![[r#"
            f(n); 0: * for whether `DEBUG` evaluates its arguments ? 1 : 7; 1: n - 1 >= 0 ? 2 : 3; 2: %1, %2 = divide(100, n) -> 7; 3: -n - 1 >= 0 ? 5 : 4; 4: abort; 5: %1, %2 = divide(100, -n); 6: %1 = -%1; 7: globals = any for what `DEBUG` does to the globals; 8: n >= 0 ? 9 : 11; 9: -n >= 0 ? 10 : 11; 10: tick 9; 11: return
            f(n); 0: i = 0; 1: i = any for what `SET` does to `i`; 2: globals = any for what `SET` does to the globals; 3: tick i; 4: return
            f: unsupported: `max` may be a macro, and its argument has an effect
        "#]],
    );
}

#[test]
fn the_parser_may_pair_the_wrong_braces() {
    let programs = [
        "void a(int x){\n#ifdef A\n if (x) {\n#else\n if (!x) {\n#endif\n }\n}\nwork(int n){ tick(n); }\nvoid f(int n){ work(n); }",
        "#define END }\nvoid a(void) { END\ntypedef int bool;\nvoid f(int n) { bool b = n; tick(b); }",
        "extern const int N;\nvoid a(void) { int v[] = { 1 X }; const int N = 0; }\nvoid f(void) { tick(N); }",
        "#ifdef __cplusplus\nextern \"C\" {\n#endif\nvoid f(void) { tick(1); }\n#ifdef __cplusplus\n}\n#endif",
    ];
    check_last(
        &programs,
        expect![[r#"
            f(n); 0: work(n); 1: return
            f(n); 0: b = n; 1: tick b; 2: return
            f(); 0: %0 = any for `N`; 1: tick %0; 2: return
            f(); 0: tick 1; 1: return
        "#]],
    );
}

#[test]
fn a_macro_may_take_an_address() {
    let programs = [
        "int g;\n#define PTR (int*)\nint *q = PTR &g;\nvoid f(int n){ g = 0; *q = 9; tick(g); }",
        "int g1;\n#define P(x) &g##x\nvoid *q[] = { P(1) };\nvoid f(int n){ g1 = 0; *(int*)q[0] = 9; tick(g1); }",
        "int g, *p;\n#define SHOW(x) puts(#x), p = &g\nvoid f(void) { g = 0; *p = 9; tick(g); }",
    ];
    check_last(
        &programs,
        expect![[r#"
            f(n); 0: %1 = any for `g`; 1: tick %1; 2: return
            f(n); 0: %1 = any for `g1`; 1: tick %1; 2: return
            f(global g); 0: g = 0; 1: tick g; 2: return
        "#]],
    );
}

#[test]
fn a_call_may_look_like_a_type_or_stand_in_one() {
    let programs = [
        "int cmp(const void*a,const void*b){tick(1);return 0;}\nvoid f(int n){ int cmp(const void*,const void*); int a[3]; qsort(a,3,4,cmp); }",
        "int cmp(void) { tick(1); }\nvoid f(void) { compare cmp; atexit(cmp); }",
        "int w(void) { tick(5); }\nvoid f(va_list a) { va_arg(a, int (*)[w()]); }",
        "int work_t(int n){ tick(n); return 0; }\nvoid f(int n){ (work_t)(n); }",
        "int work(int n){tick(n);return 1;}\nvoid f(int n){ EOF * work(n); }",
        "int work(int n) { tick(n); }\nvoid f(int n) { scale * work(n); }",
        "int w(void){tick(5);return 0;}\nvoid f(int n){ int a[n][n]; n = sizeof a[w()]; }",
        "int w(void){tick(5);return 1;}\nvoid f(int n){ __typeof__(int[w()]) a; }",
        "int w(void){tick(5);return 1;}\nvoid f(int n){ struct {int a[w()];} s; }",
        "int g;\nint w(void){ g = 9; return 1; }\nint v(void){ tick(g); return 1; }\nvoid f(int n){ g = 0; int a[v()][w()]; }",
        "void f(int n){ int x=9; { uint_fast8_t (x); x = 0; } tick(x); }",
    ];
    check_last(
        &programs,
        expect![[r#"
            f: unsupported: the function `cmp` is used as a value
            f: unsupported: the declaration of `cmp` may be a call or a prototype
            f: unsupported: the length of an array in a type has an effect
            f: unsupported: `work_t` stands where a type should
            f: unsupported: `EOF` stands where a type should
            f: unsupported: the declaration of `work` may be a call or a prototype
            f: unsupported: the operand of `sizeof` has a side effect
            f: unsupported: an expression in a type has an effect
            f: unsupported: an expression in a type has an effect
            f(n, global g); 0: g = 0; 1: globals = any for the globals where C leaves the order of calls open; 2: v(); 3: globals = any for the globals where C leaves the order of calls open; 4: w(); 5: globals = any for the globals where C leaves the order of calls open; 6: return
            f: unsupported: it uses `uint_fast8_t`
        "#]],
    );
}

#[test]
fn constants_in_an_expression_are_refused() {
    let programs = [
        "enum {N=1};\nvoid f(int n){ if (sizeof((enum {N=9})0)) tick(N); }",
        "enum {N = 9};\nint w(int a){return a;}\nvoid f(int n){ for (int i = 0; i < 1; i++) (void)(enum {N = 1})0; if ((enum {N=2})1) ; tick(N); }",
    ];
    check_last(
        &programs,
        expect![[r#"
        f: unsupported: it declares constants inside a structure or an expression
        f: unsupported: it declares constants inside a structure or an expression
    "#]],
    );
}
