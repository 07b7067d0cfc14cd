//! The families whose bounds have powers or roots.

use super::Generator;
use super::textbook::{count_up, run, tick, when};
use crate::ast::Distribution::Uniform;
use crate::ast::Function::{Min, Pow};
use crate::ast::Operator::{
    Add, AtLeast, AtMost, Equal, Greater, Less, Multiply, Remainder, ShiftLeft, Subtract,
};
use crate::ast::{Block, Expr, Statement, Var};

impl Generator<'_> {
    /// At most so many tries: `(1 − p^k)/(1 − p)`.
    pub(super) fn limited_attempts(&mut self) -> Block {
        let ((k, _), p) = (self.two_sizes(), self.probability());
        let mut block = [self.suppose([k.with(AtLeast, 0)]), self.suppose_chance(&p)].concat();
        let limit = if self.tape.one_in(6) { self.constant() } else { k.into() };
        let (i, stop) = (self.new_counter(), vec![Statement::Break]);
        let attempt = match self.tape.one_in(2) {
            true => self.either(p, stop, Vec::new()),
            false => self.either(p, Vec::new(), stop),
        };
        let condition = i.with(self.tape.pick(&[Less, Less, AtMost]), limit);
        block.push(count_up(i, 0, condition, self.iteration(vec![attempt])));
        block
    }

    /// A wait that grows by a factor, for so many tries or until one succeeds.
    pub(super) fn backoff(&mut self) -> Block {
        let (k, m) = self.two_sizes();
        let p = if self.tape.one_in(2) { self.share() } else { self.probability() };
        let mut block = self.suppose_chance(&p);
        let factor =
            self.tape.pick(&[2.into(), 2.into(), 3.into(), Expr::Decimal(150), Expr::Decimal(50)]);
        let first = match self.tape.below(6) {
            4 => m.into(),
            5 => self.plain_probability(),
            _ => self.constant(),
        };
        let (wait, i) = (self.declare(Var::Real), self.new_counter());
        let (amount, grow) = match self.tape.below(4) {
            0 => (self.constant().with(ShiftLeft, i), None),
            1 => (wait.with(Multiply, Pow.of([factor, i.into()])), None),
            _ => (wait.into(), Some(run(wait.update(Multiply, factor)))),
        };
        let amount = match self.tape.below(10) {
            8 => Min.of([amount, 10.into()]),
            9 => Uniform.of([0.into(), amount]),
            _ => amount,
        };
        let mut body: Block = [tick(amount)].into_iter().chain(grow).collect();
        let condition = match self.tape.below(4) {
            0 => self.toss(p),
            1 => i.with(Less, k),
            place => {
                body.insert(place - 2, when(self.toss(p), Statement::Break));
                i.with(Less, k)
            }
        };
        block.extend([
            Statement::Declare(wait, first),
            count_up(i, 0, condition, self.quiet_iteration(body)),
        ]);
        block
    }

    /// Several calls on nearly the same argument, or by chance: `2^n − 1`, `1/(1 − 2·p)`.
    pub(super) fn branching(&mut self) -> Block {
        if self.headers[self.index].parameters == 0 {
            return self.backoff();
        }
        let (n, p) = (Var::Local(0), self.probability());
        self.counters.push(n);
        let by_chance = self.tape.one_in(3);
        let mut block = if by_chance { self.suppose_chance(&p) } else { Vec::new() };
        let mut calls = Vec::new();
        for _ in 0..self.tape.pick(&[2, 2, 2, 3]) {
            let size =
                if by_chance { n.into() } else { n.with(Subtract, self.tape.pick(&[1, 1, 1, 2])) };
            let call = self.call_again(size);
            calls.push(if self.tape.one_in(8) { when(self.coin(), call) } else { call });
        }
        let cost = self.tick();
        if self.tape.one_in(2) { &mut block } else { &mut calls }.push(cost);
        let guard = if by_chance { self.toss(p) } else { n.with(Greater, self.tape.pick(&[0, 1])) };
        block.push(Statement::If(guard, calls, Vec::new()));
        block
    }

    /// A counter whose square is compared, or that ends by the birthday paradox: `√n`.
    pub(super) fn square_root(&mut self) -> Block {
        let (n, m) = self.two_sizes();
        let mut block = self.suppose([n.with(AtLeast, 1)]);
        let start =
            self.tape.pick(&[1.into(), 0.into(), 2.into(), 1.into(), (-2).into(), m.into()]);
        let counter = self.new_counter();
        let (square, below) = (counter.with(Multiply, counter), self.tape.pick(&[AtMost, Less]));
        let (condition, inside) = match self.tape.below(12) {
            5 => (
                square.with(below, n),
                vec![when(n.with(Remainder, counter).with(Equal, 0), Statement::Break)],
            ),
            6 => (square.with(below, n.with(Multiply, 2).with(Add, self.number())), Vec::new()),
            7 => (counter.with(Multiply, counter.with(Add, 1)).with(below, n), Vec::new()),
            8 => (n.with(Greater, 0), vec![run(n.update(Subtract, counter))]),
            9 | 10 => {
                (1.into(), vec![when(self.toss_odds(counter.into(), n.into()), Statement::Break)])
            }
            _ => (square.with(below, n), Vec::new()),
        };
        let step = match self.tape.below(8) {
            6 => counter.update(Add, self.constant()),
            7 => counter.update(Add, self.coin()),
            _ => Expr::Postfix(counter, Add),
        };
        block.push(Statement::For {
            counter,
            start,
            condition,
            step,
            body: self.iteration(inside),
        });
        block
    }
}
