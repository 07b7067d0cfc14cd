//! Coins and samples.

use super::Lowerer;
use super::graph::{Exits, Fork, OPEN};
use super::reals::Quotients;
use super::value::{Value, positive, quotient, whole};
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Distribution, Node, Ratio, Type};
use crate::tree::{Comparison, ExprId, ExprKind, Operator, Rounding, Sampler};

impl Lowerer<'_> {
    /// A coin with the chance that an expression gives.
    pub(super) fn chance(&mut self, expr: ExprId) -> Fork {
        let value = self.value_with(Quotients::Kept, expr);
        let (ratio, mut fork) = (self.ratio(value), Fork::default());
        self.by_sign(ratio, |this, ratio| fork.merge(this.coin(ratio)));
        fork
    }

    /// A sample with two outcomes, as a condition.
    pub(super) fn toss(&mut self, sampler: Sampler, arguments: &[ExprId]) -> Fork {
        match self.possible_arguments(sampler, arguments).as_deref() {
            Some([a, b]) if sampler == Sampler::Odds => self.coin(quotient(a, &(a + b))),
            Some([a, b]) => self.coin(quotient(a, b)),
            _ => Fork::default(),
        }
    }

    /// A coin whose chance is clamped to 0..1. The denominator is positive.
    fn coin(&mut self, chance: Ratio) -> Fork {
        // A real chance keeps its ends, so that `0 <= p <= 1` leaves one path.
        let beyond = if chance.is_real() { Comparison::Less } else { Comparison::AtMost };
        let never = self.sign(beyond, &chance.numerator);
        self.graph.resume(never.no);
        let always = self.sign(beyond, &(&chance.denominator - &chance.numerator));
        let mut fork = Fork { yes: always.yes, no: never.yes };
        if !always.no.is_empty() {
            self.graph.resume(always.no);
            fork.merge(self.graph.fork(Node::Coin { chance, left: OPEN, right: OPEN }));
        }
        fork
    }

    /// Ends the run where the arguments are impossible. `None` if they always are.
    fn possible_arguments(&mut self, sampler: Sampler, exprs: &[ExprId]) -> Option<Vec<Linear>> {
        let arguments = self.operands(exprs);
        let needs = sampler.requirements(&arguments);
        let is_possible = !needs.iter().filter_map(Linear::as_constant).any(Rational::is_negative);
        needs.into_iter().for_each(|form| self.assume(whole(&form)));
        is_possible.then_some(arguments)
    }

    pub(super) fn sample(&mut self, sampler: Sampler, arguments: &[ExprId], ty: Type) -> Value {
        match (sampler, arguments) {
            (Sampler::Bernoulli | Sampler::Odds, _) => {
                let fork = self.toss(sampler, arguments);
                return self.truth_value(fork);
            }
            (Sampler::GeometricByChance, &[chance]) => return self.geometric_by_chance(chance),
            (Sampler::BinomialByChance, &[tries, chance]) => {
                return self.binomial_by_chance(tries, chance);
            }
            (Sampler::Uniform, &[low, high]) if let Some(modulus) = self.modulus(low, high) => {
                return self.residue(modulus, ty);
            }
            _ => {}
        }
        let arguments = self.possible_arguments(sampler, arguments).unwrap_or_default();
        let target = self.variables.temporary(ty);
        let distribution = match (sampler, &arguments[..]) {
            (Sampler::Uniform, [low, high]) => {
                Distribution::Uniform { low: low.clone(), high: high.clone() }
            }
            (Sampler::Binomial, [tries, a, b]) => {
                Distribution::Binomial { tries: tries.clone(), chance: quotient(a, b) }
            }
            (Sampler::Hypergeometric, [population, marked, drawn]) => {
                let [population, marked, drawn] = [population, marked, drawn].map(Linear::clone);
                Distribution::Hypergeometric { population, marked, drawn }
            }
            (Sampler::Continuous, [low, high]) => return self.continuous(target, low, high),
            (Sampler::Geometric, [a, b]) => return self.geometric(target, quotient(a, b)),
            _ => return Value::nothing(),
        };
        self.graph.step(Node::Sample { target, distribution, next: OPEN });
        Value::Form(target.into())
    }

    /// The `k` of the ends `0` and `abs(k) - 1`, which are those of `rand() % k`.
    fn modulus(&self, low: ExprId, high: ExprId) -> Option<ExprId> {
        let ExprKind::Binary { operator: Operator::Subtract, left, right, .. } =
            self.tree[high].kind
        else {
            return None;
        };
        let ExprKind::Abs(modulus) = self.tree[left].kind else { return None };
        (self.tree.number(low)?.is_zero() && self.tree.number(right)?.is_one()).then_some(modulus)
    }

    /// A sample for each sign of the modulus, so that its end is in the program's own variables.
    fn residue(&mut self, modulus: ExprId, ty: Type) -> Value {
        let (modulus, target) = (self.linear(modulus), self.variables.temporary(ty));
        self.each_sign(&modulus, |this, is_positive| {
            let end = if is_positive { modulus.clone() } else { -&modulus };
            let distribution =
                Distribution::Uniform { low: Linear::default(), high: end.shifted(-1) };
            this.graph.step(Node::Sample { target, distribution, next: OPEN });
        });
        Value::Form(target.into())
    }

    fn continuous(&mut self, target: Var, low: &Linear, high: &Linear) -> Value {
        let fork = self.sign(Comparison::Greater, &(high - low));
        self.either(fork, |this, has_room| {
            if !has_room {
                return this.graph.assign(target, low.clone());
            }
            let distribution = Distribution::Continuous { low: low.clone(), high: high.clone() };
            this.graph.step(Node::Sample { target, distribution, next: OPEN });
        });
        Value::Form(target.into())
    }

    /// `floor(random() * n)` for a whole `n`, as a sample of integers. With `None`, nothing has
    /// been lowered.
    pub(super) fn rounded_draw(&mut self, rounding: Rounding, expr: ExprId) -> Option<Value> {
        let ExprKind::Binary { operator: Operator::Multiply, left, right, .. } =
            self.tree[expr].kind
        else {
            return None;
        };
        let (draw, scale) = if self.tree.is_real(left) { (left, right) } else { (right, left) };
        let ExprKind::Sample { sampler: Sampler::Continuous, arguments } = &self.tree[draw].kind
        else {
            return None;
        };
        let ends = arguments.iter().map(|it| self.tree.number(*it)?.to_i64());
        // The adversary could choose a scale that is no plain value after the draw.
        let is_plain = matches!(self.tree[scale].kind, ExprKind::Number(_) | ExprKind::Variable(_));
        if self.tree.is_real(scale) || !is_plain || !ends.eq([Some(0), Some(1)]) {
            return None;
        }
        let (scale, target) = (self.linear(scale), self.variables.temporary(Type::Integer));
        let zero = self.is_zero(&scale);
        self.either(zero, |this, is_zero| {
            if is_zero {
                return this.graph.assign(target, Linear::default());
            }
            this.each_sign(&scale, |this, is_positive| {
                let goes_up =
                    rounding == Rounding::Up || rounding == Rounding::TowardZero && !is_positive;
                let mut ends = [Linear::default(), scale.clone()];
                if !is_positive {
                    ends.reverse();
                }
                let [low, high] = ends;
                let (low, high) =
                    if goes_up { (low.shifted(1), high) } else { (low, high.shifted(-1)) };
                let distribution = Distribution::Uniform { low, high };
                this.graph.step(Node::Sample { target, distribution, next: OPEN });
            });
        });
        Some(Value::Form(target.into()))
    }

    fn binomial_by_chance(&mut self, tries: ExprId, chance: ExprId) -> Value {
        let tries = Value::Form(self.linear(tries));
        let outer = std::mem::replace(&mut self.quotients, Quotients::Kept);
        let (tries, chance) = self.pair(tries, chance);
        self.quotients = outer;
        let (tries, chance) = (self.form(tries), self.ratio(chance));
        let target = self.variables.temporary(Type::Integer);
        self.assume(tries.clone());
        self.by_sign(chance, |this, chance| {
            let failure = &chance.denominator - &chance.numerator;
            let mut done = Exits::default();
            for (weight, outcome) in [(&chance.numerator, &Linear::default()), (&failure, &tries)] {
                let clamped = this.sign(Comparison::Less, weight);
                if !clamped.yes.is_empty() {
                    this.graph.resume(clamped.yes);
                    this.graph.assign(target, outcome.clone());
                    done.merge(this.graph.suspend());
                }
                this.graph.resume(clamped.no);
            }
            if this.graph.any_exit().is_some() {
                let distribution = Distribution::Binomial { tries: tries.clone(), chance };
                this.graph.step(Node::Sample { target, distribution, next: OPEN });
            }
            this.graph.resume(done);
        });
        Value::Form(target.into())
    }

    /// Where no try can succeed, the run gets no further and costs no more, as if it had ended.
    fn geometric_by_chance(&mut self, chance: ExprId) -> Value {
        let chance = self.value_with(Quotients::Kept, chance);
        let (chance, tries) = (self.ratio(chance), self.variables.temporary(Type::Integer));
        self.by_sign(chance, |this, chance| {
            let possible = this.test(positive(&whole(&chance.numerator)));
            this.graph.require(possible);
            this.geometric(tries, chance);
        });
        Value::Form(tries.into())
    }

    fn geometric(&mut self, tries: Var, chance: Ratio) -> Value {
        self.graph.assign(tries, Linear::constant(1));
        let head = self.graph.skip();
        let success = self.coin(chance);
        self.graph.resume(success.no);
        self.graph.assign(tries, Linear::from(tries).shifted(1));
        self.graph.jump(head);
        self.graph.resume(success.yes);
        Value::Form(tries.into())
    }
}
