//! Coins and samples. In worst-case mode the adversary picks among the outcomes that can happen.

use tickbound_syntax::SyntaxKind::{EqEq, Greater, LessEq};
use tickbound_syntax::TextRange;
use tickbound_syntax::ast::{self, AstNode, Expr};

use super::fractions::quotient;
use super::graph::{Fork, OPEN};
use super::{Lowerer, range_of};
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Distribution, Node, Ratio};
use crate::lower::SampleSite;
use crate::lower::file::Callee;
use crate::lower::library::{Builtin, Sampler};
use crate::lower::types::{IntType, Value};

/// The forms that possible arguments keep at or above zero, and the same in words.
fn requirements(sampler: Sampler, arguments: &[Linear]) -> (Vec<Linear>, &'static str) {
    let chance = |a: &Linear, b: &Linear| vec![b.shifted(-1), a.clone(), b - a];
    match (sampler, arguments) {
        (Sampler::Bernoulli, [a, b]) => (chance(a, b), "`ber(a, b)` needs 0 <= a <= b and b >= 1"),
        (Sampler::Geometric, [a, b]) => {
            ([vec![a.shifted(-1)], chance(a, b)].concat(), "`geo(a, b)` needs 1 <= a <= b")
        }
        (Sampler::Uniform, [a, b]) => (vec![b - a], "`unif(a, b)` needs a <= b"),
        (Sampler::Binomial, [n, a, b]) => (
            [vec![n.clone()], chance(a, b)].concat(),
            "`bin(n, a, b)` needs n >= 0, 0 <= a <= b and b >= 1",
        ),
        (Sampler::Hypergeometric, [all, marked, drawn]) => (
            vec![marked.clone(), drawn.clone(), all - marked, all - drawn],
            "`hyper(N, K, n)` needs 0 <= K <= N and 0 <= n <= N",
        ),
        _ => (vec![Linear::constant(-1)], "this sample has the wrong number of arguments"),
    }
}

impl Lowerer<'_> {
    /// The `[p]` of a choice.
    pub(super) fn chance(&mut self, expr: &Expr) -> Fork {
        let value = self.with_exact(true, |this| this.value(expr));
        if value == Value::Opaque {
            return self.graph.choice();
        }
        let ratio = self.ratio(value);
        if let Some(p) = ratio.numerator.as_constant().filter(|_| ratio.denominator.is_constant())
            && !(Rational::ZERO..=Rational::ONE).contains(p)
        {
            self.error(
                range_of(expr),
                format!("a probability lies between 0 and 1, and this is {p}"),
            );
        }
        let mut fork = Fork::default();
        self.by_sign(ratio, |this, ratio| fork.merge(this.coin(ratio)));
        fork
    }

    /// `prob(a, b)` of `.imp`, which gives odds.
    pub(super) fn odds(&mut self, odds: &ast::OddsExpr) -> Fork {
        let operands: Vec<_> = odds.arguments().iter().flat_map(ast::ArgList::items).collect();
        let values = self.operands(&operands);
        let rule = "`prob(a, b)` needs a >= 0, b >= 0 and a + b >= 1";
        let arguments = self.integers(values);
        let [a, b] = &arguments[..] else {
            self.error(range_of(odds), rule);
            return self.graph.choice();
        };
        let needs = vec![a.clone(), b.clone(), (a + b).shifted(-1)];
        if !self.check(&arguments, (needs, rule), range_of(odds)) {
            return Fork::default();
        }
        self.coin(quotient(a, &(a + b)))
    }

    /// A coin whose chance is clamped to 0..1. The denominator is positive.
    pub(super) fn coin(&mut self, chance: Ratio) -> Fork {
        let never = self.sign(LessEq, &chance.numerator);
        self.graph.resume(never.no);
        let always = self.sign(LessEq, &(&chance.denominator - &chance.numerator));
        let mut fork = Fork { yes: always.yes, no: never.yes };
        if !always.no.is_empty() {
            self.graph.resume(always.no);
            fork.merge(if self.is_worst_case() {
                self.graph.choice()
            } else {
                self.graph.fork(Node::Coin { chance, left: OPEN, right: OPEN })
            });
        }
        fork
    }

    pub(super) fn is_coin(&self, call: &ast::CallExpr) -> bool {
        matches!(self.callee(call), Some(Callee::Builtin(Builtin::Sample(Sampler::Bernoulli))))
    }

    pub(super) fn bernoulli(&mut self, call: &ast::CallExpr) -> Fork {
        match self.sample_arguments(call, Sampler::Bernoulli).as_deref() {
            Some([a, b]) => self.coin(quotient(a, b)),
            _ => Fork::default(),
        }
    }

    fn integers(&mut self, values: Vec<Value>) -> Vec<Linear> {
        // `tickbound.h` takes and gives `long`.
        let ty = if self.is_c() { IntType::Signed(64) } else { IntType::Unbounded };
        values.into_iter().map(|value| self.convert(value, ty)).collect()
    }

    /// Ends the run where the arguments are impossible. Returns whether any run goes on.
    fn check(
        &mut self,
        arguments: &[Linear],
        (needs, rule): (Vec<Linear>, &str),
        range: TextRange,
    ) -> bool {
        let is_possible = !needs.iter().filter_map(Linear::as_constant).any(Rational::is_negative);
        if !is_possible && arguments.iter().all(Linear::is_constant) {
            self.error(range, rule);
        }
        needs.into_iter().for_each(|form| self.assume(form));
        is_possible
    }

    fn sample_arguments(&mut self, call: &ast::CallExpr, sampler: Sampler) -> Option<Vec<Linear>> {
        let values = self.builtin_arguments(call);
        let (arguments, range) = (self.integers(values), range_of(call));
        if !self.check(&arguments, requirements(sampler, &arguments), range) {
            return None;
        }
        let spellings = call.items().map(|it| spelling(&it));
        self.map.samples.push(describe(sampler, &arguments, spellings.collect(), range));
        Some(arguments)
    }

    pub(super) fn sample(&mut self, call: &ast::CallExpr, sampler: Sampler) -> Value {
        if sampler == Sampler::Bernoulli {
            let fork = self.bernoulli(call);
            return self.truth_value(fork);
        }
        let ty = if self.is_c() { IntType::Signed(64) } else { IntType::Unbounded };
        let arguments = self.sample_arguments(call, sampler).unwrap_or_default();
        let target = self.variables.temporary(ty);
        match (sampler, arguments.as_slice()) {
            (Sampler::Geometric, [a, b]) => self.geometric(target, quotient(a, b)),
            (Sampler::Uniform, [low, high]) => {
                self.draw(target, Distribution::Uniform { low: low.clone(), high: high.clone() });
            }
            (Sampler::Binomial, [tries, a, b]) => {
                let (tries, chance) = (tries.clone(), quotient(a, b));
                self.draw(target, Distribution::Binomial { tries, chance });
            }
            (Sampler::Hypergeometric, [population, marked, drawn]) => {
                let [population, marked, drawn] = [population, marked, drawn].map(Linear::clone);
                self.draw(target, Distribution::Hypergeometric { population, marked, drawn });
            }
            _ => {}
        }
        Value::Int(target.into(), ty)
    }

    fn geometric(&mut self, tries: Var, chance: Ratio) {
        self.graph.assign(tries, Linear::constant(1));
        if self.is_worst_case() {
            let may_fail = self.sign(Greater, &(&chance.denominator - &chance.numerator));
            return self.either(may_fail, |this, may_fail| {
                if may_fail {
                    this.graph.havoc(tries);
                    this.assume(Linear::from(tries).shifted(-1));
                }
            });
        }
        let head = self.graph.skip();
        let success = self.coin(chance);
        self.graph.resume(success.no);
        self.graph.assign(tries, Linear::from(tries).shifted(1));
        self.graph.jump(head);
        self.graph.resume(success.yes);
    }

    pub(super) fn draw(&mut self, target: Var, distribution: Distribution) {
        if !self.is_worst_case() {
            self.graph.step(Node::Sample { target, distribution, next: OPEN });
            return;
        }
        self.graph.havoc(target);
        let value = Linear::from(target);
        let limits = match distribution {
            Distribution::Uniform { low, high } => vec![&value - low, high - value],
            Distribution::Hypergeometric { population, marked, drawn } => {
                let forced = &marked + &drawn - population;
                vec![value.clone(), &value - forced, marked - &value, drawn - value]
            }
            Distribution::Binomial { tries, chance } => {
                // Where no try can succeed, or none can fail, there is one outcome.
                let failure = chance.denominator - &chance.numerator;
                for (weight, limit) in [(chance.numerator, -&value), (failure, &value - &tries)] {
                    let is_certain = self.sign(EqEq, &weight);
                    self.either(is_certain, |this, is_certain| {
                        if is_certain {
                            this.assume(limit.clone());
                        }
                    });
                }
                vec![value.clone(), tries - value]
            }
        };
        limits.into_iter().for_each(|limit| self.assume(limit));
    }
}

/// An argument's text, fit to be an operand.
pub(super) fn spelling(expr: &Expr) -> String {
    match expr {
        _ if expr.syntax().text_range().len() > 60.into() => "…".into(),
        Expr::Name(_) | Expr::Literal(_) | Expr::Paren(_) | Expr::Call(_) => {
            expr.syntax().to_string()
        }
        _ => format!("({})", expr.syntax()),
    }
}

/// The support and the mean: numbers for constant arguments, else formulas over their spellings.
pub(super) fn describe(
    sampler: Sampler,
    arguments: &[Linear],
    spellings: Vec<String>,
    range: TextRange,
) -> SampleSite {
    let constants: Option<Vec<_>> = arguments.iter().map(Linear::as_constant).collect();
    let zero = &Rational::ZERO;
    let (support, mean) = match (sampler, constants.as_deref(), &spellings[..]) {
        (Sampler::Bernoulli, Some(&[a, b]), _) => ("0..1".into(), (a / b).to_string()),
        (Sampler::Geometric, Some(&[a, b]), _) => ("1, 2, …".into(), (b / a).to_string()),
        (Sampler::Uniform, Some(&[a, b]), _) => {
            (format!("{a}..{b}"), ((a + b) / Rational::from(2)).to_string())
        }
        (Sampler::Binomial, Some(&[n, a, b]), _) => (format!("0..{n}"), (n * a / b).to_string()),
        (Sampler::Hypergeometric, Some(&[all, marked, drawn]), _) => {
            let low = (marked + drawn - all).max(zero.clone());
            let mean = if all.is_zero() { zero.clone() } else { marked * drawn / all };
            (format!("{low}..{}", marked.min(drawn)), mean.to_string())
        }
        (Sampler::Bernoulli, _, [a, b]) => ("0..1".into(), format!("{a}/{b}")),
        (Sampler::Geometric, _, [a, b]) => ("1, 2, …".into(), format!("{b}/{a}")),
        (Sampler::Uniform, _, [a, b]) if a == "0" => (format!("0..{b}"), format!("{b}/2")),
        (Sampler::Uniform, _, [a, b]) => (format!("{a}..{b}"), format!("({a} + {b})/2")),
        (Sampler::Binomial, _, [n, a, b]) => (format!("0..{n}"), format!("{n}*{a}/{b}")),
        (_, _, [all, marked, drawn]) => (
            format!("max(0, {marked} + {drawn} - {all})..min({marked}, {drawn})"),
            format!("{drawn}*{marked}/{all}"),
        ),
        _ => Default::default(),
    };
    SampleSite { range, support, mean }
}
