//! `tickbound explain`.

use expect_test::expect;
use serde_json::Value;
use tickbound_tests::corpus;

use crate::{Folder, WALK, pipe, transcript};

#[test]
fn the_lower_derivation_has_its_own_potentials() {
    let text = "void f(int n) {\n  while (n > 0) {\n    n -= unif(1, 2);\n    tick(3);\n  }\n}\n";
    expect![[r#"
        // {what is known; expected ticks still to come, at least}
        // These hold in the runs where the adversary, if any, plays as the proof supposes.
        // a⁺ means max(0, a).

        // expected ticks ≥ 2·n⁺
        void f(int n) {
          // {true; 2·n⁺}
          while (n > 0) {
            // {n ≥ 1; 2·n}
            n -= unif(1, 2);
            // {n ≥ −1; 2·n + 3}
            tick(3);
            // {true; 2·n⁺}
          }
          // {true; 0}
        }
    "#]]
    .assert_eq(&pipe("explain --lower -", text).stdout);
}

#[test]
fn every_point_has_its_facts_and_its_potential() {
    expect![[r#"
        // {what is known; expected ticks still to come, at most}
        // a⁺ means max(0, a).

        // expected ticks ≤ 2·(n − x + 1)⁺
        void walk(int x, int n) {
          // {true; 2·(n − x + 1)⁺}
          while (x < n) {
            // {x < n; 2·(n − x + 1)}
            {
              // {x < n; 2·n − 2·x − 1}
              x += 2;
              // {x ≤ n + 1; 2·n − 2·x + 3}
            } [1/2] {
              // {x < n; 2·n − 2·x + 5}
              x--;
              // {x ≤ n + 1; 2·n − 2·x + 3}
            }
            // {x ≤ n + 1; 2·n − 2·x + 3}
            tick(1);
            // {true; 2·(n − x + 1)⁺}
          }
          // {n ≤ x; 0}
        }
        [exit 0]
    "#]]
    .assert_eq(&transcript(&pipe("explain -", WALK)));
}

#[test]
fn a_line_with_several_points_is_broken_up() {
    let text = "void f(int n) { for (int i = 0; i < n; i++) if (*) tick(1); else { tick(2); break; } // Why.\n}";
    expect![[r#"
        // {what is known; expected ticks still to come, at most}

        // expected ticks ≤ max(0, n) + 1
        void f(int n) {
          // {true; max(0, n) + 1}
          // invariant {i >= 0; max(0, n - i) + 1}
          for (int i = 0; i < n; i++)
            // {i < n, i >= 0; n - i + 1}
            if (*)
              // {i < n, i >= 0; n - i + 1}
              tick(1);
              // {i < n, i >= 0; n - i}
            else {
              // {n >= 1; 2}
              tick(2);
              // {n >= 1; 0}
              break;
            } // Why.
          // {true; 0}
        }
    "#]]
    .assert_eq(&pipe("explain --notation plain -", text).stdout);
}

#[test]
fn imp_keeps_its_blocks() {
    let text = "def f():\n  var n\n  while n > 0:\n    prob(1, 1): n = n - 1\n    tick 1  # Why.\n";
    expect![[r#"
        # {what is known; expected ticks still to come, at most}
        # a⁺ means max(0, a).

        # expected ticks = 2·n⁺
        def f():
          var n
          # {true; 2·n⁺}
          while n > 0:
            # {n ≥ 1; 2·n}
            prob(1, 1):
              # {n ≥ 1; 2·n − 1}
              n = n - 1
              # {n ≥ 0; 2·n + 1}
            # {n ≥ 0; 2·n + 1}
            tick 1  # Why.
            # {true; 2·n⁺}
          # {true; 0}
    "#]]
    .assert_eq(&Folder::with(&[("a.imp", text)]).run("explain a.imp").stdout);
}

#[test]
fn a_procedure_with_no_bound_has_its_facts_and_a_broken_one_its_error() {
    let text = "void f(int x) {\n  while (x > 0) tick(1);\n}\nvoid g() { tick(; }\n";
    expect![[r#"
        // {what is known; expected ticks still to come, at most}

        // expected ticks = ∞  if x ≥ 1: no iteration changes `x`
        void f(int x) {
          while (x > 0)
            // {x ≥ 1}
            tick(1);
          // {x ≤ 0}
        }
        // error: expected an expression
        void g() { tick(; }
        error: expected an expression
         --> <stdin>:4:17
          |
        4 | void g() { tick(; }
          |                 ^

        [exit 1]
    "#]]
    .assert_eq(&transcript(&pipe("explain -", text)));
}

#[test]
fn an_explanation_is_the_same_program() {
    let bounds = |text: &str| {
        let procedures = pipe("check --json -", text).json()["files"][0]["procedures"].take();
        procedures.as_array().unwrap().iter().map(|it| it["bound"].clone()).collect::<Vec<Value>>()
    };
    for path in corpus("core") {
        let text = std::fs::read_to_string(&path).unwrap();
        let explained = pipe("explain -", &text);
        assert_eq!(explained.stderr, "");
        assert_eq!(bounds(&explained.stdout), bounds(&text), "{}", path.display());
    }
}
