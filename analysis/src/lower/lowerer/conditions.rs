//! Conditions become chains of tests, choices and coins, with no value in between.

use tickbound_syntax::Dialect;
use tickbound_syntax::SyntaxKind::{self, *};
use tickbound_syntax::ast::{self, Expr};

use super::graph::{Fork, OPEN};
use super::{Lowerer, range_of};
use crate::algebra::{Linear, Rational};
use crate::ir::Node;
use crate::lower::types::{IntType, Value};

pub(super) fn is_comparison(operator: SyntaxKind) -> bool {
    matches!(operator, EqEq | NotEq | Less | LessEq | Greater | GreaterEq)
}

/// The least positive number that makes all of a form's numbers whole.
pub(super) fn common_denominator(form: &Linear) -> Rational {
    let numbers = form.terms().iter().map(|term| &term.1).chain([form.offset()]);
    numbers.fold(Rational::ONE, |scale, number| (&scale * number).denominator() * scale)
}

fn whole(form: &Linear) -> Linear {
    form.scaled(&common_denominator(form))
}

impl Lowerer<'_> {
    pub(super) fn condition_of(&mut self, expr: Option<Expr>) -> Fork {
        match expr {
            Some(expr) => self.condition(&expr),
            None => self.graph.choice(),
        }
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Fork {
        let expr = expr.without_parens();
        match (&expr, expr.operator()) {
            (Expr::Prefix(not), Some(Bang)) => self.condition_of(not.operand()).negated(),
            (Expr::Chain(chain), Some(AndAnd)) => self.short_circuit(chain, |fork| fork),
            (Expr::Chain(chain), Some(OrOr)) => self.short_circuit(chain, Fork::negated),
            (Expr::Chain(chain), Some(Comma)) => {
                let last = self.all_but_last(chain);
                self.condition_of(last)
            }
            (Expr::Chain(chain), Some(operator)) if is_comparison(operator) => {
                self.comparison(chain)
            }
            (Expr::Ternary(ternary), _) => {
                let mut parts = ternary.parts();
                let Fork { yes, no } = self.condition_of(parts.next());
                let mut fork = Fork::default();
                for side in [yes, no] {
                    self.graph.resume(side);
                    fork.merge(self.condition_of(parts.next()));
                }
                fork
            }
            (Expr::Odds(odds), _) => self.odds(odds),
            (Expr::Call(call), _) if self.is_coin(call) => self.bernoulli(call),
            _ => self.test_then_step(&expr, Self::is_true),
        }
    }

    /// `a && b`, or, seen through negation, `a || b`.
    fn short_circuit(&mut self, chain: &ast::ChainExpr, view: fn(Fork) -> Fork) -> Fork {
        let mut all = Fork::default();
        for operand in chain.operands() {
            let fork = view(self.condition(&operand));
            all.no.merge(fork.no);
            self.graph.resume(fork.yes);
        }
        all.yes = self.graph.suspend();
        view(all)
    }

    fn comparison(&mut self, chain: &ast::ChainExpr) -> Fork {
        let operands: Vec<_> = chain.operands().collect();
        let mut operators: Vec<_> = chain.links().map(|link| link.0).collect();
        let Some(last) = operators.pop() else {
            return self.condition_of(operands.first().cloned());
        };
        // Python would read `a < b < c` as two comparisons, and C as one of a truth value.
        let is_bare_comparison =
            |it: &Expr| matches!(it, Expr::Chain(_)) && it.operator().is_some_and(is_comparison);
        if self.dialect == Dialect::Imp
            && (!operators.is_empty() || operands.iter().any(is_bare_comparison))
        {
            self.error(range_of(chain), "comparisons do not chain: join them with `and`");
        }
        if let [left, right] = &operands[..]
            && let Some(fork) = self.random_comparison(last, left, right)
        {
            return fork;
        }
        if let [left, right @ Expr::Literal(_)] = &operands[..] {
            let right = self.value(right);
            return self.test_then_step(left, |this, left| this.compare(last, left, right));
        }
        let mut values = self.operands(&operands).into_iter();
        let mut next = || values.next().unwrap_or(Value::Opaque);
        let mut left = next();
        for operator in operators {
            let fork = self.compare(operator, left, next());
            left = self.truth_value(fork);
        }
        self.compare(last, left, next())
    }

    /// Tests an expression's value. In `while (n--)` the step follows the test on both sides,
    /// which spares the analysis a copy of `n` that may have wrapped around.
    fn test_then_step(&mut self, expr: &Expr, test: impl FnOnce(&mut Self, Value) -> Fork) -> Fork {
        let stepped = expr.assigned().filter(|_| matches!(expr, Expr::Postfix(_)));
        let Some((name, operator)) = stepped.and_then(|it| it.as_name()).zip(expr.operator())
        else {
            let value = self.value(expr);
            return test(self, value);
        };
        let entity = self.target(&name);
        let mut fork = test(self, self.load(&entity));
        for side in [&mut fork.yes, &mut fork.no] {
            self.graph.resume(std::mem::take(side));
            self.step(&entity, operator);
            *side = self.graph.suspend();
        }
        fork
    }

    pub(super) fn is_true(&mut self, value: Value) -> Fork {
        self.compare(NotEq, value, Value::constant(0, self.int()))
    }

    /// 1 or 0.
    pub(super) fn truth_value(&mut self, fork: Fork) -> Value {
        if fork.yes.is_empty() != fork.no.is_empty() {
            let value = Value::constant(i64::from(fork.no.is_empty()), self.int());
            self.graph.resume(fork.yes);
            self.graph.resume(fork.no);
            return value;
        }
        let result = self.variables.temporary(IntType::Bool);
        self.either(fork, |this, holds| {
            this.graph.assign(result, Linear::constant(i64::from(holds)))
        });
        Value::Int(result.into(), self.int())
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

    fn compare(&mut self, operator: SyntaxKind, left: Value, right: Value) -> Fork {
        match (&left, &right) {
            (Value::Int(_, a), Value::Int(_, b)) => {
                let ty = self.promoted(*a).common(self.promoted(*b));
                let difference = self.convert(left, ty) - self.convert(right, ty);
                self.sign(operator, &difference)
            }
            (Value::Int(..) | Value::Fraction(_), Value::Int(..) | Value::Fraction(_))
                if !self.is_c() =>
            {
                let difference = self.fraction_operation(Minus, left, right);
                let (difference, mut fork) = (self.ratio(difference), Fork::default());
                self.by_sign(difference, |this, it| fork.merge(this.sign(operator, &it.numerator)));
                fork
            }
            // An integer that is rounded on its way to `double` is too large to pass a `Real`.
            (Value::Int(..) | Value::Real(_), Value::Int(..) | Value::Real(_)) => {
                let difference = self.ratio(left).numerator - self.ratio(right).numerator;
                self.sign(operator, &difference)
            }
            _ => self.graph.choice(),
        }
    }

    /// Compares a form, which may have fractions, with zero.
    pub(super) fn sign(&mut self, operator: SyntaxKind, form: &Linear) -> Fork {
        let form = whole(form);
        match operator {
            GreaterEq => self.test(form),
            Greater => self.test(form.shifted(-1)),
            LessEq => self.test(-form),
            Less => self.test((-form).shifted(-1)),
            EqEq => self.is_zero(&form),
            _ => self.is_zero(&form).negated(),
        }
    }

    pub(super) fn is_zero(&mut self, form: &Linear) -> Fork {
        let not_below = self.test(form.clone());
        self.graph.resume(not_below.yes);
        let mut fork = self.test(-form);
        fork.no.merge(not_below.no);
        fork
    }

    /// Whether `form >= 0`. The variables' types may settle it.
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
