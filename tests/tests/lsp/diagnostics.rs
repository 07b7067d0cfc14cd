//! Warnings on missing bounds, and errors on budgets.

use expect_test::{Expect, expect};
use tickbound_tests::lsp::Client;

use crate::WALK;

fn check_diagnostics(text: &str, expected: Expect) {
    let mut client = Client::start();
    let document = client.open(text);
    expected.assert_eq(&client.diagnostics(&document));
}

#[test]
fn a_document_in_another_language_has_one_error() {
    check_diagnostics(
        "import random\n\ndef walk(x, n):\n    while x < n:\n        x += random.choice([1, -1])\n",
        expect![[r#"
            1: error at `import random`: cannot read this file: it looks like Python, and tickbound reads only its own language (.tkb), C (.c) and Absynth's notation (.imp)
        "#]],
    );
}

#[test]
fn no_bound_is_a_warning_on_the_innermost_loop_and_on_the_call() {
    check_diagnostics(
        "void f(int n, int x) {
           while (n > 0) { n--; while (x > 0) { x += unif(-1, 1); tick(1); } }
         }
         void g() { f(1, 2); }",
        expect![[r#"
            2: warning at `while (x > 0)`: expected ticks = ∞  if n ≥ 1 and x ≥ 1: `x` changes by 0 on average per iteration
            Make `x` fall on average, or fence it in on both sides. Without a drift, the expected cost can be infinite even if the loop always ends.
            4: warning at `f(1, 2)`: expected ticks = ∞: it calls `f`, whose expected cost can be infinite
            Start with `f`.
        "#]],
    );
}

#[test]
fn a_budget_is_an_error_unless_it_is_proved() {
    check_diagnostics(&format!("// tickbound: budget 3*max(0, n - x)\n{WALK}"), expect![[""]]);
    check_diagnostics(
        &format!("// tickbound: budget max(0, n - x)\n{WALK}"),
        expect![[r#"
            1: error at `// tickbound: budget max(0, n - x)`: the budget of `walk` is exceeded: at x = 0, n = 10 the expected cost is at least 20, and the budget is 10
        "#]],
    );
    check_diagnostics(
        "// tickbound: budget 5\nvoid f() { while (true) tick(1); }",
        expect![[r#"
            1: error at `// tickbound: budget 5`: the budget of `f` is exceeded: the expected cost is infinite, and the budget is 5
            2: warning at `while (true)`: expected ticks = ∞: nothing ever leaves the loop
            Give it a condition that can fail, or a `break` that can be reached.
        "#]],
    );
}
