//! Chances that are one number, and the many ways to toss a coin with one.

use super::Generator;
use crate::ast::Distribution::{Ber, Bin, Geo, Rand, Random, Unif, Uniform};
use crate::ast::Function::{Cast, Max, Min, Pow};
use crate::ast::Operator::{Add, AtLeast, AtMost, Equal, Greater, Less, Multiply, Over, Subtract};
use crate::ast::{Block, Expr, Ratio, Statement, Type};

impl Generator<'_> {
    /// A constant strictly between 0 and 1.
    pub(super) fn share(&mut self) -> Expr {
        Expr::Decimal(self.tape.pick(&[50, 25, 75, 10, 90, 40, 30]))
    }

    /// A real variable, if there is one.
    pub(super) fn plain_probability(&mut self) -> Expr {
        self.real_variable().map_or_else(|| self.share(), Expr::from)
    }

    /// A chance, which may lie outside 0..1. It may be an exact quotient of integers.
    pub(super) fn probability(&mut self) -> Expr {
        let (p, n) = (self.plain_probability(), self.variable());
        match self.tape.below(24) {
            10..=12 => Expr::from(1).with(Subtract, p),
            13 => p.with(Over, 2),
            14 => p.with(Multiply, self.plain_probability()),
            15 => self.tape.pick(&[Min, Max]).of([p, self.share()]),
            16 | 17 => self.share(),
            18 | 19 => Expr::from(self.positive()).with(Over, n),
            20 if let Some(m) = self.variable_except(&[n]) => n.with(Over, m),
            21 => Expr::from(2).with(Over, n.with(Multiply, n.with(Subtract, 1))),
            22 => Expr::from(1).with(Over, Pow.of([2.into(), n.into()])),
            23 => p.clone().with(Over, p.with(Add, self.plain_probability())),
            _ => p,
        }
    }

    /// A condition that holds with this chance, wherever that lies strictly between 0 and 1.
    pub(super) fn toss(&mut self, chance: Expr) -> Expr {
        let real = widened(chance.clone());
        match self.tape.below(16) {
            4..=7 => Random.of([]).with(Less, real),
            8 => real.with(self.tape.pick(&[Greater, AtLeast]), Random.of([])),
            9 => Random.of([]).with(self.tape.pick(&[Greater, AtLeast]), real).negated(),
            10 => Uniform
                .of([(-1).into(), 1.into()])
                .with(AtMost, real.with(Multiply, 2).with(Subtract, 1)),
            11 => Bin.of([1.into(), chance]).with(Greater, 0),
            12 if self.tape.one_in(4) => Geo.of([chance]).with(Equal, 1),
            _ => Ber.of([chance]),
        }
    }

    /// As [`Self::toss`], for a quotient of integers.
    pub(super) fn toss_odds(&mut self, above: Expr, below: Expr) -> Expr {
        match self.tape.below(6) {
            0 => Ber.of([above, below]),
            1 | 2 => Unif.of([1.into(), below]).with(AtMost, above),
            3 => Rand.of([below]).with(Less, above),
            _ => self.toss(above.with(Over, below)),
        }
    }

    /// Runs one block with this chance, and else the other.
    pub(super) fn either(&mut self, chance: Expr, then: Block, otherwise: Block) -> Statement {
        if self.tape.one_in(3) {
            return Statement::Choice(then, Ratio(chance, 1.into()), otherwise);
        }
        Statement::If(self.toss(chance), then, otherwise)
    }
}

/// The same chance, for a place where a division of integers would round.
fn widened(chance: Expr) -> Expr {
    match chance {
        Expr::Binary(above, Over, below) => Cast(Type::Real).of([*above]).with(Over, *below),
        chance => chance,
    }
}
