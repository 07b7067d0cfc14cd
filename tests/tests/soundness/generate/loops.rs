//! Random loops and recursions, most of which end.

use super::Generator;
use crate::ast::Distribution::Unif;
use crate::ast::Operator::{
    self, Add, And, AtLeast, AtMost, Divide, Greater, Less, Multiply, Or, ShiftRight, Subtract,
    Unequal,
};
use crate::ast::{Block, Expr, Ratio, Statement, Type, Var};

/// A variable on its way to a limit.
struct Counter {
    var: Var,
    limit: Expr,
    /// `Add` or `Subtract`: the way to the limit.
    forward: Operator,
    backward: Operator,
}

impl Generator<'_> {
    pub(super) fn loop_statement(&mut self) -> Statement {
        self.scoped(|this| {
            this.nesting.loops += 1;
            match (this.alternative(14, 24), this.target()) {
                (0..=9, Some(var)) => this.counting_loop(var),
                (14 | 15, Some(var)) => this.scaling_loop(var),
                (16, Some(low)) if let Some(high) = this.variable_except(&[low]) => {
                    this.narrowing_loop(low, high)
                }
                (17, Some(var)) => this.fenced_walk(var),
                (20 | 21, _) => this.harmonic_loop(),
                (22, Some(var)) => this.backoff_loop(var),
                (23, Some(var)) if let Some(other) = this.variable_except(&[var]) => {
                    this.meeting_loop(var, other)
                }
                (10, _) => Statement::While(this.coin(), this.body(|_| Vec::new())),
                (18, _) => Statement::While(this.condition(), this.body(|_| Vec::new())),
                _ => this.for_loop(),
            }
        })
    }

    /// The progress and a tick, among other statements.
    pub(super) fn body(&mut self, progress: impl FnOnce(&mut Self) -> Block) -> Block {
        self.scoped(|this| {
            let parts = match this.tape.below(3) {
                0 => [progress(this), vec![this.tick()], this.few_statements()],
                1 => [vec![this.tick()], this.few_statements(), progress(this)],
                _ => [this.few_statements(), progress(this), vec![this.tick()]],
            };
            parts.concat()
        })
    }

    fn counter(&mut self, var: Var) -> Counter {
        let (forward, backward) = self.tape.pick(&[(Subtract, Add), (Add, Subtract)]);
        self.counters.push(var);
        let limit = match self.variable_except(&[var]) {
            Some(limit) if self.tape.one_in(2) => {
                self.counters.push(limit);
                limit.into()
            }
            _ => self.number().into(),
        };
        Counter { var, limit, forward, backward }
    }

    /// Holds while the counter is short of its limit.
    fn guard(&mut self, counter: &Counter) -> Expr {
        let (strict, weak) =
            if counter.forward == Add { (Less, AtMost) } else { (Greater, AtLeast) };
        let (var, limit) = (counter.var, counter.limit.clone());
        match self.alternative(13, 20) {
            0..=9 => var.with(strict, limit),
            10..=12 => var.with(weak, limit),
            13 => var.with(Unequal, limit),
            14 => var.with(counter.forward, self.positive()).with(weak, limit),
            15 => Expr::from(2).with(Multiply, var).with(strict, limit),
            16 => var.with(strict, limit).with(Or, self.coin()),
            _ => var.with(strict, limit).with(And, self.condition()),
        }
    }

    /// Moves the counter forward, at least on average, as a rule.
    fn progress(&mut self, counter: &Counter) -> Statement {
        let Counter { var, forward, backward, .. } = *counter;
        let stride =
            |this: &mut Self, way| vec![Statement::Evaluate(var.update(way, this.positive()))];
        match self.alternative(16, 22) {
            0..=3 => Statement::Evaluate(Expr::Postfix(var, forward)),
            4 => Statement::Evaluate(var.update(forward, self.positive())),
            5..=7 => Statement::Evaluate(var.update(forward, self.constant_sample())),
            18 | 19 => Statement::Evaluate(var.update(forward, self.value())),
            20 => Statement::Evaluate(
                var.set(var.with(forward, self.sample()).with(backward, self.coin())),
            ),
            8..=12 => Statement::Choice(vec![self.progress(counter)], self.chance(), Vec::new()),
            13..=15 => {
                let (a, b) = self.odds();
                let back = vec![Statement::Evaluate(Expr::Postfix(var, backward))];
                Statement::Choice(stride(self, forward), Ratio(a.max(b - a).into(), b.into()), back)
            }
            16 => Statement::Choice(
                stride(self, backward),
                self.chance(),
                vec![self.progress(counter)],
            ),
            17 if let Some(callee) =
                (0..self.index).find(|callee| self.headers[*callee].result == Some(Type::Int)) =>
            {
                let call = Expr::Call(callee, self.arguments(callee));
                Statement::Evaluate(if matches!(var, Var::Local(_)) {
                    var.update(forward, call)
                } else {
                    var.set(call)
                })
            }
            _ => {
                Statement::If(self.condition(), stride(self, forward), vec![self.progress(counter)])
            }
        }
    }

    fn counting_loop(&mut self, var: Var) -> Statement {
        let counter = self.counter(var);
        let guard = self.guard(&counter);
        let mut body = self.body(|this| vec![this.progress(&counter)]);
        match self.alternative(9, 10) {
            7 => Statement::DoWhile(body, guard),
            8 => {
                body.insert(
                    0,
                    Statement::If(Expr::Not(Box::new(guard)), vec![Statement::Break], Vec::new()),
                );
                Statement::While(1.into(), body)
            }
            9 => Statement::While(Expr::Postfix(var, Subtract).with(Greater, counter.limit), body),
            _ => Statement::While(guard, body),
        }
    }

    fn for_loop(&mut self) -> Statement {
        let (from, to) = (self.number_or_linear(), self.linear());
        let counter = self.new_local();
        self.counters.extend(self.scope.iter().take(3).chain([&counter]));
        let (start, condition, step) = match self.alternative(6, 8) {
            0..=3 => (from, counter.with(Less, to), Expr::Postfix(counter, Add)),
            4 => (from, counter.with(AtMost, to), counter.update(Add, self.constant_sample())),
            7 => (self.positive().into(), counter.with(Less, to), counter.update(Multiply, 2)),
            6 => (to, counter.with(Greater, 0), counter.update(Divide, 2)),
            _ => (to, counter.with(AtLeast, 0), Expr::Postfix(counter, Subtract)),
        };
        Statement::For { counter, start, condition, step, body: self.body(|_| Vec::new()) }
    }

    /// A smaller value, as a rule, for a positive `var`.
    fn smaller(&mut self, var: Var) -> Expr {
        match self.tape.below(11) {
            10 => var.with(Divide, self.linear()),
            0..=3 => var.with(Divide, self.tape.pick(&[2, 2, 3])),
            4 => var.with(ShiftRight, 1),
            5 => var.with(Add, self.tape.pick(&[1, -1])).with(Divide, 2),
            6 => Expr::from(2).with(Multiply, var).with(Divide, 3),
            _ => Expr::Sample(Unif, vec![0.into(), var.with(Subtract, self.tape.pick(&[1, 0]))]),
        }
    }

    /// Halving or doubling.
    fn scaling_loop(&mut self, var: Var) -> Statement {
        self.counters.push(var);
        let (guard, step) = match self.variable_except(&[var]) {
            Some(limit) if self.tape.one_in(3) => {
                self.counters.push(limit);
                let guard =
                    var.with(Greater, self.tape.pick(&[0, 0, -1])).with(And, var.with(Less, limit));
                let wavering = Expr::Sample(Unif, vec![1.into(), 3.into()]);
                (guard, var.update(Multiply, self.tape.pick(&[2.into(), 3.into(), wavering])))
            }
            _ => (var.with(Greater, self.tape.pick(&[0, 1, 1, 2])), var.set(self.smaller(var))),
        };
        let step = vec![Statement::Evaluate(step)];
        let progress = |this: &mut Self| match this.tape.below(6) {
            4 => vec![Statement::Choice(step, this.chance(), Vec::new())],
            5 => vec![Statement::Choice(
                step,
                this.chance(),
                vec![Statement::Evaluate(var.update(Add, 1))],
            )],
            _ => step,
        };
        Statement::While(guard, self.body(progress))
    }

    /// A search by bisection, or by a random pivot.
    fn narrowing_loop(&mut self, low: Var, high: Var) -> Statement {
        self.counters.extend([low, high]);
        let guard = low.with(self.tape.pick(&[Less, AtMost]), high);
        let progress = |this: &mut Self| {
            let pivot = match this.tape.below(3) {
                0 => low.with(Add, high).with(Divide, 2),
                1 => low.with(Add, high.with(Subtract, low).with(Divide, 2)),
                _ => Expr::Sample(Unif, vec![low.into(), high.into()]),
            };
            let middle = this.new_local();
            let up = vec![Statement::Evaluate(low.set(middle.with(Add, 1)))];
            let down =
                vec![Statement::Evaluate(high.set(middle.with(Subtract, this.tape.pick(&[1, 0]))))];
            vec![Statement::Declare(middle, pivot), Statement::If(this.condition(), up, down)]
        };
        Statement::While(guard, self.body(progress))
    }

    fn fenced_walk(&mut self, var: Var) -> Statement {
        let Counter { limit, .. } = self.counter(var);
        let guard = var.with(Greater, self.tape.pick(&[0, -3])).with(And, var.with(Less, limit));
        let step = |way| vec![Statement::Evaluate(Expr::Postfix(var, way))];
        Statement::While(
            guard,
            self.body(|this| vec![Statement::Choice(step(Add), this.chance(), step(Subtract))]),
        )
    }

    /// Calls of any procedure, this one as a rule, with a smaller first argument or by chance.
    pub(super) fn recursion(&mut self) -> Statement {
        let size = Var::Local(0);
        let by_chance = self.tape.one_in(5);
        let guard =
            if by_chance { self.coin() } else { size.with(Greater, self.tape.pick(&[0, 0, 1])) };
        let body = self.scoped(|this| {
            this.counters.push(size);
            let (mut body, split) = (vec![this.tick()], this.alternative(4, 5) == 4);
            let sizes = if split {
                let (part, pivot) = (this.smaller(size), this.new_local());
                body.push(Statement::Declare(pivot, part));
                vec![
                    pivot.into(),
                    size.with(Subtract, pivot).with(Subtract, this.tape.pick(&[1, 0])),
                ]
            } else {
                (0..if this.alternative(7, 8) == 7 { 2 } else { 1 })
                    .map(|_| this.smaller_argument(size))
                    .collect()
            };
            let mut calls = Vec::new();
            for size in sizes {
                calls.push(this.scoped(|this| {
                    [this.few_statements(), vec![this.recursive_call(size)]].concat()
                }));
            }
            match &calls[..] {
                [one, other] if split && this.tape.one_in(3) => {
                    body.push(Statement::If(this.condition(), one.clone(), other.clone()));
                }
                _ => body.extend(calls.concat()),
            }
            body.extend(this.few_statements());
            body
        });
        Statement::If(guard, body, Vec::new())
    }

    fn smaller_argument(&mut self, size: Var) -> Expr {
        match self.alternative(4, 6) {
            0..=2 => size.with(Subtract, self.positive()),
            3 => size.with(Subtract, self.constant_sample()),
            _ => self.smaller(size),
        }
    }

    fn recursive_call(&mut self, size: Expr) -> Statement {
        let other = self.tape.below(self.headers.len());
        let callee = if self.headers[other].parameters > 0 { other } else { self.index };
        let mut arguments = self.arguments(callee);
        arguments[0] = size;
        self.use_call(callee, Expr::Call(callee, arguments))
    }
}
