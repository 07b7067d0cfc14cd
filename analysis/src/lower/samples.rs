//! Coins and samples.

use super::Lowerer;
use super::graph::{Fork, OPEN};
use super::value::{Value, quotient};
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Distribution, Node, Ratio, Type};
use crate::tree::{Argument, Comparison, ExprId, Sampler};

impl Lowerer<'_> {
    /// A coin with the chance that an expression gives.
    pub(super) fn chance(&mut self, expr: ExprId) -> Fork {
        let value = self.value(expr);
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
        let never = self.sign(Comparison::AtMost, &chance.numerator);
        self.graph.resume(never.no);
        let always = self.sign(Comparison::AtMost, &(&chance.denominator - &chance.numerator));
        let mut fork = Fork { yes: always.yes, no: never.yes };
        if !always.no.is_empty() {
            self.graph.resume(always.no);
            fork.merge(self.graph.fork(Node::Coin { chance, left: OPEN, right: OPEN }));
        }
        fork
    }

    /// Ends the run where the arguments are impossible. `None` if they always are.
    fn possible_arguments(&mut self, sampler: Sampler, exprs: &[ExprId]) -> Option<Vec<Linear>> {
        let exprs: Vec<_> = exprs.iter().copied().map(Argument::Passed).collect();
        let arguments = self.arguments(&exprs);
        let needs = sampler.requirements(&arguments);
        let is_possible = !needs.iter().filter_map(Linear::as_constant).any(Rational::is_negative);
        needs.into_iter().for_each(|form| self.assume(form));
        is_possible.then_some(arguments)
    }

    pub(super) fn sample(&mut self, sampler: Sampler, arguments: &[ExprId], ty: Type) -> Value {
        if matches!(sampler, Sampler::Bernoulli | Sampler::Odds) {
            let fork = self.toss(sampler, arguments);
            return self.truth_value(fork);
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
            (Sampler::Geometric, [a, b]) => return self.geometric(target, quotient(a, b)),
            _ => return Value::nothing(),
        };
        self.graph.step(Node::Sample { target, distribution, next: OPEN });
        Value::Whole(target.into())
    }

    fn geometric(&mut self, tries: Var, chance: Ratio) -> Value {
        self.graph.assign(tries, Linear::constant(1));
        let head = self.graph.skip();
        let success = self.coin(chance);
        self.graph.resume(success.no);
        self.graph.assign(tries, Linear::from(tries).shifted(1));
        self.graph.jump(head);
        self.graph.resume(success.yes);
        Value::Whole(tries.into())
    }
}
