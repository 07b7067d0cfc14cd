//! Loops whose guards do not fall from the start, and nests whose counters feed each other.

use expect_test::expect;

use crate::bound;

fn bounds(bodies: &[&str]) -> String {
    let program = |body| format!("void f(int x, int y, int n) {{ {body} }}");
    bodies.iter().map(|body| bound(&program(body)) + "\n").collect()
}

#[test]
fn an_early_phase_may_delay_the_guard() {
    expect![[r#"
        min((3 − 2·x)⁺ + 1/2·(y − x)⁺ + 1/2, 538/187·(3 − 2·x)⁺ + 13/11·log₂⁺((3·y − 6)/max(1, x − 1)))
        x⁺ + (x + y + 1)⁺
        (−y)⁺ + n⁺
    "#]].assert_eq(&bounds(&[
        "while (x > 0 && x < y) { x *= 3; y += 2; tick(1); }",
        "if (x + y <= 0) while (x > 0) { x += x + y; y -= 2; tick(1); }",
        "while (n > 0) { y++; tick(1); while (n > 0 && y > 0) { n--; y--; } }",
    ]));
}

#[test]
fn an_inner_loop_may_hand_work_to_the_one_around_it() {
    expect![[r#"
        (n − 1)⁺·n⁺
    "#]]
    .assert_eq(&bounds(&["int a = n, b = 0;
        while (a > 0) {
          a--; b++;
          while (b > 0) {
            b--;
            for (int i = n - 1; i > 0; i--) { tick(1); if (a > 0 && ber(0.5)) { a--; b++; } }
          }
        }"]));
}
