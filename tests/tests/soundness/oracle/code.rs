//! Compiles a generated program for the stack machine.

use std::ops::Range;

use super::distributions::as_coin;
use super::value::Value;
use crate::ast::{
    Block, CostModel, Distribution, ENUMERATION, Expr, Function, Operator, Program, Ratio,
    Statement, Var,
};

pub(crate) type Label = usize;

#[derive(Clone, Debug)]
pub(super) enum Op {
    Push(Value),
    Pop,
    Load(Var),
    /// Leaves the value on the stack.
    Store(Var),
    /// Ends the life of these locals, so that states which differ only in them are one.
    Forget(Vec<Var>),
    /// Pops a length, and gives the variable a new array of zeros.
    Allocate(Var),
    /// Pops an index.
    LoadElement(Var),
    /// Pops a value and an index, and leaves the value on the stack.
    StoreElement(Var),
    Length(Var),
    Binary(Operator),
    Apply(Function, usize),
    Jump(Label),
    /// Pops a value, and jumps if it is zero.
    JumpUnless(Label),
    /// Pops the value on top and jumps, if it is this one.
    Case(i32, Label),
    /// Pops a denominator and a numerator, and pushes 1 with that probability, else 0.
    Coin,
    Sample(Distribution, usize),
    Star,
    Nondet,
    /// Pops a denominator and a numerator.
    Tick,
    /// Pops the ends of a uniform real, and costs the mean of its positive part.
    TickUniform,
    /// Costs 1 under the model `loops`.
    Count,
    Call(usize),
    /// Pops the result.
    Return,
    Abort,
}

pub(crate) struct Code<'a> {
    pub program: &'a Program,
    pub(super) ops: Vec<Op>,
    /// For each procedure, where a call enters it, and then where its body starts: in between, the
    /// adversary fills its open locals.
    pub(super) entries: Vec<Range<Label>>,
    /// In the order of the text.
    pub statements: Vec<Site>,
    /// In the order of the text.
    pub calls: Vec<Label>,
}

/// The code of one statement. A run enters it at the start and, unless it jumps, leaves at the end.
#[derive(Clone)]
pub(crate) struct Site {
    pub labels: Range<Label>,
    /// For a loop, where each iteration starts.
    pub head: Option<Label>,
}

impl<'a> Code<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        let code = Code {
            program,
            ops: Vec::new(),
            entries: Vec::new(),
            statements: Vec::new(),
            calls: Vec::new(),
        };
        let mut compiler = Compiler { code, breaks: Vec::new(), continues: Vec::new() };
        for procedure in &program.procedures {
            let entry = compiler.here();
            for index in (procedure.parameters..).take(procedure.open) {
                compiler.effect(&Var::Local(index).set(Expr::Nondet));
            }
            compiler.code.entries.push(entry..compiler.here());
            compiler.block(&procedure.body);
            let result = if procedure.result.is_some() { Op::Nondet } else { Op::Push(0.into()) };
            compiler.emit([result, Op::Return]);
        }
        compiler.code.drop_counts_of_plain_calls();
        compiler.code
    }

    /// Every call follows a `Count`, which only a recursive one may keep.
    fn drop_counts_of_plain_calls(&mut self) {
        let edge = |label: &Label| {
            let Op::Call(callee) = self.ops[*label] else { unreachable!() };
            (self.entries.partition_point(|entry| entry.start <= *label) - 1, callee)
        };
        let edges: Vec<_> = self.calls.iter().map(edge).collect();
        for (label, (caller, callee)) in self.calls.iter().zip(&edges) {
            let mut reached = vec![*callee];
            while let Some(edge) =
                edges.iter().find(|(from, to)| reached.contains(from) && !reached.contains(to))
            {
                reached.push(edge.1);
            }
            if !reached.contains(caller) {
                self.ops[label - 1] = NOTHING;
            }
        }
    }

    /// How many operations there are.
    pub(crate) fn length(&self) -> usize {
        self.ops.len()
    }

    /// The code of a procedure's body.
    pub(crate) fn body(&self, procedure: usize) -> Range<Label> {
        self.entries[procedure].end
            ..self.entries.get(procedure + 1).map_or(self.ops.len(), |next| next.start)
    }

    /// Whether a tick costs anything.
    /// Whether some cost is only the mean of the program's.
    pub(crate) fn has_mean_costs(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::TickUniform))
    }

    pub(super) fn counts_ticks(&self) -> bool {
        self.program.model != CostModel::Loops
    }
}

const NOTHING: Op = Op::Forget(Vec::new());

struct Compiler<'a> {
    code: Code<'a>,
    /// The jumps that wait for the end of the enclosing loops and switches.
    breaks: Vec<Label>,
    continues: Vec<Label>,
}

impl Compiler<'_> {
    fn here(&self) -> Label {
        self.code.ops.len()
    }

    fn emit(&mut self, ops: impl IntoIterator<Item = Op>) {
        self.code.ops.extend(ops);
    }

    /// Emits a jump whose target `land` fills in.
    fn leap(&mut self, jump: impl Fn(Label) -> Op) -> Label {
        self.emit([jump(0)]);
        self.here() - 1
    }

    fn land(&mut self, jump: Label) {
        let here = self.here();
        match &mut self.code.ops[jump] {
            Op::Jump(target) | Op::JumpUnless(target) | Op::Case(_, target) => *target = here,
            op => unreachable!("{op:?} is no jump"),
        }
    }

    fn block(&mut self, block: &Block) {
        let mut declared = Vec::new();
        for statement in block {
            let (index, start) = (self.code.statements.len(), self.here());
            self.code.statements.push(Site { labels: start..start, head: None });
            let head = self.statement(statement);
            self.code.statements[index] = Site { labels: start..self.here(), head };
            if let Statement::Declare(var, _)
            | Statement::Array(var, _)
            | Statement::Table(var, _) = statement
            {
                declared.push(*var);
            }
        }
        self.emit([Op::Forget(declared)]);
    }

    /// Gives the head of a loop.
    fn statement(&mut self, statement: &Statement) -> Option<Label> {
        match statement {
            Statement::Skip => self.emit([NOTHING]),
            Statement::Abort => self.emit([Op::Abort]),
            Statement::Assume(condition) => {
                self.expr(condition);
                self.branch(|_| {}, |this| this.emit([Op::Abort]));
            }
            Statement::Tick(Ratio(Expr::Sample(Distribution::Uniform, ends), Expr::Number(1)))
                if !self.code.program.worst_case =>
            {
                self.operation(ends, Op::TickUniform)
            }
            Statement::Tick(amount) => self.ratio(amount, Op::Tick),
            Statement::Declare(var, value) => self.effect(&var.set(value.clone())),
            Statement::Array(var, length) => self.operation([length], Op::Allocate(*var)),
            Statement::Table(var, values) => {
                self.emit([Op::Push((values.len() as i32).into()), Op::Allocate(*var)]);
                for (index, value) in (0..).zip(values) {
                    self.effect(&var.set_at(index, value.clone()));
                }
            }
            Statement::Evaluate(expr) | Statement::Print(expr) => self.effect(expr),
            Statement::If(condition, then, otherwise) => {
                self.expr(condition);
                self.branch(|this| this.block(then), |this| this.block(otherwise));
            }
            Statement::Choice(left, chance, right) => {
                self.ratio(chance, Op::Coin);
                self.branch(|this| this.block(left), |this| this.block(right));
            }
            Statement::While(condition, body) => {
                return Some(self.repeat(condition, body, &0.into(), &1.into()));
            }
            Statement::DoWhile(body, condition) => {
                return Some(self.repeat(&1.into(), body, &0.into(), condition));
            }
            Statement::For { counter, start, condition, step, body } => {
                self.effect(&counter.set(start.clone()));
                return Some(self.repeat(condition, body, step, &1.into()));
            }
            Statement::Switch(value, arms) => self.switch(value, arms),
            Statement::Break => {
                let jump = self.leap(Op::Jump);
                self.breaks.push(jump);
            }
            Statement::Continue => {
                let jump = self.leap(Op::Jump);
                self.continues.push(jump);
            }
            Statement::Return(value) => {
                self.expr(value.as_ref().unwrap_or(&Expr::Number(0)));
                self.emit([Op::Return]);
            }
        }
        None
    }

    /// Branches on the value on top of the stack.
    fn branch(&mut self, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let to_otherwise = self.leap(Op::JumpUnless);
        then(self);
        let to_end = self.leap(Op::Jump);
        self.land(to_otherwise);
        otherwise(self);
        self.land(to_end);
    }

    /// A loop with a test on either side of its body and its step. Gives the head.
    fn repeat(&mut self, before: &Expr, body: &Block, step: &Expr, after: &Expr) -> Label {
        let outer = (std::mem::take(&mut self.breaks), std::mem::take(&mut self.continues));
        self.emit([NOTHING]);
        let head = self.here();
        self.expr(before);
        let first_exit = self.leap(Op::JumpUnless);
        self.emit([Op::Count]);
        self.block(body);
        std::mem::replace(&mut self.continues, outer.1)
            .into_iter()
            .for_each(|jump| self.land(jump));
        self.effect(step);
        self.expr(after);
        let second_exit = self.leap(Op::JumpUnless);
        self.emit([Op::Jump(head)]);
        let breaks = std::mem::replace(&mut self.breaks, outer.0);
        breaks.into_iter().chain([first_exit, second_exit]).for_each(|jump| self.land(jump));
        head
    }

    fn switch(&mut self, value: &Expr, arms: &[(Option<i32>, Block)]) {
        let outer = std::mem::take(&mut self.breaks);
        self.expr(value);
        let case =
            |arm: &(Option<i32>, Block)| arm.0.map(|value| self.leap(|to| Op::Case(value, to)));
        let cases: Vec<_> = arms.iter().map(case).collect();
        self.emit([Op::Pop]);
        let mut unmatched = Some(self.leap(Op::Jump));
        for (case, (_, arm)) in cases.into_iter().zip(arms) {
            self.land(case.or_else(|| unmatched.take()).expect("a switch has one default"));
            self.block(arm);
        }
        let breaks = std::mem::replace(&mut self.breaks, outer);
        breaks.into_iter().chain(unmatched).for_each(|jump| self.land(jump));
    }

    fn ratio(&mut self, Ratio(numerator, denominator): &Ratio, op: Op) {
        self.operation([numerator, denominator], op);
    }

    fn operation<'e>(&mut self, operands: impl IntoIterator<Item = &'e Expr>, op: Op) {
        operands.into_iter().for_each(|operand| self.expr(operand));
        self.emit([op]);
    }

    fn effect(&mut self, expr: &Expr) {
        self.expr(expr);
        self.emit([Op::Pop]);
    }

    fn expr(&mut self, expr: &Expr) {
        let truth = |expr: &Expr| expr.clone().with(Operator::Unequal, 0);
        let choose = |condition: &Expr, then, otherwise| {
            Expr::Conditional(Box::new([condition.clone(), then, otherwise]))
        };
        match expr {
            Expr::Number(value) => self.emit([Op::Push((*value).into())]),
            Expr::Decimal(hundredths) => self.emit([Op::Push(Value::fraction(*hundredths, 100))]),
            Expr::Member(index) => self.emit([Op::Push(ENUMERATION[*index].1.into())]),
            Expr::Element(array, index) => self.operation([&**index], Op::LoadElement(*array)),
            Expr::SetElement(array, parts) => self.operation(&**parts, Op::StoreElement(*array)),
            Expr::Length(array) => self.emit([Op::Length(*array)]),
            Expr::Read(var) => self.emit([Op::Load(*var)]),
            Expr::Nondet => self.emit([Op::Nondet]),
            Expr::Star => self.emit([Op::Star]),
            Expr::Not(operand) => self.expr(&choose(operand, 0.into(), 1.into())),
            Expr::Binary(left, Operator::And, right) => {
                self.expr(&choose(left, truth(right), 0.into()))
            }
            Expr::Binary(left, Operator::Or, right) => {
                self.expr(&choose(left, 1.into(), truth(right)))
            }
            Expr::Binary(left, operator, right) => match as_coin(left, *operator, right) {
                Some(coin) => self.expr(&coin),
                None => self.operation([&**left, right], Op::Binary(*operator)),
            },
            Expr::Conditional(parts) => {
                self.expr(&parts[0]);
                self.branch(|this| this.expr(&parts[1]), |this| this.expr(&parts[2]));
            }
            Expr::Assign(var, Some(operator), operand) => {
                self.expr(&var.set(var.with(*operator, *operand.clone())))
            }
            Expr::Assign(var, None, value) => {
                self.expr(value);
                self.emit([Op::Store(*var)]);
            }
            Expr::Postfix(var, operator) => {
                self.emit([Op::Load(*var)]);
                self.effect(&var.update(*operator, 1));
            }
            Expr::Sample(distribution, arguments) => {
                self.operation(arguments, Op::Sample(*distribution, arguments.len()))
            }
            Expr::Apply(function, arguments) => {
                self.operation(arguments, Op::Apply(*function, arguments.len()))
            }
            Expr::Call(callee, arguments) => {
                arguments.iter().for_each(|argument| self.expr(argument));
                self.emit([Op::Count, Op::Call(*callee)]);
                self.code.calls.push(self.here() - 1);
            }
        }
    }
}

impl Code<'_> {
    /// Whether the program asks for an adversary.
    pub(crate) fn has_adversary(&self) -> bool {
        self.program.worst_case || self.ops.iter().any(|op| matches!(op, Op::Star | Op::Nondet))
    }
}
