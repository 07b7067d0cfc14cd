//! The typed, resolved tree of one procedure: what every front end yields, and all that lowering reads.
//!
//! It belongs to no notation. Names are resolved, constants are folded, errors are behind it, and
//! its arithmetic is that of mathematics: whatever else a notation does is spelt out. C's
//!
//! ```text
//! unsigned char c; ... c += a[i] < 9;
//! ```
//!
//! becomes `Assign(c, Fit(c + (Unknown("`a[i]`") != 0), 0..255))`. The tree has no positions, only
//! [`Span`]s, which a [`Spans`] turns into ranges of the text.

mod arrays;
mod control;
mod operators;
mod relevance;
mod slice;

use smallvec::{SmallVec, smallvec};
use tickbound_syntax::TextRange;

pub(crate) use self::arrays::{Array, Length};
pub(crate) use self::control::{Control, Stretch};
pub(crate) use self::operators::{Comparison, Operator, Rounding, Sampler};
pub(crate) use self::relevance::Relevance;
use crate::algebra::{Linear, Rational};
use crate::ir::{ArrayId, Chooser, Interval, Name, Type, VariableKind};

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Tree {
    /// Indexed by [`VariableId`]. The parameters come first, in order.
    pub variables: Vec<Variable>,
    /// Indexed by [`ArrayId`]. The parameters come first, in order.
    pub arrays: Vec<Array>,
    /// Indexed by [`ExprId`]. Each is a part of at most one other, which comes later.
    pub exprs: Vec<Expr>,
    pub body: Vec<Stmt>,
    pub returns_real: bool,
    /// Whether the program may evaluate operands in another order.
    pub is_order_open: bool,
    /// Forms over the indices of the variables.
    pub hints: Vec<Linear>,
    /// The highest degree to try.
    pub degree: u32,
    /// As in [`Written::doubt`](crate::ir::Written::doubt).
    pub doubt: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct VariableId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ExprId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LabelId(pub u32);

/// A piece of the procedure's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span(u32);

/// The source map of a tree. Its ranges count from the start of the procedure.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Spans(Vec<TextRange>);

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Variable {
    pub name: Name,
    pub kind: VariableKind,
    pub ty: Type,
    pub role: Role,
}

/// What a variable has to do with the cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    /// What is added or assigned to it is the cost.
    Counter,
    /// A counter that nothing reads. It needs no value: it reads as 0, so that what is stored in
    /// it is what was added.
    Meter,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Stmt {
    Block(Vec<Stmt>),
    /// A statement that an editor can point at.
    Shown(Span, Box<Stmt>),
    /// Evaluates each for its effects.
    Run(Vec<ExprId>),
    /// Runs the first arm whose condition holds, or that has none.
    Branch(Vec<(Option<ExprId>, Stmt)>),
    Loop(Box<Loop>),
    /// Jumps to the [`Stmt::Case`] inside that fits the subject.
    Switch {
        subject: ExprId,
        skipped: Vec<VariableId>,
        body: Box<Stmt>,
    },
    Case(Case),
    /// `skipped` has the variables whose declarations the `goto`s above it pass over.
    Label {
        label: LabelId,
        skipped: Vec<VariableId>,
    },
    /// `skipped` is empty unless the label is above.
    Goto {
        label: LabelId,
        skipped: Vec<VariableId>,
    },
    Break,
    Continue,
    Return(Option<ExprId>),
}

/// The parts that any kind of loop may have.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Loop {
    pub whole: Span,
    pub header: Span,
    pub init: Vec<ExprId>,
    pub test_before: Option<ExprId>,
    pub body: Stmt,
    pub step: Option<ExprId>,
    pub test_after: Option<ExprId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Case {
    Equal(Rational),
    /// It may fit or not.
    Unknown(Chooser),
    Default,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    /// The value is known to lie in this type. One that has no value is an integer.
    pub ty: Type,
    /// What it may change, its parts included.
    pub changes: Changes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Changes {
    Nothing,
    /// No variable, but what has been drawn or paid.
    Course,
    Globals,
    Anything,
}

/// Parts are evaluated in the order of the fields. As a condition, a value holds unless it is 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ExprKind {
    Number(Rational),
    Variable(VariableId),
    /// Any value of the type.
    Unknown(Chooser),
    /// Each value of the type alike, of which the analysis is to use only the range.
    Draw {
        phrase: Name,
    },
    /// Unlike other operations, `x += e` evaluates its right side first.
    Binary {
        operator: Operator,
        left: ExprId,
        right: ExprId,
        is_right_first: bool,
    },
    /// As [`Function::Fit`](crate::ir::Function::Fit), into the type.
    Fit {
        value: ExprId,
        kept: Interval,
        phrase: Name,
    },
    Abs(ExprId),
    /// The same value, as a real.
    Real(ExprId),
    /// A whole number next to a real.
    Round {
        rounding: Rounding,
        value: ExprId,
        phrase: Name,
    },
    Compare {
        comparison: Comparison,
        left: ExprId,
        right: ExprId,
    },
    Not(ExprId),
    /// Stops at the first that fails.
    And(Vec<ExprId>),
    /// Stops at the first that holds.
    Or(Vec<ExprId>),
    Conditional {
        condition: ExprId,
        yes: ExprId,
        no: ExprId,
    },
    /// The value of the second.
    Then(ExprId, ExprId),
    /// The value of the first, as it was before the second: `x++`.
    Before(ExprId, ExprId),
    /// The value fits the target's type, and is the result.
    Assign {
        target: VariableId,
        value: ExprId,
    },
    /// Leaves a variable without a value, as its declaration does.
    Unset(VariableId),
    /// Makes a local array anew, and sets its lengths if they are given. A negative one ends the run.
    Allocate {
        array: ArrayId,
        lengths: Vec<ExprId>,
        is_zeroed: bool,
    },
    /// The value of a cell. An index out of range ends the run.
    Load {
        array: ArrayId,
        indices: Vec<ExprId>,
        phrase: Name,
    },
    /// The value fits the cell's type, and is the result. An index out of range ends the run.
    Store {
        array: ArrayId,
        indices: Vec<ExprId>,
        value: ExprId,
    },
    /// Holds with this chance, clamped to 0..1.
    Coin(ExprId),
    /// Impossible arguments end the run.
    Sample {
        sampler: Sampler,
        arguments: Vec<ExprId>,
    },
    Call(Box<Call>),
    /// Costs `max(0, amount)`, if ticks are the cost.
    Tick(ExprId),
    /// Ends the run unless the condition holds.
    Assume(ExprId),
    /// Every global of the program may change.
    ForgetGlobals(Chooser),
    /// What follows may cost less than the tree says, so no lower bound counts it.
    Overstate,
}

/// A call of a procedure of the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Call {
    pub callee: Name,
    pub arguments: Vec<Argument>,
    /// For the callee's array parameters. Their lengths are among the arguments.
    pub arrays: Vec<ArrayId>,
    /// Whether the callee may come to call this procedure.
    pub is_recursive: bool,
    /// `None` outside the procedure's own text, as in the initial value of a global.
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    /// For the callee's next parameter, whose type it fits.
    Passed(ExprId),
    /// Evaluated only for its effects.
    Dropped(ExprId),
}

impl Stmt {
    /// The statements directly inside.
    pub(crate) fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Block(statements) => statements.iter().collect(),
            Self::Shown(_, inner) | Self::Switch { body: inner, .. } => vec![inner],
            Self::Branch(arms) => arms.iter().map(|arm| &arm.1).collect(),
            Self::Loop(parts) => vec![&parts.body],
            Self::Run(_)
            | Self::Case(_)
            | Self::Label { .. }
            | Self::Goto { .. }
            | Self::Break
            | Self::Continue
            | Self::Return(_) => Vec::new(),
        }
    }
}

impl Call {
    fn passed(&self) -> impl Iterator<Item = ExprId> {
        self.arguments.iter().filter(|it| matches!(it, Argument::Passed(_))).map(|it| it.expr())
    }
}

impl Argument {
    pub(crate) fn expr(self) -> ExprId {
        let (Self::Passed(expr) | Self::Dropped(expr)) = self;
        expr
    }
}

/// The parts of an expression, by either kind of reference.
macro_rules! parts {
    ($kind:expr, $iter:ident) => {
        match $kind {
            Self::Number(_)
            | Self::Variable(_)
            | Self::Unknown(_)
            | Self::Draw { .. }
            | Self::Unset(_)
            | Self::ForgetGlobals(_)
            | Self::Overstate => smallvec![],
            Self::Fit { value: only, .. }
            | Self::Assign { value: only, .. }
            | Self::Round { value: only, .. }
            | Self::Abs(only)
            | Self::Real(only)
            | Self::Not(only)
            | Self::Coin(only)
            | Self::Tick(only)
            | Self::Assume(only) => smallvec![only],
            Self::Binary { left, right, .. }
            | Self::Compare { left, right, .. }
            | Self::Then(left, right)
            | Self::Before(left, right) => smallvec![left, right],
            Self::Conditional { condition, yes, no } => smallvec![condition, yes, no],
            Self::And(parts)
            | Self::Or(parts)
            | Self::Sample { arguments: parts, .. }
            | Self::Allocate { lengths: parts, .. }
            | Self::Load { indices: parts, .. } => parts.$iter().collect(),
            Self::Store { indices, value, .. } => indices.$iter().chain([value]).collect(),
            Self::Call(call) => {
                let arguments = call.arguments.$iter();
                arguments.map(|(Argument::Passed(it) | Argument::Dropped(it))| it).collect()
            }
        }
    };
}

impl ExprKind {
    /// Whether it plainly does nothing, where its value is not used.
    pub(crate) fn is_inert(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Variable(_) | Self::Unknown(_) | Self::Draw { .. })
    }

    pub(crate) fn is_recursive_call(&self) -> bool {
        matches!(self, Self::Call(call) if call.is_recursive)
    }

    /// The expressions directly inside.
    pub(crate) fn parts(&self) -> SmallVec<[ExprId; 4]> {
        let parts: SmallVec<[&ExprId; 4]> = parts!(self, iter);
        parts.into_iter().copied().collect()
    }

    fn parts_mut(&mut self) -> SmallVec<[&mut ExprId; 4]> {
        parts!(self, iter_mut)
    }
}

impl Tree {
    /// Whether it has a coin or a sample.
    pub(crate) fn is_random(&self) -> bool {
        self.exprs.iter().any(|it| matches!(it.kind, ExprKind::Coin(_) | ExprKind::Sample { .. }))
    }

    pub(crate) fn add(&mut self, kind: ExprKind, ty: Type) -> ExprId {
        let own = match kind {
            ExprKind::Assign { .. } | ExprKind::Unset(_) | ExprKind::Allocate { .. } => {
                Changes::Anything
            }
            ExprKind::Call(_) | ExprKind::ForgetGlobals(_) => Changes::Globals,
            ExprKind::Coin(_) | ExprKind::Sample { .. } | ExprKind::Tick(_) => Changes::Course,
            _ => Changes::Nothing,
        };
        let changes = kind.parts().iter().map(|part| self[*part].changes).fold(own, Ord::max);
        self.exprs.push(Expr { kind, ty, changes });
        ExprId(self.exprs.len() as u32 - 1)
    }

    /// The second, after the first if there is one.
    pub(crate) fn then(&mut self, first: Option<ExprId>, second: ExprId) -> ExprId {
        match first {
            Some(first) => self.add(ExprKind::Then(first, second), self[second].ty),
            None => second,
        }
    }

    pub(crate) fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        VariableId(self.variables.len() as u32 - 1)
    }

    /// The expression and all those inside it.
    pub(crate) fn descendants(&self, id: ExprId) -> impl Iterator<Item = ExprId> {
        let mut pending = vec![id];
        std::iter::from_fn(move || {
            pending.pop().inspect(|it| pending.extend(self[*it].kind.parts()))
        })
    }

    /// Who chooses the value, if that is unknown.
    pub(crate) fn chooser(&self, mut id: ExprId) -> Option<&Chooser> {
        loop {
            match &self[id].kind {
                ExprKind::Unknown(by) => return Some(by),
                ExprKind::Then(_, value) | ExprKind::Before(value, _) => id = *value,
                _ => return None,
            }
        }
    }

    /// Whether the value is a stand-in. A pick of the adversary is none.
    pub(crate) fn is_unknown(&self, id: ExprId) -> bool {
        matches!(self.chooser(id), Some(Chooser::StandIn(_)))
    }

    pub(crate) fn variable(&self, id: ExprId) -> Option<VariableId> {
        if let ExprKind::Variable(variable) = self[id].kind { Some(variable) } else { None }
    }

    pub(crate) fn is_real(&self, id: ExprId) -> bool {
        self[id].ty == Type::Real
    }

    pub(crate) fn number(&self, id: ExprId) -> Option<&Rational> {
        if let ExprKind::Number(value) = &self[id].kind { Some(value) } else { None }
    }
}

impl std::ops::Index<ExprId> for Tree {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

impl std::ops::IndexMut<ExprId> for Tree {
    fn index_mut(&mut self, id: ExprId) -> &mut Expr {
        &mut self.exprs[id.0 as usize]
    }
}

impl std::ops::Index<VariableId> for Tree {
    type Output = Variable;

    fn index(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }
}

impl std::ops::IndexMut<VariableId> for Tree {
    fn index_mut(&mut self, id: VariableId) -> &mut Variable {
        &mut self.variables[id.0 as usize]
    }
}

impl std::ops::Index<ArrayId> for Tree {
    type Output = Array;

    fn index(&self, id: ArrayId) -> &Array {
        &self.arrays[id.index()]
    }
}

impl Spans {
    pub(crate) fn add(&mut self, range: TextRange) -> Span {
        self.0.push(range);
        Span(self.0.len() as u32 - 1)
    }

    pub(crate) fn range(&self, span: Span) -> TextRange {
        self.0[span.0 as usize]
    }
}
