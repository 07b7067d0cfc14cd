//! Conditions become chains of tests, choices and coins, with no value in between.

use super::Lowerer;
use super::graph::{Fork, OPEN};
use super::value::{Value, positive, whole};
use crate::algebra::Linear;
use crate::ir::{Chooser, Mark, Node, Type};
use crate::tree::{Comparison, ExprId, ExprKind, Operator, Sampler};

impl Lowerer<'_> {
    pub(super) fn condition(&mut self, expr: ExprId) -> Fork {
        match &self.tree[expr].kind {
            ExprKind::Not(operand) => self.condition(*operand).negated(),
            ExprKind::And(operands) => {
                self.short_circuit(operands, |fork| fork, &mut |this, it| this.condition(*it))
            }
            ExprKind::Or(operands) => {
                self.short_circuit(operands, Fork::negated, &mut |this, it| this.condition(*it))
            }
            ExprKind::Then(first, second) => {
                self.effect(*first);
                self.condition(*second)
            }
            &ExprKind::Conditional { condition, yes: if_yes, no: if_no } => {
                let Fork { yes, no } = self.condition(condition);
                let mut fork = Fork::default();
                for (side, arm) in [(yes, if_yes), (no, if_no)] {
                    self.graph.resume(side);
                    fork.merge(self.condition(arm));
                }
                fork
            }
            ExprKind::Coin(chance) => self.chance(*chance),
            ExprKind::Sample {
                sampler: sampler @ (Sampler::Bernoulli | Sampler::Odds),
                arguments,
            } => self.toss(*sampler, arguments),
            &ExprKind::Compare { comparison, left, right }
                if let Some(fork) = self.compare_extremes(comparison, [left, right]) =>
            {
                fork
            }
            &ExprKind::Compare { comparison, left, right } if self.tree.number(right).is_some() => {
                let right = self.value(right);
                self.compare_to_constant(comparison, left, right)
            }
            &ExprKind::Compare { comparison, left, right } => {
                let left = self.value(left);
                let (left, right) = self.pair(left, right);
                self.compare(comparison, left, right)
            }
            _ => self.compare_to_constant(Comparison::NotEqual, expr, Value::nothing()),
        }
    }

    /// `a && b`, or, seen through negation, `a || b`.
    pub(super) fn short_circuit<T>(
        &mut self,
        operands: &[T],
        view: fn(Fork) -> Fork,
        test: &mut dyn FnMut(&mut Self, &T) -> Fork,
    ) -> Fork {
        let mut all = Fork::default();
        for operand in operands {
            let fork = view(test(self, operand));
            all.no.merge(fork.no);
            self.graph.resume(fork.yes);
        }
        all.yes = self.graph.suspend();
        view(all)
    }

    /// In `while (n--)` the step follows the test on both sides, which spares the analysis a copy
    /// of `n` that may have wrapped around.
    fn compare_to_constant(&mut self, comparison: Comparison, left: ExprId, right: Value) -> Fork {
        let (left, step) = match self.tree[left].kind {
            ExprKind::Before(old, step) if matches!(self.tree[old].kind, ExprKind::Variable(_)) => {
                (old, Some(step))
            }
            _ => (left, None),
        };
        let left = self.value(left);
        let mut fork = self.compare(comparison, left, right);
        let Some(step) = step else { return fork };
        for side in [&mut fork.yes, &mut fork.no] {
            self.graph.resume(std::mem::take(side));
            self.effect(step);
            *side = self.graph.suspend();
        }
        fork
    }

    /// 1 or 0.
    pub(super) fn truth_value(&mut self, fork: Fork) -> Value {
        self.joined(fork, [1, 0].map(|it| Value::Form(Linear::constant(it))), Type::BOOL)
    }

    /// Lowers something on each side of a fork that can be reached, and joins the sides.
    pub(super) fn either(&mut self, fork: Fork, mut lower: impl FnMut(&mut Self, bool)) {
        let mut done = self.graph.suspend();
        for (side, holds) in [(fork.yes, true), (fork.no, false)] {
            if !side.is_empty() {
                self.graph.resume(side);
                lower(self, holds);
                done.merge(self.graph.suspend());
            }
        }
        self.graph.resume(done);
    }

    pub(super) fn compare(&mut self, comparison: Comparison, left: Value, right: Value) -> Fork {
        // The adversary picks integers, which cannot equal every real.
        let may_miss = comparison.is_below().is_none() && left.is_real() != right.is_real();
        if let Some(by) = decides(&left).or(decides(&right)).filter(|_| !may_miss) {
            [&left, &right].into_iter().for_each(|unused| self.settle(unused));
            if *by == Chooser::Adversary
                && (may_fall_short(&left, &right) || may_fall_short(&right, &left))
            {
                self.graph.marks.insert(self.graph.next_id(), Mark::Limited);
            }
            return self.graph.choice(by.clone());
        }
        let difference = self.real_operation(&Operator::Subtract, left, right);
        let mut fork = Fork::default();
        if difference.denominator.is_constant() {
            return self.sign(comparison, &difference.numerator);
        }
        self.by_sign(difference, |this, it| fork.merge(this.sign(comparison, &it.numerator)));
        fork
    }

    /// Compares a form, which may have fractions, with zero.
    pub(super) fn sign(&mut self, comparison: Comparison, form: &Linear) -> Fork {
        let form = whole(form);
        match comparison {
            Comparison::AtLeast => self.test(form),
            Comparison::Greater => self.test(positive(&form)),
            Comparison::AtMost => self.test(-form),
            Comparison::Less => self.test(positive(&-form)),
            Comparison::Equal => self.is_zero(&form),
            Comparison::NotEqual => self.is_zero(&form).negated(),
        }
    }

    pub(super) fn is_zero(&mut self, form: &Linear) -> Fork {
        let not_below = self.test(form.clone());
        self.graph.resume(not_below.yes);
        let mut fork = self.test(-form);
        fork.no.merge(not_below.no);
        fork
    }

    /// Whether a form holds as a fact. The variables' types may settle it.
    pub(super) fn test(&mut self, form: Linear) -> Fork {
        if self.variables.is_never_negative(&form) {
            self.graph.decided(true)
        } else if self.variables.is_never_negative(&(-&form).shifted(-1)) {
            self.graph.decided(false)
        } else {
            self.graph.fork(Node::Test { form, then: OPEN, otherwise: OPEN })
        }
    }

    /// Ends the run unless `form >= 0`. The test stays even where types imply it, since the
    /// analysis knows nothing of types.
    pub(super) fn assume(&mut self, form: Linear) {
        let fork = match form.as_constant() {
            Some(constant) => self.graph.decided(!constant.is_negative()),
            None => self.graph.fork(Node::Test { form, then: OPEN, otherwise: OPEN }),
        };
        self.graph.require(fork);
    }
}

/// Whether the type of a pick may have no value on one side of what it is compared with.
fn may_fall_short(pick: &Value, other: &Value) -> bool {
    let Value::Any(Type::Within(range), _) = pick else { return false };
    let [low, high] = range.ends();
    match other {
        Value::Form(form) => form.as_constant().is_none_or(|it| *it <= low || high <= *it),
        Value::Quotient(_) => true,
        Value::Any(_, by) => *by != Chooser::Adversary,
    }
}

/// Who decides a comparison with this operand, if that can be taken for a choice. The adversary
/// must be able to make it go either way, which the limits of a type could prevent.
fn decides(operand: &Value) -> Option<&Chooser> {
    match operand {
        Value::Any(ty, Chooser::Adversary) if !ty.telling_limits(&Linear::default()).is_empty() => {
            None
        }
        Value::Any(_, by) => Some(by),
        Value::Form(_) | Value::Quotient(_) => None,
    }
}
