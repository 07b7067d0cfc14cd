//! Very large procedures get an answer, or a refusal that names the limit.

use serde_json::Value;

use crate::Folder;

const OUT_OF_WORK: &str = "limit: the analysis ran out of its allowance of work";
const TOO_LARGE: &str = "limit: it is larger than the limit of 250000 steps";

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// `check` must start its answer on the last procedure like this. Returns what `explain` prints.
#[track_caller]
fn check(name: &str, text: &str, expected: &str) -> String {
    let folder = Folder::with(&[(name, text)]);
    let report = folder.run(&format!("check --json {name}")).json();
    let last = report["files"][0]["procedures"].as_array().unwrap().last().unwrap();
    let answer = match (&last["bound"], &last["status"], &last["reason"]) {
        (Value::String(bound), ..) => format!("{bound};"),
        (_, Value::String(status), Value::String(reason)) => format!("{status}: {reason}"),
        _ => panic!("{last}"),
    };
    assert!(answer.starts_with(expected), "{answer}");
    let explained = folder.run(&format!("explain {name}"));
    assert_eq!(explained.status, 0);
    explained.stdout
}

#[test]
fn many_globals_and_many_calls_that_may_change_them() {
    let program = |count, callee: &str| {
        let globals = repeat(count, |i| format!("int g{i};\n"));
        let steps = repeat(count, |i| format!("g{i}++; other();\n"));
        format!("{globals} {callee} void f(int n) {{ {steps} while (n > 0) n--; }}")
    };
    check("few.c", &program(50, "void other(void);"), "max(0, n);");
    check("many.c", &program(3000, "void other(void);"), TOO_LARGE);
    let body = format!("void other(void) {{ {} }}", repeat(3000, |i| format!("g{i}--;")));
    check("body.c", &program(3000, &body), TOO_LARGE);
}

#[test]
fn a_thousand_loops_in_a_row() {
    let loops = "for (int i = 0; i < n; i++) tick(1);\n".repeat(1000);
    let explained = check("a.tkb", &format!("void f(int n) {{\n{loops}}}"), "1000*max(0, n);");
    for left in [1000, 500, 2] {
        assert!(explained.contains(&format!("; {left}·n⁺}}")), "{left}");
    }
}

#[test]
fn two_hundred_nested_loops() {
    for limit in ["n", "2"] {
        let headers = repeat(200, |i| format!("for (int i{i} = 0; i{i} < {limit}; i{i}++)\n"));
        check("a.tkb", &format!("void f(int n) {{ {headers} tick(1); }}"), OUT_OF_WORK);
    }
}

#[test]
fn loops_that_thousands_of_gotos_nest() {
    let labels = repeat(3000, |i| format!("l{i}: n--;\n"));
    let jumps = repeat(3000, |i| format!("if (n > {i}) goto l{};\n", 2999 - i));
    check("a.c", &format!("void f(int n) {{ {labels} {jumps} }}"), OUT_OF_WORK);
}

#[test]
fn a_constant_that_is_squared_again_and_again() {
    let text = "int square(int x) { return x * x; }
        int four(int x) { return square(square(square(square(x)))); }
        void run() { int y = four(four(four(four(four(four(four(3))))))); tick(1); }";
    assert!(check("a.tkb", text, "1;").contains("{true; 1}"));
    let squared = |times| format!("void f() {{ int x = 3; {} tick(x); }}", "x *= x;".repeat(times));
    check("a.tkb", &squared(4), "43046721;");
    check("a.tkb", &squared(40), OUT_OF_WORK);
}

#[test]
fn chances_whose_denominators_multiply() {
    let coins = repeat(500, |i| format!("if (ber(1, {}{i})) tick(1);\n", "7".repeat(900)));
    check("a.tkb", &format!("void f() {{ {coins} }}"), OUT_OF_WORK);
}

#[test]
fn a_function_with_many_parameters() {
    let parameters = repeat(170, |i| format!("int a{i}, "));
    check("a.c", &format!("void f({parameters}int n) {{ while (n > 0) n--; }}"), "max(0, n);");
}
