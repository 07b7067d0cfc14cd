//! The families whose bounds divide by an input, or hold only under a condition.

use super::Generator;
use super::textbook::{count_up, run, tick, when};
use crate::ast::Distribution::{Ber, Bin, Geo, Unif};
use crate::ast::Function::Abs;
use crate::ast::Operator::{
    Add, And, AtLeast, AtMost, Equal, Greater, Less, Multiply, Remainder, Subtract, Unequal,
};
use crate::ast::{Block, Expr, Statement, Var};

impl Generator<'_> {
    /// Tries until a coin says stop: `1/p`.
    pub(super) fn retry(&mut self) -> Block {
        let ((n, m), chance) = (self.two_sizes(), self.probability());
        let (mut block, coin) = match self.tape.below(8) {
            6 => (
                self.suppose([n.with(AtLeast, 0), n.with(Less, m)]),
                self.toss_odds(n.into(), m.into()),
            ),
            7 => (
                self.suppose_chance(&chance),
                Ber.of([chance.clone()]).with(Equal, Ber.of([chance])),
            ),
            _ => (self.suppose_chance(&chance), self.toss(chance)),
        };
        let coin = if self.tape.one_in(2) { coin.negated() } else { coin };
        let retries = match self.tape.below(3) {
            0 => Statement::While(coin, self.iteration(Vec::new())),
            1 => Statement::DoWhile(self.iteration(Vec::new()), coin),
            _ => Statement::While(1.into(), self.iteration(vec![when(coin, Statement::Break)])),
        };
        if self.tape.one_in(4) {
            let i = self.new_counter();
            block.push(count_up(i, 0, i.with(Less, n), vec![retries]));
        } else {
            block.push(retries);
        }
        block
    }

    /// A walk whose drift is an input: `x/(1 − 2·p)`.
    pub(super) fn biased_walk(&mut self) -> Block {
        let ((x, n), p) = (self.two_sizes(), self.probability());
        let mut block = self.suppose_chance(&p);
        let (down, up) = (run(x.update(Subtract, self.constant())), run(Expr::Postfix(x, Add)));
        let step = match self.tape.below(10) {
            0 | 1 => run(x.update(Subtract, Ber.of([p]))),
            2 => self.either(p, vec![down], Vec::new()),
            3 | 4 => self.either(p, vec![up], vec![down]),
            5 => self.either(p, vec![down], vec![up]),
            6 | 7 => run(x.update(Add, Ber.of([p]).with(Subtract, Ber.of([self.probability()])))),
            8 => run(x.update(Subtract, Bin.of([self.constant(), p]))),
            _ => run(x.update(Add, Geo.of([p]).with(Subtract, self.constant()))),
        };
        let guard = match self.tape.below(8) {
            4 | 5 => x.with(Greater, n),
            6 => x.with(Unequal, 0),
            7 => x.with(Greater, 0).with(And, x.with(Less, n)),
            _ => x.with(Greater, 0),
        };
        block.push(Statement::While(guard, self.iteration(vec![step])));
        block
    }

    /// A step that is an input: `n/step`.
    pub(super) fn stride(&mut self) -> Block {
        let (n, step) = self.two_sizes();
        let step = self.real_variable().filter(|_| self.tape.one_in(3)).unwrap_or(step);
        let least = self.tape.pick(&[Greater, Greater, AtLeast]);
        let mut block = self.suppose([step.with(least, 0), n.with(AtLeast, 0)]);
        let start = if self.tape.one_in(4) { self.number_or_linear() } else { 0.into() };
        let is_real = matches!(step, Var::Real(_));
        let counter = if is_real { self.declare(Var::Real) } else { self.new_counter() };
        let amount = match self.tape.below(10) {
            6 => step.with(self.tape.pick(&[Add, Subtract]), 1),
            7 => step.with(Multiply, 2),
            8 => step.with(Multiply, Ber.of([self.probability()])),
            9 if !is_real => Unif.of([self.tape.pick(&[0, 1]).into(), step.into()]),
            _ => step.into(),
        };
        let condition = counter.with(self.tape.pick(&[Less, Less, AtMost]), n);
        let (step, body) = (counter.update(Add, amount), self.iteration(Vec::new()));
        block.push(Statement::For { counter, start, condition, step, body });
        block
    }

    /// A loop that ends only if its counter lands on the limit.
    pub(super) fn exact_hit(&mut self) -> Block {
        let ((x, n), stride) = (self.two_sizes(), self.tape.pick(&[1, 2, 2, 3, 4]));
        if self.tape.one_in(2) {
            let (factor, start) =
                (self.tape.pick(&[stride, stride, 2, 6]), self.tape.pick(&[0, 0, 1, stride]));
            let counter = self.new_counter();
            let condition = counter.with(Unequal, Expr::from(factor).with(Multiply, n));
            let (step, body) = (counter.update(Add, stride), self.iteration(Vec::new()));
            return vec![Statement::For { counter, start: start.into(), condition, step, body }];
        }
        let mut block = self.suppose([n.with(Subtract, x).with(Remainder, stride).with(Equal, 0)]);
        let (way, other) = self.tape.pick(&[(Add, Subtract), (Subtract, Add)]);
        let step = match self.tape.below(6) {
            2 => vec![run(x.update(way, stride))],
            3 => vec![run(x.update(way, self.coin()))],
            4 => vec![run(x.update(way, 1)), run(n.update(other, 1))],
            5 => {
                vec![run(x.update(way, Unif.of([self.tape.pick(&[0, -1]).into(), stride.into()])))]
            }
            _ => vec![run(Expr::Postfix(x, way))],
        };
        block.push(Statement::While(x.with(Unequal, n), self.iteration(step)));
        block
    }

    /// So many tosses, of which the successes cost: `m/n`.
    pub(super) fn tosses(&mut self) -> Block {
        let ((n, m), p) = (self.two_sizes(), self.probability());
        let mut block = self.suppose_chance(&p);
        let cost = self.tick();
        let toss = match self.tape.below(4) {
            0 => when(Unif.of([1.into(), m.into()]).with(Equal, 1), cost),
            1 => tick(Geo.of([p])),
            2 => tick(Bin.of([m.into(), p])),
            _ => self.either(p, vec![cost], Vec::new()),
        };
        let i = self.new_counter();
        block.push(count_up(i, 0, i.with(Less, n), self.quiet_iteration(vec![toss])));
        block
    }

    /// Real amounts, until their sum passes a limit.
    pub(super) fn accumulation(&mut self) -> Block {
        let limit = self.real_variable().filter(|_| self.tape.one_in(2));
        let limit = limit.unwrap_or_else(|| self.two_sizes().0);
        let amount = match self.tape.below(6) {
            0 => self.share(),
            1 => self.real(),
            _ => self.continuous(),
        };
        let sum = self.declare(Var::Real);
        let guard = sum.with(self.tape.pick(&[Less, AtMost]), limit);
        let body = self.iteration(vec![run(sum.update(Add, amount))]);
        vec![Statement::Declare(sum, 0.into()), Statement::While(guard, body)]
    }

    /// A walk until it is far from 0.
    pub(super) fn fenced_by_abs(&mut self) -> Block {
        let (x, n) = self.two_sizes();
        let chance = if self.tape.one_in(3) { self.probability() } else { Expr::Decimal(50) };
        let step =
            run(x.update(Add, Expr::from(2).with(Multiply, Ber.of([chance])).with(Subtract, 1)));
        vec![Statement::While(Abs.of([x.into()]).with(Less, n), self.iteration(vec![step]))]
    }
}
