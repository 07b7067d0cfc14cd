//! The meaning of each operation of the stack machine.

use super::code::{Code, Label, Op};
use super::distributions::outcomes;
use crate::ast::{Operator, Var};

/// Stands in a local before its declaration and after its block.
const UNSET: i32 = i32::MIN;

/// The integers that the adversary tries.
const ADVERSARY: [i32; 12] = [0, 1, 2, 3, 4, 5, 7, 10, 31, -1, -3, -17];

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub label: Label,
    /// In a callee, the call of the outermost procedure that led here.
    pub call: Option<Label>,
    /// The globals, and then for each call where it returns to, its locals and its operands.
    memory: Vec<i32>,
    /// Where the current call starts in `memory`.
    frame: usize,
}

/// The ways on from a state.
pub(super) struct Fork {
    /// The state, with the operands of the fork taken off.
    pub state: State,
    /// The value that each way pushes, and its probability.
    pub outcomes: Vec<(i32, f64)>,
    pub by_adversary: bool,
}

impl State {
    /// The start of a procedure's body. `inputs` are the globals, the parameters and the open locals.
    pub(super) fn start(code: &Code, procedure: usize, mut inputs: Vec<i32>) -> Self {
        let frame = code.program.globals.len();
        inputs.resize(frame + code.program.procedures[procedure].locals, UNSET);
        Self { label: code.entries[procedure].end, call: None, memory: inputs, frame }
    }

    pub(crate) fn value(&self, var: Var) -> Option<i32> {
        Some(self.memory[self.address(var)]).filter(|value| *value != UNSET)
    }

    fn address(&self, var: Var) -> usize {
        match var {
            Var::Global(index) => index,
            Var::Local(index) => self.frame + 2 * usize::from(self.call.is_some()) + index,
        }
    }

    pub(super) fn pushed(&self, value: i32) -> Self {
        Self { memory: [&self.memory, &[value][..]].concat(), ..*self }
    }

    fn pop(&mut self) -> i32 {
        self.memory.pop().expect("the code is well formed")
    }

    fn pop_ratio(&mut self) -> Option<f64> {
        let (denominator, numerator) = (self.pop(), self.pop());
        (denominator != 0).then(|| f64::from(numerator) / f64::from(denominator))
    }

    pub(super) fn is_at_fork(&self, code: &Code) -> bool {
        matches!(code.ops[self.label], Op::Coin | Op::Sample(..) | Op::Star | Op::Nondet)
    }

    pub(super) fn fork(mut self, code: &Code) -> Fork {
        let certain = |values: &[i32]| values.iter().map(|value| (*value, 1.0)).collect();
        let (outcomes, by_adversary) = match code.ops[self.label] {
            Op::Star => (certain(&[0, 1]), true),
            Op::Nondet => (certain(&ADVERSARY), true),
            Op::Coin => {
                let chance = self.pop_ratio().map(|chance| chance.clamp(0.0, 1.0));
                let sides = chance.into_iter().flat_map(|chance| [(1, chance), (0, 1.0 - chance)]);
                (sides.filter(|side| side.1 > 0.0).collect(), code.program.worst_case)
            }
            Op::Sample(distribution, arity) => {
                let arguments = self.memory.split_off(self.memory.len() - arity);
                (outcomes(distribution, &arguments), code.program.worst_case)
            }
            ref op => unreachable!("{op:?} is no fork"),
        };
        self.label += 1;
        Fork { state: self, outcomes, by_adversary }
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
                let address = self.address(var);
                self.memory[address] = self.memory[self.memory.len() - 1];
            }
            Op::Forget(ref vars) => {
                for var in vars {
                    let address = self.address(*var);
                    self.memory[address] = UNSET;
                }
            }
            Op::Binary(operator) => {
                let (right, left) = (self.pop(), self.pop());
                self.memory.push(apply(left, operator, right).filter(|value| *value != UNSET)?);
            }
            Op::Jump(target) => self.label = target,
            Op::JumpUnless(target) if self.pop() == 0 => self.label = target,
            Op::Case(value, target) if self.memory.pop_if(|top| *top == value).is_some() => {
                self.label = target
            }
            Op::JumpUnless(_) | Op::Case(..) => {}
            Op::Tick => *cost += self.pop_ratio()?.max(0.0) * f64::from(code.counts_ticks()),
            Op::Count => *cost += f64::from(!code.counts_ticks()),
            Op::Call(callee) => {
                let procedure = &code.program.procedures[callee];
                let frame = self.memory.len() - procedure.parameters;
                self.memory.resize(frame + procedure.locals, UNSET);
                self.memory.splice(frame..frame, [self.label as i32, self.frame as i32]);
                self.call.get_or_insert(self.label - 1);
                (self.label, self.frame) = (code.entries[callee].start, frame);
            }
            Op::Return => {
                self.call?;
                let result = self.pop();
                self.memory.truncate(self.frame + 2);
                (self.frame, self.label) = (self.pop() as usize, self.pop() as Label);
                self.call.take_if(|_| self.frame == code.program.globals.len());
                self.memory.push(result);
            }
            Op::Abort => return None,
            ref op => unreachable!("{op:?} is a fork"),
        }
        Some(())
    }
}

fn apply(left: i32, operator: Operator, right: i32) -> Option<i32> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => left.checked_div(right),
        Operator::Remainder => left.checked_rem(right),
        Operator::ShiftRight => Some(left >> right),
        Operator::BitAnd => Some(left & right),
        Operator::Less => Some((left < right).into()),
        Operator::AtMost => Some((left <= right).into()),
        Operator::Greater => Some((left > right).into()),
        Operator::AtLeast => Some((left >= right).into()),
        Operator::Equal => Some((left == right).into()),
        Operator::Unequal => Some((left != right).into()),
        Operator::And | Operator::Or => unreachable!("these compile to branches"),
    }
}
