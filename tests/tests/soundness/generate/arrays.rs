//! Random uses of arrays.

use super::Generator;
use super::textbook::{count_up, run, tick, when};
use crate::ast::Distribution::{Rand, Unif};
use crate::ast::Operator::{Add, AtLeast, Equal, Greater, Less, Remainder, Subtract};
use crate::ast::{Block, Expr, Statement, Type, Var};

impl Generator<'_> {
    fn new_array(&mut self, ty: Type) -> Var {
        self.declare(|index| Var::Array(index, ty))
    }

    fn array(&mut self) -> Option<Var> {
        self.variable_where(|var| matches!(var, Var::Array(_, Type::Int)))
    }

    /// Declares an array, if some procedure takes one and this one has none to pass.
    pub(super) fn array_to_lend(&mut self) -> Block {
        let mut parameters = self.headers.iter().flat_map(|header| &header.locals);
        if !parameters.any(|var| matches!(var, Var::Array(..))) || self.array().is_some() {
            return Vec::new();
        }
        let length = self.variable();
        vec![Statement::Array(self.new_array(Type::Int), length.into())]
    }

    pub(super) fn lent_array(&mut self) -> Var {
        self.array().expect("each procedure has an array to lend")
    }

    pub(super) fn array_value(&mut self) -> Option<Expr> {
        let array = self.array()?;
        Some(if self.tape.one_in(2) { array.at(self.linear()) } else { Expr::Length(array) })
    }

    pub(super) fn array_statement(&mut self) -> Statement {
        if let Some(array) = self.array() {
            return run(array.set_at(self.linear(), self.number_or_linear()));
        }
        let length = self.linear();
        Statement::Array(self.new_array(Type::Int), length)
    }

    /// A pass over an array, which reads it and may write it.
    pub(super) fn scan(&mut self) -> Block {
        let mut block = Vec::new();
        if self.array().is_none() {
            block.push(self.array_statement());
        }
        let (array, i) = (self.lent_array(), self.new_counter());
        let visit = match self.tape.below(4) {
            0 => run(array.set_at(Unif.of([0.into(), i.into()]), array.at(i).with(Add, 1))),
            1 => when(array.at(i).with(Greater, self.number()), self.tick()),
            2 => when(array.at(i).with(Equal, self.number()), Statement::Break),
            _ => run(array.set_at(i.with(Add, 1), i)),
        };
        block.push(count_up(i, 0, i.with(Less, Expr::Length(array)), self.body(|_| vec![visit])));
        block
    }

    /// Costs that are looked up in a constant array.
    pub(super) fn table(&mut self) -> Block {
        let (ty, limit) = (self.tape.pick(&[Type::Int, Type::Real]), self.variable());
        let values =
            (0..3).map(|_| if ty == Type::Int { self.number().into() } else { self.share() });
        let values = values.collect();
        // Other statements must not find it, since they could write to it.
        let table = self.new_array(ty);
        self.scope.pop();
        let i = self.new_counter();
        let index = self.tape.pick(&[i.into(), i.with(Remainder, 3), Rand.of([3.into()])]);
        let body = self.body(|_| vec![tick(table.at(index))]);
        vec![Statement::Table(table, values), count_up(i, 0, i.with(Less, limit), body)]
    }

    /// Draws from an array of flags, as in collecting coupons. Some uses spoil the count.
    pub(super) fn flags(&mut self) -> Block {
        let n = self.variable();
        self.counters.push(n);
        let size = if self.tape.one_in(5) { Expr::from(4) } else { n.into() };
        let (length, draw) = match self.tape.below(4) {
            0 => (size.clone().with(Add, 1), Unif.of([1.into(), size.clone()])),
            1 => (size.clone(), Rand.of([size.clone()])),
            _ => (size.clone(), Unif.of([0.into(), size.clone().with(Subtract, 1)])),
        };
        let mut block = self.suppose([n.with(AtLeast, 1)]);
        let (seen, have) = (self.new_array(Type::Bool), self.new_counter());
        block.extend([Statement::Array(seen, length), Statement::Declare(have, 0.into())]);
        if self.tape.one_in(10) {
            block.push(run(seen.set_at(1, 1)));
        }
        let goal = match self.tape.below(6) {
            0 => size.with(Subtract, 1),
            1 => self.linear(),
            _ => size,
        };
        let body = self.body(|this| this.flag_visit(seen, have, draw));
        block.push(Statement::While(have.with(Less, goal), body));
        block
    }

    fn flag_visit(&mut self, seen: Var, have: Var, draw: Expr) -> Block {
        let c = self.new_counter();
        let (mark, count) = (run(seen.set_at(c, 1)), run(Expr::Postfix(have, Add)));
        let mut visit = vec![Statement::Declare(c, draw)];
        let (is_new, found) = (seen.at(c).negated(), vec![mark.clone(), count.clone()]);
        match self.tape.below(12) {
            4 => visit.extend([when(is_new, count), mark]),
            5 => visit.push(Statement::If(seen.at(c), vec![self.tick()], found)),
            6 => visit.push(Statement::If(is_new, found, vec![Statement::Break])),
            7 => {
                let lose = vec![run(seen.set_at(c, 0)), run(Expr::Postfix(have, Subtract))];
                visit.push(Statement::If(is_new, found, lose));
            }
            8 => visit.push(when(is_new, Statement::If(self.coin(), found, Vec::new()))),
            9 => visit.extend([Statement::If(is_new, found, Vec::new()), tick(c)]),
            10 => {
                let stray = run(seen.set_at(1, self.tape.pick(&[0, 1])));
                visit.extend([Statement::If(is_new, found, Vec::new()), stray]);
            }
            _ => visit.push(Statement::If(is_new, found, Vec::new())),
        }
        visit
    }
}
