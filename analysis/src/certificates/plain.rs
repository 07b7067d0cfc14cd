//! Reads the text in which version 1 states its bounds: numbers, names, `+ - * / ^`, `max`, `min`
//! and `log2`.
//!
//! The language's own parser will not do. Its grammar grows, and a variable of C or `.imp` may be
//! named like one of its keywords.

use crate::ir::Expression;

/// No bound is nested so deeply, and a malformed one must not overflow the stack.
const MAX_DEPTH: usize = 64;
const SIGNS: [char; 8] = ['+', '-', '*', '/', '^', '(', ')', ','];

pub(super) fn parse(text: &str) -> Option<Expression> {
    let mut parser = Parser { rest: text, depth: 0 };
    let formula = parser.sum()?;
    parser.rest.trim().is_empty().then_some(formula)
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, sign: char) -> bool {
        let Some(rest) = self.rest.trim_start().strip_prefix(sign) else { return false };
        self.rest = rest;
        true
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let end = text.find(|it: char| it.is_whitespace() || SIGNS.contains(&it));
        let (word, rest) = text.split_at(end.unwrap_or(text.len()));
        self.rest = rest;
        word
    }

    fn sum(&mut self) -> Option<Expression> {
        let mut terms = Vec::new();
        loop {
            if self.eat('-') {
                terms.push(self.product()?.negated());
            } else if terms.is_empty() || self.eat('+') {
                terms.push(self.product()?);
            } else {
                return Some(Expression::sum(terms));
            }
        }
    }

    fn product(&mut self) -> Option<Expression> {
        let (mut factors, mut divisors) = (vec![self.power()?], Vec::new());
        loop {
            if self.eat('*') {
                factors.push(self.power()?);
            } else if self.eat('/') {
                match (factors.last_mut()?, self.power()?) {
                    (Expression::Number(above), Expression::Number(below)) if !below.is_zero() => {
                        *above = &*above / below;
                    }
                    (_, divisor) => divisors.push(divisor),
                }
            } else {
                break;
            }
        }
        let above = Expression::product(factors);
        if divisors.is_empty() {
            return Some(above);
        }
        Some(Expression::Quotient(Box::new(above), Box::new(Expression::product(divisors))))
    }

    fn power(&mut self) -> Option<Expression> {
        let base = self.primary()?;
        if !self.eat('^') {
            return Some(base);
        }
        Some(Expression::Power(Box::new(base), self.word().parse().ok()?))
    }

    fn primary(&mut self) -> Option<Expression> {
        let word = self.word();
        if !self.eat('(') {
            return match word.chars().next()? {
                '0'..='9' => word.parse().ok().map(Expression::Number),
                _ => Some(Expression::Input(word.into())),
            };
        }
        let mut arguments = self.arguments()?;
        match (word, arguments.len()) {
            ("", 1) => arguments.pop(),
            ("log2", 1) => Some(Expression::Log2(Box::new(arguments.pop()?))),
            ("max", _) => Some(Expression::Max(arguments)),
            ("min", _) => Some(Expression::Min(arguments)),
            _ => None,
        }
    }

    /// What follows an opening bracket, through the closing one.
    fn arguments(&mut self) -> Option<Vec<Expression>> {
        if self.depth == MAX_DEPTH {
            return None;
        }
        self.depth += 1;
        let mut arguments = vec![self.sum()?];
        while self.eat(',') {
            arguments.push(self.sum()?);
        }
        self.depth -= 1;
        self.eat(')').then_some(arguments)
    }
}
