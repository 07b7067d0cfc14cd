//! Blocks, branches and loops.

use tickbound_syntax::ast;

use super::{Notation, Reader, range_of};
use crate::tree::{ExprId, Loop, Stmt};

/// The parts that any kind of loop may have.
#[derive(Default)]
struct LoopSyntax {
    init: Option<ast::Stmt>,
    test_before: Option<ast::Condition>,
    body: Option<ast::Stmt>,
    step: Option<ast::Expr>,
    test_after: Option<ast::Condition>,
}

impl<N: Notation> Reader<'_, N> {
    pub(crate) fn statement(&mut self, statement: &ast::Stmt) -> Stmt {
        self.is_at_top &= matches!(statement, ast::Stmt::Declaration(_) | ast::Stmt::Focus(_));
        let action = self.action(statement);
        match statement {
            ast::Stmt::Block(_) | ast::Stmt::Labeled(_) => action,
            _ => Stmt::Shown(self.spans.add(range_of(statement)), Box::new(action)),
        }
    }

    fn action(&mut self, statement: &ast::Stmt) -> Stmt {
        let none = LoopSyntax::default();
        match statement {
            ast::Stmt::Block(it) => self.block(it),
            ast::Stmt::Labeled(it) => self.labeled(it),
            ast::Stmt::Declaration(_) | ast::Stmt::Expr(_) => Stmt::Run(self.effects(statement)),
            ast::Stmt::If(it) => self.branches(it.arms(), Self::holds),
            ast::Stmt::Choice(it) => {
                let chances = it.chances().map(Some).chain([None]);
                self.branches(chances.zip(it.blocks().map(ast::Stmt::Block)), Self::toss)
            }
            ast::Stmt::While(it) => {
                let parts = LoopSyntax { test_before: it.condition(), body: it.body(), ..none };
                self.repeat(statement, parts)
            }
            ast::Stmt::Do(it) => {
                let parts = LoopSyntax { body: it.body(), test_after: it.condition(), ..none };
                self.repeat(statement, parts)
            }
            ast::Stmt::For(it) => {
                let (init, test_before, body) = (it.init(), it.condition(), it.body());
                let step = it.step().and_then(|step| step.expr());
                self.repeat(statement, LoopSyntax { init, test_before, body, step, ..none })
            }
            ast::Stmt::Switch(it) => self.switch(it),
            ast::Stmt::Goto(it) => self.goto(it),
            ast::Stmt::Break(_) | ast::Stmt::Continue(_) => self.leave(statement),
            ast::Stmt::Return(it) => {
                it.value().map_or(Stmt::Return(None), |it| N::returned(self, &it))
            }
            ast::Stmt::Abort(_) => Stmt::Run(vec![self.abort()]),
            ast::Stmt::Focus(it) => {
                it.hints().for_each(|hint| self.focus(&hint));
                Stmt::Run(Vec::new())
            }
            ast::Stmt::Skip(_) => Stmt::Run(Vec::new()),
        }
    }

    /// What a declaration or an expression does.
    fn effects(&mut self, statement: &ast::Stmt) -> Vec<ExprId> {
        match statement {
            ast::Stmt::Declaration(it) => N::declaration(self, it),
            ast::Stmt::Expr(it) => Vec::from_iter(it.expr().map(|expr| N::effect(self, &expr))),
            _ => Vec::new(),
        }
    }

    fn block(&mut self, block: &ast::Block) -> Stmt {
        self.scopes.enter(range_of(block));
        let statements = block.statements().map(|it| self.statement(&it)).collect();
        self.scopes.leave();
        Stmt::Block(statements)
    }

    fn labeled(&mut self, labeled: &ast::LabeledStmt) -> Stmt {
        let mut parts: Vec<_> = labeled.labels().filter_map(|label| self.label(&label)).collect();
        parts.extend(labeled.statement().map(|inner| self.statement(&inner)));
        Stmt::Block(parts)
    }

    /// The statement under a header is a scope of its own, with braces or without.
    pub(super) fn governed(&mut self, body: Option<&ast::Stmt>) -> Stmt {
        let Some(body) = body else { return Stmt::Block(Vec::new()) };
        self.scopes.enter(range_of(body));
        let body = self.statement(body);
        self.scopes.leave();
        body
    }

    fn holds(&mut self, condition: &ast::Condition) -> ExprId {
        match condition.expr() {
            Some(expr) => N::condition(self, &expr),
            None => self.invalid(),
        }
    }

    fn toss(&mut self, chance: &ast::Expr) -> ExprId {
        let number = N::chance(self, chance);
        self.coin(number, range_of(chance))
    }

    fn branches<Guard>(
        &mut self,
        syntax: impl Iterator<Item = (Option<Guard>, ast::Stmt)>,
        decide: fn(&mut Self, &Guard) -> ExprId,
    ) -> Stmt {
        let mut arms = Vec::new();
        for (guard, body) in syntax {
            let condition = guard.map(|guard| decide(self, &guard));
            arms.push((condition, self.governed(Some(&body))));
        }
        Stmt::Branch(arms)
    }

    fn repeat(&mut self, statement: &ast::Stmt, parts: LoopSyntax) -> Stmt {
        self.scopes.enter(range_of(statement));
        let repeated = Loop {
            whole: self.spans.add(range_of(statement)),
            header: self.spans.add(statement.header_range()),
            init: parts.init.map(|it| self.effects(&it)).unwrap_or_default(),
            test_before: parts.test_before.map(|it| self.holds(&it)),
            body: self.loop_body(parts.body.as_ref()),
            step: parts.step.map(|it| N::effect(self, &it)),
            test_after: parts.test_after.map(|it| self.holds(&it)),
        };
        self.scopes.leave();
        Stmt::Loop(Box::new(repeated))
    }
}
