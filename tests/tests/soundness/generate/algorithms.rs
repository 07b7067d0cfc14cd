//! Loops in the shape of well-known algorithms, which chance alone would hardly ever write.

use super::Generator;
use crate::ast::Distribution::{Ber, Geo, Unif};
use crate::ast::Operator::{Add, AtMost, Greater, Less, Multiply, Subtract, Unequal};
use crate::ast::{Expr, Ratio, Statement, Var};

impl Generator<'_> {
    /// Odds that change with the counter, as in collecting coupons or keeping records.
    pub(super) fn harmonic_loop(&mut self) -> Statement {
        let (limit, start) = (self.variable(), self.tape.pick(&[1, 1, 0, 2]));
        let counter = self.new_local();
        self.counters.extend([limit, counter]);
        let next = Expr::Postfix(counter, Add);
        let left = limit.with(Subtract, counter);
        let draw = |top: Var| Expr::Sample(Unif, vec![1.into(), top.into()]);
        let (step, progress) = match self.tape.below(7) {
            0 => {
                (counter.update(Add, Expr::Sample(Ber, vec![left, limit.into()])), Statement::Skip)
            }
            1 => (counter.update(Add, draw(limit).with(Greater, counter)), Statement::Skip),
            2 => {
                let share = Expr::from(self.tape.pick(&[2, 3])).with(Multiply, draw(limit));
                (counter.update(Add, share.with(Greater, limit)), Statement::Skip)
            }
            3 => {
                let tries = Expr::Sample(Geo, vec![left, limit.into()]);
                (next, Statement::If(tries.with(Greater, 1), vec![self.tick()], Vec::new()))
            }
            4 => {
                let is_record = draw(counter).with(AtMost, self.positive());
                (next, Statement::If(is_record, vec![self.tick()], Vec::new()))
            }
            _ => {
                let chance = Ratio(self.positive().into(), counter.into());
                (next, Statement::Choice(vec![self.tick()], chance, Vec::new()))
            }
        };
        // Another tick in every iteration would hide a sum that is below the count.
        let body = match progress {
            Statement::Skip => self.body(|_| Vec::new()),
            progress => vec![progress],
        };
        let condition = counter.with(Less, limit);
        Statement::For { counter, start: start.into(), condition, step, body }
    }

    /// A delay that grows up to a cap.
    pub(super) fn backoff_loop(&mut self, delay: Var) -> Statement {
        self.counters.push(delay);
        let (start, cap) = (self.positive(), self.tape.pick(&[8, 50, 100]));
        let grow = Statement::Evaluate(delay.update(Multiply, self.tape.pick(&[2, 3])));
        let cut = vec![Statement::Evaluate(delay.set(cap))];
        let progress = match self.tape.one_in(2) {
            true => vec![Statement::If(delay.with(Less, cap), vec![grow], Vec::new())],
            false => vec![grow, Statement::If(delay.with(Greater, cap), cut, Vec::new())],
        };
        let retries = Statement::While(self.coin(), self.body(|_| progress));
        Statement::If(1.into(), vec![Statement::Evaluate(delay.set(start)), retries], Vec::new())
    }

    /// Two values that close in on each other, as in Euclid's subtractions.
    pub(super) fn meeting_loop(&mut self, a: Var, b: Var) -> Statement {
        self.counters.extend([a, b]);
        let mut lower = |var: Var, other: Var| {
            let amount = self.tape.pick(&[other.into(), other.into(), Expr::from(1)]);
            vec![Statement::Evaluate(var.update(Subtract, amount))]
        };
        let progress = vec![Statement::If(a.with(Greater, b), lower(a, b), lower(b, a))];
        let search = Statement::While(a.with(Unequal, b), self.body(|_| progress));
        let guarded = Statement::If(b.with(Greater, 0), vec![search], Vec::new());
        Statement::If(a.with(Greater, 0), vec![guarded], Vec::new())
    }
}
