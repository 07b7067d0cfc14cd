//! Reads a bound or a fact back from the text that a user sees, and evaluates it.

use crate::ast::Var;
use crate::oracle::State;

pub(crate) enum Formula {
    Number(f64),
    Variable(Var),
    /// `a_len`.
    Length(Var),
    /// `a_set`: how many flags of an array are set.
    Set(Var),
    /// `a_last`: the flag that was last drawn, which the oracle does not keep.
    Last,
    Call(Function, Box<Formula>),
    Apply(Operation, Box<[Formula; 2]>),
}

/// Why a formula has no number at a state.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Gap {
    OutOfScope,
    /// It divides by zero, or the like.
    Undefined,
    /// It has a value, which cannot be worked out here.
    Unknown,
}

/// Both give NaN where they are undefined.
type Function = fn(f64) -> f64;
type Operation = fn(f64, f64) -> f64;

/// A sum that is this much smaller than its terms is what rounding has left of 0.
const ROUNDING: f64 = 1e-12;

/// The operators, from the loosest to the tightest. A relation gives 1 or 0.
const LEVELS: [&[(&str, Operation)]; 4] = [
    &[
        ("<=", |a, b| f64::from(sum(a, -b) <= 0.0)),
        (">=", |a, b| f64::from(sum(a, -b) >= 0.0)),
        ("==", |a, b| f64::from(sum(a, -b) == 0.0)),
        ("=", |a, b| f64::from(sum(a, -b) == 0.0)),
        ("<", |a, b| f64::from(sum(a, -b) < 0.0)),
        (">", |a, b| f64::from(sum(a, -b) > 0.0)),
    ],
    &[("+", sum), ("-", |a, b| sum(a, -b))],
    &[("*", |a, b| a * b), ("/", |a, b| if b == 0.0 { f64::NAN } else { a / b })],
    &[("^", power)],
];

const FUNCTIONS: [(&str, Function); 4] = [
    ("log2(", |x| if x > 0.0 { x.log2() } else { f64::NAN }),
    ("ln(", |x| if x > 0.0 { x.ln() } else { f64::NAN }),
    ("sqrt(", f64::sqrt),
    ("H(", harmonic),
];

fn sum(a: f64, b: f64) -> f64 {
    if (a + b).abs() <= ROUNDING * a.abs() { 0.0 } else { a + b }
}

fn power(base: f64, exponent: f64) -> f64 {
    match base.powf(exponent) {
        _ if base == 0.0 && exponent < 0.0 => f64::NAN,
        // What is only too small to hold must not make a quotient undefined.
        power @ 0.0 if base != 0.0 => f64::MIN_POSITIVE.copysign(power),
        power => power,
    }
}

fn harmonic(count: f64) -> f64 {
    const EULER: f64 = 0.577_215_664_901_532_9;
    match (count * (1.0 + ROUNDING)).floor() {
        n @ ..200.0 => (1..=n as i32).map(|k| 1.0 / f64::from(k)).sum(),
        n => n.ln() + EULER + 1.0 / (2.0 * n) - 1.0 / (12.0 * n * n) + 1.0 / (120.0 * n.powi(4)),
    }
}

impl Formula {
    /// Gives `None` unless the text is a formula in plain notation over these variables.
    pub(crate) fn parse(text: &str, variables: &[Var]) -> Option<Self> {
        let mut parser = Parser { rest: text, variables };
        parser.level(0).filter(|_| parser.rest.is_empty())
    }

    pub(crate) fn evaluate(&self, state: &State) -> Result<f64, Gap> {
        let value = match self {
            Self::Number(number) => *number,
            Self::Variable(var) => state.value(*var).ok_or(Gap::OutOfScope)?.middle(),
            Self::Length(array) => state.elements(*array).ok_or(Gap::OutOfScope)?.len() as f64,
            Self::Set(array) => {
                state.elements(*array).ok_or(Gap::OutOfScope)?.iter().map(|it| it.middle()).sum()
            }
            Self::Last => return Err(Gap::Unknown),
            Self::Call(function, argument) => function(argument.evaluate(state)?),
            Self::Apply(operation, operands) => {
                operation(operands[0].evaluate(state)?, operands[1].evaluate(state)?)
            }
        };
        if value.is_nan() {
            Err(Gap::Undefined)
        } else if value.is_infinite() {
            Err(Gap::Unknown)
        } else {
            Ok(value)
        }
    }

    /// About the most that rounding can have moved the value, where large terms cancel.
    pub(crate) fn noise(&self, state: &State) -> f64 {
        let own = self.evaluate(state).map_or(0.0, |value| value.abs() * f64::EPSILON);
        match self {
            Self::Apply(_, operands) => own + operands[0].noise(state) + operands[1].noise(state),
            _ => own,
        }
    }

    fn apply(self, operation: Operation, right: Self) -> Self {
        Self::Apply(operation, Box::new([self, right]))
    }
}

struct Parser<'a> {
    rest: &'a str,
    variables: &'a [Var],
}

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn level(&mut self, level: usize) -> Option<Formula> {
        let Some(operators) = LEVELS.get(level) else { return self.atom() };
        let mut formula = self.level(level + 1)?;
        while let Some((_, operation)) = operators.iter().find(|(token, _)| self.eat(token)) {
            formula = formula.apply(*operation, self.level(level + 1)?);
        }
        Some(formula)
    }

    fn atom(&mut self) -> Option<Formula> {
        if self.eat("-") {
            return Some(Formula::Number(-1.0).apply(|a, b| a * b, self.level(LEVELS.len() - 1)?));
        } else if let Some((_, function)) = FUNCTIONS.iter().find(|(token, _)| self.eat(token)) {
            return Some(Formula::Call(*function, Box::new(self.arguments(f64::max)?)));
        } else if self.eat("max(") || self.eat("(") {
            return self.arguments(f64::max);
        } else if self.eat("min(") {
            return self.arguments(f64::min);
        }
        let text = self.rest.trim_start();
        let end = text.find(|c: char| !c.is_alphanumeric() && !"._".contains(c));
        let word;
        (word, self.rest) = text.split_at(end.unwrap_or(text.len()));
        word.parse().ok().map(Formula::Number).or_else(|| self.named(word))
    }

    fn named(&self, word: &str) -> Option<Formula> {
        let (name, suffix) = word.split_once('_').unwrap_or((word, ""));
        let var = *self.variables.iter().find(|var| var.name() == name)?;
        match (matches!(var, Var::Array(..)), suffix) {
            (false, "") => Some(Formula::Variable(var)),
            (true, "len") => Some(Formula::Length(var)),
            (true, "set") => Some(Formula::Set(var)),
            (true, "last") => Some(Formula::Last),
            _ => None,
        }
    }

    /// Folds a list, up to its closing parenthesis.
    fn arguments(&mut self, operation: Operation) -> Option<Formula> {
        let mut formula = self.level(0)?;
        while self.eat(",") {
            formula = formula.apply(operation, self.level(0)?);
        }
        self.eat(")").then_some(formula)
    }
}
