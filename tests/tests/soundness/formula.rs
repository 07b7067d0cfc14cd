//! Reads a bound or a fact back from the text that a user sees, and evaluates it.

use crate::ast::Var;

pub(crate) enum Formula {
    Number(f64),
    Variable(Var),
    Apply(Operation, Box<[Formula; 2]>),
}

type Operation = fn(f64, f64) -> f64;

/// The operators, from the loosest to the tightest. A relation gives 1 or 0.
const LEVELS: [&[(&str, Operation)]; 4] = [
    &[
        ("<=", |a, b| f64::from(a <= b)),
        (">=", |a, b| f64::from(a >= b)),
        ("==", |a, b| f64::from(a == b)),
        ("=", |a, b| f64::from(a == b)),
        ("<", |a, b| f64::from(a < b)),
        (">", |a, b| f64::from(a > b)),
    ],
    &[("+", |a, b| a + b), ("-", |a, b| a - b)],
    &[("*", |a, b| a * b), ("/", |a, b| a / b)],
    &[("^", f64::powf)],
];

impl Formula {
    /// Gives `None` unless the text is a formula in plain notation over these variables.
    pub(crate) fn parse(text: &str, variables: &[Var]) -> Option<Self> {
        let mut parser = Parser { rest: text, variables };
        parser.level(0).filter(|_| parser.rest.is_empty())
    }

    /// Gives `None` if a variable has no value.
    pub(crate) fn evaluate(&self, value: &impl Fn(Var) -> Option<i32>) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Variable(var) => value(*var).map(f64::from),
            Self::Apply(operation, operands) => {
                Some(operation(operands[0].evaluate(value)?, operands[1].evaluate(value)?))
            }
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
        } else if self.eat("log2(") {
            return Some(self.arguments(f64::max)?.apply(f64::log, Formula::Number(2.0)));
        } else if self.eat("max(") || self.eat("(") {
            return self.arguments(f64::max);
        } else if self.eat("min(") {
            return self.arguments(f64::min);
        }
        let text = self.rest.trim_start();
        let word;
        (word, self.rest) =
            text.split_at(text.find(|c: char| !c.is_alphanumeric()).unwrap_or(text.len()));
        let variable = self.variables.iter().find(|var| var.name() == word);
        variable
            .map(|var| Formula::Variable(*var))
            .or_else(|| word.parse().ok().map(Formula::Number))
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
