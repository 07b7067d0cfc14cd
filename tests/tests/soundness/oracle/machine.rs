//! The meaning of each operation of the stack machine.

use super::code::{Code, Label, Op};
use super::distributions::{are_all, mean_positive_part, outcomes};
use super::operators::{apply, binary, convert};
use super::value::Value;
use crate::ast::{Distribution, Operator, Var};

/// A longer array ends the run.
const MAX_LENGTH: usize = 64;

/// The integers that the adversary tries.
const ADVERSARY: [i32; 12] = [0, 1, 2, 3, 4, 5, 7, 10, 31, -1, -3, -17];

/// The value of a global, a parameter or an open local, when a procedure starts.
pub(crate) enum Input {
    Scalar(Value),
    Array(Vec<Value>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub label: Label,
    /// In a callee, the call of the outermost procedure that led here.
    pub call: Option<Label>,
    /// The globals, and then for each call where it returns to, its locals and its operands.
    memory: Vec<Value>,
    /// An array's variable holds an index into these, which is how it is passed by reference.
    arrays: Vec<Vec<Value>>,
    /// Where the current call starts in `memory`.
    frame: usize,
}

/// The ways on from a state.
pub(super) struct Fork {
    /// The state, with the operands of the fork taken off.
    pub state: State,
    /// The value that each way pushes, and its probability.
    pub outcomes: Vec<(Value, f64)>,
    pub by_adversary: bool,
    /// Whether the outcomes are all that there are.
    pub is_whole: bool,
}

impl State {
    /// The start of a procedure's body. `inputs` are the globals, the parameters and the open locals.
    pub(crate) fn start(code: &Code, procedure: usize, inputs: Vec<Input>) -> Self {
        let (mut memory, mut arrays) = (Vec::new(), Vec::new());
        for input in inputs {
            match input {
                Input::Scalar(value) => memory.push(value),
                Input::Array(elements) => {
                    memory.push((arrays.len() as i32).into());
                    arrays.push(elements);
                }
            }
        }
        let frame = code.program.globals.len();
        memory.resize(frame + code.program.procedures[procedure].locals.len(), Value::UNSET);
        Self { label: code.entries[procedure].end, call: None, memory, arrays, frame }
    }

    pub(crate) fn value(&self, var: Var) -> Option<Value> {
        Some(self.memory[self.address(var)]).filter(|value| *value != Value::UNSET)
    }

    pub(crate) fn elements(&self, array: Var) -> Option<&[Value]> {
        self.arrays.get(self.value(array)?.whole() as usize).map(Vec::as_slice)
    }

    /// Pops an index. `None` if it is out of range.
    fn pop_element(&mut self, array: Var) -> Option<&mut Value> {
        let index = usize::try_from(self.pop().whole()).ok()?;
        let array = self.value(array).expect("the array is in scope").whole() as usize;
        self.arrays[array].get_mut(index)
    }

    fn set(&mut self, var: Var, value: Value) {
        let address = self.address(var);
        self.memory[address] = value;
    }

    fn address(&self, var: Var) -> usize {
        match var {
            Var::Global(index) => index,
            Var::Local(index) | Var::Real(index) | Var::Array(index, _) => {
                self.frame + 2 * usize::from(self.call.is_some()) + index
            }
        }
    }

    pub(super) fn pushed(&self, value: Value) -> Self {
        Self { memory: [&self.memory, &[value][..]].concat(), arrays: self.arrays.clone(), ..*self }
    }

    fn pop(&mut self) -> Value {
        self.memory.pop().expect("the code is well formed")
    }

    fn pop_ratio(&mut self) -> Option<Value> {
        let (denominator, numerator) = (self.pop(), self.pop());
        numerator.over(denominator)
    }

    pub(super) fn is_at_fork(&self, code: &Code) -> bool {
        matches!(code.ops[self.label], Op::Coin | Op::Sample(..) | Op::Star | Op::Nondet)
    }

    pub(super) fn fork(mut self, code: &Code) -> Fork {
        let certain = |values: &[i32]| values.iter().map(|value| ((*value).into(), 1.0)).collect();
        let worst_case = code.program.worst_case;
        let (outcomes, by_adversary, is_whole) = match code.ops[self.label] {
            Op::Star => (certain(&[0, 1]), true, true),
            Op::Nondet => (certain(&ADVERSARY), true, false),
            Op::Coin => {
                let has_no_chance = self.divides_by_zero();
                let sides = self.pop_ratio().map(|chance| outcomes(Distribution::Ber, &[chance]));
                let is_whole = has_no_chance || sides.as_ref().is_some_and(|it| !it.is_empty());
                (sides.unwrap_or_default(), worst_case, is_whole)
            }
            Op::Sample(distribution, arity) => {
                let arguments = self.memory.split_off(self.memory.len() - arity);
                let listed = outcomes(distribution, &arguments);
                let is_whole = are_all(&listed, distribution, &arguments);
                (listed, worst_case, is_whole)
            }
            ref op => unreachable!("{op:?} is no fork"),
        };
        self.label += 1;
        Fork { state: self, outcomes, by_adversary, is_whole }
    }

    /// Whether it holds no cell.
    pub(super) fn is_exact(&self) -> bool {
        self.memory.iter().chain(self.arrays.iter().flatten()).all(|value| value.is_exact())
    }

    fn divides_by_zero(&self) -> bool {
        self.memory.last() == Some(&0.into())
    }

    /// Whether the program's run ends too, if the next step ends the machine's.
    pub(super) fn would_truly_end(&self, code: &Code) -> bool {
        match code.ops[self.label] {
            Op::Abort | Op::Return | Op::LoadElement(_) | Op::StoreElement(_) => true,
            Op::Tick | Op::Binary(Operator::Over | Operator::Divide | Operator::Remainder) => {
                self.divides_by_zero()
            }
            Op::Allocate(_) => self.memory.last().is_some_and(|length| length.middle() < 0.0),
            _ => false,
        }
    }

    /// Runs one operation that is no fork. Gives `None` where the run ends, and where a value
    /// outgrows the machine.
    pub(super) fn step(&mut self, code: &Code, cost: &mut f64) -> Option<()> {
        self.label += 1;
        match code.ops[self.label - 1] {
            Op::Push(value) => self.memory.push(value),
            Op::Pop => _ = self.pop(),
            Op::Load(var) => self.memory.push(self.value(var).expect("the variable is in scope")),
            Op::Store(var) => {
                let value = convert(self.pop(), var.ty())?;
                self.set(var, value);
                self.memory.push(value);
            }
            Op::Forget(ref vars) => {
                for var in vars {
                    if let (Var::Array(..), Some(array)) = (var, self.value(*var)) {
                        self.arrays.truncate(array.whole() as usize);
                    }
                    self.set(*var, Value::UNSET);
                }
            }
            Op::Allocate(array) => {
                let length =
                    usize::try_from(self.pop().whole()).ok().filter(|it| *it <= MAX_LENGTH)?;
                self.set(array, (self.arrays.len() as i32).into());
                self.arrays.push(vec![0.into(); length]);
            }
            Op::LoadElement(array) => {
                let value = *self.pop_element(array)?;
                self.memory.push(value);
            }
            Op::StoreElement(array) => {
                let value = convert(self.pop(), array.ty())?;
                *self.pop_element(array)? = value;
                self.memory.push(value);
            }
            Op::Length(array) => {
                let length = self.elements(array).expect("the array is in scope").len();
                self.memory.push((length as i32).into());
            }
            Op::Apply(function, arity) => {
                let arguments = self.memory.split_off(self.memory.len() - arity);
                self.memory.push(apply(function, &arguments)?);
            }
            Op::Binary(operator) => {
                let (right, left) = (self.pop(), self.pop());
                self.memory.push(binary(left, operator, right)?);
            }
            Op::Jump(target) => self.label = target,
            Op::JumpUnless(target) if self.pop().whole() == 0 => self.label = target,
            Op::Case(value, target) if self.memory.pop_if(|top| top.whole() == value).is_some() => {
                self.label = target
            }
            Op::JumpUnless(_) | Op::Case(..) => {}
            Op::Tick => {
                *cost += self.pop_ratio()?.least().max(0.0) * f64::from(code.counts_ticks())
            }
            Op::TickUniform => {
                let (high, low) = (self.pop(), self.pop());
                *cost += mean_positive_part(low, high)? * f64::from(code.counts_ticks());
            }
            Op::Count => *cost += f64::from(!code.counts_ticks()),
            Op::Call(callee) => {
                let procedure = &code.program.procedures[callee];
                let frame = self.memory.len() - procedure.parameters;
                self.memory.resize(frame + procedure.locals.len(), Value::UNSET);
                self.memory
                    .splice(frame..frame, [self.label as i32, self.frame as i32].map(Value::from));
                self.call.get_or_insert(self.label - 1);
                (self.label, self.frame) = (code.entries[callee].start, frame);
            }
            Op::Return => {
                self.call?;
                let result = self.pop();
                self.memory.truncate(self.frame + 2);
                (self.frame, self.label) =
                    (self.pop().whole() as usize, self.pop().whole() as Label);
                self.call.take_if(|_| self.frame == code.program.globals.len());
                self.memory.push(result);
            }
            Op::Abort => return None,
            ref op => unreachable!("{op:?} is a fork"),
        }
        Some(())
    }
}
