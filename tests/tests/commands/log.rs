//! `TICKBOUND_LOG`, which shows why a bound was lost.

use expect_test::{Expect, expect};
use tickbound_tests::{Run, tickbound};

use crate::{WALK, pipe};

/// The log of the search. It must change nothing in the results.
fn check(text: &str, expected: Expect) {
    let mut command = tickbound();
    command.args(["check", "-"]).env("TICKBOUND_LOG", "search=debug");
    let (logged, quiet) = (Run::of(&mut command, text.as_bytes()), pipe("check -", text));
    assert_eq!(logged.stdout, quiet.stdout);
    expected.assert_eq(logged.stderr.strip_suffix(&quiet.stderr).unwrap());
}

#[test]
fn a_success_shows_the_base_functions_and_their_coefficients() {
    check(
        WALK,
        expect![[r#"
            cost{of=walk}: a plain attempt at degree 1
            cost{of=walk}:   at the head of loop 1, tries ?0 + ?1*max(0, n - x) + ?2*max(0, n - x + 1)
            cost{of=walk}:   at the head of loop 1, finds 2*max(0, n - x + 1)
            least{of=walk}: the checker refuses a derivation: the cost is not proved to reach the lower potential at program point 3
            least{of=walk}:   at the head of loop 1, tries -?0 - ?1*max(0, n - x + 1) + 2*max(0, n - x + 1)
            least{of=walk}:   at the head of loop 1, finds -2 + 2*max(0, n - x + 1)
            least{of=walk}:   at the head of loop 1, has at least -2 + 2*max(0, n - x + 1)
            least{of=walk}: the checker refuses a derivation: the cost is not proved to reach the lower potential at program point 0
            least{of=walk}:   at the entry of `walk`, has at least -2 + 2*max(0, n - x + 1)
        "#]],
    );
}

#[test]
fn a_failure_shows_each_attempt_and_what_it_could_not_cover() {
    check(
        "void f(int n) { while (n > 0) { n += unif(-1, 1); tick(1); } }",
        expect![[r#"
            cost{of=f}: a plain attempt at degree 1
            cost{of=f}:   at the head of loop 1, tries ?0 + ?1*max(0, n)
            cost{of=f}:   failed at the head of loop 1: no coefficients were found that also meet this
            cost{of=f}:     where  n - 1 >= 0
            cost{of=f}:     have   ?0 + ?1*max(0, n)
            cost{of=f}:     need   1 + ?0 + 1/3*?1*max(0, n - 1) + 1/3*?1*max(0, n) + 1/3*?1*max(0, n + 1)
            cost{of=f}: a rich attempt at degree 1
            cost{of=f}:   at the head of loop 1, tries ?0 + ?1*max(0, n) + ?2*[n - 1 >= 0]
            cost{of=f}:   failed at the head of loop 1: no coefficients were found that also meet this
            cost{of=f}:     where  n - 1 >= 0
            cost{of=f}:     have   ?0 + ?1*max(0, n) + ?2*[n - 1 >= 0]
            cost{of=f}:     need   1 + ?0 + 1/3*?1*max(0, n - 1) + 1/3*?1*max(0, n) + 1/3*?1*max(0, n + 1) + 1/3*?2*[n - 2 >= 0] + 1/3*?2*[n - 1 >= 0] + 1/3*?2*[n >= 0]
            cost{of=f}: no bound: a loop has none even by itself
            with every kind of atom, where true
            cost{of=f}: a plain attempt at degree 1
            cost{of=f}:   at the head of loop 1, tries ?0 + ?1*max(0, n)
            cost{of=f}:   failed at the head of loop 1: no coefficients were found that also meet this
            cost{of=f}:     where  n - 1 >= 0
            cost{of=f}:     have   ?0 + ?1*max(0, n)
            cost{of=f}:     need   1 + ?0 + 1/3*?1*max(0, n - 1) + 1/3*?1*max(0, n) + 1/3*?1*max(0, n + 1)
            cost{of=f}: a rich attempt at degree 1
            cost{of=f}:   at the head of loop 1, tries ?0 + ?1*max(0, n) + ?2*[n - 1 >= 0]
            cost{of=f}:   failed at the head of loop 1: no coefficients were found that also meet this
            cost{of=f}:     where  n - 1 >= 0
            cost{of=f}:     have   ?0 + ?1*max(0, n) + ?2*[n - 1 >= 0]
            cost{of=f}:     need   1 + ?0 + 1/3*?1*max(0, n - 1) + 1/3*?1*max(0, n) + 1/3*?1*max(0, n + 1) + 1/3*?2*[n - 2 >= 0] + 1/3*?2*[n - 1 >= 0] + 1/3*?2*[n >= 0]
            cost{of=f}: no bound: a loop has none even by itself
            least{of=f}:   at the head of loop 1, tries ?0*max(0, _2) + ?1*max(0, _2)*[-n + 1 >= 0]*[n - 1 >= 0] + ?2*max(0, _2)*[n - 2 >= 0] + ?3*max(0, _2)*[n - 1 >= 0]
            least{of=f}:   at the head of loop 1, finds 0
            least{of=f}:   at the head of loop 1, tries ?0*max(0, n)*max(0, _2) + ?1*max(0, _2) + ?2*max(0, _2)*[-n + 1 >= 0]*[n - 1 >= 0] + ?3*max(0, _2)*[n - 2 >= 0] + ?4*max(0, _2)*[n - 1 >= 0]
            least{of=f}:   at the head of loop 1, finds max(0, n)*max(0, _2)
            least{of=f}:   at the head of loop 1, has at least max(0, n)*max(0, _2)
            least{of=f}:   at the entry of `f`, has at least max(0, n)*max(0, _2)
        "#]],
    );
}
