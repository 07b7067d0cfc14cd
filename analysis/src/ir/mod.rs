//! Procedures as control-flow graphs, free of source positions.
//!
//! Every operand is a linear form; lowering names anything else with a temporary. Lowering also
//! makes each run-time check explicit, so the conditions stated on a node hold whenever a run
//! reaches it.
//!
//! A procedure has three graphs. [`Written`] is the program as it runs, [`Body`] is the abstraction
//! of it that the analysis can reason about, and [`Graph`] is a body linked with its callees.

mod arrays;
mod congruence;
mod expression;
mod graph;
mod parts;
mod percentile;
mod step;
mod types;
mod written;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use self::arrays::{Access, Action, Array, ArrayId, Home};
pub(crate) use self::congruence::Congruences;
pub(crate) use self::expression::{Expression, Scope};
pub(crate) use self::graph::{CallSite, Graph, Interface, Obligation};
pub use self::percentile::Percentile;
pub(crate) use self::step::{Law, Step};
pub(crate) use self::types::{Interval, Type};
pub(crate) use self::written::{Computation, Function, Op, Written};
use crate::algebra::{Linear, Var};

/// The name of a procedure or a variable.
pub(crate) type Name = Arc<str>;

/// A program point: the moment before one node of a procedure's graph runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub(crate) u32);

/// A loop of the source, counted from the top of its procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LoopId(pub(crate) u32);

/// One procedure, with its cost model already applied.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Body<N = Node> {
    /// Indexed by [`Var`]. The parameters come first, in order. Only globals that the body
    /// mentions are listed.
    pub variables: Vec<Variable>,
    /// Indexed by [`NodeId`].
    pub nodes: Vec<N>,
    /// No edge leads here.
    pub entry: NodeId,
    /// Indexed by [`LoopId`].
    pub loops: Vec<Loop>,
    /// The linear forms inside `hint` directives and `focus` lines.
    pub hints: Vec<Linear>,
    /// The highest degree to try.
    pub degree: u32,
    pub returns_real: bool,
    pub marks: BTreeMap<NodeId, Mark>,
}

/// What a lower bound must know of a node, and an upper bound can do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mark {
    /// No run of the program comes to this [`Node::Abort`]: it only says what is known.
    Impossible,
    /// The run may end here, as in a function that has no body, or cost less than the graph says.
    MayHalt,
    /// This choice of the adversary has a limit that no test tells.
    Limited,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variable {
    pub name: Name,
    pub kind: VariableKind,
    pub is_real: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum VariableKind {
    Parameter,
    /// The same variable in every procedure that lists a global of this name.
    Global,
    /// A local declared without a value at the top of its procedure. If it is read before it is
    /// written it is an input of the procedure, and the adversary's choice to a caller.
    Open,
    /// Written before it is read, on every path.
    Local,
    /// A local that the source does not name. Never live between two statements.
    Temporary,
}

/// A loop as the user wrote it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Loop {
    /// Where the loop is entered, before the initialiser of a `for`. No back edge leads here.
    pub entry: NodeId,
    /// Where each iteration starts, and the invariant holds.
    pub head: NodeId,
    /// The nodes of the header and the body, and no others.
    pub nodes: Range<NodeId>,
}

/// Who makes a choice. An upper bound covers every outcome either way, but only the adversary's
/// outcomes are all known to be possible.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Chooser {
    /// The user asked for one: with `*`, `nondet()` or worst-case mode.
    Adversary,
    /// The choice stands in for something that is not followed, which this phrase names: "`a[i]`",
    /// or "what `f` does to the globals".
    StandIn(Name),
}

/// One step of a run. A whole variable is only ever given whole values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Skip {
        next: NodeId,
    },
    Assign {
        target: Var,
        value: Linear,
        next: NodeId,
    },
    /// Neither factor is a constant.
    Multiply {
        target: Var,
        left: Linear,
        right: Linear,
        next: NodeId,
    },
    /// Division that rounds toward zero. The divisor is at least 1. The quotient and the
    /// remainder are two temporaries that the operands do not mention.
    Divide {
        quotient: Var,
        remainder: Var,
        dividend: Linear,
        divisor: Linear,
        next: NodeId,
    },
    /// The target is a temporary that the function does not mention.
    Apply {
        target: Var,
        function: Elementary,
        next: NodeId,
    },
    /// Picks any value.
    Havoc {
        target: Var,
        by: Chooser,
        next: NodeId,
    },
    /// Picks a value for every global of the program, listed in this body or not.
    HavocGlobals {
        by: Chooser,
        next: NodeId,
    },
    /// The target is a temporary that the distribution does not mention.
    Sample {
        target: Var,
        distribution: Distribution,
        next: NodeId,
    },
    /// Goes to `then` if the form holds as a fact. The form is not a constant.
    Test {
        form: Linear,
        then: NodeId,
        otherwise: NodeId,
    },
    /// Picks a side.
    Choice {
        by: Chooser,
        left: NodeId,
        right: NodeId,
    },
    /// Goes to `left` with probability `chance`, which lies between 0 and 1.
    Coin {
        chance: Ratio,
        left: NodeId,
        right: NodeId,
    },
    /// Costs `max(0, amount)`.
    Tick {
        amount: Ratio,
        next: NodeId,
    },
    /// There is one argument for each parameter. The result is a temporary, and is `None` where
    /// the caller ignores it.
    Call {
        callee: Name,
        arguments: Vec<Linear>,
        result: Option<Var>,
        next: NodeId,
    },
    /// Without a value, the caller's result may have any.
    Return {
        value: Option<Linear>,
    },
    /// Ends the whole run at no further cost.
    Abort,
}

/// An exact quotient. The numerator may have fractions as coefficients. The denominator is the
/// constant 1, or else it has variables and is positive.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ratio {
    pub numerator: Linear,
    pub denominator: Linear,
}

/// A function whose arguments are possible.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Elementary {
    /// `below > 0`. The result is real.
    Quotient { above: Linear, below: Linear },
    /// `base >= 0` and `exponent >= 0`. The exponent is whole.
    Power { base: Linear, exponent: Linear },
    /// The square root of `max(0, radicand)`. Only the linker adds one.
    Root { radicand: Linear },
}

/// A distribution whose arguments are possible. `ber` lowers to a coin and `geo` to a loop
/// around one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Distribution {
    /// `low <= high`.
    Uniform { low: Linear, high: Linear },
    /// Uniform over the reals, with `low < high`.
    Continuous { low: Linear, high: Linear },
    /// `tries >= 0` and `0 <= chance <= 1`.
    Binomial { tries: Linear, chance: Ratio },
    /// `0 <= marked <= population` and `0 <= drawn <= population`.
    Hypergeometric { population: Linear, marked: Linear, drawn: Linear },
}

impl NodeId {
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Chooser {
    pub(crate) fn stand_in(phrase: impl Into<Name>) -> Self {
        Self::StandIn(phrase.into())
    }

    /// For the value of a variable that was declared without one.
    pub(crate) fn unset(variable: &str) -> Self {
        Self::stand_in(format!("the value of `{variable}` before it is set"))
    }

    /// For the result of a procedure that ends without `return`.
    pub(crate) fn missing_result() -> Self {
        Self::stand_in("the result of a call that ends without `return`")
    }

    /// For the globals after a call that may change any of them.
    pub(crate) fn globals_after(callee: &str) -> Self {
        Self::stand_in(format!("what `{callee}` does to the globals"))
    }
}

impl<N> Body<N> {
    pub(crate) fn var(&self, index: usize) -> Var {
        Var::new(index).real_if(self.variables[index].is_real)
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        (0..self.variables.len()).map(|index| self.var(index))
    }
}

impl<N> std::ops::Index<NodeId> for Body<N> {
    type Output = N;

    fn index(&self, id: NodeId) -> &N {
        &self.nodes[id.index()]
    }
}

impl Ratio {
    /// Whether it mentions a real variable.
    pub(crate) fn is_real(&self) -> bool {
        self.numerator.is_real() || self.denominator.is_real()
    }

    pub(crate) fn whole(numerator: Linear) -> Self {
        Self { numerator, denominator: Linear::constant(1) }
    }
}
