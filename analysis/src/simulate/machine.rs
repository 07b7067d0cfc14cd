//! One run of a procedure.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::Binomial;

use super::adversary::pick;
use super::code::{
    Action, Call, Code, Computation, Distribution, Form, General, Instruction, Label,
};
use super::integer::{Integer, Overflow};
use super::inventions::Invented;
use super::{Ending, SimulationSettings};
use crate::ir::{Function, Interval, Type};

/// The steps between two chances to cancel: a few milliseconds' worth.
const SLICE: u64 = 1 << 20;

/// The most tries of a binomial sample; its sampler counts them in an `f64`.
const MAX_TRIES: i64 = 1 << f64::MANTISSA_DIGITS;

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
    calls: Vec<&'a Call<N>>,
    /// What the locals of each callee in `calls` held before the call.
    saved: Vec<N>,
    cost: f64,
    steps: u64,
    invented: Invented,
}

impl<'a, N: Integer> Machine<'a, N> {
    pub(super) fn new(
        code: &'a Code<N>,
        inputs: &[N],
        settings: &'a SimulationSettings,
        seed: u64,
    ) -> Self {
        let mut values = vec![N::default(); code.slots];
        for (slot, value) in code.inputs.iter().zip(inputs) {
            values[*slot] = value.clone();
        }
        Self {
            code,
            settings,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            label: code.entry,
            values,
            calls: Vec::new(),
            saved: Vec::new(),
            cost: 0.0,
            steps: 0,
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
                values[*target] = value.at(values)?;
                next
            }
            General::Multiply { target, left, right, next } => {
                values[*target] = left.at(values)?.times(&right.at(values)?)?;
                next
            }
            General::Divide { quotient, remainder, dividend, divisor, next } => {
                (values[*quotient], values[*remainder]) =
                    dividend.at(values)?.divide(&divisor.at(values)?);
                next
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
            General::Test { form, then, otherwise } => {
                if form.at(values)? >= N::default() {
                    then
                } else {
                    otherwise
                }
            }
            General::Coin { chance, left, right } => {
                if self.random.random::<f64>() < chance.at(values)? { left } else { right }
            }
            General::Tick { amount, next } => {
                self.cost += amount.at(values)?.max(0.0);
                next
            }
            General::Call(call) => return self.call(call),
            General::Return { value, invents } => return self.leave(value.as_ref(), *invents),
            General::Abort => return Err(Ending::Aborted),
        })
    }

    fn call(&mut self, call: &'a Call<N>) -> Result<Label, Ending> {
        if self.calls.len() >= self.settings.max_depth {
            return Err(Ending::DepthLimit);
        }
        self.calls.push(call);
        // The new frame is built on top of `saved`, and then changes places with the old one.
        let (locals, top) = (call.callee.locals.clone(), self.saved.len());
        for argument in &call.arguments {
            self.saved.push(argument.at(&self.values)?);
        }
        self.saved.resize(top + locals.len(), N::default());
        self.values[locals].swap_with_slice(&mut self.saved[top..]);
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
            (Some(slot), Some(value)) => Some((slot, value.at(&self.values)?)),
            (Some(slot), None) => {
                self.invented |= invents;
                Some((slot, pick(&mut self.random, Some(N::default()), Some(1.into()))?))
            }
        };
        let locals = call.callee.locals.clone();
        let top = self.saved.len() - locals.len();
        self.values[locals].swap_with_slice(&mut self.saved[top..]);
        self.saved.truncate(top);
        if let Some((slot, value)) = result {
            self.values[slot] = value;
        }
        Ok(call.next)
    }

    fn compute(&mut self, computation: &Computation<N>) -> Result<N, Overflow> {
        let (values, ty) = (&self.values, computation.ty);
        let result = match computation.function.try_map(|form| form.at(values))? {
            Function::And(left, right) => Some(left.and(&right)),
            Function::Or(left, right) => Some(left.or(&right)),
            Function::Xor(left, right) => Some(left.xor(&right)),
            Function::ShiftRight(value, count) => {
                shift_count(&count, ty).map(|it| value.halved(it))
            }
            Function::ShiftLeft(value, count) => match (shift_count(&count, ty), ty) {
                (Some(count), Type::Within(bits @ Interval { low: 0, .. })) => {
                    Some(value.doubled(count)?.wrapped(bits)?)
                }
                (count, _) => count.map(|count| value.doubled(count)).transpose()?,
            },
            Function::Fit(value, kept) => {
                let wrapped = value.wrapped(kept)?;
                (ty == Type::Within(kept) || wrapped == value).then_some(wrapped)
            }
            Function::Draw => {
                let bits = N::from(self.random.next_u64() as i64);
                ty.interval().map(|range| bits.wrapped(range)).transpose()?
            }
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

/// `None` where a shift by so much is undefined.
fn shift_count<N: Integer>(count: &N, ty: Type) -> Option<usize> {
    if *count < N::default() {
        return None;
    }
    let count = count.word().map_or(usize::MAX, |count| count as usize);
    ty.interval().is_none_or(|range| count < range.size().ilog2() as usize).then_some(count)
}
