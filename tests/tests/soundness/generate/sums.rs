//! The families whose bounds have harmonic numbers or logarithms.

use super::Generator;
use super::textbook::{count_up, run, tick, when};
use crate::ast::Distribution::{Bin, Geo, Unif};
use crate::ast::Operator::{
    Add, AtLeast, AtMost, Equal, Greater, Less, Multiply, Over, Remainder, ShiftLeft, Subtract,
    Unequal,
};
use crate::ast::{Block, Expr, Ratio, Statement, Var};

impl Generator<'_> {
    /// Progress that gets ever less likely: `n·H(n)`.
    pub(super) fn coupons(&mut self) -> Block {
        let (n, m) = self.two_sizes();
        let mut block = self.suppose([n.with(AtLeast, 1)]);
        let (start, have) =
            (self.tape.pick(&[0.into(), 0.into(), 1.into(), m.into()]), self.new_counter());
        let left = n.with(Subtract, have).with(Add, self.tape.pick(&[0, 0, 0, 1]));
        let next = run(Expr::Postfix(have, Add));
        let body = match self.tape.below(8) {
            0 | 1 => {
                let is_old = self.toss_odds(have.into(), n.into());
                vec![Statement::DoWhile(self.iteration(Vec::new()), is_old), next]
            }
            2 => self.quiet_iteration(vec![tick(Geo.of([left.with(Over, n)])), next]),
            3 => {
                let pairs = n.with(Multiply, n.with(Subtract, 1));
                let step = self.either(
                    have.with(Multiply, left).with(Over, pairs),
                    vec![next],
                    Vec::new(),
                );
                self.iteration(vec![step])
            }
            _ => {
                let all = self.tape.pick(&[n, n, n, m]);
                let is_new = self.toss_odds(left, all.into());
                self.iteration(vec![when(is_new, next)])
            }
        };
        block.extend([Statement::Declare(have, start), Statement::While(have.with(Less, n), body)]);
        block
    }

    /// A cost that gets ever less likely, or ever smaller: `k·(H(n) − H(k))`.
    pub(super) fn records(&mut self) -> Block {
        let (n, k) = self.two_sizes();
        let mut block = self.suppose([k.with(AtLeast, 1), k.with(AtMost, n)]);
        let weight = if self.tape.one_in(3) { k.into() } else { self.constant() };
        let start = self.tape.pick(&[1.into(), 1.into(), 2.into(), 0.into(), k.with(Add, 1)]);
        let (cost, i) = (self.tick(), self.new_counter());
        let rank = match self.tape.below(8) {
            5 => i.with(Add, self.positive()),
            6 => n.with(Subtract, i).with(Add, 1),
            7 => i.with(Multiply, 2).with(Subtract, self.tape.pick(&[0, 1])),
            _ => i.into(),
        };
        let visit = match self.tape.below(6) {
            0 => Statement::Tick(Ratio(weight, rank)),
            1 => {
                let counter = self.new_counter();
                let (condition, step) = (counter.with(AtMost, n), counter.update(Add, i));
                self.scope.pop();
                Statement::For { counter, start: rank, condition, step, body: vec![cost] }
            }
            _ => when(self.toss_odds(weight, rank), cost),
        };
        let condition = i.with(self.tape.pick(&[AtMost, Less]), n);
        block.push(count_up(i, start, condition, self.quiet_iteration(vec![visit])));
        block
    }

    /// A random pivot, and then one side of it or both.
    pub(super) fn pivots(&mut self) -> Block {
        let n = if self.headers[self.index].parameters > 0 {
            Var::Local(0)
        } else {
            return self.records();
        };
        self.counters.push(n);
        let mut block = self.suppose([n.with(AtLeast, 0)]);
        let guard = n.with(Greater, self.tape.pick(&[0, 1]));
        let cost = tick(self.tape.pick(&[1.into(), n.with(Subtract, 1), n.into(), n.with(Add, 1)]));
        let draw = Unif.of([
            self.tape.pick(&[0, 0, 0, 1]).into(),
            n.with(Subtract, self.tape.pick(&[1, 1, 0])),
        ]);
        if self.tape.one_in(3) {
            block.push(Statement::While(guard, self.quiet_iteration(vec![cost, run(n.set(draw))])));
            return block;
        }
        let k = self.new_counter();
        let [low, high] =
            [k.into(), n.with(Subtract, 1).with(Subtract, k)].map(|it| self.call_again(it));
        let mut body = vec![cost, Statement::Declare(k, draw)];
        match self.tape.below(5) {
            0 => body.push(low),
            1 => body.push(Statement::If(self.condition(), vec![low], vec![high])),
            _ => body.extend([low, high]),
        }
        block.push(Statement::If(guard, body, Vec::new()));
        block
    }

    /// Calls this procedure, with another first argument.
    pub(super) fn call_again(&mut self, size: Expr) -> Statement {
        let header = &self.headers[self.index];
        let mut arguments: Vec<Expr> =
            header.locals[..header.parameters].iter().map(|it| (*it).into()).collect();
        if self.tape.one_in(10) {
            arguments = self.arguments(self.index);
        }
        arguments[0] = size;
        run(Expr::Call(self.index, arguments))
    }

    /// Euclid's algorithm, the election of a leader, or Morris's counter.
    pub(super) fn shrinking(&mut self) -> Block {
        let (a, b) = self.two_sizes();
        let mut block = self.suppose([a.with(AtLeast, 0), b.with(AtLeast, 0)]);
        let (chance, next) = (self.share(), self.new_counter());
        self.scope.pop();
        match self.tape.below(3) {
            0 => {
                let step = vec![
                    Statement::Declare(next, a.with(Remainder, b)),
                    run(a.set(b)),
                    run(b.set(next)),
                ];
                block.push(Statement::While(
                    b.with(self.tape.pick(&[Unequal, Greater]), 0),
                    self.iteration(step),
                ));
            }
            1 => {
                let heads = Statement::Declare(next, Bin.of([a.into(), chance]));
                let round = vec![heads, when(next.with(Greater, 0), run(a.set(next)))];
                block.push(Statement::While(a.with(Greater, 1), self.iteration(round)));
            }
            _ => {
                let is_due =
                    Unif.of([1.into(), Expr::from(1).with(ShiftLeft, next)]).with(Equal, 1);
                let step = Statement::If(
                    is_due,
                    vec![run(Expr::Postfix(next, Add)), self.tick()],
                    Vec::new(),
                );
                let i = self.new_counter();
                block.extend([
                    Statement::Declare(next, 0.into()),
                    count_up(i, 0, i.with(Less, a), vec![step]),
                ]);
            }
        }
        block
    }
}
