//! Random statements, other than loops and recursion.

use super::Generator;
use crate::ast::Operator::{
    Add, And, AtLeast, AtMost, Divide, Greater, Multiply, Remainder, Subtract,
};
use crate::ast::{Block, CostModel, Expr, Ratio, Statement, Type, Var};

impl Generator<'_> {
    /// Half of the time, none.
    pub(super) fn few_statements(&mut self) -> Block {
        let mut block = Vec::new();
        loop {
            let start = self.tape.position();
            if !self.tape.one_in(2) || self.statements_left == 0 {
                return block;
            }
            self.statements_left -= 1;
            self.add_statement(&mut block);
            self.tape.end_span(start);
        }
    }

    fn block(&mut self) -> Block {
        self.scoped(|this| {
            let mut block = this.few_statements();
            match this.tape.below(16) {
                1..=6 => block.push(this.tick()),
                7..=9 => block.push(this.assignment()),
                10 | 11 if this.nesting.loops > 0 => block.push(Statement::Break),
                12 if this.nesting.loops > 0 && this.tape.one_in(2) => {
                    block.push(Statement::Continue)
                }
                13 => block.push(this.return_statement()),
                14 if this.tape.one_in(2) => block.push(Statement::Abort),
                _ => {}
            }
            block
        })
    }

    fn add_statement(&mut self, block: &mut Block) {
        if self.goes_beyond(3) {
            return block.push(self.library_statement());
        }
        let may_nest = self.nesting.blocks < 3;
        let statement = match self.tape.below(32) {
            0..=4 => self.assignment(),
            5..=7 => {
                let value = self.value();
                Statement::Declare(self.new_local(), value)
            }
            8 => Statement::Assume(self.comparison()),
            9 => Statement::Assume(self.variable().with(self.tape.pick(&[AtLeast, Greater]), 0)),
            10 => return self.add_nondet(block),
            11..=14 if may_nest => Statement::If(self.condition(), self.block(), self.block()),
            15..=17 if may_nest => Statement::Choice(self.block(), self.chance(), self.block()),
            18 if may_nest => self.switch(),
            19..=22 if may_nest && self.nesting.loops < 2 => self.loop_statement(),
            23..=29 if self.index > 0 => {
                let callee = self.tape.below(self.index);
                let call = Expr::Call(callee, self.arguments(callee));
                self.use_call(callee, call)
            }
            30 => Statement::Skip,
            _ => self.tick(),
        };
        block.push(statement);
    }

    pub(super) fn tick(&mut self) -> Statement {
        if self.goes_beyond(8) {
            return Statement::Tick(Ratio(self.real_cost(), 1.into()));
        }
        let amount = match self.alternative(15, 20) {
            0..=11 => self.positive().into(),
            12..=16 => self.linear(),
            17 => self.linear().with(Multiply, self.linear()),
            _ => self.sample(),
        };
        let divisor = match self.alternative(31, 32) {
            _ if self.model == CostModel::Variable => 1.into(),
            0..=26 => 1.into(),
            27..=30 => self.tape.pick(&[2, 3, 10]).into(),
            _ => self.linear(),
        };
        Statement::Tick(Ratio(amount, divisor))
    }

    fn assignment(&mut self) -> Statement {
        let Some(target) = self.target() else { return self.tick() };
        let sign = self.tape.pick(&[Add, Subtract]);
        Statement::Evaluate(match (self.alternative(6, 16), self.variable_except(&[target])) {
            (0..=3, _) => Expr::Postfix(target, sign),
            (4 | 5, _) => target.update(sign, self.positive()),
            (6..=8, _) => target.update(sign, self.value()),
            (9, _) => target.update(
                self.tape.pick(&[Multiply, Divide, Remainder]),
                self.tape.pick(&[2, 3, -1]),
            ),
            (10, Some(other)) => target.set(Expr::Postfix(other, sign)),
            (11, Some(other)) => target.set(other.update(sign, self.positive())),
            _ => target.set(self.value()),
        })
    }

    /// An integer of the adversary's, mostly with limits.
    fn add_nondet(&mut self, block: &mut Block) {
        let (least, most) = (self.number(), self.number_or_linear());
        let var = self.new_local();
        block.push(Statement::Declare(var, Expr::Nondet));
        let (above, below) = (var.with(AtLeast, least.min(1)), var.with(AtMost, most));
        match self.tape.below(6) {
            0 => {}
            1 => block.push(Statement::Assume(below)),
            _ => block.push(Statement::Assume(above.with(And, below))),
        }
    }

    fn switch(&mut self) -> Statement {
        let value = self.value();
        let labels = self.tape.pick(&[
            [Some(0), Some(1), None],
            [Some(2), None, Some(-1)],
            [Some(1), Some(0), Some(3)],
        ]);
        let arm = |label| {
            let mut arm = self.block();
            if !self.tape.one_in(3) {
                arm.push(Statement::Break);
            }
            (label, arm)
        };
        Statement::Switch(value, labels.map(arm).into())
    }

    pub(super) fn arguments(&mut self, callee: usize) -> Vec<Expr> {
        let header = &self.headers[callee];
        header.locals[..header.parameters].iter().map(|var| self.argument(*var)).collect()
    }

    fn argument(&mut self, parameter: Var) -> Expr {
        match parameter {
            Var::Real(_) => self.real_argument(),
            Var::Array(..) => self.lent_array().into(),
            _ if self.tape.one_in(5) => self.value(),
            _ => self.number_or_linear(),
        }
    }

    /// A statement that makes the call, and may use its result.
    pub(super) fn use_call(&mut self, callee: usize, call: Expr) -> Statement {
        match self.headers[callee].result {
            None => return Statement::Evaluate(call),
            Some(Type::Real) if self.tape.one_in(2) => {
                return Statement::Tick(Ratio(call, 1.into()));
            }
            Some(Type::Real) => return Statement::Declare(self.declare(Var::Real), call),
            Some(Type::Int | Type::Bool) => {}
        }
        match (self.tape.below(8), self.target()) {
            (0, _) => Statement::Evaluate(call),
            (1, Some(target)) => Statement::Evaluate(target.set(call)),
            // Not a global, which the callee could change before or after it is read.
            (2, Some(target @ Var::Local(_))) => Statement::Evaluate(target.update(Add, call)),
            (3, _) => Statement::Tick(Ratio(call, 1.into())),
            (4, _) => Statement::If(call.with(Greater, self.number()), self.block(), Vec::new()),
            (5, _) if self.headers[self.index].result.is_some() => {
                Statement::Return(Some(call.with(Add, self.number())))
            }
            _ => Statement::Declare(self.new_local(), call),
        }
    }
}
