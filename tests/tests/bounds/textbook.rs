//! The formulas that people read: their layout, their conditions, their growth and their values.

use expect_test::expect;
use tickbound_analysis::{Notation, Rational, expectation_at, procedures, source_map};

use crate::{Analysed, text};

fn analysed(body: &str) -> Analysed {
    Analysed::new(&format!("void f(int n, int m, int k, double p) {{ {body} }}"))
}

/// For each body: the formula, its plain notation and its growth.
fn table(bodies: &[&str]) -> String {
    let mut lines = String::new();
    for body in bodies {
        let program = analysed(body);
        let shown = program.expectation().unwrap_or_else(|| panic!("no bound for {body}"));
        let growth = shown.complexity().unwrap_or("-".into());
        lines += &format!("{} | {} | {growth}\n", text(shown), shown.upper(Notation::Plain));
    }
    lines
}

#[test]
fn a_product_that_a_later_step_costs_has_no_name_in_a_potential() {
    let program = Analysed::new(
        "// tickbound: worst-case
        int g = 0;
        void f(int x, int y, double p) {
          assume(x >= 0);
          while (x > 0) { tick(1); x = unif(0, x - 1); }
          tick(y * g);
        }",
    );
    let (db, procedure) = (&program.db, procedures(&program.db, program.file)[0]);
    let map = source_map(db, procedure);
    let points = map.statements.iter().map(|it| it.before);
    let shown = points.filter_map(|node| expectation_at(db, procedure, node));
    expect![[r#"
        x⁺ + (y·g)⁺
        x + (y·g)⁺
        x + (y·g)⁺
        x + (y·g)⁺ − 1
        (y·g)⁺
    "#]]
    .assert_eq(&shown.map(|it| text(&it) + "\n").collect::<String>());
}

#[test]
fn polynomials_are_factored_and_lose_the_signs_that_are_settled() {
    expect![[r#"
        n·(n − 1)⁺/2 | n*max(0, n - 1)/2 | O(n²)
        n·(n − 1)⁺/2 | n*max(0, n - 1)/2 | O(n²)
        (n⁺)² | max(0, n)^2 | O(n²)
        n⁺·(3·m⁺ + 1) | max(0, n)*(3*max(0, m) + 1) | O(n·m)
        (n − k)·(2·k + (2·n − 1)⁺ + 1)/2 | (n - k)*(2*k + max(0, 2*n - 1) + 1)/2 | O(n² + n·k)
        (n − m)⁺·(n + m + 1)/2 | max(0, n - m)*(n + m + 1)/2 | O(n² + n·m)
        2·(n − m) | 2*(n - m) | O(n − m)
        min(n, m) | min(n, m) | O(min(n, m))
        log₂(n) | log2(n) | O(log n)
        1.264·n⁺ | 1.264*max(0, n) | O(n)
    "#]]
    .assert_eq(&table(&[
        "while (n > 0) { n--; tick(n); }",
        "assume(n >= 0); while (n > 0) { n--; tick(n); }",
        "for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) tick(1);",
        "for (int i = 0; i < n; i++) for (int j = 0; j < m; j++) tick(3); tick(n);",
        "assume(0 <= k && k <= n); while (k < n) { tick(2 * k + 1); k++; }",
        "assume(m >= 0); while (n > m) { tick(n); n--; }",
        "assume(m <= n); while (m < n) { m += ber(1, 2); tick(1); }",
        "assume(n >= 0 && m >= 0); while (n > 0 && m > 0) { n--; m--; tick(1); }",
        "assume(n >= 1); while (n > 1) { n /= 2; tick(1); }",
        "while (n > 0) { n -= ber(7919, 10007); tick(1); }",
    ]));
}

#[test]
fn quotients_sums_and_powers_have_closed_forms() {
    expect![[r#"
        n⁺/p if 0 < p ≤ 1 | max(0, n)/p | -
        1/(p·(1 − p)) | 1/(p*(1 - p)) | -
        n⁺/(1 − 2·p) | max(0, n)/(1 - 2*p) | -
        (1 − p^k)/(1 − p) | (1 - p^k)/(1 - p) | -
        m/(m − n) | m/(m - n) | -
        n·H(n) | n*H(n) | O(n·log n)
        k·(H(n) − H(k)) | k*(H(n) - H(k)) | O(k·log n)
        2^n⁺ − 1 | 2^max(0, n) - 1 | O(2^n)
        n − m if m ≤ n | n - m | O(n − m)
    "#]]
    .assert_eq(&table(&[
        "while (n > 0) { n -= ber(p); tick(1); }",
        "assume(0 < p && p < 1); do tick(2); while (ber(p) == ber(p));",
        "assume(0 <= p && p < 0.5); while (n > 0) { n += 2 * ber(p) - 1; tick(1); }",
        "assume(k >= 0 && 0 < p && p < 1); while (k > 0) { k--; tick(1); if (!ber(p)) return; }",
        "assume(0 <= n && n < m); do tick(1); while (unif(1, m) <= n);",
        "for (int i = 0; i < n; i += ber(n - i, n)) tick(1);",
        "assume(1 <= k && k <= n); for (int i = k + 1; i <= n; i++) if (ber(k, i)) tick(1);",
        "if (n > 0) { f(n - 1, m, k, p); tick(1); f(n - 1, m, k, p); }",
        "while (m != n) { m++; tick(1); }",
    ]));
}

#[test]
fn chances_reach_streaks_costs_and_limits_on_tries() {
    expect![[r#"
        (p + 1)/p² if 0 < p ≤ 1 | (p + 1)/p^2 | -
        n⁺·(2·p + 1) if 0 ≤ p ≤ 1 | max(0, n)*(2*p + 1) | -
        (1 − (1 − p)^n⁺)/p if 0 < p ≤ 1 | (1 - (1 - p)^max(0, n))/p | -
    "#]]
    .assert_eq(&table(&[
        "int run = 0; while (run < 2) { if (ber(p)) run++; else run = 0; tick(1); }",
        "for (int i = 0; i < n; i++) if (ber(p)) tick(3); else tick(1);",
        "for (int i = 0; i < n; i++) { tick(1); if (ber(p)) break; }",
    ]));
}

#[test]
fn a_constant_cap_on_attempts_is_as_good_as_a_variable_one() {
    let backoff = |cap| {
        format!(
            "int wait = 100; for (int i = 0; i < {cap}; i++) \
             {{ tick(20); if (random() < p) return; tick(wait); wait *= 2; }}"
        )
    };
    expect![[r#"
        20·(38 − p·(88 − p·(71 − 20·p))) if 0 ≤ p ≤ 1 | 20*(38 - p*(88 - p*(71 - 20*p))) | -
        100·(1 − p)·(1 − (2 − 2·p)^5)/(2·p − 1) + 20·(1 − (1 − p)^5)/p if 0.5 < p ≤ 1 | 100*(1 - p)*(1 - (2 - 2*p)^5)/(2*p - 1) + 20*(1 - (1 - p)^5)/p | -
        100·(1 − p)·(1 − (2 − 2·p)^8)/(2·p − 1) + 20·(1 − (1 − p)^8)/p if 0.5 < p ≤ 1 | 100*(1 - p)*(1 - (2 - 2*p)^8)/(2*p - 1) + 20*(1 - (1 - p)^8)/p | -
    "#]].assert_eq(&table(&[&backoff(3), &backoff(5), &backoff(8)]));
}

#[test]
fn a_draw_that_must_differ_from_an_input() {
    expect![[r#"
        n/(n − 1) | n/(n - 1) | -
    "#]]
    .assert_eq(&table(&[
        "assume(n >= 2); int r; do { r = unif(0, n - 1); tick(1); } while (r == k);",
    ]));
}

#[test]
fn retries_with_a_ceiling_a_deadline_or_a_percentage() {
    expect![[r#"
        100·(1 − p)·(1 − 2·(1 − p)·(2 − 2·p)^5)/(2·p − 1) if 0.5 < p ≤ 1 | 100*(1 - p)*(1 - 2*(1 - p)*(2 - 2*p)^5)/(2*p - 1) | -
        100·(300 − 299·p)·(1 − p)/p if 0 < p ≤ 1 | 100*(300 - 299*p)*(1 - p)/p | -
        min((n + 99)⁺/100, 1/p) if 0 < p ≤ 1 | min(max(0, n + 99)/100, 1/p) | -
        100/k if 1 ≤ k ≤ 100 | 100/k | -
        p·(1 − p^31)/(1 − p) if 0 ≤ p < 1 | p*(1 - p^31)/(1 - p) | -
    "#]]
    .assert_eq(&table(&[
        "int w = 100; for (int i = 0; i < 5; i++) { if (ber(p)) return; tick(w); w *= 2; if (w > 1000) w = 1000; }",
        "int w = 100; while (!ber(p)) { tick(w); w = min(w * 2, 30000); }",
        "int t = 0; while (t < n) { tick(1); if (ber(p)) return; t += 100; }",
        "while (1) { tick(1); if (rand() % 100 < k) return; }",
        "int level = 1; while (level < 32 && ber(p)) { level++; tick(1); }",
    ]));
}

#[test]
fn the_requirements_include_what_is_assumed() {
    let program = analysed("assume(n >= 0 && 3 * p < 2); while (n > 0) { n -= ber(p); tick(1); }");
    let shown = program.expectation().unwrap();
    let texts: Vec<_> = shown.requirements().iter().map(|it| it.render(Notation::Plain)).collect();
    assert_eq!(texts, ["n >= 0", "p > 0", "3*p < 2"]);
    assert_eq!(text(shown), "n/p if p > 0");
}

#[test]
fn a_bound_has_a_value_only_where_it_applies() {
    let program = analysed("while (n > 0) { n -= ber(p); tick(1); }");
    let at = |p: &str| {
        let input = |name: &str| if name == "p" { p.parse().ok() } else { Some(Rational::from(6)) };
        program.expectation().unwrap().evaluate(&input).map_err(|missing| missing.0)
    };
    assert_eq!(at("1/4"), Ok(Some(24.into())));
    assert_eq!(at("0"), Ok(None));
    assert_eq!(at(""), Err("p".into()));
}
