//! Random expressions. None depends on an order of evaluation that C leaves open.

use super::Generator;
use crate::ast::Distribution::{Ber, Bin, Geo, Hyper, Unif};
use crate::ast::Operator::{
    Add, And, AtLeast, AtMost, BitAnd, Divide, Equal, Greater, Less, Multiply, Or, Remainder,
    ShiftRight, Subtract, Unequal,
};
use crate::ast::{Expr, Ratio};

impl Generator<'_> {
    pub(super) fn number(&mut self) -> i32 {
        self.tape.pick(&[0, 0, 1, 1, 2, 3, 4, 5, 7, 10, -1, -2])
    }

    pub(super) fn positive(&mut self) -> i32 {
        self.tape.pick(&[1, 1, 1, 2, 2, 3, 5])
    }

    /// A numerator and a denominator, strictly between 0 and 1.
    pub(super) fn odds(&mut self) -> (i32, i32) {
        self.tape.pick(&[(1, 2), (1, 2), (2, 3), (3, 4), (1, 3), (1, 4), (3, 5), (9, 10), (1, 10)])
    }

    /// Never a constant, nor anything that cancels to one.
    pub(super) fn linear(&mut self) -> Expr {
        let var = self.variable();
        match (self.tape.below(10), self.variable_except(&[var])) {
            (4, _) => var.with(Add, self.positive()),
            (5, _) => var.with(Subtract, self.positive()),
            (6, Some(other)) => var.with(Subtract, other),
            (7, Some(other)) => var.with(Add, other),
            (8, _) => Expr::from(self.tape.pick(&[2, 3, -1])).with(Multiply, var),
            (9, _) => Expr::from(self.number()).with(Subtract, var),
            _ => var.into(),
        }
    }

    pub(super) fn number_or_linear(&mut self) -> Expr {
        if self.tape.one_in(2) { self.linear() } else { self.number().into() }
    }

    /// Any expression without a call or an assignment.
    pub(super) fn value(&mut self) -> Expr {
        if self.goes_beyond(3) {
            return self.library_value();
        }
        match self.alternative(16, 24) {
            0..=3 => self.number().into(),
            4..=10 => self.linear(),
            11..=13 => self.sample(),
            14 | 15 => self.linear().with(self.tape.pick(&[Add, Subtract]), self.sample()),
            16 | 17 => self
                .linear()
                .with(self.tape.pick(&[Divide, Remainder]), self.tape.pick(&[2, 2, 3, -2])),
            18 => self.number_or_linear().with(self.tape.pick(&[Divide, Remainder]), self.linear()),
            19 => self.linear().with(Multiply, self.linear()),
            20 => self.linear().with(Multiply, self.sample()),
            21 => self
                .linear()
                .with(self.tape.pick(&[ShiftRight, BitAnd]), self.tape.pick(&[1, 2, 3])),
            22 => self.comparison(),
            _ => Expr::Conditional(Box::new([
                self.condition(),
                self.number_or_linear(),
                self.number_or_linear(),
            ])),
        }
    }

    pub(super) fn sample(&mut self) -> Expr {
        if self.alternative(2, 3) == 2 { self.variable_sample() } else { self.constant_sample() }
    }

    pub(super) fn constant_sample(&mut self) -> Expr {
        let (a, b) = self.odds();
        let low = self.tape.pick(&[0, 0, 0, 1, 1, -1, -2]);
        let (distribution, arguments) = match self.tape.below(16) {
            0..=2 => (Ber, vec![a, b]),
            3..=7 => (Unif, vec![low, low + self.tape.pick(&[1, 2, 3, 4, 0])]),
            8 => (Unif, vec![low * 7, self.tape.pick(&[17, 40, 70, 130])]),
            9 | 10 => (Bin, vec![self.tape.pick(&[2, 3, 4, 0]), a, b]),
            11 => (Bin, vec![self.tape.pick(&[20, 70]), a, b]),
            12 | 13 => (
                Hyper,
                self.tape
                    .pick(&[[5, 2, 2], [6, 4, 3], [4, 4, 1], [30, 3, 2], [200, 70, 66]])
                    .into(),
            ),
            _ => (Geo, vec![a, b]),
        };
        Expr::Sample(distribution, arguments.into_iter().map(Expr::from).collect())
    }

    fn variable_sample(&mut self) -> Expr {
        let ((a, b), form) = (self.odds(), self.linear());
        let (distribution, arguments) = match self.tape.below(12) {
            0..=2 => (Unif, vec![self.number().into(), form]),
            3 => (Unif, vec![form, self.positive().into()]),
            4 => match self.variable() {
                low if let Some(high) = self.variable_except(&[low]) => {
                    (Unif, vec![low.into(), high.into()])
                }
                low => (Unif, vec![low.into(), low.with(Add, b)]),
            },
            5 => (Ber, vec![a.into(), form]),
            6 => (Ber, vec![form, self.tape.pick(&[4, 8]).into()]),
            7 => (Bin, vec![form, a.into(), b.into()]),
            8 => (Bin, vec![b.into(), form, 6.into()]),
            9 => (Hyper, vec![8.into(), form, a.min(4).into()]),
            10 => (Hyper, vec![form, 2.into(), self.variable().into()]),
            _ => (Geo, vec![1.into(), form]),
        };
        Expr::Sample(distribution, arguments)
    }

    /// The probability of a choice.
    pub(super) fn chance(&mut self) -> Ratio {
        if self.goes_beyond(2) {
            return Ratio(self.probability(), 1.into());
        }
        let (a, b) = self.odds();
        match self.alternative(16, 20) {
            15 => Ratio(self.tape.pick(&[0, 1]).into(), 1.into()),
            16 => Ratio(a.into(), self.linear()),
            17 => Ratio(self.linear(), self.tape.pick(&[4, 8]).into()),
            18 => {
                let var = self.variable();
                Ratio(var.into(), var.with(Add, self.positive()))
            }
            19 => Ratio(self.linear(), self.linear()),
            _ => Ratio(a.into(), b.into()),
        }
    }

    pub(super) fn coin(&mut self) -> Expr {
        if self.goes_beyond(2) {
            let chance = self.probability();
            return self.toss(chance);
        }
        let (a, b) = self.odds();
        Expr::Sample(Ber, vec![a.into(), b.into()])
    }

    pub(super) fn comparison(&mut self) -> Expr {
        let operator =
            self.tape.pick(&[Greater, Less, AtLeast, AtMost, Greater, Less, Equal, Unequal]);
        self.linear().with(operator, self.number_or_linear())
    }

    pub(super) fn condition(&mut self) -> Expr {
        if self.goes_beyond(3) {
            return self.real_condition();
        }
        match self.alternative(11, 16) {
            0..=6 => self.comparison(),
            7..=9 => Expr::Star,
            10 => self.coin(),
            11 => self
                .variable()
                .with(Remainder, self.tape.pick(&[2, 3]))
                .with(Equal, self.tape.pick(&[0, 1])),
            12 => {
                self.value().with(self.tape.pick(&[Less, AtLeast, Equal]), self.number_or_linear())
            }
            13 => Expr::Not(Box::new(if self.tape.one_in(2) {
                self.linear()
            } else {
                self.comparison()
            })),
            _ => self.comparison().with(self.tape.pick(&[And, Or]), self.condition()),
        }
    }
}
