//! Files in `.imp` and C get the bounds that they state, and compiled C stays within its bounds.

use std::fs;

use tickbound_analysis::{
    Database, Dialect, Notation, Options, Rational, SourceFile, Verdict, diagnostics, procedures,
    verdict,
};
use tickbound_tests::{compile_and_run, repository};

fn open(db: &Database, name: &str) -> SourceFile {
    let text = fs::read_to_string(repository().join("tests/samples").join(name)).unwrap();
    let dialect = if name.ends_with(".c") { Dialect::C } else { Dialect::Imp };
    let file = SourceFile::new(db, text, dialect, Options::default());
    assert_eq!(diagnostics(db, file), []);
    file
}

/// A line such as `expect sum: max(0, n)` gives a procedure's bound, or says `none`.
#[test]
fn samples_get_the_bounds_they_expect() {
    let db = Database::default();
    for name in ["counter.imp", "everyday.c", "idioms.c", "mixed_indent.imp"] {
        let file = open(&db, name);
        let expected: Vec<_> =
            file.text(&db).lines().filter_map(|line| Some(line.split_once("expect ")?.1)).collect();
        assert!(!expected.is_empty());
        let found = procedures(&db, file).iter().map(|&it| match verdict(&db, it) {
            Verdict::Bounded(bound) => {
                format!("{}: {}", it.name(&db), bound.render(Notation::Plain))
            }
            _ => format!("{}: none", it.name(&db)),
        });
        let found: Vec<_> = found.collect();
        for line in expected {
            assert!(found.iter().any(|it| it == line), "{line} is not among {found:#?}");
        }
    }
}

const INPUTS: [i64; 4] = [0, 1, 7, 40];

/// Prints the mean cost of each `MEASURE`d call, and the square of its standard error.
const DRIVER: &str = r#"
#include <stdio.h>
#include "measured.c"
#define RUNS 4000
#define MEASURE(call) { \
  double sum = 0, squares = 0; \
  for (int run = 0; run < RUNS; run++) { \
    tickbound_cost = 0; call; sum += tickbound_cost; squares += tickbound_cost * tickbound_cost; \
  } \
  printf("%f %f\n", sum / RUNS, (squares / RUNS - sum * sum / RUNS / RUNS) / RUNS); \
}
"#;

/// Compiles the calls with the system's compiler, runs them, and returns the least mean cost that
/// the measurements allow each.
fn measure(calls: impl Iterator<Item = String>) -> Vec<f64> {
    let body: String = calls.map(|call| format!("MEASURE({call})\n")).collect();
    let source = format!("{DRIVER}int main(void) {{ tickbound_seed(1);\n{body}}}\n");
    let output = compile_and_run(&source, &["-std=c99", "-D_XOPEN_SOURCE=700", "-Itests/samples"]);
    let least = |line: &str| {
        let numbers: Vec<f64> = line.split(' ').map(|it| it.parse().unwrap()).collect();
        numbers[0] - 5.0 * numbers[1].abs().sqrt()
    };
    output.lines().map(least).collect()
}

#[test]
fn compiled_programs_cost_no_more_than_their_bounds() {
    let db = Database::default();
    let mut cases = Vec::new();
    for &procedure in procedures(&db, open(&db, "measured.c")) {
        let name = procedure.name(&db);
        match verdict(&db, procedure) {
            _ if procedure.signature(&db).starts_with("static") => {}
            Verdict::Bounded(bound) => cases.extend(INPUTS.map(|n| {
                let limit = bound.evaluate(&|_| Some(Rational::from(n))).unwrap();
                (format!("{name}({n})"), limit.to_f64())
            })),
            other => assert!(name.starts_with("hard_"), "{name}: {other:?}"),
        }
    }
    let costs = measure(cases.iter().map(|case| case.0.clone()));
    assert_eq!(costs.len(), cases.len());
    assert!(costs.iter().any(|&cost| cost > 100.0), "the header counts ticks");
    for ((call, limit), cost) in cases.iter().zip(costs) {
        assert!(cost <= *limit, "{call} costs {cost}, and its bound is {limit}");
    }
}
