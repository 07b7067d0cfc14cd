//! `.tkb` and `.imp`.

use expect_test::expect;
use tickbound_syntax::Dialect::{Imp, Tkb};

use super::*;

#[test]
fn conditions_need_no_temporaries() {
    let programs = [
        "while (x != 0 && (* || ber(1, 4))) { x--; } [1] { x++; }",
        "const int K = 2 * 3; void f(int x) { if (K > 5 && nondet() < x) tick(K / 4); }",
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
        main(global x)
          0: x >= 0 ? 1 : 2
          1: -x >= 0 ? 6 : 2
          2: * ? 4 : 3
          3: coin 1/4 ? 4 : 6
          4: tick 1
          5: x = x - 1 -> 0
          6: return
        f(x)
          0: * ? 1 : 2
          1: tick 3/2
          2: return
    "#]],
    );
}

#[test]
fn operands_keep_their_values() {
    let text = "int g; int f(int a) { g++; return a++ + a; } void h(int x) { x = g + x + f(x--); }";
    check(
        Tkb,
        &[text],
        expect![[r#"
            f(a, global g)
              0: g = g + 1
              1: a = a + 1
              2: return 2*a - 1
            h(x, global g)
              0: %2 = x
              1: %3 = g
              2: x = x - 1
              3: %4 = f(x + 1)
              4: x = %2 + %3 + %4
              5: return
        "#]],
    );
}

#[test]
fn run_time_checks_are_explicit() {
    let programs =
        ["x = 7 / y;", "{ x = 1; } [x / 4] { tick(1 / 3 + x); }", "x = unif(1, x) + geo(1, 2);"];
    check(
        Tkb,
        &programs,
        expect![[r#"
            main(global y, global x)
              0: y - 1 >= 0 ? 1 : 2
              1: %1, %2 = divide(7, y) -> 6
              2: -y - 1 >= 0 ? 4 : 3
              3: abort
              4: %1, %2 = divide(7, -y)
              5: %1 = -%1
              6: x = %1
              7: return
            main(global x)
              0: -x >= 0 ? 4 : 1
              1: x - 4 >= 0 ? 3 : 2
              2: coin 1/4*x ? 3 : 4
              3: x = 1 -> 5
              4: tick x + 1/3
              5: return
            main(global x)
              0: x - 1 >= 0 ? 2 : 1
              1: abort
              2: %1 = unif(1, x)
              3: %2 = 1
              4: coin 1/2 ? 6 : 5
              5: %2 = %2 + 1 -> 4
              6: x = %1 + %2
              7: return
        "#]],
    );
}

#[test]
fn jumps_forget_the_variables_they_pass() {
    let text = "void f(int x) { switch (x) { int y; case 1: x = y; default: again: x--; } if (x > 0) goto again; }";
    check(
        Tkb,
        &[text],
        expect![[r#"
            f(x)
              0: y = any for the value of `y` before it is set
              1: x - 1 >= 0 ? 2 : 8
              2: -x + 1 >= 0 ? 7 : 8
              3: x - 1 >= 0 ? 4 : 6
              4: tick 1
              5: y = any for the value of `y` before it is set -> 8
              6: return
              7: x = y
              8: x = x - 1 -> 3
        "#]],
    );
}

#[test]
fn cost_models_place_the_ticks() {
    let programs = [
        "void f(int n) { do g(n); while (*); h(); } void g(int n) { f(n); } void h() {}",
        "cost = 1 + (cost - x); cost++; cost = 2;",
        "int cost; int f() { cost = cost + f(); return cost; }",
        "// tickbound: cost loops\nfor (;;) tick(5);",
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
        f(n)
          0: tick 1
          1: tick 1
          2: g(n)
          3: * ? 0 : 4
          4: h()
          5: return
        g(n)
          0: tick 1
          1: f(n)
          2: return
        h()
          0: return
        main(global x)
          0: tick -x + 1
          1: tick 1
          2: tick 2
          3: return
        f(global cost)
          0: %1 = cost
          1: %2 = f()
          2: tick %2
          3: cost = %1 + %2
          4: return cost
        main()
          0: tick 1 -> 0
    "#]],
    );
}

#[test]
fn worst_case_mode_keeps_the_support() {
    let text =
        "// tickbound: worst-case\n{ x = hyper(5, 4, 3); } [1/2] { x = bin(2, 1, 1) + geo(1, 1); }";
    check(
        Tkb,
        &[text],
        expect![[r#"
            main(global x)
              0: * ? 1 : 11
              1: %0 = any
              2: %0 >= 0 ? 4 : 3
              3: abort
              4: -%0 + 4 >= 0 ? 6 : 5
              5: abort
              6: -%0 + 3 >= 0 ? 8 : 7
              7: abort
              8: %0 - 2 >= 0 ? 10 : 9
              9: abort
              10: x = %0 -> 20
              11: %0 = any
              12: %0 - 2 >= 0 ? 14 : 13
              13: abort
              14: %0 >= 0 ? 16 : 15
              15: abort
              16: -%0 + 2 >= 0 ? 18 : 17
              17: abort
              18: %2 = 1
              19: x = %0 + %2
              20: return
        "#]],
    );
}

#[test]
fn only_an_uncalled_main_starts_from_initial_values() {
    let programs = [
        "int a = 2, b, c = a + 1; void f() { int open; tick(a); int late; } void main() { f(); }",
        "int a = 2; void main() { if (a > 0) main(); }",
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
            f(open open, global a)
              0: tick a
              1: late = any for the value of `late` before it is set
              2: return
            main(global a, global c)
              0: a = 2
              1: c = a + 1
              2: f()
              3: return
            main(global a)
              0: a - 1 >= 0 ? 1 : 3
              1: tick 1
              2: main()
              3: return
        "#]],
    );
}

#[test]
fn mistakes_are_named_and_stay_in_their_procedure() {
    let programs = [
        "void f(int count) { cuont--; } void g() { tikc(1); } void h() { f(); f(1) + 1; }",
        "const int K = 1; K = 2; int y; int y; { int z; int z; } break; goto nowhere;",
        "{} [3/2] {} tick(-1); x = unif(2, 1) + ber(1) + 0.5 + a[0] + 09; tick(1 / 0);",
        "void f() {} void f() {} void g(int n) { n = unif(1, ; } void h(double d) { return 1; }",
    ];
    check(
        Tkb,
        &programs,
        expect![[r#"
            f(count, global cuont)
              0: cuont = cuont - 1
              1: return
            g: error: there is no procedure `tikc`
            h: error: `f` takes 1 argument, and is given 0
            Warning at `cuont`: `cuont` is not declared, so it is a global; did you mean `count`? [Change to `count`]
            Error at `tikc`: there is no procedure `tikc`; did you mean `tick`? [Change to `tick`]
            Error at `f()`: `f` takes 1 argument, and is given 0
            Error at `f(1)`: `f` returns no value
            main: error: `K` is a constant
            Error at `K`: `K` is a constant
            Error at `y`: `y` is already declared
            Error at `z`: `z` is already declared in this block
            Error at `break;`: `break` is outside any loop or `switch`
            Error at `nowhere`: there is no label `nowhere`
            main: error: a probability lies between 0 and 1, and this is 3/2
            Error at `3/2`: a probability lies between 0 and 1, and this is 3/2
            Error at `tick(-1)`: a tick cannot be negative
            Error at `unif(2, 1)`: `unif(a, b)` needs a <= b
            Error at `a`: `a` is not an array
            Error at `09`: `09` is not a number
            Error at `1 / 0`: this divides by zero
            f()
              0: return
            f: error: `f` is already defined
            g: error: expected an expression
            h: error: a `void` procedure returns no value
            Error at `f`: `f` is already defined
            Error at ``: expected an expression
            Error at `1`: a `void` procedure returns no value
        "#]],
    );
}

#[test]
fn imp_has_odds_hints_and_a_counter() {
    let text = "var z\ndef geo():\n  var a\n  focus product(a - n, 2*a), a*n\n  loop:\n    \
                prob(1,3): break\n    a = random\n    z = z + geo(1,1) + 010\n    weaken\n";
    check(
        Imp,
        &[text],
        expect![[r#"
            geo(open a, global n) hint a hint a - n hint 2*a hint n
              0: coin 1/4 ? 4 : 1
              1: a = any
              2: %1 = 1
              3: tick %1 + 10 -> 0
              4: return
        "#]],
    );
}

#[test]
fn files_as_people_save_them_mean_the_same() {
    let tkb =
        "// tickbound: hint n\n\nvoid f(int n) {\n  // note\n  while (n >= 1) n -= 2 * 1;\n}\n";
    let imp = "# note\ndef f():\n  while n >= 1:\n    n = n \\\n - 2 * 1\n  tick 1\n";
    for (text, dialect) in [(tkb, Tkb), (tkb, Dialect::C), (imp, Imp)] {
        let variants = [
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace(' ', "\u{a0}"),
            text.replace(">=", "≥").replace('-', "−").replace('*', "·"),
            format!("\u{feff}{}", text.trim_end()),
        ];
        for variant in variants {
            assert_eq!(lower(&variant, dialect), lower(text, dialect), "{variant:?}");
        }
        assert_eq!(lower("", dialect), "");
    }
}

#[test]
fn the_source_map_has_absolute_places() {
    let text = "int g;\nvoid e() {}\nvoid f(int n) {\n  for (int g = n; g > 0; g--) { n = bin(n + 1, 1, 2); e(); }\n  g = unif(1, 4); return;\n}";
    let db = Database::default();
    let file = open(&db, text, Tkb);
    let map = source_map(&db, procedures(&db, file)[1]);
    let mut lines = vec![procedures(&db, file)[1].signature(&db)];
    lines.extend(
        map.statements
            .iter()
            .map(|it| format!("{} goes on: {}", &text[it.range], it.after.is_some())),
    );
    lines.extend(map.loops.iter().map(|it| format!("loop {}", &text[it.header])));
    lines.extend(map.calls.iter().map(|it| format!("call {}", &text[it.range])));
    lines.extend(
        map.samples
            .iter()
            .map(|it| format!("{} in {}, mean {}", &text[it.range], it.support, it.mean)),
    );
    let uses = occurrences(&db, file).iter().filter(|it| &*it.name == "g");
    lines.extend(uses.map(|it| format!("{:?} {:?} of {:?}", it.kind, it.access, it.definition)));
    expect![[r#"
        void f(int n)
        for (int g = n; g > 0; g--) { n = bin(n + 1, 1, 2); e(); } goes on: true
        n = bin(n + 1, 1, 2); goes on: true
        e(); goes on: true
        g = unif(1, 4); goes on: true
        return; goes on: false
        loop for (int g = n; g > 0; g--)
        call e()
        bin(n + 1, 1, 2) in 0..(n + 1), mean (n + 1)*1/2
        unif(1, 4) in 1..4, mean 5/2
        Global Definition of Some(4..5)
        Local Definition of Some(46..47)
        Local Read of Some(46..47)
        Local Write of Some(46..47)
        Global Write of Some(4..5)"#]]
    .assert_eq(&lines.join("\n"));
}

#[test]
fn a_jump_into_a_loop_counts_as_an_entry() {
    let programs = [
        "void f(int n) { goto in; while (n < 0) { in: n++; } }",
        "void f(int n) { switch (n) { while (n < 0) { case 1: n++; } } }",
    ];
    check(
        Dialect::Tkb,
        &programs,
        expect![[r#"
        f(n)
          0: tick 1
          1: n = n + 1 -> 3
          2: return
          3: -n - 1 >= 0 ? 4 : 2
          4: tick 1 -> 1
        f(n)
          0: n - 1 >= 0 ? 1 : 3
          1: -n + 1 >= 0 ? 2 : 3
          2: tick 1 -> 6
          3: return
          4: -n - 1 >= 0 ? 5 : 3
          5: tick 1
          6: n = n + 1 -> 4
    "#]],
    );
}

#[test]
fn an_initial_value_may_call_main() {
    let text = "int a = g(); int g() { return main(); } int main() { tick(1); return 0; }";
    let db = Database::default();
    let main = procedures(&db, open(&db, text, Dialect::Tkb))[1];
    assert!(group(&db, main).is_recursive);
}

#[test]
fn comparisons_of_imp_do_not_chain() {
    for condition in ["10 > x > 2", "0 < x = y"] {
        let listing = lower(&format!("assume {condition}"), Dialect::Imp);
        assert!(listing.contains("comparisons do not chain"), "{listing}");
    }
}
