//! One run of a procedure.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::Binomial;

use super::adversary::{pick, pick_within};
use super::code::{
    Access, Action, Call, Code, Computation, Distribution, Form, General, Instruction, Label,
    State, Use,
};
use super::inventions::Invented;
use super::memory::Memory;
use super::number::{Number, Overflow, computed};
use super::{Ending, SimulationSettings};
use crate::algebra::Rational;
use crate::ir::Function;

/// The steps between two chances to cancel: a few milliseconds' worth.
const SLICE: u64 = 1 << 20;

/// The most tries of a binomial sample; its sampler counts them in an `f64`.
const MAX_TRIES: i64 = 1 << f64::MANTISSA_DIGITS;

/// A uniform real is the middle of one of 2 to the this equal parts of its range. Sums of such
/// numbers stay short, and a tie is too rare to show in any measurement.
const REAL_BITS: u32 = 40;

/// Filling so many cells of an array counts as a step.
const CELLS_A_STEP: usize = 16;

/// The greatest cost of one tick, which keeps the sum of squares of the costs finite.
const MAX_TICK: f64 = 1e100;

pub(super) struct Run {
    pub cost: f64,
    pub steps: u64,
    pub ending: Ending,
    pub invented: Invented,
}

impl From<Overflow> for Ending {
    fn from(_: Overflow) -> Self {
        Self::SizeLimit
    }
}

/// The path of a run depends on the seed alone, and not on `N`, until a value overflows.
pub(super) struct Machine<'a, N> {
    code: &'a Code<N>,
    settings: &'a SimulationSettings,
    random: Xoshiro256PlusPlus,
    label: Label,
    values: Vec<N>,
    memory: Memory<N>,
    calls: Vec<&'a Call<N>>,
    /// What the locals of each callee in `calls` held before the call.
    saved: Vec<N>,
    cost: f64,
    steps: u64,
    invented: Invented,
}

impl<'a, N: Number> Machine<'a, N> {
    pub(super) fn new(
        code: &'a Code<N>,
        start: &State<N>,
        settings: &'a SimulationSettings,
        seed: u64,
    ) -> Self {
        let State { values, memory } = start.clone();
        Self {
            code,
            settings,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            label: code.entry,
            values,
            steps: (memory.cells() / CELLS_A_STEP) as u64,
            memory,
            calls: Vec::new(),
            saved: Vec::new(),
            cost: 0.0,
            invented: code.invents,
        }
    }

    /// Gives `None` once `cancelled` says so.
    pub(super) fn run(mut self, cancelled: &dyn Fn() -> bool) -> Option<Run> {
        let ending = loop {
            let pause = self.settings.max_steps.min(self.steps.saturating_add(SLICE));
            if let Err(ending) = self.advance(pause) {
                break ending;
            } else if self.steps >= self.settings.max_steps {
                break Ending::StepLimit;
            } else if cancelled() {
                return None;
            }
        };
        Some(Run { cost: self.cost, steps: self.steps, ending, invented: self.invented })
    }

    /// The hot loop: runs until the count of steps reaches `pause`.
    fn advance(&mut self, pause: u64) -> Result<(), Ending> {
        let (instructions, mut label) = (self.code.instructions.as_slice(), self.label);
        while self.steps < pause {
            self.steps += 1;
            let (Instruction { shift, cost, action }, values) =
                (&instructions[label], &mut self.values);
            if let Some((target, amount)) = shift {
                values[*target] = values[*target].plus(amount)?;
            }
            self.cost += cost;
            label = match action {
                Action::Jump(next) => *next,
                Action::Compare { left, offset, right, then, otherwise } => {
                    if values[*left].plus(offset)? >= values[*right] { *then } else { *otherwise }
                }
                Action::AtLeast { slot, least, then, otherwise } => {
                    if values[*slot] >= *least {
                        *then
                    } else {
                        *otherwise
                    }
                }
                Action::Coin { threshold, left, right } => {
                    if self.random.next_u64() < *threshold {
                        *left
                    } else {
                        *right
                    }
                }
                Action::General(general) => self.general(general)?,
            };
        }
        self.label = label;
        Ok(())
    }

    fn general(&mut self, instruction: &'a General<N>) -> Result<Label, Ending> {
        let values = &mut self.values;
        Ok(*match instruction {
            General::Assign { target, value, next } => {
                values[*target] = value.at(values)?.stored();
                next
            }
            General::Multiply { target, left, right, next } => {
                values[*target] = left.at(values)?.times(&right.at(values)?)?.stored();
                next
            }
            General::Divide { quotient, remainder, dividend, divisor, next } => {
                (values[*quotient], values[*remainder]) =
                    dividend.at(values)?.divide(&divisor.at(values)?);
                next
            }
            General::Quotient { target, value, next } => {
                let (above, below) = (value.numerator.at(values)?, value.denominator.at(values)?);
                values[*target] = above.over(&below)?.stored();
                next
            }
            General::Power { target, base, exponent, next } => {
                values[*target] = base.at(values)?.power(&exponent.at(values)?)?;
                next
            }
            General::Access(access) => {
                self.access(access)?;
                &access.next
            }
            General::Havoc { target, at_least, at_most, invents, next } => {
                self.invented |= *invents;
                let tightest = |forms: &[Form<N>], tighter: fn(N, N) -> N| {
                    let limits = forms.iter().map(|form| form.at(values));
                    limits.reduce(|a, b| Ok(tighter(a?, b?))).transpose()
                };
                let (least, most) = (tightest(at_least, N::max)?, tightest(at_most, N::min)?);
                values[*target] = pick(&mut self.random, least, most)?;
                next
            }
            General::Guess { invents, ways } => {
                self.invented |= *invents;
                &ways[usize::from(self.random.random::<bool>())]
            }
            General::Compute(computation) => {
                self.values[computation.target] = self.compute(computation)?;
                &computation.next
            }
            General::Sample { target, distribution, next } => {
                self.values[*target] = self.sample(distribution)?;
                next
            }
            General::Test { form, is_strict, then, otherwise } => {
                let sign = form.at(values)?.cmp(&N::default());
                if sign.is_gt() || sign.is_eq() && !is_strict { then } else { otherwise }
            }
            General::Coin { chance, is_dealt, left, right } => {
                let chance = chance.at(values)?;
                let chance = if *is_dealt && 0.0 < chance && chance < 1.0 { 0.5 } else { chance };
                if self.random.random::<f64>() < chance { left } else { right }
            }
            General::Tick { amount, next } => {
                let amount = amount.at(values)?.max(0.0);
                if amount > MAX_TICK {
                    return Err(Ending::SizeLimit);
                }
                self.cost += amount;
                next
            }
            General::Call(call) => return self.call(call),
            General::Return { value, invents } => return self.leave(value.as_ref(), *invents),
            General::Abort => return Err(Ending::Aborted),
        })
    }

    fn access(&mut self, access: &Access<N>) -> Result<(), Ending> {
        let (array, offset) = (&self.values[access.array], access.offset(&self.values)?);
        let added = match (&access.action, offset) {
            (Use::Reset { is_zeroed }, _) => return Ok(self.memory.reset(array, *is_zeroed)?),
            (_, None) if access.is_checked => return Err(Ending::Aborted),
            (Use::Store(_), None) => 0,
            (Use::Store(value), Some(offset)) => {
                self.memory.store(array, offset, value.at(&self.values)?.stored())?
            }
            (&Use::Load { target, cell, invents }, _) => {
                let held = offset.map(|offset| self.memory.load(array, offset)).transpose()?;
                if let Some(value) = held.flatten() {
                    self.values[target] = value;
                    return Ok(());
                }
                self.invented |= invents;
                let value: N = pick_within(&mut self.random, cell)?;
                // The cell keeps what was invented for it.
                let added = offset.map(|offset| self.memory.store(array, offset, value.clone()));
                self.values[target] = value;
                added.transpose()?.unwrap_or(0)
            }
        };
        self.steps += (added / CELLS_A_STEP) as u64;
        Ok(())
    }

    fn call(&mut self, call: &'a Call<N>) -> Result<Label, Ending> {
        if self.calls.len() >= self.settings.max_depth {
            return Err(Ending::DepthLimit);
        }
        self.calls.push(call);
        // The new frame is built on top of `saved`, and then changes places with the old one.
        let (locals, top) = (call.callee.locals.clone(), self.saved.len());
        for argument in &call.arguments {
            self.saved.push(argument.at(&self.values)?.stored());
        }
        self.saved.resize(top + locals.len(), N::default());
        for (ours, theirs) in call.arrays.iter().zip(&call.callee.lent) {
            self.saved[top + theirs - locals.start] = self.values[*ours].clone();
        }
        self.values[locals].swap_with_slice(&mut self.saved[top..]);
        for slot in &call.callee.own {
            self.values[*slot] = self.memory.push();
        }
        for slot in &call.callee.open {
            self.values[*slot] = pick(&mut self.random, None, None)?;
        }
        self.invented |= call.callee.invents;
        Ok(call.callee.entry)
    }

    fn leave(&mut self, value: Option<&Form<N>>, invents: Invented) -> Result<Label, Ending> {
        let call = self.calls.pop().ok_or(Ending::Returned)?;
        let result = match (call.result, value) {
            (None, _) => None,
            (Some(slot), Some(value)) => Some((slot, value.at(&self.values)?.stored())),
            (Some(slot), None) => {
                self.invented |= invents;
                Some((slot, pick(&mut self.random, Some(N::default()), Some(1.into()))?))
            }
        };
        let locals = call.callee.locals.clone();
        let top = self.saved.len() - locals.len();
        self.values[locals].swap_with_slice(&mut self.saved[top..]);
        self.saved.truncate(top);
        self.memory.pop(call.callee.own.len());
        if let Some((slot, value)) = result {
            self.values[slot] = value;
        }
        Ok(call.next)
    }

    fn compute(&mut self, computation: &Computation<N>) -> Result<N, Overflow> {
        let (values, ty) = (&self.values, computation.ty);
        let result = match computation.function.try_map(|form| form.at(values))? {
            Function::Draw => {
                let bits = N::from(self.random.next_u64() as i64);
                ty.interval().map(|range| bits.wrapped(range)).transpose()?
            }
            function => computed(function, ty)?,
        };
        result.map(Ok).unwrap_or_else(|| {
            self.invented |= computation.invents;
            pick(&mut self.random, Some(N::default()), None)
        })
    }

    fn sample(&mut self, distribution: &Distribution<N>) -> Result<N, Ending> {
        let (values, random) = (&self.values, &mut self.random);
        let word = |form: &Form<N>| form.at(values)?.word();
        match distribution {
            Distribution::Uniform { low, width } => {
                Ok(low.at(values)?.plus(&random.random_range(0..=word(width)?).into())?)
            }
            Distribution::Continuous { low, width } => {
                let part = (random.next_u64() >> (u64::BITS - REAL_BITS)) as i64;
                let share = N::exactly(&Rational::new(2 * part + 1, 2 << REAL_BITS))?;
                Ok(low.at(values)?.plus(&width.at(values)?.times(&share)?)?.stored())
            }
            Distribution::Binomial { tries, chance } => {
                let tries =
                    Some(word(tries)?).filter(|tries| *tries <= MAX_TRIES).ok_or(Overflow)?;
                let binomial = Binomial::new(tries as u64, chance.at(values)?);
                Ok(N::from(random.sample(binomial.expect("lowering checks the chance")) as i64))
            }
            // One item at a time, at a step each. The sampler of `rand_distr` can take time in
            // step with the population, out of reach of the limit on steps.
            Distribution::Hypergeometric { population, marked, drawn } => {
                let (population, marked, drawn) = (word(population)?, word(marked)?, word(drawn)?);
                // The distribution is symmetric in these two.
                let (drawn, marked) = (drawn.min(marked), drawn.max(marked));
                self.steps = self.steps.saturating_add(drawn as u64);
                if self.steps > self.settings.max_steps {
                    return Err(Ending::StepLimit);
                }
                let draw = |hits, taken| {
                    hits + i64::from(random.random_range(taken..population) < taken + marked - hits)
                };
                Ok((0..drawn).fold(0, draw).into())
            }
        }
    }
}
