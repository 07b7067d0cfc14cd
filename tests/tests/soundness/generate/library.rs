//! Random expressions and statements with reals and the library's functions.
//!
//! Those that can stand in a cost or a chance never divide integers, which would not round there.

use super::Generator;
use crate::ast::Distribution::{Ber, Bin, Geo, Rand, Random, Uniform};
use crate::ast::Function::{Abs, Cast, Ceil, Floor, Max, Min, Pow};
use crate::ast::Operator::{
    Add, AtLeast, AtMost, Equal, Greater, Less, Multiply, Over, ShiftLeft, ShiftRight, Subtract,
    Unequal,
};
use crate::ast::{ENUMERATION, Expr, Statement, Type, Var};

impl Generator<'_> {
    pub(super) fn real_variable(&mut self) -> Option<Var> {
        self.variable_where(|var| matches!(var, Var::Real(_)))
    }

    /// A positive constant, which may be spelt as a member of the enumeration.
    pub(super) fn constant(&mut self) -> Expr {
        if self.has_enumeration {
            return Expr::Member(self.tape.below(ENUMERATION.len()));
        }
        self.positive().into()
    }

    fn decimal(&mut self) -> Expr {
        Expr::Decimal(self.tape.pick(&[50, 150, 25, 200, 10, 125, 100]))
    }

    /// A real that is never a constant.
    fn real_term(&mut self) -> Expr {
        match self.real_variable() {
            Some(var) if !self.tape.one_in(5) => var.into(),
            _ => self.decimal().with(Multiply, self.variable()),
        }
    }

    /// Any expression of the type `double`.
    pub(super) fn real(&mut self) -> Expr {
        let term = self.real_term();
        match self.tape.below(20) {
            3 => self.decimal(),
            4 => term.with(self.tape.pick(&[Add, Subtract, Multiply, Over]), self.decimal()),
            5 => self.decimal().with(self.tape.pick(&[Subtract, Over]), term),
            6 | 7 => term.with(self.tape.pick(&[Add, Subtract, Multiply, Over]), self.real_term()),
            8 | 9 => term.with(self.tape.pick(&[Add, Subtract, Multiply, Over]), self.linear()),
            10 => self.linear().with(Over, term),
            11 | 12 => self.tape.pick(&[Min, Max]).of([term, self.number_or_linear()]),
            13 => Abs.of([term.with(Subtract, self.decimal())]),
            14 => Pow.of([self.decimal(), self.linear()]),
            15 => Pow.of([term, self.number_or_linear()]),
            16 => Random.of([]).with(Multiply, self.tape.pick(&[term, 2.into()])),
            17..=19 => self.continuous(),
            _ => term,
        }
    }

    pub(super) fn continuous(&mut self) -> Expr {
        match self.tape.below(6) {
            0 => Uniform.of([self.tape.pick(&[0, -1, 1]).into(), self.tape.pick(&[2, 3]).into()]),
            1 => Uniform.of([self.tape.pick(&[0, 0, -1]).into(), self.real_term()]),
            2 => Uniform.of([0.into(), self.linear()]),
            _ => Random.of([]),
        }
    }

    /// What a callee gets for a real, which is most often a chance.
    pub(super) fn real_argument(&mut self) -> Expr {
        match self.tape.below(8) {
            4 => Expr::from(1).with(Subtract, self.plain_probability()),
            5 => self.share(),
            6 => self.real(),
            7 => Expr::Decimal(self.tape.pick(&[0, 100, 150, -50])),
            _ => self.plain_probability(),
        }
    }

    pub(super) fn real_cost(&mut self) -> Expr {
        match self.tape.below(8) {
            0 => self.decimal(),
            1 => self.constant(),
            2 => self.continuous(),
            3 => self.library_value(),
            _ => self.real(),
        }
    }

    /// An integer that takes the library, a real or an array to compute.
    pub(super) fn library_value(&mut self) -> Expr {
        let (form, rounding) = (self.linear(), self.tape.pick(&[Floor, Ceil, Cast(Type::Int)]));
        match self.tape.below(16) {
            2 => Abs.of([form]),
            3 => self.constant().with(ShiftLeft, form),
            4 => form.with(self.tape.pick(&[ShiftLeft, ShiftRight]), self.variable()),
            5 => self.tape.pick(&[Floor, Ceil]).of([form.with(Over, self.tape.pick(&[2, 3, -2]))]),
            6 => self.tape.pick(&[Floor, Ceil]).of([form.with(Over, self.linear())]),
            7 => rounding.of([self.real()]),
            8 => rounding.of([Random.of([]).with(Multiply, self.variable())]),
            9 => Ber.of([self.probability()]),
            10 => Bin.of([self.tape.pick(&[form, 3.into()]), self.probability()]),
            11 => Geo.of([self.probability()]),
            12 => Rand.of([self.tape.pick(&[form, 3.into()])]),
            13 => Min.of([form, self.linear(), self.constant()]),
            14 | 15 if let Some(value) = self.array_value() => value,
            _ => self.tape.pick(&[Min, Max]).of([form, self.number_or_linear()]),
        }
    }

    pub(super) fn real_condition(&mut self) -> Expr {
        let operator = self.tape.pick(&[Less, Greater, AtMost, AtLeast, Equal, Unequal]);
        match self.tape.below(4) {
            0 => self.real_term().with(operator, self.decimal()),
            1 => self.real().with(operator, self.number_or_linear()),
            2 => self.library_value().with(operator, self.number_or_linear()),
            _ => self.coin(),
        }
    }

    pub(super) fn library_statement(&mut self) -> Statement {
        let operator = self.tape.pick(&[Add, Subtract, Multiply, Over]);
        match (self.tape.below(10), self.real_variable()) {
            (0, _) => Statement::Print(self.value()),
            (1, Some(real)) => Statement::Evaluate(real.set(self.real())),
            (2 | 3, Some(real)) => Statement::Evaluate(real.update(operator, self.decimal())),
            (4, _) if let Some(target) = self.target() => {
                Statement::Evaluate(target.update(operator, self.real_term()))
            }
            (5, _) => Statement::Assume(self.real_condition()),
            (6 | 7, _) => self.array_statement(),
            _ => {
                let value = self.real();
                Statement::Declare(self.declare(Var::Real), value)
            }
        }
    }
}
