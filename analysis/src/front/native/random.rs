//! `random()` and the idioms of C around `rand()`, read as ideal samples and coins.

use tickbound_syntax::SyntaxKind::{self, Amp, Percent, Slash};
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, Expr};

use super::{Division, Reader};
use crate::algebra::Rational;
use crate::front::builtins::Function;
use crate::front::file::{Callee, callee, usage};
use crate::front::reader::{
    RANDOM_BITS, comparison, masked_outcomes, range_of, share_of_rand_max, spelling,
};
use crate::ir::{Interval, Type};
use crate::tree::{Comparison, ExprId, ExprKind, Operator, Sampler};

/// The values of `rand()`.
const DRAWN: Interval = Interval::unsigned(RANDOM_BITS);

pub(super) fn rand_max() -> Rational {
    let [_, greatest] = DRAWN.ends();
    greatest
}

impl Reader<'_> {
    pub(super) fn unit_draw(&mut self, range: TextRange) -> ExprId {
        let ends = vec![self.integer(0), self.integer(1)];
        self.sample(Sampler::Continuous, (ends, Vec::new()), Type::Real, range)
    }

    pub(super) fn random_bits(&mut self) -> ExprId {
        self.tree.add(ExprKind::Draw { phrase: self.phrase() }, Type::Within(DRAWN))
    }

    /// The ends of a uniform real, if they are two different constants.
    pub(super) fn drawn_between(&self, value: ExprId) -> Option<[Rational; 2]> {
        let ExprKind::Sample { sampler: Sampler::Continuous, arguments } = &self.tree[value].kind
        else {
            return None;
        };
        let (low, high) = (self.tree.number(arguments[0])?, self.tree.number(arguments[1])?);
        (low < high).then(|| [low.clone(), high.clone()])
    }

    pub(super) fn is_unit_draw(&self, value: ExprId) -> bool {
        self.drawn_between(value) == Some([Rational::ZERO, Rational::ONE])
    }

    fn calls(&self, expr: &Expr, function: Function) -> bool {
        let Expr::Call(call) = expr.without_parens() else { return false };
        let Some(name) = call.name() else { return false };
        let callee = callee(self.db, self.file, name.text(), call.items().count());
        matches!(callee, Callee::Function(it) if it == function)
    }

    /// Elsewhere than beside `rand()`, the name is a global like any other that is not declared.
    pub(super) fn means_rand_max(&self, name: &str) -> bool {
        name == "RAND_MAX"
            && self.conventions.has_library
            && self.scopes.get(name).is_none()
            && self.symbol(name).is_none()
            && matches!(callee(self.db, self.file, "rand", 0), Callee::Function(_))
            && self.procedure.is_some_and(|procedure| {
                usage(self.db, procedure).calls.iter().any(|call| &*call.name == "rand")
            })
    }

    /// `arc4random_uniform(k)`, which is 0 where `k` is.
    pub(super) fn uniform_below(&mut self, call: &ast::CallExpr) -> ExprId {
        let Some(syntax) = call.items().next() else { return self.invalid() };
        let limits = [self.whole_number(Some(syntax.clone()), "this limit"), self.integer(1)];
        let end = self.binary(Operator::Max, limits, Type::Integer, range_of(call));
        self.draw_below(end, &spelling(&syntax), range_of(call))
    }

    /// Each value from 0 up to `end` alike. `spelt` is how a hover writes `end`.
    fn draw_below(&mut self, end: ExprId, spelt: &str, range: TextRange) -> ExprId {
        if self.tree.number(end).is_some_and(|end| !end.is_positive()) {
            return self.reject_expression(range, "`rand() % k` needs k != 0");
        }
        self.sample_below(end, format!("({spelt} - 1)"), Type::Integer, range)
    }

    /// The first operand of a chain. Before `%` or `&`, `random()` is C's.
    pub(super) fn first_operand(&mut self, chain: &ast::ChainExpr, division: Division) -> ExprId {
        let Some(first) = chain.operands().next() else { return self.invalid() };
        let is_integer = matches!(chain.links().next(), Some((Percent | Amp, _)));
        let is_named_random = || match first.without_parens() {
            Expr::Call(call) => call.name().is_some_and(|it| it.text() == "random"),
            _ => false,
        };
        if is_integer && self.calls(&first, Function::Random) && is_named_random() {
            return self.random_bits();
        }
        self.value(&first, division)
    }

    /// `rand() % k`, `rand() & mask` either way round, or `rand() / (double) RAND_MAX`. `syntax`
    /// is that of the right operand.
    pub(super) fn random_operation(
        &mut self,
        token: SyntaxKind,
        [left, right]: [ExprId; 2],
        syntax: &Expr,
        range: TextRange,
    ) -> Option<ExprId> {
        let is_draw = |id: ExprId| matches!(self.tree[id].kind, ExprKind::Draw { .. });
        match token {
            Percent if is_draw(left) => {
                if !self.make_whole(right) {
                    return None;
                }
                let end = self.absolute(right, Type::Integer);
                Some(self.draw_below(end, &format!("abs({})", spelling(syntax)), range))
            }
            Amp if is_draw(left) || is_draw(right) => {
                let mask = self.tree.number(left).or(self.tree.number(right))?;
                let end = self.integer(masked_outcomes(mask)?);
                Some(self.draw_below(end, &spelling(syntax), range))
            }
            Slash if self.common_type(&[left, right]) == Type::Real => {
                let top =
                    if let ExprKind::Real(inner) = self.tree[left].kind { inner } else { left };
                let excess = self.tree.number(right)? - rand_max();
                let is_unit = is_draw(top) && (excess.is_zero() || excess.is_one());
                is_unit.then(|| self.unit_draw(range))
            }
            _ => None,
        }
    }

    /// `rand() < RAND_MAX * p` and its like. With `None`, nothing has been read.
    pub(super) fn share_comparison(&mut self, chain: &ast::ChainExpr) -> Option<ExprId> {
        let mut links = chain.links();
        let (token, right) = links.next().filter(|_| links.next().is_none())?;
        let (mut is_below, mut sides) =
            (comparison(token)?.is_below()?, [chain.operands().next()?, right]);
        if !self.calls(&sides[0], Function::Bits) {
            sides.reverse();
            is_below = !is_below;
        }
        let is_rand_max = |it: &Expr| it.as_name().is_some_and(|it| self.means_rand_max(it.text()));
        let (share, is_reciprocal) = share_of_rand_max(&sides[1], is_rand_max)
            .filter(|_| self.calls(&sides[0], Function::Bits))?;
        let mut chance = self.value(&share, Division::Rounding);
        if is_reciprocal {
            let operands = [self.integer(1), chance];
            chance = self.binary(Operator::Divide, operands, Type::Real, range_of(&share));
        }
        let coin = self.clamped_coin(chance, range_of(&share));
        Some(if is_below { coin } else { self.not(coin) })
    }

    /// `random() < p` and its like, as a coin. A tie has no chance, so `<=` is the same.
    pub(super) fn random_comparison(
        &mut self,
        comparison: Comparison,
        [left, right]: [ExprId; 2],
        range: TextRange,
    ) -> Option<ExprId> {
        let (draw, limit, is_below) = match self.drawn_between(left) {
            Some(_) => (left, right, comparison.is_below()?),
            None => (right, left, comparison.mirrored().is_below()?),
        };
        let [low, high] = self.drawn_between(draw)?;
        let coin = if self.is_unit_draw(draw) {
            self.warn_of_rounded_chance(limit, range);
            self.clamped_coin(limit, range)
        } else {
            let [width, low] = [high - &low, low].map(|it| self.number(it, Type::Real));
            let part = self.binary(Operator::Subtract, [limit, low], Type::Real, range);
            let chance = self.binary(Operator::Divide, [part, width], Type::Real, range);
            self.tree.add(ExprKind::Coin(chance), Type::BOOL)
        };
        Some(if is_below { coin } else { self.not(coin) })
    }
}
