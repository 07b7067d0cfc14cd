//! Programs as the generator makes them. The product sees only their text.

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub model: CostModel,
    pub worst_case: bool,
    pub degree: u32,
    pub has_enumeration: bool,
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
    pub locals: Vec<Var>,
    pub result: Option<Type>,
    /// A formula that the `hint` directive offers.
    pub hint: Option<String>,
    /// A formula that the `budget` directive claims, rightly or not.
    pub budget: Option<String>,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Type {
    Int,
    Bool,
    Real,
}

pub(crate) type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Skip,
    Abort,
    Assume(Expr),
    Tick(Ratio),
    Declare(Var, Expr),
    /// An array of zeros, with its length.
    Array(Var, Expr),
    /// A `const` array, with its values.
    Table(Var, Vec<Expr>),
    Evaluate(Expr),
    Print(Expr),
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

/// An exact quotient. Neither part has a [`Operator::Divide`].
#[derive(Clone, Debug)]
pub(crate) struct Ratio(pub Expr, pub Expr);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Number(i32),
    /// A real, in hundredths.
    Decimal(i32),
    /// The member of [`ENUMERATION`] at this index.
    Member(usize),
    Read(Var),
    /// An array and an index.
    Element(Var, Box<Expr>),
    /// An array, an index and the value to store there.
    SetElement(Var, Box<[Expr; 2]>),
    Length(Var),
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
    Apply(Function, Vec<Expr>),
    Call(usize, Vec<Expr>),
}

/// The members of the one enumeration, with their values.
pub(crate) const ENUMERATION: [(&str, i32); 4] = [("ONE", 1), ("TWO", 2), ("FOUR", 4), ("FIVE", 5)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Var {
    Global(usize),
    /// An `int`. It shares its numbering with the other kinds of local.
    Local(usize),
    Real(usize),
    /// With the type of its elements.
    Array(usize, Type),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    /// On integers, outside a cost or a chance: it rounds.
    Divide,
    /// The exact `/`: with a real operand, or inside a cost, a chance, `floor` or `ceil`.
    Over,
    Remainder,
    ShiftLeft,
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
pub(crate) enum Function {
    Min,
    Max,
    Abs,
    Pow,
    Floor,
    Ceil,
    Cast(Type),
}

/// `Ber`, `Bin` and `Geo` take their chance as two integers or as one number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Distribution {
    Ber,
    Unif,
    Bin,
    Hyper,
    Geo,
    Random,
    Uniform,
    /// `rand() % k`.
    Rand,
}

impl Distribution {
    pub(crate) fn of<const N: usize>(self, arguments: [Expr; N]) -> Expr {
        Expr::Sample(self, arguments.into())
    }
}

impl Function {
    pub(crate) fn of<const N: usize>(self, arguments: [Expr; N]) -> Expr {
        Expr::Apply(self, arguments.into())
    }
}

impl Expr {
    pub(crate) fn with(self, operator: Operator, right: impl Into<Expr>) -> Self {
        Self::Binary(Box::new(self), operator, Box::new(right.into()))
    }

    pub(crate) fn negated(self) -> Self {
        Self::Not(Box::new(self))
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

    pub(crate) fn at(self, index: impl Into<Expr>) -> Expr {
        Expr::Element(self, Box::new(index.into()))
    }

    pub(crate) fn set_at(self, index: impl Into<Expr>, value: impl Into<Expr>) -> Expr {
        Expr::SetElement(self, Box::new([index.into(), value.into()]))
    }

    /// Its type, or that of its elements.
    pub(crate) fn ty(self) -> Type {
        match self {
            Self::Global(_) | Self::Local(_) => Type::Int,
            Self::Real(_) => Type::Real,
            Self::Array(_, ty) => ty,
        }
    }

    /// No two variables of a procedure share a name.
    pub(crate) fn name(self) -> String {
        const LOCALS: [&str; 10] = ["x", "y", "n", "m", "i", "j", "k", "a", "b", "c"];
        match self {
            Self::Global(index) => format!("g{index}"),
            Self::Real(index) => format!("p{index}"),
            Self::Array(index, _) => format!("t{index}"),
            Self::Local(index) => {
                LOCALS.get(index).map_or_else(|| format!("v{index}"), |name| (*name).into())
            }
        }
    }
}
