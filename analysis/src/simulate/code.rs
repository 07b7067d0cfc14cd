//! The instructions that the simulator runs: the graphs of several procedures in one array.
//!
//! Every variable has one fixed slot. A call saves the slots of the callee and its return puts
//! them back, so no operand needs a frame pointer.

use std::ops::Range;

use super::integer::{Integer, Overflow};

/// The index of an instruction.
pub(super) type Label = usize;

/// The index of a variable.
pub(super) type Slot = usize;

pub(super) struct Code<N> {
    pub instructions: Vec<Instruction<N>>,
    pub entry: Label,
    /// The slots of the inputs, in their order.
    pub inputs: Vec<Slot>,
    /// The globals come first.
    pub globals: usize,
    pub slots: usize,
}

/// Most of a run's time goes to the first five, which need no [`Form`].
pub(super) enum Instruction<N> {
    /// `target += amount`.
    Shift {
        target: Slot,
        amount: N,
        next: Label,
    },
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
    Tick {
        cost: f64,
        next: Label,
    },
    General(Box<General<N>>),
}

/// As the [`Node`](crate::ir::Node) of the same name.
pub(super) enum General<N> {
    Assign { target: Slot, value: Form<N>, next: Label },
    Multiply { target: Slot, left: Form<N>, right: Form<N>, next: Label },
    Divide { quotient: Slot, remainder: Slot, dividend: Form<N>, divisor: Form<N>, next: Label },
    Havoc { target: Slot, at_least: Vec<Form<N>>, at_most: Vec<Form<N>>, next: Label },
    HavocGlobals { next: Label },
    Sample { target: Slot, distribution: Distribution<N>, next: Label },
    Test { form: Form<N>, then: Label, otherwise: Label },
    Coin { chance: Fraction<N>, left: Label, right: Label },
    Tick { amount: Fraction<N>, next: Label },
    Call(Call<N>),
    Return { value: Option<Form<N>> },
    Abort,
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
