//! The idioms by which C draws random numbers, read as ideal samples and coins.

use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, Expr};

use super::graph::Fork;
use super::samples::{describe, spelling};
use super::{Lowerer, range_of};
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Distribution, Ratio};
use crate::lower::file::Callee;
use crate::lower::library::{self, Sampler};
use crate::lower::types::{IntType, Value, power_of_two};

/// How many random bits a call of `rand` gives.
const BITS: u32 = 31;

/// So few bits make a coin that is far from ideal if one side is rarer than 2 to the minus this.
const RAREST: u32 = 20;

/// The operands of an expression that is exactly `a operator b`.
fn pair(expr: &Expr, operator: SyntaxKind) -> Option<(Expr, Expr)> {
    let Expr::Chain(chain) = expr.without_parens() else { return None };
    let mut links = chain.links();
    let (_, right) = links.next().filter(|link| link.0 == operator && links.next().is_none())?;
    Some((chain.operands().next()?, right))
}

/// The operand of a cast to a floating type.
fn floated(expr: &Expr) -> Option<Expr> {
    let Expr::Cast(cast) = expr.without_parens() else { return None };
    let target = cast.target().filter(|it| it.declarator().is_none())?;
    let is_floating = target.ty()?.words().any(|it| matches!(it.text(), "float" | "double"));
    cast.operand().filter(|_| is_floating)
}

fn is_literal(expr: &Expr, spellings: &[&str]) -> bool {
    let Expr::Literal(literal) = expr else { return false };
    literal.token().is_some_and(|token| spellings.contains(&token.text()))
}

impl Lowerer<'_> {
    /// The name of the function without a body that this calls, with no arguments.
    fn library_call(&self, expr: &Expr) -> Option<ast::NameRef> {
        let Expr::Call(call) = expr.without_parens() else { return None };
        let is_external = self.is_c() && matches!(self.callee(&call), Some(Callee::Unknown));
        call.name().filter(|_| is_external && call.items().next().is_none())
    }

    fn calls(&self, expr: &Expr, function: &str) -> bool {
        self.library_call(expr).is_some_and(|name| name.text() == function)
    }

    fn is_rand_max(&self, expr: &Expr) -> bool {
        expr.as_name().is_some_and(|it| it.text() == "RAND_MAX" && self.lookup(it.text()).is_none())
    }

    /// `rand() % k`, or `rand() & mask` either way round. The operands have been lowered.
    pub(super) fn random_operation(
        &mut self,
        operator: SyntaxKind,
        [left, right]: [(Expr, &Value); 2],
        range: TextRange,
    ) -> Option<Value> {
        let generator = |expr| library::generator(self.library_call(expr)?.text());
        let (own, (syntax, operand)) = match operator {
            Amp if let Some(own) = generator(&right.0) => (own, &left),
            Amp | Percent => (generator(&left.0)?, &right),
            _ => return None,
        };
        let ty = own.common(self.promoted(operand.ty()?));
        let end = if operator == Amp {
            let end = operand.as_constant()? + Rational::ONE;
            Linear::constant((0..=BITS).map(power_of_two).find(|power| *power == end)?)
        } else if operand.as_constant().is_some_and(|it| it.abs() > power_of_two(BITS)) {
            return Some(Value::Any(ty));
        } else {
            self.convert((*operand).clone(), ty)
        };
        let target = self.variables.temporary(ty);
        self.each_sign(&end, |this, is_positive| {
            this.draw_below(target, if is_positive { end.clone() } else { -&end });
        });
        self.describe_below(&end, syntax, range);
        Some(Value::Int(target.into(), ty))
    }

    /// Whether this is a random number between 0 and 1, such as `rand() / (double) RAND_MAX`.
    fn is_unit_draw(&self, expr: &Expr) -> bool {
        let Some((top, bottom)) = pair(expr, Slash) else { return self.calls(expr, "drand48") };
        let (bottom, adds_float) = match pair(&bottom, Plus) {
            Some((max, one)) if is_literal(&one, &["1.0", "1.", "1.0f"]) => (max, true),
            Some((max, one)) if is_literal(&one, &["1"]) && floated(&max).is_some() => (max, true),
            _ => (bottom, false),
        };
        let casts = [&top, &bottom].map(floated);
        (adds_float || casts.iter().any(Option::is_some))
            && self.calls(casts[0].as_ref().unwrap_or(&top), "rand")
            && self.is_rand_max(casts[1].as_ref().unwrap_or(&bottom))
    }

    /// For `draw < limit`: the expression that gives its chance, and whether as a reciprocal.
    fn chance_below(&self, draw: &Expr, limit: &Expr) -> Option<(Expr, bool)> {
        if self.is_unit_draw(draw) {
            return Some((limit.clone(), false));
        }
        let share = match (pair(limit, Slash), pair(limit, Star)) {
            (Some((max, k)), _) if self.is_rand_max(&max) => (k, true),
            (_, Some((max, p))) if self.is_rand_max(&max) => (p, false),
            (_, Some((p, max))) if self.is_rand_max(&max) => (p, false),
            _ => return None,
        };
        self.calls(draw, "rand").then_some(share)
    }

    /// A coin such as `drand48() < 0.25` or `rand() < RAND_MAX / 4`. With `None`, nothing has
    /// been lowered.
    pub(super) fn random_comparison(
        &mut self,
        operator: SyntaxKind,
        left: &Expr,
        right: &Expr,
    ) -> Option<Fork> {
        if !self.is_c() || matches!(operator, EqEq | NotEq) {
            return None;
        }
        let is_less = matches!(operator, Less | LessEq);
        let sides = [(left, right, is_less), (right, left, !is_less)];
        let (draw, (share, is_reciprocal), is_below) =
            (sides.into_iter()).find_map(|(draw, limit, below)| {
                Some((draw, self.chance_below(draw, limit)?, below))
            })?;
        let share = self.operands(&[draw.clone(), share]).pop().and_then(|it| it.as_number());
        let least = power_of_two(RAREST).recip();
        let chance = (share.filter(Rational::is_positive))
            .map(|it| if is_reciprocal { it.recip() } else { it })
            .filter(|it| (&least..=&(Rational::ONE - &least)).contains(&it));
        let fork = match chance {
            Some(chance) => self.coin(Ratio::whole(Linear::constant(chance))),
            None => self.graph.choice(),
        };
        Some(if is_below { fork } else { fork.negated() })
    }

    /// `arc4random_uniform(k)`, which is 0 where `k` is.
    pub(super) fn uniform_below(&mut self, call: &ast::CallExpr) -> Value {
        let ty = IntType::Unsigned(32);
        let value = self.builtin_arguments(call).pop().unwrap_or(Value::Opaque);
        let (end, target) = (self.convert(value, ty), self.variables.temporary(ty));
        let fork = self.sign(Greater, &end);
        self.either(fork, |this, is_positive| {
            this.draw_below(target, if is_positive { end.clone() } else { Linear::constant(1) });
        });
        call.items().for_each(|syntax| self.describe_below(&end, &syntax, range_of(call)));
        Value::Int(target.into(), ty)
    }

    fn draw_below(&mut self, target: Var, end: Linear) {
        self.draw(target, Distribution::Uniform { low: Linear::default(), high: end.shifted(-1) });
    }

    fn describe_below(&mut self, end: &Linear, syntax: &Expr, range: TextRange) {
        let arguments = [Linear::default(), end.shifted(-1)];
        let spellings = vec!["0".into(), format!("({} - 1)", spelling(syntax))];
        self.map.samples.push(describe(Sampler::Uniform, &arguments, spellings, range));
    }
}
