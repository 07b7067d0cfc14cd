//! Programs as the generator makes them. The product sees only their text.

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub model: CostModel,
    pub worst_case: bool,
    pub degree: u32,
    /// The initial value of each global, which only `main` starts from.
    pub globals: Vec<i32>,
    pub procedures: Vec<Procedure>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CostModel {
    Ticks,
    /// A tick is written `cost += e`.
    Variable,
    Loops,
}

#[derive(Clone, Debug)]
pub(crate) struct Procedure {
    pub name: &'static str,
    /// The first locals.
    pub parameters: usize,
    /// The next locals, declared at the top without a value.
    pub open: usize,
    pub locals: usize,
    pub has_result: bool,
    /// A formula that the `hint` directive offers.
    pub hint: Option<String>,
    /// A formula that the `budget` directive claims, rightly or not.
    pub budget: Option<String>,
    pub body: Block,
}

pub(crate) type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Skip,
    Abort,
    Assume(Expr),
    Tick(Ratio),
    Declare(Var, Expr),
    Evaluate(Expr),
    If(Expr, Block, Block),
    Choice(Block, Ratio, Block),
    While(Expr, Block),
    DoWhile(Block, Expr),
    /// `for (int counter = start; condition; step) body`.
    For {
        counter: Var,
        start: Expr,
        condition: Expr,
        step: Expr,
        body: Block,
    },
    /// An arm without a value is the default. Arms fall through.
    Switch(Expr, Vec<(Option<i32>, Block)>),
    Break,
    Continue,
    Return(Option<Expr>),
}

/// An exact quotient. Neither part divides.
#[derive(Clone, Debug)]
pub(crate) struct Ratio(pub Expr, pub Expr);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Number(i32),
    Read(Var),
    Nondet,
    /// The adversary's condition, `*`.
    Star,
    Not(Box<Expr>),
    Binary(Box<Expr>, Operator, Box<Expr>),
    Conditional(Box<[Expr; 3]>),
    /// With an operator, as in `x += e`.
    Assign(Var, Option<Operator>, Box<Expr>),
    /// `x++` or `x--`.
    Postfix(Var, Operator),
    Sample(Distribution, Vec<Expr>),
    Call(usize, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Var {
    Global(usize),
    Local(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftRight,
    BitAnd,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Distribution {
    Ber,
    Unif,
    Bin,
    Hyper,
    Geo,
}

impl Expr {
    pub(crate) fn with(self, operator: Operator, right: impl Into<Expr>) -> Self {
        Self::Binary(Box::new(self), operator, Box::new(right.into()))
    }
}

impl From<i32> for Expr {
    fn from(value: i32) -> Self {
        Self::Number(value)
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Self {
        Self::Read(var)
    }
}

impl Var {
    pub(crate) fn with(self, operator: Operator, right: impl Into<Expr>) -> Expr {
        Expr::Read(self).with(operator, right)
    }

    pub(crate) fn set(self, value: impl Into<Expr>) -> Expr {
        Expr::Assign(self, None, Box::new(value.into()))
    }

    pub(crate) fn update(self, operator: Operator, operand: impl Into<Expr>) -> Expr {
        Expr::Assign(self, Some(operator), Box::new(operand.into()))
    }

    /// No two variables of a procedure share a name.
    pub(crate) fn name(self) -> String {
        const LOCALS: [&str; 10] = ["x", "y", "n", "m", "i", "j", "k", "a", "b", "c"];
        match self {
            Self::Global(index) => format!("g{index}"),
            Self::Local(index) => {
                LOCALS.get(index).map_or_else(|| format!("v{index}"), |name| (*name).into())
            }
        }
    }
}
