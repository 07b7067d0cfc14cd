//! The instructions that the simulator runs: the graphs of several procedures in one array.
//!
//! Every variable has one fixed slot. A call saves the slots of the callee and its return puts
//! them back, so no operand needs a frame pointer. An array has a slot too, which holds its number in
//! the [`Memory`].

use std::ops::Range;
use std::sync::Arc;

use super::inventions::Invented;
use super::memory::Memory;
use super::number::{Number, Overflow};
use crate::ir::{Function, Type};

/// An instruction takes in at most so many others, since jumps can form a cycle.
const MAX_FUSED: usize = 8;

/// The index of an instruction.
pub(super) type Label = usize;

/// The index of a variable.
pub(super) type Slot = usize;

pub(super) struct Code<N> {
    pub instructions: Vec<Instruction<N>>,
    pub entry: Label,
    /// The slots of the inputs, in their order.
    pub inputs: Vec<Slot>,
    /// The slots of the first procedure's array parameters, in their order.
    pub arrays: Vec<Slot>,
    /// What every run invents.
    pub invents: Invented,
    /// Before the inputs are given.
    pub start: State<N>,
}

/// What a run starts from.
#[derive(Clone)]
pub(super) struct State<N> {
    /// By slot.
    pub values: Vec<N>,
    pub memory: Memory<N>,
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
    Quotient {
        target: Slot,
        value: Fraction<N>,
        next: Label,
    },
    Power {
        target: Slot,
        base: Form<N>,
        exponent: Form<N>,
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
    Access(Access<N>),
    Sample {
        target: Slot,
        distribution: Distribution<N>,
        next: Label,
    },
    Test {
        form: Form<N>,
        is_strict: bool,
        then: Label,
        otherwise: Label,
    },
    Coin {
        chance: Fraction<N>,
        /// Whether it is tossed for the adversary, and so is fair if it can fall either way.
        is_dealt: bool,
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

/// As [`ir::Access`](crate::ir::Access).
pub(super) struct Access<N> {
    pub array: Slot,
    pub is_checked: bool,
    pub action: Use<N>,
    pub place: Vec<[Form<N>; 2]>,
    pub next: Label,
}

pub(super) enum Use<N> {
    Reset {
        is_zeroed: bool,
    },
    /// `invents` is for a cell without a value.
    Load {
        target: Slot,
        cell: Type,
        invents: Invented,
    },
    Store(Form<N>),
}

pub(super) struct Call<N> {
    pub callee: Callee,
    pub arguments: Vec<Form<N>>,
    pub arrays: Vec<Slot>,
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
    /// The array parameters.
    pub lent: Vec<Slot>,
    /// The local arrays.
    pub own: Vec<Slot>,
    pub invents: Invented,
}

pub(super) enum Distribution<N> {
    Uniform { low: Form<N>, width: Form<N> },
    Continuous { low: Form<N>, width: Form<N> },
    Binomial { tries: Form<N>, chance: Fraction<N> },
    Hypergeometric { population: Form<N>, marked: Form<N>, drawn: Form<N> },
}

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

impl<N: Number> Instruction<N> {
    /// Takes in the instructions that it jumps to.
    pub(super) fn fused(&self, instructions: &[Self]) -> Self {
        let mut fused = self.clone();
        for _ in 0..MAX_FUSED {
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

impl<N: Number> Form<N> {
    #[inline]
    pub(super) fn at(&self, values: &[N]) -> Result<N, Overflow> {
        let add = |sum: N, (slot, factor): &(Slot, N)| sum.plus(&values[*slot].times(factor)?);
        self.terms.iter().try_fold(self.constant.clone(), add)
    }
}

impl<N: Number> Access<N> {
    /// Where the cell lies, row by row. `None` if an index is out of range.
    pub(super) fn offset(&self, values: &[N]) -> Result<Option<usize>, Overflow> {
        let mut offset = N::default();
        for [index, length] in &self.place {
            let (index, length) = (index.at(values)?, length.at(values)?);
            if index < N::default() || index >= length {
                return Ok(None);
            }
            offset = offset.times(&length)?.plus(&index)?;
        }
        Ok(Some(offset.word()? as usize))
    }
}

impl<N: Number> Fraction<N> {
    pub(super) fn at(&self, values: &[N]) -> Result<f64, Overflow> {
        Ok(self.numerator.at(values)?.float() / self.denominator.at(values)?.float())
    }
}
