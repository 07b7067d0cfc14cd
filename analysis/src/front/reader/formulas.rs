//! The formulas of `hint` and `budget` directives, and of `focus` lines.

use tickbound_syntax::ast::{self, Expr};
use tickbound_syntax::{SyntaxKind, TextRange};

use super::literals::Numeral;
use super::scopes::{Binding, Entity};
use super::{Notation, Reader, range_of};
use crate::algebra::{Linear, Rational, Var};
use crate::front::conventions::Undeclared;
use crate::front::file::is_read;
use crate::front::notes::{Access, NameKind, Severity, Wanted};
use crate::ir::{Expression, Graph, Type, VariableKind};
use crate::tree::Operator;

/// A longer sum is of no use as a hint.
const MAX_TERMS: usize = 32;

/// The highest product of the exponents around any part of a budget.
const MAX_POWER: u32 = 64;

fn number(literal: &ast::Literal) -> Option<Rational> {
    Some(Numeral::read(literal.token()?.text(), true).ok()?.value)
}

fn negated(formula: Expression) -> Expression {
    Expression::Product(vec![Expression::Number((-1).into()), formula])
}

impl<N: Notation> Reader<'_, N> {
    fn formulas(&mut self, text: &str, severity: Severity) -> Vec<Expr> {
        let parse = tickbound_syntax::parse_formulas(text);
        let Some(error) = parse.errors().first() else {
            return parse.file().expressions().collect();
        };
        self.report(severity, error.range, &error.message, None);
        Vec::new()
    }

    /// A name in a directive means the procedure's first variable of that name, or a global.
    fn formula_name(&mut self, name: &ast::NameRef) -> Option<Entity<N::Other>> {
        let (text, range) = (name.text(), range_of(name));
        if let Some(Binding { entity, kind, definition, .. }) = self.scopes.first(text).cloned() {
            self.occur(text, range, kind, Access::Read, Some(definition));
            return Some(entity);
        }
        let (entity, kind) = N::declared(self, text)
            .or_else(|| self.used_global(text))
            .or_else(|| Some((Entity::Other(N::in_directive(self, text)?), NameKind::Constant)))?;
        self.occur(text, range, kind, Access::Read, None);
        Some(entity)
    }

    /// A global that the file reads and does not declare.
    fn used_global(&mut self, name: &str) -> Option<(Entity<N::Other>, NameKind)> {
        if self.conventions.undeclared == Undeclared::Foreign
            || !is_read(self.db, self.file, name.into())
        {
            return None;
        }
        let id = self.global_variable(name, Type::Integer);
        Some((Entity::Variable { id, is_const: false }, NameKind::Global))
    }

    /// A hint for the whole file need not fit every procedure.
    pub(super) fn hint(&mut self, text: &str, is_for_file: bool) {
        for formula in self.formulas(text, Severity::Warning) {
            let known = self.notes.problems.len();
            self.focus(&formula);
            if is_for_file {
                self.notes.problems.truncate(known);
            }
        }
    }

    /// Takes the largest linear parts of a formula as hints.
    pub(super) fn focus(&mut self, formula: &Expr) {
        let form = self.linear_parts(formula);
        self.keep_hint(form);
    }

    fn keep_hint(&mut self, form: Option<Linear>) {
        if let Some(form) = form.filter(|form| !form.is_constant()) {
            self.tree.hints.push(form);
        }
    }

    /// The formula as a linear form, or else `None`, with its linear parts kept as hints.
    fn linear_parts(&mut self, formula: &Expr) -> Option<Linear> {
        match formula {
            Expr::Literal(literal) => number(literal).map(Linear::constant),
            Expr::Name(name) => self.hinted_variable(name),
            Expr::Paren(paren) => self.linear_parts(&paren.inner()?),
            Expr::Prefix(prefix) => {
                let form = self.linear_parts(&prefix.operand()?)?;
                Some(if formula.operator() == Some(SyntaxKind::Minus) { -form } else { form })
            }
            Expr::Chain(chain) => {
                let first = self.linear_parts(&chain.operands().next()?);
                chain.links().fold(first, |left, (operator, operand)| {
                    let right = self.linear_parts(&operand);
                    let both = left.as_ref().zip(right.as_ref());
                    both.and_then(|(a, b)| linear_operation(operator, a, b)).or_else(|| {
                        self.keep_hint(left);
                        self.keep_hint(right);
                        None
                    })
                })
            }
            Expr::Call(call) => {
                call.items().for_each(|argument| self.focus(&argument));
                None
            }
            _ => None,
        }
    }

    fn hinted_variable(&mut self, name: &ast::NameRef) -> Option<Linear> {
        match self.formula_name(name) {
            Some(Entity::Variable { id, .. }) => Some(Var(id.0).into()),
            Some(Entity::Other(other)) => N::constant(self, &other).map(Linear::constant),
            None => {
                let message = format!("there is no variable `{}` here", name.text());
                self.report(Severity::Warning, range_of(name), &message, Some(Wanted::Variable));
                None
            }
        }
    }

    /// A budget that cannot be read is an error, so that it never passes unproved.
    pub(super) fn budget(&mut self, text: &str) -> Option<Expression> {
        match &self.formulas(text, Severity::Error)[..] {
            [] => None,
            [formula] => self.expression(formula, MAX_POWER),
            [_, second, ..] => self.reject(range_of(second), "a budget is one formula"),
        }
    }

    fn reject(&mut self, range: TextRange, message: &str) -> Option<Expression> {
        self.report(Severity::Error, range, message, None);
        None
    }

    /// `power` is the highest exponent that is still allowed.
    fn expression(&mut self, formula: &Expr, power: u32) -> Option<Expression> {
        use SyntaxKind::*;
        match (formula, formula.operator()) {
            (Expr::Literal(it), _) if let Some(number) = number(it) => {
                Some(Expression::Number(number))
            }
            (Expr::Name(name), _) => self.input(name),
            (Expr::Paren(paren), _) => self.expression(&paren.inner()?, power),
            (Expr::Prefix(it), Some(Plus)) => self.expression(&it.operand()?, power),
            (Expr::Prefix(it), Some(Minus)) => self.expression(&it.operand()?, power).map(negated),
            (Expr::Chain(chain), Some(Caret)) => self.power(chain, power),
            (Expr::Chain(chain), Some(first @ (Plus | Minus | Star | Slash)))
                if chain.links().all(|link| link.0 != Percent) =>
            {
                self.sum_or_product(chain, first, power)
            }
            (Expr::Call(call), _) => self.application(call, power),
            _ => self.reject(
                range_of(formula),
                "a budget has numbers, inputs, `+ - * / ^`, `max`, `min`, `log2`, `ln`, `sqrt` and `H`",
            ),
        }
    }

    /// A chain of `+` and `-`, or of `*` and `/`, as its `first` operator tells.
    fn sum_or_product(
        &mut self,
        chain: &ast::ChainExpr,
        first: SyntaxKind,
        power: u32,
    ) -> Option<Expression> {
        use SyntaxKind::{Minus, Plus, Slash};
        let mut parts = vec![self.expression(&chain.operands().next()?, power)?];
        let mut divisors = Vec::new();
        for (operator, operand) in chain.links() {
            let part = self.expression(&operand, power)?;
            match operator {
                Minus => parts.push(negated(part)),
                Slash => divisors.push(part),
                _ => parts.push(part),
            }
        }
        let [top, bottom] = match first {
            Plus | Minus => return Some(Expression::Sum(parts)),
            _ if divisors.is_empty() => return Some(Expression::Product(parts)),
            _ => [parts, divisors].map(|it| Box::new(Expression::Product(it))),
        };
        Some(Expression::Quotient(top, bottom))
    }

    fn application(&mut self, call: &ast::CallExpr, power: u32) -> Option<Expression> {
        let arguments = call.items().map(|it| self.expression(&it, power));
        let mut arguments = arguments.collect::<Option<Vec<_>>>()?;
        match (call.name().as_ref().map(ast::NameRef::text), arguments.len()) {
            (Some("max"), 1..) => Some(Expression::Max(arguments)),
            (Some("min"), 1..) => Some(Expression::Min(arguments)),
            (Some("log2"), 1) => Some(Expression::Log2(Box::new(arguments.pop()?))),
            (Some("ln"), 1) => Some(Expression::Ln(Box::new(arguments.pop()?))),
            (Some("sqrt"), 1) => Some(Expression::Sqrt(Box::new(arguments.pop()?))),
            (Some("H"), 1) => Some(Expression::Harmonic(Box::new(arguments.pop()?))),
            _ => self.reject(
                range_of(call),
                "expected `max(a, b)`, `min(a, b)`, `log2(a)`, `ln(a)`, `sqrt(a)` or `H(a)`",
            ),
        }
    }

    fn power(&mut self, chain: &ast::ChainExpr, most: u32) -> Option<Expression> {
        let (base, (_, exponent)) = (chain.operands().next()?, chain.links().next()?);
        let count = self.expression(&exponent, 1)?;
        if !count.inputs().is_empty() {
            let base = self.expression(&base, most)?;
            return Some(Expression::Exponential(Box::new(base), Box::new(count)));
        }
        let value = if let Expression::Number(it) = &count { it.to_i64() } else { None };
        let value = value.and_then(|it| u32::try_from(it).ok());
        let Some(value) = value.filter(|&it| it <= most) else {
            let message =
                format!("an exponent here has an input, or is a whole number from 0 to {most}");
            return self.reject(range_of(&exponent), &message);
        };
        Some(Expression::Power(Box::new(self.expression(&base, most / value.max(1))?), value))
    }

    fn is_global(&mut self, name: &str) -> bool {
        self.globals.contains_key(name) || N::declared(self, name).is_some()
    }

    fn is_global_variable(&mut self, name: &str) -> bool {
        matches!(N::declared(self, name), Some((Entity::Variable { .. }, _)))
    }

    /// The kind of the procedure's first variable of this name.
    fn own_kind(&self, name: &str) -> Option<VariableKind> {
        match self.scopes.first(name)?.entity {
            Entity::Variable { id, .. } => Some(self.tree[id].kind),
            Entity::Other(_) => None,
        }
    }

    /// A bound writes a global as `n` behind a local `n`, and as `global_n` behind an input.
    fn names_hidden_global(&mut self, name: &ast::NameRef) -> bool {
        let mut text = name.text();
        if self.own_kind(text) == Some(VariableKind::Local) && self.is_global_variable(text) {
            self.occur(text, range_of(name), NameKind::Global, Access::Read, None);
            return true;
        } else if self.scopes.first(text).is_some() || self.is_global(text) {
            return false;
        }
        while let Some(rest) = text.strip_prefix(Graph::HIDDEN_GLOBAL) {
            text = rest;
            let is_hidden = self.scopes.first(text).is_some()
                && self.own_kind(text) != Some(VariableKind::Local);
            if is_hidden && (self.is_global_variable(text) || self.used_global(text).is_some()) {
                return true;
            }
        }
        false
    }

    fn input(&mut self, name: &ast::NameRef) -> Option<Expression> {
        let text = name.text();
        if self.names_hidden_global(name) {
            return Some(Expression::Input(text.into()));
        }
        let is_input = match self.formula_name(name) {
            Some(Entity::Variable { id, .. }) => self.tree[id].kind != VariableKind::Local,
            Some(Entity::Other(other)) if let Some(constant) = N::constant(self, &other) => {
                if self.scopes.count(text) + usize::from(self.is_global(text)) > 1 {
                    let message = format!("`{text}` has more than one meaning in this procedure");
                    return self.reject(range_of(name), &message);
                }
                return Some(Expression::Number(constant));
            }
            _ => false,
        };
        if !is_input {
            let what = if self.scopes.first(text).is_some() { "the local " } else { "" };
            let message = format!("{what}`{text}` is not an input of this procedure");
            self.report(Severity::Error, range_of(name), &message, Some(Wanted::Variable));
        }
        is_input.then(|| Expression::Input(text.into()))
    }
}

/// The result, if it is linear and of a modest size.
fn linear_operation(operator: SyntaxKind, left: &Linear, right: &Linear) -> Option<Linear> {
    let result = match (operator, left.as_constant(), right.as_constant()) {
        (SyntaxKind::Plus, ..) => left + right,
        (SyntaxKind::Minus, ..) => left - right,
        (SyntaxKind::Star, Some(factor), _) => right.scaled(factor),
        (SyntaxKind::Star, _, Some(factor)) => left.scaled(factor),
        (SyntaxKind::Slash, _, Some(divisor)) if !divisor.is_zero() => {
            left.scaled(&divisor.recip())
        }
        _ => return None,
    };
    (!Operator::is_huge(&result) && result.terms().len() <= MAX_TERMS).then_some(result)
}
