//! The intervals for the mean and the percentiles, and the variance, against the oracle's distribution of the cost.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;
use tickbound_analysis::{
    Db, Dialect, Enclosure, Options, Percentile, Rational, SourceFile, procedures, spread, variance,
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

/// What could be compared.
#[derive(Default)]
struct Tally {
    narrow: usize,
    variances: usize,
}

#[test]
fn every_interval_holds_its_figure() {
    let (first, count) = (setting("TICKBOUND_SEED", 0), setting("TICKBOUND_CASES", 100));
    let trial = |seed| (seed, run(&mut Tape::random(seed), 1.0));
    let outcomes: Vec<_> = (first..first + count).into_par_iter().map(trial).collect();
    let tallies = || outcomes.iter().filter_map(|it| it.1.as_ref().ok());
    let narrow: usize = tallies().map(|it| it.narrow).sum();
    let variances: usize = tallies().map(|it| it.variances).sum();
    let failed: Vec<_> = outcomes.iter().filter(|it| it.1.is_err()).map(|it| it.0).collect();
    println!("{narrow} narrow means, {variances} variances; seeds {failed:?} fail");
    let text = |tape: &mut Tape| print(&generate(tape, Forms::All)).text;
    let reports = failed
        .iter()
        .take(crate::SHOWN)
        .map(|seed| shrink(*seed, &|tape| run(tape, 1.0).err(), &text));
    assert!(failed.is_empty(), "{}", reports.collect::<Vec<_>>().join("\n"));
    assert!(narrow as u64 >= count, "too few means are pinned down");
    assert!(variances as u64 >= count / 2, "too few variances are compared");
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

#[test]
fn a_planted_bug_is_caught_in_a_variance() {
    let failures =
        (0..100).into_par_iter().filter_map(|seed| run(&mut Tape::random(seed), 0.5).err());
    assert!(failures.any(|it| it.contains("variance")));
}

/// Judges a program, with every end of an interval and every variance multiplied by a factor.
fn run(tape: &mut Tape, factor: f64) -> Result<Tally, String> {
    let program = generate(tape, Forms::All);
    let (text, code) = (print(&program).text, Code::new(&program));
    match catch_unwind(AssertUnwindSafe(|| judge(&Impatient::new(PATIENCE), text, &code, factor))) {
        Ok(outcome) => outcome,
        Err(payload) if payload.is::<TooSlow>() => Ok(Tally::default()),
        Err(_) => Err("Panic in the analysis".to_owned()),
    }
}

fn judge(db: &dyn Db, text: String, code: &Code, factor: f64) -> Result<Tally, String> {
    let (file, mut tally) =
        (SourceFile::new(db, text, Dialect::Tkb, Options::default()), Tally::default());
    for (index, &procedure) in procedures(db, file).iter().enumerate() {
        let globals = (0..code.program.globals.len()).map(Var::Global);
        let variables: Vec<_> =
            globals.chain(code.program.procedures[index].locals.iter().copied()).collect();
        let found_variance = variance(db, procedure);
        let bound = found_variance.bound();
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
            if let Some(most) = bound.and_then(|it| it.evaluate(&input).ok()?)
                && let Some(least) = least_variance(&sums).filter(|_| !code.has_mean_costs())
            {
                tally.variances += 1;
                if least > most.to_f64() * factor + 1e-6 * (1.0 + least) {
                    wrong.push(format!("variance at most {most}, but at least {least}"));
                }
            }
            let is_finite =
                sums.iter().all(|it| it.is_final) && total(&sums, |_| 1.0) > 1.0 - 1e-15;
            if is_finite
                && found_variance.infinity().is_some_and(|it| it.applies(&input) == Ok(true))
            {
                wrong.push("an infinite variance, but there are only so many runs".to_owned());
            }
            if !wrong.is_empty() {
                return Err(format!(
                    "Wrong for `{}` in row {row}: {}",
                    procedure.name(db),
                    wrong.join("; ")
                ));
            }
            tally.narrow += usize::from(found.mean().high - found.mean().low <= 1e-3 * high);
        }
    }
    Ok(tally)
}

fn total(sums: &[Sum], value: impl Fn(&Sum) -> f64) -> f64 {
    sums.iter().map(|it| it.chance * value(it)).sum()
}

/// Whatever the other runs cost, the variance is at least what the finished ones scatter about their
/// own mean. `None` if none has finished.
fn least_variance(sums: &[Sum]) -> Option<f64> {
    let of_finished = |value: &dyn Fn(f64) -> f64| {
        total(sums, |it| if it.is_final { value(it.cost) } else { 0.0 })
    };
    let chance = Some(of_finished(&|_| 1.0)).filter(|it| *it > 0.0)?;
    let mean = of_finished(&|cost| cost) / chance;
    Some(of_finished(&|cost| (cost - mean).powi(2)))
}
