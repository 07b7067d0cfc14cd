//! Bounds on C in the sizes of its data, and on its counters that may wrap around.

use expect_test::{Expect, expect};
use tickbound_analysis::{Dialect, presumed, procedures};

use crate::{Analysed, text};

const TYPES: &str = "\
struct vec { int *data; int len; };
struct node { struct node *next, *prev, *left, *right; int key; };
int count, ask(void);
void emit(int), fill(int *);
";

/// Each line is a program, of which the last function counts.
fn check(programs: &str, expected: Expect) {
    let result = |line: &str| {
        let program = Analysed::in_dialect(Dialect::C, &format!("{TYPES}{line}"));
        let last = *procedures(&program.db, program.file).last().unwrap();
        match (program.expectation(), presumed(&program.db, last)) {
            (Some(plain), _) => format!("plain: {}\n", text(plain)),
            (_, Some(it)) => [vec![text(&it.expectation)], it.assuming].concat().join("; ") + "\n",
            (None, None) => "none\n".to_owned(),
        }
    };
    expected.assert_eq(&programs.trim().lines().map(result).collect::<String>());
}

#[test]
fn the_library_stores_whatever_the_types_and_the_format() {
    check(
        r#"
void f(int *a) { long *w = (long *)a; a[0] = 0; memset(w, 1, 4); for (int i = 0; i < a[0]; i++); }
void f(struct vec *v, long *w, long *s) { for (int i = 0; i < v->len; i++) memcpy(w, s, 8); }
void f(const char *format) { int n = 0; printf(format, &n); for (int i = 0; i < n; i++); }
void f(void) { int n = 0; printf("a%1$n", &n); for (int i = 0; i < n; i++); }
void f(void) { long n = 0; printf("a%" "jn", &n); for (int i = 0; i < n; i++); }
void f(struct vec *v) { for (int i = 0; i < v->len; i++) printf("%d%%\n", i); }
void f(float x) { for (int i = 0; i < x; i++); }
void f(void) { long b[2]; int *a = (int *)b; a[0] = 0; memset(b, 1, 4); for (int i = 0; i < a[0]; i++); }
void f(void) { int n = 0; printf("a%" /* count */ "\x6e", &n); for (int i = 0; i < n; i++); }
void f(void) { int n = 0; printf("a\045" SOME, &n); for (int i = 0; i < n; i++); }
"#,
        expect![[r#"
            max(a[0])⁺
            v->len⁺; calls of `memcpy` leave `v->len` alone
            n⁺
            n⁺
            n⁺
            v->len⁺
            max(ceil(x))⁺; `x` is not NaN, and its type holds `i` exactly
            max(a[0])⁺
            n⁺
            n⁺
        "#]],
    );
}

#[test]
fn fields_and_globals() {
    check(
        "void f(struct vec *v) { for (int i = 0; i < v->len; i++) {} }
        void f(struct vec *v) { while (v->len > 0) v->len--; }
        void f(struct vec *v) { for (int i = 0; i < v->len; i++) v->data[i] = 0; }
        void f(struct vec *v, double *d) { for (int i = 0; i < v->len; i++) d[i] = 0; }
        void f(struct vec *v, struct vec *w) { for (int i = 0; i < v->len; i++) w->len++; }
        void f(struct vec *v) { for (int i = 0; i < v->len; i++) v->len++; }
        void f(struct vec *v) { struct vec w = *v; while (w.len > 0) w.len--; }
        void f(void) { for (int i = 0; i < count; i++) emit(i); }
        void g(void) { count++; } void f(void) { for (int i = 0; i < count; i++) g(); }
        void f(length n) { for (int i = 0; i < n; i++) {} }",
        expect![[r#"
            v->len⁺
            v->len⁺
            v->len⁺; stores through `v->data` leave `v->len` alone
            v->len⁺
            max(1, max(v->len))
            none
            v->len⁺
            count⁺; calls of `emit` leave `count` alone
            max(1, max(count))
            n⁺; `n` is an integer that never wraps around
        "#]],
    );
}

#[test]
fn strings_and_pointers() {
    check(
        "void f(const char *s) { for (; *s; s++) {} }
        void f(const char *s) { for (int i = 0; i < strlen(s); i++) {} }
        void f(char *d, const char *s) { while ((*d++ = *s++)) {} }
        void f(char *s) { for (int i = 0; s[i]; i++) s[i] = toupper(s[i]); }
        void f(char *s) { while (isspace(*s)) s++; }
        void f(char *s) { while (*s) s += 2; }
        void f(char *s) { for (; *s; s++) s[1] = 'x'; }
        void f(char *s) { while (*s != ',') s++; }
        void f(int *p, int *end) { while (p < end) p++; }
        void f(char *p, int n) { for (char *end = p + n; p < end; p++) *p = 0; }
        void f(int *p, int n) { for (char *c = (char *) p; c < (char *) (p + n); c++) {} }",
        expect![[r#"
            strlen(s)
            strlen(s)
            strlen(s); stores through `d` leave the end of the string `s` alone
            strlen(s)
            strlen(s)
            none
            none
            none
            (end − p)⁺
            n⁺
            none
        "#]],
    );
}

#[test]
fn lists_and_trees() {
    check(
        "void f(struct node *p) { for (; p; p = p->next) {} }
        void f(struct node *p) { struct node *q = NULL; while (p) { struct node *r = p->next; p->next = q; q = p; p = r; } }
        void f(struct node *p) { for (; p; p = p->next) for (struct node *q = p->next; q; q = q->next) {} }
        void f(struct node *head) { struct node *p = head; do p = p->next; while (p != head); }
        int f(struct node *t) { return t ? 1 + f(t->left) + f(t->right) : 0; }
        int f(struct node *t) { return t ? f(t->left) + f(t->left) : 0; }
        void f(struct node *t, int k) { while (t) t = k < t->key ? t->left : t->right; }",
        expect![[r#"
            length(p); the lists along `next` have no cycle
            length(p); stores to `p->next` add no node to the list `q`; stores to `p->next` add no node to the list `r`; the lists along `next` have no cycle
            length(p)·(length(p) + 1)/2; the lists along `next` have no cycle
            none
            2·nodes(t); the trees along `left` and `right` have no cycle and share no node
            2·2^length(t) − 2; the lists along `left` have no cycle
            nodes(t); the trees along `left` and `right` have no cycle and share no node
        "#]],
    );
}

#[test]
fn values_that_are_read_at_run_time() {
    check(
        r#"void f(void) { int n; scanf("%d", &n); for (int i = 0; i < n; i++) {} }
        void f(int n) { n = ask(); while (n > 0) n--; }
        void f(int m) { for (int j = 0; j < m; j++) { int n = ask(); while (n > 0) n--; } }
        void f(int *rows, int m) { for (int i = 0; i < m; i++) for (int j = 0; j < rows[i]; j++) {} }
        void f(void) { while (ask()) {} }
        void f(void) { int n; do fill(&n); while (n > 0); }"#,
        expect![[r#"
            n⁺
            max(n)⁺
            m⁺·max(n)⁺ + m⁺
            m⁺·max(rows[i])⁺ + m⁺
            none
            none
        "#]],
    );
}

#[test]
fn calls() {
    check(
        "void g(char *s) { while (*s) s++; } void f(char *t, int n) { while (n-- > 0) g(t); }
        void g(char *s) { while (*s) s++; } void f(char *t) { g(t + 1); }
        void g(int n) { while (n > 0) n--; } void f(struct vec *v) { g(v->len); }
        void g(void) { while (ask()) {} } void f(int n) { for (int i = 0; i < n; i++) g(); }
        void g(void) { while (ask()) {} } void f(void) { g(); }
        void g(void) {} void f(int n, void (*h)(void)) { h = g; for (int i = 0; i < n; i++) h(); }",
        expect![[r#"
            n⁺·(strlen(t) + 1)
            none
            v->len⁺
            n⁺·(cost(g) + 1)
            none
            n⁺; `g` costs nothing where it is called through a pointer; calls through `h` cost nothing
        "#]],
    );
}

#[test]
fn stores_that_hide() {
    check(
        r#"struct s { char buf[9]; }; void f(struct s *t, struct s *u) { struct s s = *u; char *p = s.buf; s = *t; while (*p) p++; }
        int *g(void) { static int k; k += 9; return &k; } void f(void) { int *p = g(); *p = 0; g(); for (int i = 0; i < *p; i++) {} }
        void f(char *s, struct vec *v) { errno = 0; strtol(s, 0, 10); for (int i = 0; errno && i < v->len; i++) {} }
        void f(struct vec *v) { v->len = 0; printf("abc%n", &v->len); for (int i = 0; i < v->len; i++) {} }
        void f(struct vec *v, FILE *in) { fread(v, sizeof *v, 1, in); for (int i = 0; i < v->len; i++) {} }
        void f(void) { int n = 1, *p = &n; *p = 9; for (int i = 0; i < n; i++) {} }
        void f(char *s) { switch (isdigit(*s)) { case 0: case 1: break; default: for (int i = 0; i < 9; i++) {} } while (*s) s++; }
        void f(double x) { for (int i = 0; i < x; i++) {} }"#,
        expect![[r#"
            max(strlen(p))
            max(p[0])⁺
            max(v->len)⁺
            max(v->len)⁺
            max(v->len)⁺
            n⁺
            strlen(s) + 9
            max(ceil(x))⁺; `x` is not NaN, and its type holds `i` exactly
        "#]],
    );
}

#[test]
fn a_long_loop_that_counts_down_to_0_is_not_given_up() {
    let branches = "if (*p++ > 0) emit(1); else emit(2); ".repeat(40);
    check(
        &format!("void f(int *p, unsigned n) {{ while (n--) {{ {branches} }} }}"),
        expect!["plain: n\n"],
    );
}

#[test]
fn counters_that_may_wrap_around() {
    check(
        "void f(size_t n) { for (size_t i = 0; i != n; i++) {} }
        void f(size_t n) { for (size_t i = 0; i + 1 < n; i++) {} }
        void f(int n) { for (size_t i = 0; i < n; i++) {} }
        void f(unsigned n) { for (unsigned i = 0; i <= n; i++) {} }
        void f(int n) { for (unsigned char i = 0; i < n; i++) {} }
        void f(unsigned n) { for (unsigned i = n; i >= 0; i--) {} }
        void f(unsigned x) { while (x) x &= x - 1; }
        void f(unsigned v, int base) { do v /= base; while (v != 0); }
        void f(uint32_t n) { uint32_t r, limit = UINT32_MAX - UINT32_MAX % n; do r = arc4random(); while (r >= limit); }",
        expect![[r#"
            plain: n
            plain: (n − 1)⁺
            plain: n if n ≥ 0
            plain: n + 1 if n ≤ 4294967294
            plain: n⁺ if n ≤ 255
            none
            plain: 32
            plain: log₂⁺(v − base + 2) + 1 if base ≥ 2
            plain: 2
        "#]],
    );
}
