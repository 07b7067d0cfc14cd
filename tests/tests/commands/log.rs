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
    check(WALK, expect![[""]]);
}

#[test]
fn a_failure_shows_each_attempt_and_what_it_could_not_cover() {
    check("void f(int n) { while (n > 0) { n += unif(-1, 1); tick(1); } }", expect![[""]]);
}
