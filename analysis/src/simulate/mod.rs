//! Runs a procedure [as it is written](crate::ir::Written) many times, and measures its cost. Knows
//! nothing of how bounds are found, or of what the analysis leaves out.

mod adversary;
mod code;
mod compile;
mod inventions;
mod live;
mod machine;
mod measurement;
mod memory;
mod number;
mod routine;
#[cfg(test)]
mod tests;

use std::ops::{ControlFlow, Range};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use self::code::{Code, State};
use self::compile::{compile, global_cells};
use self::inventions::Inventions;
pub(crate) use self::live::LiveSets;
use self::machine::Machine;
pub use self::measurement::Measurement;
use self::memory::MAX_CELLS;
use self::number::{MAX_BITS, Overflow};
pub(crate) use self::number::{Number, computed};
pub(crate) use self::routine::Program;
use crate::algebra::Rational;
use crate::db::Db;
use crate::front::Procedure;
use crate::ir::{Home, Interval, Type};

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
    /// It met `abort`, a false assumption, a divisor of zero, an impossible sample or an index
    /// out of range.
    Aborted,
    /// It was cut off at [`SimulationSettings::max_steps`].
    StepLimit,
    /// It was cut off at [`SimulationSettings::max_depth`].
    DepthLimit,
    /// It was cut off at a value past [`Simulator::MAX_BITS`], a real too near to zero, a sample
    /// too wide to draw, or more cells than [`Simulator::MAX_CELLS`].
    SizeLimit,
}

/// An array that a procedure takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ArrayInput {
    pub name: String,
    /// The [inputs](Simulator::inputs) that hold its lengths, one for each dimension.
    pub lengths: Vec<String>,
    cell: Type,
}

impl ArrayInput {
    /// Whether a cell can have this value.
    pub fn holds(&self, value: &Rational) -> bool {
        holds(self.cell, value)
    }
}

/// A procedure and its callees, ready to run. It holds nothing of the database.
pub struct Simulator {
    inputs: Vec<String>,
    /// By input.
    types: Vec<Type>,
    arrays: Vec<ArrayInput>,
    adversary: Vec<String>,
    assumptions: Vec<String>,
    inventions: Inventions,
    /// Runs on machine words, where the constants fit them.
    narrow: Option<Code<i64>>,
    /// Repeats a run in which a word overflowed, or met a fraction.
    wide: Code<Rational>,
}

impl Simulator {
    /// The size of the largest integer that a run can hold.
    pub const MAX_BITS: usize = MAX_BITS;

    /// How many cells of arrays a run can hold.
    pub const MAX_CELLS: usize = MAX_CELLS;

    /// Fails, with the reason, if the procedure or one that it calls cannot be run.
    pub fn new(db: &dyn Db, procedure: Procedure<'_>) -> Result<Self, String> {
        let program = Program::new(db, procedure)?;
        // The other half is for the arrays that the procedure is given.
        let most = MAX_CELLS / 2;
        if global_cells(&program) > Rational::from(most as i64) {
            return Err(format!("the global arrays start with over {most} cells in use"));
        }
        let inventions = Inventions::new(&program);
        let too_large = |_| format!("the program has a number of more than {MAX_BITS} bits");
        let mut arrays = Vec::new();
        for array in &program.routines[0].written.arrays {
            if let Home::Caller { lengths } = &array.home {
                let lengths = lengths.iter().map(ToString::to_string).collect();
                arrays.push(ArrayInput { name: array.name.to_string(), lengths, cell: array.cell });
            }
        }
        Ok(Self {
            arrays,
            inputs: program.routines[0].inputs.clone(),
            types: program.input_types().collect(),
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
        self.type_of(input)?.interval().map(Interval::ends)
    }

    /// Whether an input may have a fraction.
    pub fn is_real(&self, input: &str) -> bool {
        self.type_of(input) == Some(Type::Real)
    }

    fn type_of(&self, input: &str) -> Option<Type> {
        Some(self.types[self.inputs.iter().position(|name| name == input)?])
    }

    /// The arrays that the procedure takes. Their lengths are among its [inputs](Self::inputs).
    pub fn arrays(&self) -> &[ArrayInput] {
        &self.arrays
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
        holds(Type::Integer, value)
    }

    /// Whether a [real input](Self::is_real) can start from this value.
    pub fn accepts_real(value: &Rational) -> bool {
        holds(Type::Real, value)
    }

    /// Runs on the current rayon pool, from one value for each of [`Self::inputs`].
    ///
    /// `progress` hears how many runs are done, and of how many. It is called often, even within
    /// a long run. If it breaks, the result is `None`.
    ///
    /// # Panics
    ///
    /// If the values are not one for each input, or [`Self::accepts`] refuses one. For a real
    /// input, that is [`Self::accepts_real`].
    pub fn measure(
        &self,
        inputs: &[Rational],
        settings: &SimulationSettings,
        progress: &(dyn Fn(u64, u64) -> ControlFlow<()> + Sync),
    ) -> Option<Measurement> {
        self.measure_with_cells(inputs, &[], settings, progress)
    }

    /// As [`Self::measure`], with the first cells of each of [`Self::arrays`], row by row. A run
    /// invents those that are not given.
    ///
    /// # Panics
    ///
    /// Also if an array [cannot hold](ArrayInput::holds) a value, or the arrays are given more than
    /// half of [`Self::MAX_CELLS`].
    pub fn measure_with_cells(
        &self,
        inputs: &[Rational],
        cells: &[&[Rational]],
        settings: &SimulationSettings,
        progress: &(dyn Fn(u64, u64) -> ControlFlow<()> + Sync),
    ) -> Option<Measurement> {
        assert_eq!(inputs.len(), self.inputs.len());
        assert!(
            inputs.iter().zip(&self.types).all(|(it, ty)| *ty == Type::Real || it.is_integer())
        );
        assert!(
            cells.iter().zip(&self.arrays).all(|(all, array)| all.iter().all(|it| array.holds(it)))
        );
        let narrow =
            self.narrow.as_ref().and_then(|code| Some((code, start(code, inputs, cells).ok()?)));
        let wide = start(&self.wide, inputs, cells).expect("the inputs are accepted");
        // Each run has a generator of its own, so the order of the runs does not matter.
        let first_seed = Xoshiro256PlusPlus::seed_from_u64(settings.seed).next_u64();
        let run = |index: u64, cancelled: &dyn Fn() -> bool| {
            let seed = first_seed.wrapping_add(index);
            if let Some((code, start)) = &narrow {
                let run = Machine::new(code, start, settings, seed).run(cancelled)?;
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

pub(crate) fn holds(ty: Type, value: &Rational) -> bool {
    (ty == Type::Real || value.is_integer())
        && ty.interval().is_none_or(|range| range.contains(value))
        && Rational::exactly(value).is_ok()
}

/// Fails if a value does not fit `N`.
fn start<N: Number>(
    code: &Code<N>,
    inputs: &[Rational],
    cells: &[&[Rational]],
) -> Result<State<N>, Overflow> {
    let mut state = code.start.clone();
    for (slot, value) in code.inputs.iter().zip(inputs) {
        state.values[*slot] = N::exactly(value)?;
    }
    for (slot, values) in code.arrays.iter().zip(cells) {
        for (offset, value) in values.iter().enumerate() {
            state.memory.store(&state.values[*slot], offset, N::exactly(value)?)?;
        }
    }
    Ok(state)
}
