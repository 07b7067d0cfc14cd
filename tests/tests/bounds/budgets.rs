//! A budget need hold only at the inputs that its procedure's opening `assume`s admit.

use tickbound_analysis::{
    BudgetOutcome, Database, Dialect, Options, SourceFile, budget_outcomes, budget_refutation,
    procedures,
};

const COUNT: &str = "while (n > 0) { n--; tick(1); }";

/// `proved`, or the witness against the budget of the last procedure.
fn outcome_in(dialect: Dialect, text: &str) -> String {
    let db = Database::default();
    let file = SourceFile::new(&db, text.into(), dialect, Options::default());
    match &budget_outcomes(&db, *procedures(&db, file).last().unwrap())[0] {
        BudgetOutcome::Proved => "proved".into(),
        BudgetOutcome::NotProved { witness: None } => "not proved".into(),
        BudgetOutcome::NotProved { witness: Some(witness) } => {
            let inputs = witness.inputs.iter().map(|(name, value)| format!("{name}={value}: "));
            format!("{}{} > {}", inputs.collect::<String>(), witness.bound, witness.budget)
        }
    }
}

#[track_caller]
fn check(budget: &str, body: &str, expected: &str) {
    let text = format!("// tickbound: budget {budget}\nvoid f(int n, int m) {{ {body} }}");
    assert_eq!(outcome_in(Dialect::Tkb, &text.replace("COUNT", COUNT)), expected);
}

#[test]
fn assumptions_on_inputs_are_taken_as_given() {
    let drain = "while (n > 0) { tick(1); n -= ber(9, 10); }";
    check("2*n", &format!("assume(n >= 0); {drain}"), "proved");
    check("2*n", drain, "n=-1: 0 > -2");
    check("m", "assume(0 <= n); assume(n <= m); COUNT", "proved");
    check("n*m", "assume(n >= 0 && m >= 0); while (m > 0) { m--; tick(n); }", "proved");
    check("log2(n) + 1", "assume(n >= 1); while (n > 1) { n /= 2; tick(1); }", "proved");
}

#[test]
fn an_assumption_may_follow_declarations() {
    check("n", "int i = 0, k; int c = ber(1, 2), u = unif(1, 99); assume(n >= 0); COUNT", "proved");
    check("n", "int last = n - 1; assume(last >= -1); COUNT", "proved");
}

#[test]
fn each_side_of_a_disjunction_counts() {
    check("n^2", "assume(n >= 3 || n <= -3); tick(9);", "proved");
    check("n^2", "assume(n != 0); tick(1);", "proved");
    check("3*n", "assume(n >= 3 || n <= -3); tick(9);", "n=-10: 9 > -30");
}

#[test]
fn a_recursive_call_need_not_meet_the_assumption() {
    check("n", "assume(n >= 0); if (n > 0) { tick(1); f(n - 2, m); }", "proved");
    check("n*(n + 1)/2", "assume(n >= 0); if (n > 0) { tick(n); f(n - 1, m); }", "proved");
    check("n - 1", "assume(n >= 0); if (n > 0) { tick(1); f(n - 1, m); }", "n=10: 10 > 9");
}

#[test]
fn an_assumption_excuses_only_runs_that_it_ends_at_no_cost() {
    check("n + 5", "tick(5); assume(n >= 0); COUNT", "n=-1: 5 > 4");
    check("n", "n += 5; assume(n >= 0); n -= 5; COUNT", "n=-1: 0 > -1");
    check("n + 5", "n += 5; assume(n >= 0); COUNT", "proved");
    check("n", "n = nondet(); assume(n >= 0);", "n=-1: 0 > -1");
    check("n", "if (*) assume(n >= 0); COUNT", "n=-1: 0 > -1");
    check("n", "{ assume(n >= 0); } [1/2] { skip; } COUNT", "n=-1: 0 > -1");
    check("n", "if (n < 0) return; COUNT", "n=-1: 0 > -1");
    check("n", "while (m > 0) { m--; assume(n >= 0); } COUNT", "n=-1: 0 > -1");
}

#[test]
fn a_witness_meets_the_assumptions() {
    check("n - 1", "assume(n >= 2000 && n < 3000); COUNT", "n=2999: 2999 > 2998");
    check("n/4", "assume(n > 0 && n % 2 == 1); tick(n);", "n=1: 1 > 1/4");
    check("n - 1", "assume(n*n > 200); tick(n);", "n=100: 100 > 99");
}

#[test]
fn rounding_a_logarithm_makes_no_witness() {
    let twice = "while (n > 1) { n /= 2; tick(2); }";
    check("log2(max(1, n)^2)", twice, "not proved");
}

#[test]
fn a_budget_may_divide_by_inputs_that_are_assumed_not_to_be_zero() {
    let with = |budget: &str, assumption: &str| {
        let body = "while (n > 0) { n -= ber(p); tick(1); }";
        let text = format!(
            "// tickbound: budget {budget}\nvoid f(int n, double p) {{ {assumption} {body} }}"
        );
        outcome_in(Dialect::Tkb, &text)
    };
    assert_eq!(with("n/p", "assume(n >= 0 && 0 < p && p <= 1);"), "proved");
    assert_eq!(with("(n + 1)/p", "assume(n >= 0 && 0 < p && p <= 1);"), "proved");
    assert_eq!(with("n/(2*p)", "assume(n >= 0 && 0 < p && p <= 1);"), "n=10: p=1/2: 20 > 10");
    assert_eq!(with("n/p", "assume(n >= 0 && 0 <= p && p <= 1);"), "not proved");
    assert_eq!(with("n/p", "assume(n >= 0);"), "not proved");
}

#[test]
fn a_budget_fails_if_the_bound_needs_a_condition() {
    let count_up = "while (m != n) { m++; tick(1); }";
    check("max(0, n - m)", count_up, "not proved");
    check("n - m", &format!("assume(m <= n); {count_up}"), "proved");
}

#[test]
fn a_budget_may_have_harmonic_numbers_and_exponentials() {
    let records = "for (int i = 1; i <= n; i++) if (ber(1, i)) tick(1);";
    check("H(n)", records, "proved");
    check("1 + ln(max(1, n))", records, "proved");
    check("H(n - 1)", records, "n=10: 7381/2520 > 7129/2520");
    let hanoi = "if (n > 0) { f(n - 1, m); tick(1); f(n - 1, m); }";
    check("2^max(0, n)", hanoi, "proved");
    check("2^n - 1", hanoi, "n=-1: 0 > -1/2");
}

#[test]
fn a_natural_logarithm_is_lowered_only_where_the_budget_rises_with_it() {
    let halve = "assume(n >= 1); while (n > 1) { n /= 2; tick(1); }";
    check("3*ln(n)/2 + 1", halve, "proved");
    for budget in ["100 - ln(n)", "m*ln(n) + log2(n) + 1", "log2(n) + 1 + ln(n)/m"] {
        let text = format!("// tickbound: budget {budget}\nvoid f(int n, int m) {{ {halve} }}");
        assert_ne!(outcome_in(Dialect::Tkb, &text), "proved", "{budget}");
    }
}

#[test]
fn an_unsigned_input_is_not_negative() {
    let with_budget = |budget| {
        let function =
            "void f(unsigned n, unsigned m) { for (unsigned i = 0; i < n; i++) tick(1); }";
        outcome_in(Dialect::C, &format!("// tickbound: budget {budget}\n{function}"))
    };
    assert_eq!(with_budget("n"), "proved");
    assert_eq!(with_budget("n - 1"), "n=10: 10 > 9");
}

#[test]
fn a_hidden_global_has_the_name_that_the_bound_gives_it() {
    for dialect in [Dialect::Tkb, Dialect::C] {
        let outcome = |budget: &str, procedure: &str| {
            let callee = "int n; void g() { tick(n); }";
            outcome_in(dialect, &format!("{callee}\n// tickbound: budget {budget}\n{procedure}"))
        };
        assert_eq!(outcome("max(0, n)", "void f() { int n = 0; g(); }"), "proved");
        assert_eq!(outcome("max(0, global_n)", "void f(int n) { g(); }"), "proved");
        assert_eq!(outcome("max(0, n)", "void f(int n) { g(); }"), "global_n=10: n=0: 10 > 0");
    }
}

#[test]
fn each_case_of_a_maximum_must_have_a_value() {
    for case in ["1/m", "ln(-1)", "log2(m)", "sqrt(m)", "2^m", "1 + 1/m"] {
        check(&format!("max(max(0, n), {case})"), "COUNT", "not proved");
    }
    for case in ["ln(max(1, m))", "sqrt(max(0, m)^3)"] {
        check(&format!("max(max(0, n), {case})"), "COUNT", "proved");
    }
}

/// The inputs at which the budget of the last procedure is proved to be exceeded.
fn refutation(budget: &str, body: &str) -> String {
    let body = body.replace("COUNT", COUNT);
    let text = format!("// tickbound: budget {budget}\nvoid f(int n, int m) {{ {body} }}");
    let db = Database::default();
    let file = SourceFile::new(&db, text, Dialect::Tkb, Options::default());
    let Some(found) = budget_refutation(&db, procedures(&db, file)[0], 0) else {
        return "none".into();
    };
    let inputs: String =
        found.inputs.iter().map(|(name, value)| format!("{name}={value}: ")).collect();
    let cost = found.cost.map_or("inf".to_owned(), |it| it.to_string());
    format!("{inputs}{cost} > {}", found.budget)
}

#[test]
fn only_a_lower_bound_refutes_a_budget() {
    let lines = [
        ("100", "COUNT"),
        ("3*n/2", "assume(n >= 0); while (n > 0) { n -= ber(1, 2); tick(1); }"),
        ("1000", "while (n != m) { n++; tick(1); }"),
        ("n", "assume(n >= 0); COUNT"),
        ("1", "if (n * n == 2) tick(5);"),
    ]
    .map(|(budget, body)| refutation(budget, body) + "\n");
    expect_test::expect![[r#"
        n=1000: 1000 > 100
        n=10: 20 > 15
        n=10: m=0: inf > 1000
        none
        none
    "#]]
    .assert_eq(&lines.concat());
}

#[test]
fn a_witness_may_lie_on_the_edge_of_a_range_of_chances() {
    let retry = |least| {
        let body = format!("assume({least} && p <= 0.8); do tick(1); while (random() >= p);");
        outcome_in(
            Dialect::Tkb,
            &format!("// tickbound: budget 1.3\nvoid f(double p) {{ {body} }}"),
        )
    };
    assert_eq!(retry("p >= 0.75"), "p=3/4: 4/3 > 13/10");
    assert_eq!(retry("p > 0.75"), "p=19/25: 25/19 > 13/10");
}
