//! Runs a procedure [as it is written](crate::ir::Written) many times, and measures its cost. Knows
//! nothing of how bounds are found, or of what the analysis leaves out.

mod adversary;
mod code;
mod compile;
mod integer;
mod inventions;
mod machine;
mod measurement;
mod routine;
#[cfg(test)]
mod tests;

use std::ops::{ControlFlow, Range};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use dashu_int::IBig;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use self::code::Code;
use self::compile::{compile, integer};
use self::integer::{Integer, MAX_BITS, Overflow};
use self::inventions::Inventions;
use self::machine::Machine;
pub use self::measurement::Measurement;
use self::routine::Program;
use crate::algebra::Rational;
use crate::db::Db;
use crate::front::Procedure;
use crate::ir::Interval;

/// Where the number of runs is left open, the first few tell how many fit [`STEP_ALLOWANCE`].
const PILOT_RUNS: u64 = 100;
const USUAL_RUNS: u64 = 10_000;
const STEP_ALLOWANCE: u64 = 1_000_000_000;

/// How a procedure is run. Equal settings give equal measurements, on any number of cores.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SimulationSettings {
    /// How many runs to make, at least one. `None` is 10,000, or as few as 100 if they are long.
    pub runs: Option<u64>,
    /// Decides every coin and sample.
    pub seed: u64,
    /// The steps after which a run is cut off. A step is one to three simple statements.
    pub max_steps: u64,
    /// The depth of calls past which a run is cut off.
    pub max_depth: usize,
}

impl Default for SimulationSettings {
    fn default() -> Self {
        Self { runs: None, seed: 0, max_steps: 10_000_000, max_depth: 100_000 }
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The procedure returned.
    Returned,
    /// It met `abort`, a false assumption, a divisor of zero or an impossible sample.
    Aborted,
    /// It was cut off at [`SimulationSettings::max_steps`].
    StepLimit,
    /// It was cut off at [`SimulationSettings::max_depth`].
    DepthLimit,
    /// It was cut off at a value past [`Simulator::MAX_BITS`], or a sample too wide to draw.
    SizeLimit,
}

/// A procedure and its callees, ready to run. It holds nothing of the database.
pub struct Simulator {
    inputs: Vec<String>,
    /// By input: the values of its type, if that has limits.
    ranges: Vec<Option<Interval>>,
    adversary: Vec<String>,
    assumptions: Vec<String>,
    inventions: Inventions,
    /// Runs on machine words, where the constants fit them.
    narrow: Option<Code<i64>>,
    /// Repeats a run in which a word overflowed.
    wide: Code<IBig>,
}

impl Simulator {
    /// The size of the largest integer that a run can hold.
    pub const MAX_BITS: usize = MAX_BITS;

    /// Fails, with the reason, if the procedure or one that it calls cannot be run.
    pub fn new(db: &dyn Db, procedure: Procedure<'_>) -> Result<Self, String> {
        let program = Program::new(db, procedure)?;
        let inventions = Inventions::new(&program);
        let too_large = |_| format!("the program has a number of more than {MAX_BITS} bits");
        Ok(Self {
            inputs: program.routines[0].inputs.clone(),
            ranges: program.input_types().map(|ty| ty.interval()).collect(),
            adversary: adversary::describe(&program),
            assumptions: program.assumptions(),
            narrow: compile(&program, &inventions).ok(),
            wide: compile(&program, &inventions).map_err(too_large)?,
            inventions,
        })
    }

    /// The names of the values that a run starts from.
    pub fn inputs(&self) -> &[String] {
        &self.inputs
    }

    /// The least and the greatest value that an input's type holds, if it has limits.
    pub fn range(&self, input: &str) -> Option<[Rational; 2]> {
        let index = self.inputs.iter().position(|name| name == input)?;
        self.ranges[index].map(Interval::ends)
    }

    /// How the adversary's choices are made, in sentences; none if the program has no such choice.
    pub fn adversary(&self) -> &[String] {
        &self.adversary
    }

    /// What the runs take for granted, in sentences: that a function without a body returns, say.
    pub fn assumptions(&self) -> &[String] {
        &self.assumptions
    }

    /// Whether a run can start from this value: a whole number within [`Self::MAX_BITS`].
    pub fn accepts(value: &Rational) -> bool {
        value.is_integer() && integer::<IBig>(value).is_ok()
    }

    /// Runs on the current rayon pool, from one value for each of [`Self::inputs`].
    ///
    /// `progress` hears how many runs are done, and of how many. It is called often, even within
    /// a long run. If it breaks, the result is `None`.
    ///
    /// # Panics
    ///
    /// If the values are not one for each input, or [`Self::accepts`] refuses one.
    pub fn measure(
        &self,
        inputs: &[Rational],
        settings: &SimulationSettings,
        progress: &(dyn Fn(u64, u64) -> ControlFlow<()> + Sync),
    ) -> Option<Measurement> {
        assert!(inputs.len() == self.inputs.len() && inputs.iter().all(Self::accepts));
        let narrow = self.narrow.as_ref().zip(integers(inputs).ok());
        let wide = integers(inputs).expect("the inputs are accepted");
        // Each run has a generator of its own, so the order of the runs does not matter.
        let first_seed = Xoshiro256PlusPlus::seed_from_u64(settings.seed).next_u64();
        let run = |index: u64, cancelled: &dyn Fn() -> bool| {
            let seed = first_seed.wrapping_add(index);
            if let Some((code, inputs)) = &narrow {
                let run = Machine::new(code, inputs, settings, seed).run(cancelled)?;
                if run.ending != Ending::SizeLimit {
                    return Some(run);
                }
            }
            Machine::new(&self.wide, &wide, settings, seed).run(cancelled)
        };

        let (done, pilot_steps) = (AtomicU64::new(0), AtomicU64::new(0));
        // An estimate until the pilot runs are done, and fixed from then on.
        let total = || {
            let pilots = done.load(Relaxed).clamp(1, PILOT_RUNS);
            settings.runs.unwrap_or_else(|| usual_runs(pilot_steps.load(Relaxed) / pilots)).max(1)
        };
        let cancelled = || progress(done.load(Relaxed), total()).is_break();
        let counted = |index| {
            let run = run(index, &cancelled)?;
            if index < PILOT_RUNS {
                pilot_steps.fetch_add(run.steps.min(STEP_ALLOWANCE), Relaxed);
            }
            done.fetch_add(1, Relaxed);
            (!cancelled()).then_some(run)
        };
        let batch =
            |runs: Range<u64>| runs.into_par_iter().map(counted).collect::<Option<Vec<_>>>();
        let first = settings.runs.map_or(PILOT_RUNS, |_| total());
        let mut runs = batch(0..first)?;
        runs.extend(batch(first..total())?);
        let invented = runs.iter().fold(0, |all, run| all | run.invented);
        Some(Measurement::new(&runs, self.inventions.phrases(invented)))
    }
}

fn usual_runs(steps_a_run: u64) -> u64 {
    (STEP_ALLOWANCE / steps_a_run.max(1) / PILOT_RUNS * PILOT_RUNS).clamp(PILOT_RUNS, USUAL_RUNS)
}

fn integers<N: Integer>(values: &[Rational]) -> Result<Vec<N>, Overflow> {
    values.iter().map(integer).collect()
}
