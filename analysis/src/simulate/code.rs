//! The instructions that the simulator runs: the graphs of several procedures in one array.
//!
//! Every variable has one fixed slot. A call saves the slots of the callee and its return puts
//! them back, so no operand needs a frame pointer.

use std::ops::Range;
use std::sync::Arc;

use super::integer::{Integer, Overflow};
use super::inventions::Invented;
use crate::ir::{Function, Type};

/// The index of an instruction.
pub(super) type Label = usize;

/// The index of a variable.
pub(super) type Slot = usize;

pub(super) struct Code<N> {
    pub instructions: Vec<Instruction<N>>,
    pub entry: Label,
    /// The slots of the inputs, in their order.
    pub inputs: Vec<Slot>,
    /// What every run invents.
    pub invents: Invented,
    pub slots: usize,
}

/// Adds a constant to a variable, pays a constant and acts, in that order. The body of a typical
/// loop is one or two of these.
#[derive(Clone)]
pub(super) struct Instruction<N> {
    pub shift: Option<(Slot, N)>,
    pub cost: f64,
    pub action: Action<N>,
}

/// The common actions need no [`Form`].
#[derive(Clone)]
pub(super) enum Action<N> {
    Jump(Label),
    /// Goes to `then` if `left + offset >= right`.
    Compare {
        left: Slot,
        offset: N,
        right: Slot,
        then: Label,
        otherwise: Label,
    },
    /// Goes to `then` if `slot >= least`.
    AtLeast {
        slot: Slot,
        least: N,
        then: Label,
        otherwise: Label,
    },
    /// Goes to `left` if 64 random bits are below the threshold.
    Coin {
        threshold: u64,
        left: Label,
        right: Label,
    },
    General(Arc<General<N>>),
}

/// As the [`Node`](crate::ir::Node) of the same name. `invents` says what a run has
/// invented once it takes a value that the program does not give.
pub(super) enum General<N> {
    Assign {
        target: Slot,
        value: Form<N>,
        next: Label,
    },
    Multiply {
        target: Slot,
        left: Form<N>,
        right: Form<N>,
        next: Label,
    },
    Divide {
        quotient: Slot,
        remainder: Slot,
        dividend: Form<N>,
        divisor: Form<N>,
        next: Label,
    },
    Havoc {
        target: Slot,
        at_least: Vec<Form<N>>,
        at_most: Vec<Form<N>>,
        invents: Invented,
        next: Label,
    },
    /// Goes either way, for something that is not known.
    Guess {
        invents: Invented,
        ways: [Label; 2],
    },
    Compute(Computation<N>),
    Sample {
        target: Slot,
        distribution: Distribution<N>,
        next: Label,
    },
    Test {
        form: Form<N>,
        then: Label,
        otherwise: Label,
    },
    Coin {
        chance: Fraction<N>,
        left: Label,
        right: Label,
    },
    Tick {
        amount: Fraction<N>,
        next: Label,
    },
    Call(Call<N>),
    Return {
        value: Option<Form<N>>,
        invents: Invented,
    },
    Abort,
}

pub(super) struct Computation<N> {
    pub target: Slot,
    pub ty: Type,
    pub function: Function<Form<N>>,
    /// Where the function is undefined.
    pub invents: Invented,
    pub next: Label,
}

pub(super) struct Call<N> {
    pub callee: Callee,
    pub arguments: Vec<Form<N>>,
    pub result: Option<Slot>,
    pub next: Label,
}

#[derive(Clone)]
pub(super) struct Callee {
    pub entry: Label,
    /// The parameters come first.
    pub locals: Range<Slot>,
    /// The locals that are read before they are written.
    pub open: Vec<Slot>,
    pub invents: Invented,
}

pub(super) enum Distribution<N> {
    Uniform { low: Form<N>, width: Form<N> },
    Binomial { tries: Form<N>, chance: Fraction<N> },
    Hypergeometric { population: Form<N>, marked: Form<N>, drawn: Form<N> },
}

/// A linear form with integer coefficients.
pub(super) struct Form<N> {
    pub terms: Vec<(Slot, N)>,
    pub constant: N,
}

pub(super) struct Fraction<N> {
    pub numerator: Form<N>,
    pub denominator: Form<N>,
}

impl<N> From<Action<N>> for Instruction<N> {
    fn from(action: Action<N>) -> Self {
        Self { shift: None, cost: 0.0, action }
    }
}

impl<N> From<General<N>> for Instruction<N> {
    fn from(general: General<N>) -> Self {
        Action::General(Arc::new(general)).into()
    }
}

impl<N: Integer> Instruction<N> {
    /// Takes in the instructions that it jumps to: only a few, since jumps can form a cycle.
    pub(super) fn fused(&self, instructions: &[Self]) -> Self {
        let mut fused = self.clone();
        for _ in 0..8 {
            let Action::Jump(next) = fused.action else { break };
            let Self { shift, cost, action } = instructions[next].clone();
            if fused.shift.is_some() && shift.is_some() {
                break;
            }
            fused = Self { shift: fused.shift.or(shift), cost: fused.cost + cost, action };
        }
        fused
    }
}

impl<N: Integer> Form<N> {
    #[inline]
    pub(super) fn at(&self, values: &[N]) -> Result<N, Overflow> {
        let add = |sum: N, (slot, factor): &(Slot, N)| sum.plus(&values[*slot].times(factor)?);
        self.terms.iter().try_fold(self.constant.clone(), add)
    }
}

impl<N: Integer> Fraction<N> {
    pub(super) fn at(&self, values: &[N]) -> Result<f64, Overflow> {
        Ok(self.numerator.at(values)?.float() / self.denominator.at(values)?.float())
    }
}
