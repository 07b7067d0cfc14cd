//! The soundness property for C, with the compiled program as the judge.
//!
//! [`generate`] writes a program, and [`claims`] asks the product for its bounds and a simulator.
//! [`compiled`] runs it from each of its [`inputs`], and [`judge`] compares the two.

mod claims;
mod compiled;
mod generate;
mod inputs;
mod judge;
mod memory;
mod program;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use self::claims::{Claims, claims};
use self::compiled::{Ending, Runs};
use self::generate::generate;
use self::inputs::Case;
use self::program::Program;
use crate::generate::Tape;
use crate::patience::Impatient;
use crate::{PATIENCE, SHOWN, setting, shrink};

/// How many programs share a run of the compiler.
const BATCH: u64 = 25;

#[test]
fn compiled_c_agrees_with_its_bounds_and_the_simulator() {
    let (first, wanted) = (setting("TICKBOUND_SEED", 0), setting("TICKBOUND_CASES", 100));
    let trial = Trial { patience: setting("TICKBOUND_PATIENCE", PATIENCE), plant: Plant::Nothing };
    let end = first + wanted;
    let starts: Vec<_> = (first..end).step_by(BATCH as usize).collect();
    let outcomes: Vec<_> =
        starts.par_iter().flat_map(|&start| trial.seeds(start..end.min(start + BATCH))).collect();

    let (mut tally, mut failed) = (Tally::default(), Vec::new());
    for (seed, outcome) in (first..).zip(outcomes) {
        match outcome {
            Ok(more) => tally.add(&more),
            Err(failure) => {
                println!("seed {seed}: {failure}");
                failed.push(seed);
            }
        }
    }
    println!("{tally:?}");
    let reports: Vec<_> = failed.par_iter().take(SHOWN).map(|seed| trial.shrunk(*seed)).collect();
    assert!(failed.is_empty(), "seeds {failed:?} fail\n\n{}", reports.join("\n"));
    // A few programs, as when one seed is repeated, say nothing of the generator.
    if wanted >= 100 {
        assert!(3 * tally.bounded >= wanted, "too few get a bound");
        assert!(3 * tally.undefined <= tally.cases, "too few runs are well defined");
        assert!(tally.simulations >= 3 * wanted, "too few runs are simulated");
    }
}

#[test]
fn a_planted_bug_is_caught_in_bounds_and_in_the_simulator() {
    for (plant, kind) in [
        (Plant::LowBounds, "Bound"),
        (Plant::LowBoundsWithChance, "Bound"),
        (Plant::HighLowerBounds, "Lower"),
        (Plant::IgnoredUnsigned, "Bound"),
        (Plant::IgnoredUnsigned, "Simulation"),
    ] {
        assert!(Trial { patience: PATIENCE, plant }.finds(kind), "{plant:?} spoils no {kind}");
    }
}

/// A bug that the product is made to seem to have.
#[derive(Clone, Copy, Debug)]
enum Plant {
    Nothing,
    /// 2% off the bounds of programs without chance.
    LowBounds,
    /// 10% off the bounds of programs with chance.
    LowBoundsWithChance,
    /// 2% on top of the lower bounds.
    HighLowerBounds,
    /// Every `unsigned char` is read as an `int`.
    IgnoredUnsigned,
}

/// How programs are tried.
struct Trial {
    patience: u64,
    plant: Plant,
}

/// A failure starts with a word for its kind.
type Outcome = Result<Tally, String>;

impl Trial {
    fn seeds(&self, seeds: Range<u64>) -> Vec<Outcome> {
        let programs: Vec<_> = seeds.map(|seed| generate(&mut Tape::random(seed))).collect();
        self.batch(&programs)
    }

    fn batch(&self, programs: &[Program]) -> Vec<Outcome> {
        let cases: Vec<_> = programs.iter().map(inputs::cases).collect();
        let batch: Vec<_> = programs.iter().zip(cases.iter().map(Vec::as_slice)).collect();
        let mut outcomes = Vec::new();
        for ((program, cases), runs) in batch.iter().zip(compiled::run(&batch)) {
            let outcome = catch_unwind(AssertUnwindSafe(|| self.program(program, cases, &runs)));
            outcomes.push(outcome.unwrap_or_else(|_| Err("Panic in the product".to_owned())));
        }
        outcomes
    }

    fn program(&self, program: &Program, cases: &[Case], runs: &[Runs]) -> Outcome {
        let claims = self.claims(program)?;
        let bounded = u64::from(claims.iter().all(|it| it.bound.is_some()));
        let too_slow = u64::from(claims.iter().any(|it| it.is_too_slow));
        let mut tally = Tally { programs: 1, bounded, too_slow, ..Tally::default() };
        for (case, runs) in cases.iter().zip(runs) {
            if let Err(fault) = tally.judge(program, &claims[case.function], case, runs, self.plant)
            {
                return Err(format!("{fault}, for {}", case.describe(program)));
            }
        }
        Ok(tally)
    }

    fn claims(&self, program: &Program) -> Result<Vec<Claims>, String> {
        let mut text = program.for_product();
        if let Plant::IgnoredUnsigned = self.plant {
            text = text.replace("unsigned char", "int").replace("uint8_t", "int");
        }
        let mut claims = claims(&Impatient::new(self.patience), program, text)?;
        let share = match self.plant {
            Plant::LowBounds if !program.has_chance => "49/50",
            Plant::LowBoundsWithChance if program.has_chance => "9/10",
            _ => return Ok(claims),
        };
        for bound in claims.iter_mut().filter_map(|it| it.bound.as_mut()) {
            *bound = format!("{share}*({bound})");
        }
        Ok(claims)
    }

    /// Whether one of the first few hundred programs has a failure of this kind.
    fn finds(&self, kind: &str) -> bool {
        for start in (0..400).step_by(BATCH as usize) {
            let outcomes = self.seeds(start..start + BATCH);
            if outcomes.into_iter().filter_map(Result::err).any(|it| it.starts_with(kind)) {
                return true;
            }
        }
        false
    }

    fn shrunk(&self, seed: u64) -> String {
        let failure = |tape: &mut Tape| self.batch(&[generate(tape)]).remove(0).err();
        shrink(seed, &failure, &|tape| generate(tape).for_product())
    }
}

#[derive(Debug, Default)]
struct Tally {
    programs: u64,
    /// Of those, the ones with a bound for every function.
    bounded: u64,
    /// The ones for which the search was given up.
    too_slow: u64,
    cases: u64,
    /// The cases that say nothing, since a run was [`Ending::Undefined`].
    undefined: u64,
    exact_bounds: u64,
    statistical_bounds: u64,
    /// Those above 0.
    lower_bounds: u64,
    simulations: u64,
}

impl Tally {
    /// Judges and counts one case.
    fn judge(
        &mut self,
        program: &Program,
        claims: &Claims,
        case: &Case,
        runs: &Runs,
        plant: Plant,
    ) -> Result<(), String> {
        self.cases += 1;
        if runs.ending == Ending::Undefined {
            self.undefined += 1;
            return Ok(());
        }
        if let Some(bound) = &claims.bound {
            judge::bound(bound, case, runs, program.has_chance)?;
            self.exact_bounds += u64::from(!program.has_chance);
            self.statistical_bounds += u64::from(program.has_chance);
        }
        if runs.ending == Ending::Finished {
            let factor = if let Plant::HighLowerBounds = plant { 1.02 } else { 1.0 };
            self.lower_bounds += u64::from(judge::below(claims, case, runs, factor)?);
        }
        if runs.ending == Ending::Finished
            && let Some(simulator) = &claims.simulator
            && let Some(cost) = judge::simulate(simulator, case)
        {
            judge::simulation(cost, runs)?;
            self.simulations += 1;
        }
        Ok(())
    }

    fn add(&mut self, other: &Self) {
        self.programs += other.programs;
        self.bounded += other.bounded;
        self.too_slow += other.too_slow;
        self.cases += other.cases;
        self.undefined += other.undefined;
        self.exact_bounds += other.exact_bounds;
        self.statistical_bounds += other.statistical_bounds;
        self.lower_bounds += other.lower_bounds;
        self.simulations += other.simulations;
    }
}
