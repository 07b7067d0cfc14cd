//! Blocks, branches and loops.

use tickbound_syntax::ast::{self, Stmt};

use super::graph::{Exits, Fork};
use super::{Lowerer, range_of};
use crate::algebra::Linear;
use crate::db::CostModel;
use crate::ir::{self, LoopId, Node, Ratio};
use crate::lower::types::Type;
use crate::lower::{LoopSite, StatementSite};

/// The parts that any kind of loop may have.
#[derive(Default)]
struct LoopParts {
    init: Option<Stmt>,
    test_before: Option<ast::Condition>,
    body: Option<Stmt>,
    step: Option<ast::Expr>,
    test_after: Option<ast::Condition>,
}

impl Lowerer<'_> {
    pub(super) fn statement(&mut self, statement: &Stmt) {
        self.variables.release();
        self.is_at_top &= matches!(statement, Stmt::Declaration(_) | Stmt::Focus(_));
        match statement {
            Stmt::Block(block) => self.block(block),
            Stmt::Labeled(labeled) => {
                labeled.labels().for_each(|label| self.label(&label));
                labeled.statement().iter().for_each(|inner| self.statement(inner));
            }
            _ => {
                let (index, start) = (self.statement_edges.len(), self.graph.next_id());
                let range = range_of(statement);
                self.map.statements.push(StatementSite { range, before: start, after: None });
                self.graph.ensure_open();
                self.statement_edges.push([self.graph.any_exit(), None]);
                self.action(statement);
                if self.graph.next_id() == start {
                    self.graph.skip();
                }
                self.statement_edges[index][1] = self.graph.any_exit();
            }
        }
    }

    fn action(&mut self, statement: &Stmt) {
        let none = LoopParts::default();
        match statement {
            Stmt::Declaration(it) => self.declaration(it),
            Stmt::Expr(it) => it.expr().iter().for_each(|expr| self.effect(expr)),
            Stmt::If(it) => self.branches(it.arms(), Self::holds),
            Stmt::Choice(it) => {
                let chances = it.chances().map(Some).chain([None]);
                self.branches(chances.zip(it.blocks().map(Stmt::Block)), Self::chance);
            }
            Stmt::While(it) => {
                let parts = LoopParts { test_before: it.condition(), body: it.body(), ..none };
                self.repeat(statement, parts);
            }
            Stmt::Do(it) => {
                let parts = LoopParts { body: it.body(), test_after: it.condition(), ..none };
                self.repeat(statement, parts);
            }
            Stmt::For(it) => {
                let (init, test_before, body) = (it.init(), it.condition(), it.body());
                let step = it.step().and_then(|step| step.expr());
                self.repeat(statement, LoopParts { init, test_before, body, step, ..none });
            }
            Stmt::Switch(it) => self.switch(it),
            Stmt::Goto(it) => self.goto(it),
            Stmt::Break(_) | Stmt::Continue(_) => self.leave(statement),
            Stmt::Return(it) => self.return_from(it),
            Stmt::Abort(_) => _ = self.graph.end(Node::Abort),
            Stmt::Focus(it) => it.hints().for_each(|hint| self.focus(&hint)),
            Stmt::Skip(_) | Stmt::Block(_) | Stmt::Labeled(_) => {}
        }
    }

    fn block(&mut self, block: &ast::Block) {
        self.scopes.enter(range_of(block));
        block.statements().for_each(|statement| self.statement(&statement));
        self.scopes.leave();
    }

    /// The statement under a header is a scope of its own, with braces or without.
    pub(super) fn governed(&mut self, body: Option<&Stmt>) {
        if let Some(body) = body {
            self.scopes.enter(range_of(body));
            self.statement(body);
            self.scopes.leave();
        }
    }

    fn holds(&mut self, condition: &ast::Condition) -> Fork {
        self.condition_of(condition.expr())
    }

    /// Runs the first arm whose guard says yes, or that has none.
    fn branches<Guard>(
        &mut self,
        arms: impl Iterator<Item = (Option<Guard>, Stmt)>,
        decide: fn(&mut Self, &Guard) -> Fork,
    ) {
        let mut done = Exits::default();
        for (guard, body) in arms {
            let fork = match guard {
                Some(guard) => decide(self, &guard),
                None => self.graph.decided(true),
            };
            self.graph.resume(fork.yes);
            self.governed(Some(&body));
            done.merge(self.graph.suspend());
            self.graph.resume(fork.no);
        }
        self.graph.resume(done);
    }

    fn repeat(&mut self, statement: &Stmt, parts: LoopParts) {
        let (index, range) = (self.loops.len(), range_of(statement));
        self.scopes.enter(range);
        let entry = self.graph.skip();
        match &parts.init {
            Some(Stmt::Declaration(it)) => self.declaration(it),
            Some(other) => self.action(other),
            None => {}
        }
        let head = self.graph.skip();
        self.loops.push(ir::Loop { entry, head, nodes: entry..entry });
        let (id, header) = (LoopId(index as u32), statement.header_range());
        self.map.loops.push(LoopSite { id, range, header, head });

        self.open_loops.push(id);
        let mut done = self.guard(parts.test_before);
        self.count_iterations(1);
        done.merge(self.loop_body(parts.body.as_ref()));
        self.variables.release();
        if let Some(step) = &parts.step {
            self.effect(step);
        }
        done.merge(self.guard(parts.test_after));
        self.graph.jump(head);
        self.open_loops.pop();

        self.loops[index].nodes.end = self.graph.next_id();
        self.graph.resume(done);
        self.scopes.leave();
    }

    /// Goes on where the condition holds, and returns the other edges.
    fn guard(&mut self, condition: Option<ast::Condition>) -> Exits {
        let Some(condition) = condition else { return Exits::default() };
        let fork = self.holds(&condition);
        self.graph.resume(fork.yes);
        fork.no
    }

    pub(super) fn count_iterations(&mut self, count: usize) {
        if *self.cost_model() == CostModel::Loops {
            self.pay(Ratio::whole(Linear::constant(count as i64)));
        }
    }

    fn return_from(&mut self, statement: &ast::ReturnStmt) {
        let value = match (statement.value(), self.returns) {
            (Some(expr), Type::Int(ty)) => {
                let value = self.value(&expr);
                Some(self.convert(value, ty))
            }
            (Some(expr), returns) => {
                if returns == Type::Void && !self.is_c() && !matches!(expr, ast::Expr::Call(_)) {
                    self.error(range_of(&expr), "a `void` procedure returns no value");
                }
                self.effect(&expr);
                None
            }
            (None, _) => None,
        };
        self.graph.end(Node::Return { value });
    }
}
