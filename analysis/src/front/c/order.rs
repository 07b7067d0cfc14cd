//! The order in which operands are evaluated, which C leaves open.

use tickbound_syntax::ast::{AstNode, Expr};

use super::Reader;
use super::effects::{Effects, effects};
use super::names::open_order;
use super::symbols::Symbol;
use super::types::Operand;
use crate::front::builtins::Builtin;
use crate::front::file::{Call, Callee, callee};
use crate::front::notes::NameKind;
use crate::ir::{Chooser, Type};
use crate::tree::{ExprId, ExprKind};

/// What evaluating one operand may do.
#[derive(Default)]
struct Conduct {
    assigns: bool,
    ticks: bool,
    calls_procedure: bool,
    uses_globals: bool,
    /// Of its calls, and of its assignments to globals.
    effects: Effects,
}

impl Reader<'_> {
    /// The operands of one operator or call, to be evaluated from left to right. Where another
    /// order could differ, the globals are unknown in them and after them.
    pub(super) fn operands(&mut self, syntax: &[Expr]) -> Vec<Operand> {
        if let [only] = syntax {
            return vec![self.value(only)];
        }
        let conducts: Vec<_> = syntax.iter().map(|it| self.conduct(it)).collect();
        if interfere(&conducts, |it| it.effects.ends_run, |it| it.calls_procedure || it.ticks) {
            self.refuse("C leaves open the order of two calls, one of which may end the run");
        }
        let is_unordered = interfere(
            &conducts,
            |it| it.effects.writes_globals,
            |it| it.uses_globals || it.calls_procedure,
        );
        let was_unordered = self.notation.is_unordered;
        self.notation.is_unordered |= is_unordered;
        let mut operands: Vec<_> = syntax.iter().map(|it| self.value(it)).collect();
        self.notation.is_unordered = was_unordered;
        if let Some(last) = operands.last_mut().filter(|_| is_unordered) {
            let forget = self.forget_globals(open_order());
            last.expr = self.before(last.expr, forget);
        }
        // In another order the run may end before a cost, or the adversary pick before a coin.
        if interfere(&conducts, |it| it.effects.may_halt, |it| it.calls_procedure || it.ticks)
            || interfere(&conducts, |it| it.effects.picks, |it| it.effects.draws)
        {
            operands[0] = self.overstated(operands[0]);
        }
        operands
    }

    /// The operand, from which on no lower bound counts the cost.
    pub(super) fn overstated(&mut self, operand: Operand) -> Operand {
        let mark = self.tree.add(ExprKind::Overstate, Type::Integer);
        Operand { expr: self.after([mark], operand.expr), ..operand }
    }

    pub(super) fn forget_globals(&mut self, by: Chooser) -> ExprId {
        self.tree.add(ExprKind::ForgetGlobals(by), Type::Integer)
    }

    /// Whether evaluating an expression twice would differ from evaluating it once.
    pub(super) fn has_effects(&self, expr: &Expr) -> bool {
        let conduct = self.conduct(expr);
        conduct.assigns || conduct.calls_procedure || conduct.ticks || conduct.effects.ends_run
    }

    fn conduct(&self, operand: &Expr) -> Conduct {
        let mut conduct = Conduct::default();
        // The effects of calls are found from the symbols, and no symbol's value has any.
        if self.notation.collected.is_some() {
            return conduct;
        }
        conduct.effects.writes_globals = self.may_store_in(operand);
        for part in operand.syntax().descendants().filter_map(Expr::cast) {
            if let Some(target) = part.assigned() {
                conduct.assigns = true;
                conduct.effects.writes_globals |= self.is_tracked_global(&target);
            }
            match &part {
                Expr::Any(_) => conduct.effects.picks = true,
                Expr::Name(_) => {
                    conduct.uses_globals |=
                        self.is_tracked_global(&part) || self.is_in_memory(&part)
                }
                Expr::Access(_) | Expr::Prefix(_) => conduct.uses_globals |= self.is_sized(),
                Expr::Call(call)
                    if self.callee(call).is_some()
                        && let Some(call) = Call::new(call) =>
                {
                    let callee = callee(self.db, self.file, &call.name, call.arity);
                    conduct.ticks |= matches!(callee, Callee::Builtin(Builtin::Tick));
                    conduct.calls_procedure |= matches!(callee, Callee::Procedure(_));
                    conduct.effects |= effects(self.db, self.file, &call);
                }
                // It goes through a pointer.
                Expr::Call(_) => conduct.effects |= Effects::UNKNOWN,
                _ => {}
            }
        }
        conduct
    }

    fn is_tracked_global(&self, expr: &Expr) -> bool {
        expr.as_name().is_some_and(|name| match self.scopes.get(name.text()) {
            Some(binding) => binding.kind == NameKind::Global,
            None => matches!(self.symbol(name.text()), Some(Symbol::Variable { .. })),
        })
    }
}

/// Whether one operand does the first thing, and another the second.
fn interfere(all: &[Conduct], first: fn(&Conduct) -> bool, second: fn(&Conduct) -> bool) -> bool {
    let seconds = all.iter().filter(|it| second(it)).count();
    all.iter().any(|it| first(it) && seconds > usize::from(second(it)))
}
