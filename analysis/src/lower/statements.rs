//! Blocks, branches and loops.

use super::graph::Exits;
use super::{LoopNodes, Lowerer, StatementNodes};
use crate::algebra::Linear;
use crate::db::CostModel;
use crate::ir::{self, LoopId, Node, Ratio};
use crate::tree::{ExprId, Loop, Span, Stmt};

impl<'a> Lowerer<'a> {
    pub(super) fn statement(&mut self, statement: &'a Stmt) {
        self.variables.release();
        match statement {
            Stmt::Block(statements) => statements.iter().for_each(|it| self.statement(it)),
            Stmt::Shown(span, inner) => self.shown(*span, inner),
            Stmt::Run(effects) => self.run(effects),
            Stmt::Branch(arms) => self.branch(arms),
            Stmt::Loop(parts) => self.repeat(parts),
            Stmt::Switch { subject, skipped, body } => self.switch(*subject, skipped, body),
            Stmt::Case(case) => self.case(case),
            Stmt::Label { label, skipped } => self.label(*label, skipped),
            Stmt::Goto { label, skipped } => self.goto(*label, skipped),
            Stmt::Break => self.break_out(),
            Stmt::Continue => self.next_iteration(),
            Stmt::Return(value) => {
                let value = value.map(|it| self.outermost(it, Self::linear));
                self.graph.end(Node::Return { value });
            }
        }
    }

    /// Lowers an expression that is no part of another.
    pub(super) fn outermost<T>(&mut self, expr: ExprId, lower: fn(&mut Self, ExprId) -> T) -> T {
        self.expression_start = self.graph.next_id();
        lower(self, expr)
    }

    fn run(&mut self, effects: &[ExprId]) {
        effects.iter().for_each(|it| self.outermost(*it, Self::effect));
    }

    /// Gives the statement a node of its own, at least.
    fn shown(&mut self, span: Span, statement: &'a Stmt) {
        let (index, start) = (self.statement_edges.len(), self.graph.next_id());
        self.sites.statements.push(StatementNodes { span, before: start, after: None });
        self.graph.ensure_open();
        self.statement_edges.push([self.graph.any_exit(), None]);
        self.statement(statement);
        if self.graph.next_id() == start {
            self.graph.skip();
        }
        self.statement_edges[index][1] = self.graph.any_exit();
    }

    fn branch(&mut self, arms: &'a [(Option<ExprId>, Stmt)]) {
        let mut done = Exits::default();
        for (condition, body) in arms {
            let others = self.guard(*condition);
            self.statement(body);
            done.merge(self.graph.suspend());
            self.graph.resume(others);
        }
        self.graph.resume(done);
    }

    fn repeat(&mut self, parts: &'a Loop) {
        let index = self.loops.len();
        let entry = self.graph.skip();
        self.run(&parts.init);
        let head = self.graph.skip();
        self.loops.push(ir::Loop { entry, head, nodes: entry..entry });
        self.sites.loops.push(LoopNodes { whole: parts.whole, header: parts.header, head });

        self.open_loops.push(LoopId(index as u32));
        let mut done = self.guard(parts.test_before);
        self.count_iterations(1);
        done.merge(self.loop_body(&parts.body));
        self.variables.release();
        self.run(parts.step.as_slice());
        done.merge(self.guard(parts.test_after));
        self.graph.jump(head);
        self.open_loops.pop();

        self.loops[index].nodes.end = self.graph.next_id();
        self.graph.resume(done);
    }

    /// Goes on where the condition holds, and returns the other edges.
    fn guard(&mut self, condition: Option<ExprId>) -> Exits {
        let Some(condition) = condition else { return Exits::default() };
        let fork = self.outermost(condition, Self::condition);
        self.graph.resume(fork.yes);
        fork.no
    }

    pub(super) fn count_iterations(&mut self, count: usize) {
        if *self.cost_model == CostModel::Loops {
            self.pay(Ratio::whole(Linear::constant(count as i64)));
        }
    }
}
