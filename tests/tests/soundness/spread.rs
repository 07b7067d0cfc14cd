//! The intervals for the mean and the percentiles, against the oracle's distribution of the cost.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;
use tickbound_analysis::{
    Db, Dialect, Enclosure, Options, Percentile, Rational, SourceFile, procedures, spread,
};

use crate::ast::Var;
use crate::formula::Formula;
use crate::generate::{Forms, Tape, generate};
use crate::oracle::{Code, Process, Sum};
use crate::patience::{Impatient, TooSlow};
use crate::print::print;
use crate::{inputs, setting, shrink};

/// Which of the fixed inputs are tried.
const ROWS: [usize; 3] = [1, 2, 6];
const PATIENCE: u64 = 150;
const TOLERANCE: f64 = 1e-9;

#[test]
fn every_interval_holds_its_figure() {
    let (first, count) = (setting("TICKBOUND_SEED", 0), setting("TICKBOUND_CASES", 100));
    let trial = |seed| (seed, run(&mut Tape::random(seed), 1.0));
    let outcomes: Vec<_> = (first..first + count).into_par_iter().map(trial).collect();
    let narrow: usize = outcomes.iter().filter_map(|it| it.1.as_ref().ok()).sum();
    let failed: Vec<_> = outcomes.iter().filter(|it| it.1.is_err()).map(|it| it.0).collect();
    println!("{narrow} narrow means; seeds {failed:?} fail");
    let text = |tape: &mut Tape| print(&generate(tape, Forms::All)).text;
    let reports = failed
        .iter()
        .take(crate::SHOWN)
        .map(|seed| shrink(*seed, &|tape| run(tape, 1.0).err(), &text));
    assert!(failed.is_empty(), "{}", reports.collect::<Vec<_>>().join("\n"));
    assert!(narrow as u64 >= count, "too few means are pinned down");
}

#[test]
fn a_planted_bug_is_caught_at_either_end_of_an_interval() {
    for factor in [0.98, 1.02] {
        let failures: Vec<_> =
            (0..30).filter_map(|seed| run(&mut Tape::random(seed), factor).err()).collect();
        for kind in ["mean", "p50"] {
            assert!(failures.iter().any(|it| it.contains(kind)), "{kind} times {factor}");
        }
    }
}

/// How many narrow means a program has, with every end multiplied by a factor.
fn run(tape: &mut Tape, factor: f64) -> Result<usize, String> {
    let program = generate(tape, Forms::All);
    let (text, code) = (print(&program).text, Code::new(&program));
    match catch_unwind(AssertUnwindSafe(|| judge(&Impatient::new(PATIENCE), text, &code, factor))) {
        Ok(outcome) => outcome,
        Err(payload) if payload.is::<TooSlow>() => Ok(0),
        Err(_) => Err("Panic in the analysis".to_owned()),
    }
}

fn judge(db: &dyn Db, text: String, code: &Code, factor: f64) -> Result<usize, String> {
    let (file, mut narrow) = (SourceFile::new(db, text, Dialect::Tkb, Options::default()), 0);
    for (index, &procedure) in procedures(db, file).iter().enumerate() {
        let globals = (0..code.program.globals.len()).map(Var::Global);
        let variables: Vec<_> =
            globals.chain(code.program.procedures[index].locals.iter().copied()).collect();
        for row in ROWS {
            let state = inputs::fixed(code, index).swap_remove(row);
            let input = |name: &str| {
                let value = Formula::parse(name, &variables)?.evaluate(&state).ok()?;
                format!("{}/4", value * 4.0).parse::<Rational>().ok()
            };
            let Some(found) = spread(db, procedure, &input) else { continue };
            let (process, body) = (Process::explore(code, vec![state.clone()]), code.body(index));
            let costs = process.costs_within(&body);
            let ends = |it: Enclosure| {
                [it.low * factor * (1.0 - TOLERANCE), it.high * factor * (1.0 + TOLERANCE)]
            };
            let ([low, high], sums) = (ends(found.mean()), process.sums(0));
            let mut wrong = Vec::new();
            if high + TOLERANCE < costs[0]
                || low > process.ceilings_within(&body, &costs)[0] + TOLERANCE
            {
                wrong.push(format!("mean {:?}, but at least {}", found.mean(), costs[0]));
            }
            for percentile in Percentile::ALL.into_iter().filter(|_| !code.has_mean_costs()) {
                let ([low, high], share) =
                    (ends(found.percentile(percentile)), percentile.thousandths() as f64 / 1e3);
                let chance = |test: &dyn Fn(&Sum) -> bool| -> f64 {
                    sums.iter().filter(|it| test(it)).map(|it| it.chance).sum()
                };
                if chance(&|it| it.cost > high + TOLERANCE) > 1.0 - share + TOLERANCE
                    || chance(&|it| it.is_final && it.cost < low - TOLERANCE) > share + TOLERANCE
                {
                    wrong.push(format!("{} {:?}", percentile.name(), found.percentile(percentile)));
                }
            }
            if !wrong.is_empty() {
                return Err(format!(
                    "Wrong for `{}` in row {row}: {}",
                    procedure.name(db),
                    wrong.join("; ")
                ));
            }
            narrow += usize::from(found.mean().high - found.mean().low <= 1e-3 * high);
        }
    }
    Ok(narrow)
}
