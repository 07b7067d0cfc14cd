//! Cuts out of a tree all that does not bear on its cost, or on the variables that are relevant.
//!
//! With only `i` and `n` relevant, `for (; i < n; i++) { if (x > 0) y++; if (y > 9) break; }`
//! becomes `for (; i < n; i++) { if (*) break; }`. Every run of the tree is one of its slice, or
//! ends sooner.

use super::{Argument, Call, ExprId, ExprKind, Loop, Relevance, Role, Stmt, Tree};
use crate::ir::{Chooser, Type, VariableKind};

/// Cutting recurses, so it leaves alone a tree with expressions that nest deeper.
const MAX_DEPTH: usize = 1000;

struct Slicer<'a> {
    whole: &'a Tree,
    relevance: &'a Relevance,
    is_free: &'a dyn Fn(&Call) -> bool,
    has_globals: bool,
    /// Holds only the new expressions.
    slice: Tree,
}

impl Tree {
    pub(crate) fn can_be_sliced(&self) -> bool {
        let mut depths = Vec::<usize>::with_capacity(self.exprs.len());
        for expr in &self.exprs {
            depths.push(
                expr.kind.parts().iter().map(|it| depths[it.0 as usize] + 1).max().unwrap_or(0),
            );
        }
        self.arrays.is_empty() && depths.iter().all(|it| *it < MAX_DEPTH)
    }

    /// `is_free` tells the calls that cost nothing and change no variable.
    pub(crate) fn slice(&mut self, relevance: &Relevance, is_free: &dyn Fn(&Call) -> bool) {
        let has_globals = self.variables.iter().any(|it| it.kind == VariableKind::Global);
        let mut slicer =
            Slicer { whole: self, relevance, is_free, has_globals, slice: Self::default() };
        let body = self.body.iter().filter_map(|it| slicer.statement(it)).collect();
        (self.exprs, self.body) = (slicer.slice.exprs, body);
    }
}

impl Slicer<'_> {
    /// `None` if nothing is left of it.
    fn statement(&mut self, statement: &Stmt) -> Option<Stmt> {
        let relevant =
            |all: &[_]| all.iter().copied().filter(|it| self.relevance.has(*it)).collect();
        Some(match statement {
            Stmt::Block(parts) => {
                let parts: Vec<_> = parts.iter().filter_map(|it| self.statement(it)).collect();
                return (!parts.is_empty()).then_some(Stmt::Block(parts));
            }
            Stmt::Shown(span, inner) => Stmt::Shown(*span, Box::new(self.statement(inner)?)),
            Stmt::Run(effects) => Stmt::Run(vec![self.effects(effects)?]),
            Stmt::Branch(arms) => return self.branch(arms),
            Stmt::Loop(parts) => Stmt::Loop(Box::new(Loop {
                init: self.effects(&parts.init).into_iter().collect(),
                test_before: parts.test_before.map(|it| self.value(it)),
                body: self.body(&parts.body),
                step: parts.step.and_then(|it| self.effect(it)),
                test_after: parts.test_after.map(|it| self.value(it)),
                ..**parts
            })),
            Stmt::Switch { subject, skipped, body } => Stmt::Switch {
                skipped: relevant(skipped),
                subject: self.value(*subject),
                body: Box::new(self.body(body)),
            },
            Stmt::Case(case) => Stmt::Case(case.clone()),
            Stmt::Label { label, skipped } => {
                Stmt::Label { label: *label, skipped: relevant(skipped) }
            }
            Stmt::Goto { label, skipped } => {
                Stmt::Goto { label: *label, skipped: relevant(skipped) }
            }
            Stmt::Break => Stmt::Break,
            Stmt::Continue => Stmt::Continue,
            Stmt::Return(Some(value)) if self.relevance.has_value(*value) => {
                Stmt::Return(Some(self.value(*value)))
            }
            Stmt::Return(value) => {
                let effects = self.effects(value.as_slice()).map(|it| Stmt::Run(vec![it]));
                Stmt::Block(effects.into_iter().chain([Stmt::Return(None)]).collect())
            }
        })
    }

    fn body(&mut self, statement: &Stmt) -> Stmt {
        self.statement(statement).unwrap_or(Stmt::Block(Vec::new()))
    }

    fn branch(&mut self, arms: &[(Option<ExprId>, Stmt)]) -> Option<Stmt> {
        let mut kept = Vec::new();
        for (guard, body) in arms.iter().rev() {
            let body = self.statement(body);
            if kept.is_empty() && body.is_none() {
                kept.extend(self.effects(guard.as_slice()).map(|it| (None, Stmt::Run(vec![it]))));
            } else {
                kept.insert(
                    0,
                    (guard.map(|it| self.value(it)), body.unwrap_or(Stmt::Block(Vec::new()))),
                );
            }
        }
        (!kept.is_empty()).then_some(Stmt::Branch(kept))
    }

    fn effects(&mut self, exprs: &[ExprId]) -> Option<ExprId> {
        let mut all = None;
        for &expr in exprs {
            if let Some(effect) = self.effect(expr) {
                all = Some(self.slice.then(all, effect));
            }
        }
        all
    }

    /// What is left of an expression whose value is not used.
    fn effect(&mut self, expr: ExprId) -> Option<ExprId> {
        match &self.whole[expr].kind {
            ExprKind::Assume(condition) => {
                let value = self.value(*condition);
                if self.slice.is_unknown(value) {
                    return self.effect(*condition);
                }
                Some(self.slice.add(ExprKind::Assume(value), Type::Integer))
            }
            &ExprKind::Conditional { condition, yes, no } => {
                let arms = [self.effect(yes), self.effect(no)];
                if arms == [None, None] {
                    return self.effect(condition);
                }
                let [yes, no] = arms.map(|it| {
                    it.unwrap_or_else(|| self.slice.add(ExprKind::Number(0.into()), Type::Integer))
                });
                let condition = self.value(condition);
                Some(self.slice.add(ExprKind::Conditional { condition, yes, no }, Type::Integer))
            }
            ExprKind::And(parts) | ExprKind::Or(parts) if self.acts(&parts[1..]) => {
                Some(self.copy(expr))
            }
            _ if self.is_kept(expr) => Some(self.copy(expr)),
            kind => self.effects(&kind.parts()),
        }
    }

    /// Whether the expression itself, its parts aside, does something that matters.
    fn is_kept(&self, expr: ExprId) -> bool {
        match &self.whole[expr].kind {
            ExprKind::Assign { target, .. } | ExprKind::Unset(target) => {
                self.relevance.has(*target) || self.whole[*target].role != Role::Plain
            }
            ExprKind::Call(call) => !(self.is_free)(call) || self.relevance.has_value(expr),
            ExprKind::ForgetGlobals(_) => self.has_globals,
            ExprKind::Tick(_) => true,
            _ => false,
        }
    }

    fn acts(&self, exprs: &[ExprId]) -> bool {
        let mut all = exprs.iter().flat_map(|it| self.whole.descendants(*it));
        all.any(|it| self.is_kept(it) || matches!(self.whole[it].kind, ExprKind::Assume(_)))
    }

    fn value(&mut self, expr: ExprId) -> ExprId {
        let whole = self.whole;
        match whole[expr].kind {
            _ if self.is_kept(expr) => self.copy(expr),
            ExprKind::Variable(id) if whole[id].role == Role::Plain && !self.relevance.has(id) => {
                self.unknown(expr, Chooser::stand_in(format!("`{}`", whole[id].name)))
            }
            ExprKind::Assign { value, .. } => self.value(value),
            ExprKind::Then(first, second) => {
                let (first, second) = (self.effect(first), self.value(second));
                self.slice.then(first, second)
            }
            ExprKind::Before(first, second) => match (self.value(first), self.effect(second)) {
                (first, None) => first,
                (first, Some(second)) => {
                    self.slice.add(ExprKind::Before(first, second), whole[expr].ty)
                }
            },
            ExprKind::Call(_) | ExprKind::Unset(_) | ExprKind::ForgetGlobals(_) => self.lost(expr),
            ExprKind::Binary { .. }
            | ExprKind::Compare { .. }
            | ExprKind::Fit { .. }
            | ExprKind::Abs(_)
            | ExprKind::Not(_)
                if !self.relevance.has_value(expr) && self.is_lost(expr) =>
            {
                self.lost(expr)
            }
            _ => self.copy(expr),
        }
    }

    /// Whether the value is computed from one that is unknown in the slice.
    fn is_lost(&self, expr: ExprId) -> bool {
        match &self.whole[expr].kind {
            ExprKind::Variable(id) => !self.relevance.has(*id),
            ExprKind::Unknown(_) => true,
            ExprKind::Call(_) => !self.is_kept(expr),
            ExprKind::Then(_, value) | ExprKind::Before(value, _) => self.is_lost(*value),
            ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Conditional { .. }
            | ExprKind::Coin(_) => false,
            kind => kind.parts().into_iter().any(|it| self.is_lost(it)),
        }
    }

    fn lost(&mut self, expr: ExprId) -> ExprId {
        self.unknown(expr, Chooser::stand_in("a value that no loop counts on"))
    }

    /// Any value, after the effects of the expression's parts.
    fn unknown(&mut self, expr: ExprId, by: Chooser) -> ExprId {
        let effects = self.effects(&self.whole[expr].kind.parts());
        let value = self.slice.add(ExprKind::Unknown(by), self.whole[expr].ty);
        self.slice.then(effects, value)
    }

    /// The same operation, on what is left of its parts.
    fn copy(&mut self, expr: ExprId) -> ExprId {
        let mut kind = self.whole[expr].kind.clone();
        if let ExprKind::Call(call) = &mut kind {
            call.arguments
                .retain(|it| matches!(it, Argument::Passed(_)) || self.acts(&[it.expr()]));
        }
        kind.parts_mut().into_iter().for_each(|part| *part = self.value(*part));
        self.slice.add(kind, self.whole[expr].ty)
    }
}
