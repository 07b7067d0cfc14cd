//! The idioms by which C draws random numbers, read as ideal samples and coins.

use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, AstNode, Expr};

use super::Reader;
use super::types::{Class, IntType, Operand};
use crate::algebra::Rational;
use crate::front::reader::{
    RANDOM_BITS, masked_outcomes, pair, range_of, share_of_rand_max, spelling,
};
use crate::ir::{self, Chooser, Interval};
use crate::tree::{Comparison, Expr as Typed, ExprId, ExprKind, Operator, VariableId};

/// With a draw's few bits, a coin is far from ideal if a side is rarer than 2 to the minus this.
const RAREST: u32 = 20;

/// With a larger one, a fraction that lies near a share is more likely an accident than meant.
const MAX_DENOMINATOR: i64 = 100;

fn power_of_two(exponent: u32) -> Rational {
    Rational::from(2).pow(exponent)
}

/// Whether a coin with this chance is near enough to an ideal one.
pub(super) fn is_ideal(chance: &Rational) -> bool {
    let least = power_of_two(RAREST).recip();
    (&least..=&(Rational::ONE - &least)).contains(&chance)
}

/// The share as it was meant, if it is a short fraction that `RAND_MAX / 4` or the like has rounded.
fn simplest(share: Rational) -> Rational {
    let near = |below: i64| {
        (&share * Rational::from(below) + Rational::new(1, 2)).floor() / Rational::from(below)
    };
    let is_near = |it: &Rational| (it - &share).abs() * power_of_two(RANDOM_BITS) <= Rational::ONE;
    (1..=MAX_DENOMINATOR).map(near).find(is_near).unwrap_or(share)
}

/// A comparison of a draw with a limit, as it is written.
pub(super) struct Toss {
    draw: Expr,
    /// The chance that the draw is below the limit.
    pub share: Expr,
    pub is_reciprocal: bool,
    is_below: bool,
}

/// The operand of a cast to a floating type.
fn floated(expr: &Expr) -> Option<Expr> {
    let Expr::Cast(cast) = expr.without_parens() else { return None };
    let target = cast.target().filter(|it| it.declarator().is_none())?;
    let is_floating = target.ty()?.words().any(|it| matches!(it.text(), "float" | "double"));
    cast.operand().filter(|_| is_floating)
}

pub(super) fn is_literal(expr: &Expr, spellings: &[&str]) -> bool {
    let Expr::Literal(literal) = expr else { return false };
    literal.token().is_some_and(|token| spellings.contains(&token.text()))
}

impl Reader<'_> {
    /// The name of the function without a body that this calls, with no arguments.
    fn library_call(&self, expr: &Expr) -> Option<ast::NameRef> {
        let Expr::Call(call) = expr.without_parens() else { return None };
        call.name().filter(|_| self.is_external(&call) && call.items().next().is_none())
    }

    fn calls(&self, expr: &Expr, function: &str) -> bool {
        self.library_call(expr).is_some_and(|name| name.text() == function)
    }

    fn is_rand_max(&self, expr: &Expr) -> bool {
        expr.as_name().is_some_and(|it| it.text() == "RAND_MAX" && self.lookup(it.text()).is_none())
    }

    /// A call of `rand` or its like, whose result has the type `ty`.
    pub(super) fn draw(&mut self, ty: IntType, bits: u32) -> Operand {
        let kind = ExprKind::Draw { phrase: self.phrase() };
        let expr = self.tree.add(kind, ir::Type::Within(Interval::unsigned(bits)));
        Operand { expr, class: Class::Int(ty) }
    }

    /// How many values an operand can take, if it is a call of `rand` or its like.
    fn outcomes(&self, operand: Operand) -> Option<Rational> {
        let Typed { kind: ExprKind::Draw { .. }, ty, .. } = &self.tree[operand.expr] else {
            return None;
        };
        Some(&ty.interval()?.ends()[1] + Rational::ONE)
    }

    /// `rand() < cut`, for a constant `cut`.
    pub(super) fn draw_comparison(
        &mut self,
        comparison: Comparison,
        [left, right]: [Operand; 2],
    ) -> Option<ExprId> {
        let (outcomes, cut, comparison) = match self.outcomes(left) {
            Some(outcomes) => (outcomes, self.constant(right)?, comparison),
            None => (self.outcomes(right)?, self.constant(left)?, comparison.mirrored()),
        };
        let is_below = comparison.is_below()?;
        let is_inclusive = matches!(comparison, Comparison::AtMost | Comparison::Greater);
        let share = Some(simplest((cut + Rational::from(i64::from(is_inclusive))) / outcomes))
            .filter(is_ideal)?;
        let (share, range) = (self.number(share, ir::Type::Real), self.at.as_ref()?.text_range());
        let coin = self.coin(share, range);
        Some(if is_below { coin } else { self.not(coin) })
    }

    /// The draw of `do r = rand(); while (r >= limit);`, which rejects some of its values.
    pub(super) fn rejected_draw(&mut self, target: VariableId, value: Operand) -> Option<Operand> {
        let (outcomes, Class::Int(ty)) = (self.outcomes(value)?, value.class) else { return None };
        let (at, name) = (self.at.clone()?, &self.tree[target].name);
        let repeated = at.ancestors().find(|it| matches!(it.kind(), DoStmt | WhileStmt))?;
        let test = repeated.children().find_map(ast::Condition::cast)?.expr()?;
        let (drawn, _) = [Greater, GreaterEq].into_iter().find_map(|it| pair(&test, it))?;
        let drawn = drawn.without_parens();
        if drawn.assigned().unwrap_or(drawn).as_name()?.text() != &**name {
            return None;
        }
        let last = (&outcomes - Rational::ONE).to_string();
        let end = self.integer(outcomes);
        Some(self.draw_below(end, last, ty, at.text_range()))
    }

    /// `(int) (drand48() * n)`, which is not followed for a negative `n`. With `None`, nothing has
    /// been read.
    pub(super) fn scaled_draw(&mut self, product: &Expr, ty: IntType) -> Option<Operand> {
        let (left, right) = pair(product, Star)?;
        let (draw, count) = if self.is_unit_draw(&left) { (left, right) } else { (right, left) };
        let is_count =
            matches!(count, Expr::Literal(_) | Expr::Name(_)) && self.is_unit_draw(&draw);
        // With a `float`, or a division by `RAND_MAX` itself, the product may be `n`.
        if !is_count || !self.calls(&draw, "drand48") || ty.bits() < 32 {
            return None;
        }
        let value = self.value(&count);
        let Class::Int(own @ IntType::Signed(..=32)) = value.class else { return None };
        let (range, limit) = (range_of(product), self.convert(value, own));
        let limits = [self.absolute(limit, ir::Type::Integer), self.integer(1)];
        let end = self.binary(Operator::Max, limits, ir::Type::Integer, range);
        let drawn =
            self.draw_below(end, format!("({} - 1)", spelling(&count)), IntType::INT, range);
        let (again, zero) = (self.value(&count).expr, self.integer(0));
        let is_negative = self.compare(Comparison::Less, again, zero);
        let unknown = self.unknown(Chooser::StandIn(self.phrase()), IntType::INT.in_tree());
        let expr = self.conditional(is_negative, [unknown, drawn.expr], IntType::INT.in_tree());
        Some(Operand { expr: self.convert(Operand { expr, ..drawn }, ty), class: Class::Int(ty) })
    }

    /// `rand() % k`, or `rand() & mask` either way round.
    pub(super) fn random_operation(
        &mut self,
        token: SyntaxKind,
        [left, right]: [(&Expr, Operand); 2],
        range: TextRange,
    ) -> Option<Operand> {
        let is_draw = |it: Operand| matches!(self.tree[it.expr].kind, ExprKind::Draw { .. });
        let (syntax, operand) = match token {
            Amp if is_draw(right.1) => left,
            Amp | Percent if is_draw(left.1) => right,
            _ => return None,
        };
        let (Class::Int(a), Class::Int(b)) = (left.1.class, right.1.class) else { return None };
        let ty = a.common(b);
        let (end, last) = if token == Amp {
            let end = masked_outcomes(&self.constant(operand)?)?;
            (self.integer(end), spelling(syntax))
        } else {
            // A modulus beyond the draw's range leaves the draw as it is.
            let modulus = self.convert(operand, ty);
            let limits =
                [self.absolute(modulus, ty.in_tree()), self.integer(self.outcomes(left.1)?)];
            let end = self.binary(Operator::Min, limits, ty.in_tree(), range);
            (end, format!("(abs({}) - 1)", spelling(syntax)))
        };
        Some(self.draw_below(end, last, ty, range))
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
        let share = share_of_rand_max(limit, |it| self.is_rand_max(it))?;
        self.calls(draw, "rand").then_some(share)
    }

    pub(super) fn toss_syntax(&self, token: SyntaxKind, sides: &[Expr]) -> Option<Toss> {
        let ([left, right], Less | LessEq | Greater | GreaterEq) = (sides, token) else {
            return None;
        };
        let is_less = matches!(token, Less | LessEq);
        let (draw, (share, is_reciprocal), is_below) = match self.chance_below(left, right) {
            Some(chance) => (left, chance, is_less),
            None => (right, self.chance_below(right, left)?, !is_less),
        };
        Some(Toss { draw: draw.clone(), share, is_reciprocal, is_below })
    }

    /// A coin such as `drand48() < 0.25` or `rand() < RAND_MAX / 4`. With `None`, nothing has
    /// been read.
    pub(super) fn random_comparison(
        &mut self,
        token: SyntaxKind,
        sides: &[Expr],
    ) -> Option<ExprId> {
        let Toss { draw, share, is_reciprocal, is_below } = self.toss_syntax(token, sides)?;
        let operands = self.operands(&[draw.clone(), share.clone()]);
        let amount = self.amount(operands[1]);
        let constant = (self.tree.number(amount).filter(|it| it.is_positive()))
            .map(|it| if is_reciprocal { it.recip() } else { it.clone() });
        let chance = match constant.filter(is_ideal) {
            Some(chance) => self.number(chance, ir::Type::Real),
            None if !is_reciprocal && let Some(chance) = self.tracked_chance(&share) => chance,
            None => return Some(self.either_way(&operands, Chooser::StandIn(self.phrase()))),
        };
        let coin = self.coin(chance, range_of(&draw));
        Some(if is_below { coin } else { self.not(coin) })
    }

    /// `arc4random_uniform(k)`, which is 0 where `k` is.
    pub(super) fn uniform_below(&mut self, call: &ast::CallExpr) -> Operand {
        let (ty, range, syntax) = (IntType::Unsigned(32), range_of(call), call.items().next());
        let last = format!("({} - 1)", syntax.as_ref().map(spelling).unwrap_or_default());
        let limit = self.value_of(syntax);
        let limits = [self.convert(limit, ty), self.integer(1)];
        let end = self.binary(Operator::Max, limits, ty.in_tree(), range);
        self.draw_below(end, last, ty, range)
    }

    /// As [`Self::sample_below`], in a type of C.
    fn draw_below(&mut self, end: ExprId, last: String, ty: IntType, range: TextRange) -> Operand {
        Operand { expr: self.sample_below(end, last, ty.in_tree(), range), class: Class::Int(ty) }
    }
}
