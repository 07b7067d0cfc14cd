use std::sync::atomic::AtomicUsize;

use super::machine::Run;
use super::*;
use crate::{Database, Dialect, Options, SourceFile, procedures};

/// What a program in C starts with.
const IN_C: &str = "/* C */";

fn simulator(text: &str) -> Result<Simulator, String> {
    let db = Database::default();
    let dialect = if text.starts_with(IN_C) { Dialect::C } else { Dialect::Tkb };
    let file = SourceFile::new(&db, text.into(), dialect, Options::default());
    Simulator::new(&db, *procedures(&db, file).last().unwrap())
}

fn measure_with(text: &str, inputs: &[i64], settings: SimulationSettings) -> Measurement {
    let inputs: Vec<_> = inputs.iter().map(|value| Rational::from(*value)).collect();
    simulator(text).unwrap().measure(&inputs, &settings, &|_, _| ControlFlow::Continue(())).unwrap()
}

fn runs(runs: u64) -> SimulationSettings {
    SimulationSettings { runs: Some(runs), ..SimulationSettings::default() }
}

fn measure(text: &str, inputs: &[i64]) -> Measurement {
    measure_with(text, inputs, runs(4000))
}

#[track_caller]
fn check_cost(text: &str, inputs: &[i64], cost: f64) {
    assert_eq!(measure_with(text, inputs, runs(1)).costs(), [cost]);
}

#[track_caller]
fn check_mean(text: &str, inputs: &[i64], expected: f64) {
    let measurement = measure(text, inputs);
    let (mean, error) = (measurement.mean(), measurement.std_error());
    assert!((mean - expected).abs() < 4.0 * error && error < 0.03 * expected, "{mean} ± {error}");
}

const WALK: &str =
    "void walk(int x, int n) { while (x < n) { { x += 2; } [1/2] { x--; } tick(1); } }";

#[test]
fn arithmetic_is_that_of_the_language() {
    check_cost("void f(int x, int y) { tick(x * y - 2 * x); }", &[3, 7], 15.0);
    check_cost(
        "void f(int x) { int q = x / 2, r = x % 2; tick(10 + q); tick(10 * -r); }",
        &[-7],
        17.0,
    );
    check_cost("void f(int x, int y) { tick(x / y); tick(0.25 * x); tick(-x); }", &[3, 2], 2.25);
    check_cost(
        "void f(int x) { if (x <= 3) tick(1); if (x < 3) tick(2); if (2 * x > 5) tick(4); }",
        &[3],
        5.0,
    );
}

#[test]
fn calls_keep_their_own_locals_and_share_the_globals() {
    let fibonacci =
        "int fib(int n) { if (n < 2) return n; int a = fib(n - 1); return a + fib(n - 2); }";
    check_cost(&format!("{fibonacci} void f(int n) {{ tick(fib(n)); }}"), &[10], 55.0);
    let swapped = "void g(int a, int b, int n) { if (n > 0) g(b, a, n - 1); tick(a); }";
    check_cost(swapped, &[1, 10, 2], 12.0);
    check_cost(
        "int g; void a() { g *= 2; } void b() { tick(g); } void f() { a(); b(); }",
        &[4],
        8.0,
    );
    check_cost("int g = 6; void main() { tick(g); }", &[], 6.0);
}

#[test]
fn samples_and_coins_have_their_means() {
    check_mean("void f(int n) { tick(unif(-2, n) + 2); }", &[10], 6.0);
    check_mean("void f(int n) { tick(bin(n, 1, 4)); }", &[1000], 250.0);
    check_mean("void f(int n) { tick(hyper(30, n, 4)); }", &[12], 1.6);
    check_mean("void f() { tick(hyper(1000000000000000000, 500000000000000000, 2)); }", &[], 1.0);
    check_mean("void f(int n) { tick(geo(1, n)); }", &[5], 5.0);
    check_mean("void f(int n) { { tick(1); } [n / (n + 1)] { tick(5); } }", &[3], 2.0);
    check_mean(WALK, &[0, 30], 60.7639);
}

#[test]
fn the_seed_decides_the_result_and_the_number_of_threads_does_not() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| measure(WALK, &[0, 10]))
    };
    assert_eq!(on(1), on(5));
    assert_ne!(on(1), measure_with(WALK, &[0, 10], SimulationSettings { seed: 1, ..runs(4000) }));
}

#[test]
fn a_run_that_outgrows_machine_words_takes_the_same_path_with_big_integers() {
    assert_eq!(measure(WALK, &[i64::MAX - 10, i64::MAX]), measure(WALK, &[0, 10]));
    check_cost(
        "void f(int x) { x *= x; x *= x; while (x > 1) { x /= 2; tick(1); } }",
        &[1 << 50],
        200.0,
    );
}

#[test]
fn runs_that_pass_a_limit_are_counted_with_their_cost_so_far() {
    let check = |text: &str, ending| {
        let settings = SimulationSettings { max_steps: 5000, max_depth: 50, ..runs(3) };
        let measurement =
            measure_with(&format!("void f(int x) {{ tick(7); {text} }}"), &[2], settings);
        assert_eq!((measurement.count(ending), measurement.cut_off()), (3, 3), "{text}");
        assert!(measurement.mean() >= 7.0);
    };
    check("while (true) {}", Ending::StepLimit);
    check("x = hyper(100000, 50000, 50000);", Ending::StepLimit);
    check("f(x);", Ending::DepthLimit);
    check("while (true) x *= x;", Ending::SizeLimit);
    check("x = unif(0, 100000000000000000000);", Ending::SizeLimit);
}

#[test]
fn an_abort_in_a_callee_ends_the_whole_run() {
    let measurement =
        measure("void g(int x) { assume(x > 0); } void f(int x) { tick(1); g(x); tick(1); }", &[0]);
    assert_eq!(
        (measurement.mean(), measurement.count(Ending::Aborted), measurement.cut_off()),
        (1.0, 4000, 0)
    );
}

#[test]
fn long_runs_are_made_less_often_unless_their_number_is_given() {
    assert_eq!(usual_runs(1000), 10_000);
    assert_eq!(usual_runs(1_000_000), 1000);
    assert_eq!(usual_runs(u64::MAX), PILOT_RUNS);
    assert_eq!(measure_with("tick(1);", &[], SimulationSettings::default()).costs().len(), 10_000);
}

#[test]
fn the_adversary_keeps_to_what_is_assumed() {
    let text = "void f(int n) { int x = nondet(), y = nondet(); assume(n <= x && x < n + 4 && y == 7); tick(x + y); }";
    let measurement = measure(text, &[1000]);
    assert_eq!(measurement.count(Ending::Aborted), 0);
    assert_eq!([0.0, 1.0].map(|share| measurement.quantile(share)), [1007.0, 1010.0]);
    check_mean("if (*) tick(1); else tick(3);", &[], 2.0);
}

#[test]
fn the_adversary_is_named_only_where_it_acts() {
    let sentences = |text| simulator(text).unwrap().adversary().len();
    assert_eq!(sentences(WALK), 0);
    assert_eq!(sentences("void g() { int i; i = 1; tick(i); } void f() { g(); }"), 0);
    assert_eq!(sentences("void f(int a) { tick(a | 1); }"), 0);
    assert_eq!(sentences("if (*) tick(nondet());"), 2);
}

#[test]
fn an_endless_run_can_be_cancelled() {
    let (settings, asked) =
        (SimulationSettings { max_steps: u64::MAX, ..runs(1) }, AtomicUsize::new(0));
    let second_time = |_, _| match asked.fetch_add(1, Relaxed) {
        0 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    assert_eq!(
        simulator("while (true) tick(1);").unwrap().measure(&[], &settings, &second_time),
        None
    );
}

#[test]
fn a_broken_callee_is_named() {
    let refusal = simulator("void g() { tick(; } void f() { g(); }").err().unwrap();
    assert!(refusal.contains("`g`"), "{refusal}");
}

#[test]
fn statistics_follow_their_definitions() {
    let runs = [4.0, 1.0, 3.0, 8.0].map(|cost| Run {
        cost,
        steps: 0,
        ending: Ending::Returned,
        invented: 0,
    });
    let measurement = Measurement::new(&runs, Vec::new());
    assert_eq!((measurement.mean(), measurement.std_error()), (4.0, (26.0f64 / 3.0 / 4.0).sqrt()));
    assert_eq!(
        [0.0, 0.25, 0.5, 0.51, 1.0].map(|share| measurement.quantile(share)),
        [1.0, 1.0, 3.0, 4.0, 8.0]
    );
}

#[test]
fn operations_on_bits_are_exact() {
    check_cost(
        "void f(int a, int b) { tick((a & b) + 100 * (a | b) + 10000 * (a ^ b)); }",
        &[12, 10],
        61408.0,
    );
    check_cost("void f(int a, int k) { tick(a << k); tick(-(-a >> k)); }", &[5, 2], 22.0);
    check_cost("void f(int k) { tick((1 << k) >> (k - 3)); tick(-(k | -256)); }", &[200], 64.0);
    check_cost("void f() { for (int i = 0; i < 5; i++) tick(100 << i); }", &[], 3100.0);
    check_cost("int mask; void f(int a) { tick(a | mask); }", &[1, 6], 7.0);
}

#[test]
fn unsigned_and_narrow_types_wrap_around() {
    let cases = [
        ("unsigned u = n; u -= 2; tick(u);", 1, 4294967295.0),
        ("unsigned char c = n; c += 200; tick(c);", 100, 44.0),
        ("signed char c = n; tick(-c);", 200, 56.0),
        ("size_t s = n; tick(s >> 60);", -1, 15.0),
        ("unsigned u = 3; tick(u << n);", 31, 2147483648.0),
        ("unsigned h = 0; while (n-- > 0) h = h * 65599 + 1; tick(h % 1000);", 9, 465.0),
    ];
    for (body, input, cost) in cases {
        check_cost(&format!("{IN_C} void f(int n) {{ {body} }}"), &[input], cost);
    }
}

#[test]
fn nothing_but_the_program_ends_a_run() {
    let text =
        "// tickbound: worst-case\nvoid f(int n, int a) { int k = bin(n, a, 10); tick(100); }";
    let measurement = measure(text, &[5, 3]);
    assert_eq!((measurement.mean(), measurement.count(Ending::Aborted)), (100.0, 0));
    let text = format!("{IN_C} void f(void) {{ unsigned char c = getchar(); tick(c < 300); }}");
    assert_eq!(measure(&text, &[]).count(Ending::Aborted), 0);
}

#[test]
fn an_invented_value_is_named_if_a_run_needs_it() {
    let cases: [(&str, &[&str]); 11] = [
        ("void f(int n, int *a) { if (a[ n ] > 0) tick(1); }", &["`a[n]`"]),
        ("void f(int n, int *a) { if (n < 0 && a[n] > 0) tick(1); }", &[]),
        ("int f(int n, int *a) { int sum = a[0]; tick(n); return sum; }", &[]),
        ("void f(int n) { int k; k = n; tick(k); int late; late = 1; tick(late); }", &[]),
        ("int g; void f(int n) { g = n; poll(); tick(g); }", &["what `poll` does to the globals"]),
        (
            "void g(void) { int i; tick(i); } void f(int n) { g(); }",
            &["the value of `i` before it is set"],
        ),
        ("void f(int n) { tick(1 << n); }", &["`1 << n`"]),
        ("void f(int n) { char c = n; tick(c); }", &["the conversion in `c = n`"]),
        ("void f(int n) { char c = n / 2; tick(c); }", &[]),
        ("void f(int n) { tick(rand() / 1000 % 2); }", &[]),
        (
            "void f(int n) { do srand(1); while (rand() % 2); }",
            &["the random draws, which `srand` may make repeat"],
        ),
    ];
    for (text, invented) in cases {
        assert_eq!(
            measure_with(&format!("{IN_C} {text}"), &[200], runs(3)).invented(),
            invented,
            "{text}"
        );
    }
}

#[test]
fn what_is_added_to_the_adversarys_integer_counts() {
    for start in ["", IN_C] {
        for body in ["int x = n + nondet(); tick(x);", "tick(1000 - nondet());"] {
            check_mean(&format!("{start} void f(int n) {{ {body} }}"), &[1000], 1000.0);
        }
    }
}

#[test]
fn what_is_added_to_the_cost_variable_has_its_value_in_c() {
    for end in ["", "return cost;"] {
        let function =
            format!("unsigned f(unsigned n) {{ unsigned cost = 0; cost += n - 5; {end} }}");
        check_cost(&format!("{IN_C}\n// tickbound: cost cost\n\n{function}"), &[0], 4294967291.0);
    }
}

#[test]
fn a_hidden_global_is_not_taken_for_one_with_a_like_name() {
    let text = "int n, global_n; void g() { tick(n); tick(2 * global_n); }
        void f(int n) { tick(3 * n); g(); }";
    assert_eq!(simulator(text).unwrap().inputs(), ["n", "global_n", "global_global_n"]);
    check_cost(text, &[1, 10, 100], 123.0);
}

#[test]
fn what_a_run_takes_for_granted_is_said() {
    let assumptions = |body: &str| {
        simulator(&format!("{IN_C} void f(long n) {{ {body} }}")).unwrap().assumptions().join(" ")
    };
    assert_eq!(assumptions("tick(n);"), "");
    assert_eq!(
        assumptions("pthread_exit(0); tick(1);"),
        "Calls of `pthread_exit` were taken to return, and to cost nothing."
    );
    assert_eq!(
        assumptions("int k = n; tick(k);"),
        "A 64-bit value that is converted to `int` was taken to fit."
    );
}

#[test]
fn reals_are_exact() {
    check_cost("void f() { for (double x = 0; x != 1; x += 0.1) tick(1); }", &[], 10.0);
    check_cost(
        "void f(double x) { if (x > 1) tick(1); if (x < 1) tick(2); tick(x / 4); }",
        &[1],
        0.25,
    );
    check_cost("void f(int n) { double x = 1.0 / n; if (x * n == 1) tick(1); }", &[-49], 1.0);
    check_cost(
        "void f(double x) { int k = x / 2; tick(-k - 10 * floor(x / 2) - 100 * ceil(x / 2)); }",
        &[-7],
        343.0,
    );
    check_cost(
        "void f(int n) { int k = n / 2.0; tick(-k - 10 * floor(n / 2) - 100 * ceil(n / 2)); }",
        &[-7],
        343.0,
    );
    check_cost("void f(int b, int k) { tick(-pow(b, k)); tick(pow(b, 1 - k)); }", &[-2, 3], 8.25);
    check_cost("void f(int x, int k) { tick(-(x >> k)); tick(-(x << k)); }", &[-5, 1], 13.0);
    check_cost(
        "void f(int x) { if (abs(x) > min(3, -x) && max(x, 1) < 2) tick(abs(x + 0.5)); }",
        &[-4],
        3.5,
    );
    check_cost(
        "double cost; void f(int n) { cost += 1.0 / n; cost += 0.5; if (cost > 9) f(n); }",
        &[4, 2],
        0.75,
    );
}

#[test]
fn a_long_real_is_rounded_and_a_tiny_one_cut_off() {
    check_cost("void f() { for (double x = 1; x > 1e-20; x *= 0.9) tick(1); }", &[], 438.0);
    let halved = measure_with("void f(double x) { while (x > 0) x /= 2; }", &[1], runs(1));
    assert_eq!(halved.count(Ending::SizeLimit), 1);
}

#[test]
fn draws_of_reals_have_their_means() {
    check_mean(
        "void f(double t) { for (double x = 0; x < t; x += random()) tick(1); }",
        &[1],
        std::f64::consts::E,
    );
    check_mean(
        "void f(int n) { double p = 1.0 / n; tick(geo(p) + bin(8, p) + bin(1, n) + ber(p)); }",
        &[4],
        7.25,
    );
    check_mean("void f(int n) { tick(uniform(n, 2 * n) + uniform(n, n)); }", &[2], 5.0);
    check_mean(
        "void f(int n) { int k = random() * n; tick(-k - floor(random() * n)); }",
        &[-4],
        4.0,
    );
    check_mean("void f(int n) { if (uniform(-1, 3) >= n) tick(1); }", &[0], 0.75);
    check_cost(
        "// tickbound: worst-case\n\nvoid f(double p) { while (random() < p) tick(1); }",
        &[0],
        0.0,
    );
}

#[test]
fn arrays_start_as_zeros_and_are_passed_by_reference() {
    let text = "int total[2] = {10};
        void fill(int a[], int from) { int own[1]; if (from < len(a)) { a[from] = ++own[0] + from; fill(a, from + 1); } }
        void f(int n) {
            int a[n], grid[2][3] = {{1}, {0, 0, 20}};
            fill(a, 0);
            for (int i = 0; i < n;) total[0] += a[i++];
            tick(total[0] + total[1] + grid[1][2]-- + grid[1][2] + len(grid[0]));
        }";
    check_cost(text, &[4], 62.0);
    check_cost("void f() { for (int i = 0; i < 3; i++) { int a[1]; tick(++a[0]); } }", &[], 3.0);
    for (index, cost) in [(-1, 0.0), (2, 1.0), (3, 0.0)] {
        check_cost("void f(int i) { int a[3]; a[i] = 1; tick(1); }", &[index], cost);
    }
    let huge = measure_with("void f(int n) { int a[n]; a[n - 1] = 1; }", &[1 << 40], runs(1));
    assert_eq!(huge.count(Ending::SizeLimit), 1);
}

#[test]
fn local_arrays_of_c_are_run_unless_they_escape() {
    let run = |body: &str| {
        let measured =
            measure_with(&format!("{IN_C} int g; void f(int n) {{ {body} }}"), &[3], runs(1));
        measured.invented().is_empty().then(|| measured.mean())
    };
    assert_eq!(run("unsigned char a[] = {255, n}; a[0] += a[1]++; tick(a[0] + a[1]);"), Some(6.0));
    assert_eq!(
        run("int a[n][n]; memset(a, 0, sizeof a); a[1][2] = 5; tick(a[1][2] + a[2][1]);"),
        Some(5.0)
    );
    assert_eq!(run("int a[9] = {0}; a[read()]++; tick(n);"), Some(3.0));
    for body in [
        "int a[2]; tick(a[0]);",
        "int a[2] = {0}; tick(a[n]);",
        "int a[2] = {0}; fill(a); tick(a[0]);",
        "int a[2] = {0}; fill(&a[1]); tick(a[0]);",
        "int a[2] = {0}; SWAP(a[0], a[1]); tick(a[0]);",
        "int a[2][2] = {0}; fill(a[1]); tick(a[1][0]);",
        "static int a[2] = {0}; tick(a[0]++);",
        "int a[1] = {g}; tick(a[0]);",
    ] {
        assert_eq!(run(body), None, "{body}");
    }
}

#[test]
fn a_real_that_is_added_to_a_whole_cost_variable_costs_itself() {
    for end in ["return cost;", "return 0;"] {
        let program = |body: &str| format!("int f(int n) {{ int cost = 0; {body} {end} }}");
        check_cost(&program("for (int i = 0; i < n; i++) cost += pow(2, i);"), &[4], 15.0);
        check_cost(&program("cost = -100; cost += 1.0 * n;"), &[50], 50.0);
        check_cost(&program("cost += 0.5; cost = 1.0 / n + cost;"), &[4], 0.75);
        check_cost(&program("cost += 1; cost = n / 2.0;"), &[5], 3.0);
    }
    let kept = "void f() { int cost = 0; cost += 2.5; cost += 10 * cost; }";
    check_cost(kept, &[], 22.5);
}

#[test]
fn a_remainder_of_a_draw_heeds_no_sign() {
    check_mean("void f(int k) { tick(rand() % k); }", &[-11], 5.0);
    check_mean("void f() { tick(rand() % -11); }", &[], 5.0);
    check_cost("void f(int k) { int x = rand() % k; tick(1); }", &[0], 0.0);
}

#[test]
fn casts_and_enumerations_are_those_of_c() {
    let body = "double x = (double) n / 2; enum S s = C; tick(x + s + (int) x + (float) (n / 2));";
    check_cost(&format!("enum S {{ A, B = 5, C }}; void f(int n) {{ {body} }}"), &[3], 9.5);
}

#[test]
fn global_arrays_that_are_too_large_are_refused_as_such() {
    let text = "int g[2][3000000] = {{1}, {2}}; void f() { tick(g[1][0]); }";
    let refusal = simulator(text).err().unwrap();
    assert_eq!(refusal, "the global arrays start with over 2097152 cells in use");
}
