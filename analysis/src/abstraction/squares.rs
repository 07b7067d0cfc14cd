//! Makes the cost of a procedure its square, so that a bound on the mean is one on the second moment.
//!
//! A new global holds what has been paid so far, and `tick(c)` becomes
//! `tick(c²); tick(2·paid·c); paid += c`. From `paid = 0`, these ticks add up to the square.

use super::expansion::Expansion;
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Elementary, Graph, Node, Ratio, VariableKind};

/// The highest degree to try. Twice the mean's is seldom within the allowance of work.
pub(super) fn degree(of_the_mean: u32) -> u32 {
    of_the_mean + 1
}

impl Expansion<'_> {
    /// It is real in every procedure, since any of them may pay a fraction.
    pub(super) fn add_paid(&mut self) -> Var {
        self.add_variable(Graph::PAID.into(), VariableKind::Global, true)
    }

    pub(super) fn squared_tick(&mut self, amount: &Ratio, paid: Var) {
        self.skip();
        let cost = self.quotient(amount);
        self.when(&cost, |this| {
            for factor in [cost.clone(), Linear::from(paid).scaled(&Rational::from(2))] {
                let amount = Ratio::whole(this.product(&cost, &factor));
                this.push(Node::Tick { amount, next: this.following() });
            }
            this.assign(paid, Linear::from(paid) + &cost);
            this.assume(paid.into());
        });
    }

    fn quotient(&mut self, Ratio { numerator, denominator }: &Ratio) -> Linear {
        if denominator.is_constant() {
            return numerator.clone();
        }
        let target = self.temporary(true);
        let function =
            Elementary::Quotient { above: numerator.clone(), below: denominator.clone() };
        self.push(Node::Apply { target, function, next: self.following() });
        target.into()
    }

    fn product(&mut self, left: &Linear, right: &Linear) -> Linear {
        if let Some(factor) = left.as_constant() {
            return right.scaled(factor);
        }
        let (target, left, right) = (self.temporary(true), left.clone(), right.clone());
        self.push(Node::Multiply { target, left, right, next: self.following() });
        target.into()
    }
}
