//! The order in which operands are evaluated: left to right, or in C, any.

use tickbound_syntax::ast::{AstNode, Expr};

use super::Lowerer;
use crate::algebra::{Linear, Var};
use crate::ir::VariableKind;
use crate::lower::NameKind;
use crate::lower::file::{Call, Callee, Symbol, callee, effects};
use crate::lower::library::Builtin;
use crate::lower::types::Value;

/// What evaluating one operand may do.
#[derive(Default)]
struct Conduct {
    assigns: bool,
    /// Whether it calls anything but a builtin.
    calls: bool,
    ticks: bool,
    /// The rest is found only for C.
    calls_procedure: bool,
    uses_globals: bool,
    writes_globals: bool,
    ends_run: bool,
}

impl Lowerer<'_> {
    /// The values of the operands of one operator or call. Each keeps its value whatever those
    /// after it do.
    pub(super) fn operands(&mut self, operands: &[Expr]) -> Vec<Value> {
        if let [only] = operands {
            return vec![self.value(only)];
        }
        let conducts: Vec<_> = operands.iter().map(|it| self.conduct(it)).collect();
        let last_assign = conducts.iter().rposition(|it| it.assigns);
        let last_call = conducts.iter().rposition(|it| it.calls);
        if interfere(&conducts, |it| it.ends_run, |it| it.calls_procedure || it.ticks) {
            self.refuse("C leaves open the order of two calls, one of which may end the run");
        }
        let was_unordered = self.is_unordered;
        let is_unordered = interfere(
            &conducts,
            |it| it.writes_globals,
            |it| it.uses_globals || it.calls_procedure,
        );
        self.is_unordered |= is_unordered;

        let mut values = Vec::with_capacity(operands.len());
        for (index, operand) in operands.iter().enumerate() {
            let mut value = self.value(operand);
            let (assigns, calls) = (last_assign > Some(index), last_call > Some(index));
            if assigns || calls {
                self.preserve(&mut value, assigns);
            }
            values.push(value);
        }
        if is_unordered {
            self.graph.havoc_globals();
        }
        self.is_unordered = was_unordered;
        values
    }

    /// Whether evaluating a C expression twice would differ from evaluating it once.
    pub(super) fn has_effects(&self, expr: &Expr) -> bool {
        let conduct = self.conduct(expr);
        conduct.assigns || conduct.calls_procedure || conduct.ticks || conduct.ends_run
    }

    fn conduct(&self, operand: &Expr) -> Conduct {
        let mut conduct = Conduct::default();
        let is_c = self.is_c() && self.collected.is_none();
        let is_global = |expr: &Expr| {
            expr.as_name().is_some_and(|name| match self.scopes.get(name.text()) {
                Some(binding) => binding.kind == NameKind::Global,
                None => matches!(self.symbol(name.text()), Some(Symbol::Variable { .. })),
            })
        };
        for part in operand.syntax().descendants().filter_map(Expr::cast) {
            if let Some(target) = part.assigned() {
                conduct.assigns = true;
                conduct.writes_globals |= is_c && is_global(&target);
            }
            match &part {
                Expr::Name(_) => conduct.uses_globals |= is_c && is_global(&part),
                Expr::Call(call) if let Some(call) = Call::new(call) => {
                    let callee = callee(self.db, self.file, &call.name, call.arity);
                    conduct.calls |= !matches!(callee, Callee::Builtin(_));
                    conduct.ticks |= matches!(callee, Callee::Builtin(Builtin::Tick));
                    if is_c {
                        let effects = effects(self.db, self.file, &call);
                        conduct.calls_procedure |= matches!(callee, Callee::Procedure(_));
                        conduct.writes_globals |= effects.writes_globals;
                        conduct.ends_run |= effects.ends_run;
                    }
                }
                _ => {}
            }
        }
        conduct
    }

    /// Moves a value to copies of its globals, and of its locals too if asked.
    pub(super) fn preserve(&mut self, value: &mut Value, locals_too: bool) {
        for form in value.forms_mut() {
            let terms = form.terms().iter().map(|(var, factor)| {
                let may_change = match self.variables.kind(*var) {
                    VariableKind::Global => true,
                    VariableKind::Temporary => false,
                    _ => locals_too,
                };
                (if may_change { self.copy(*var) } else { *var }, factor.clone())
            });
            *form = Linear::new(terms.collect(), form.offset().clone());
        }
    }

    fn copy(&mut self, var: Var) -> Var {
        let copy = self.variables.temporary(self.variables.ty(var));
        self.graph.assign(copy, var.into());
        if self.variables.counters.contains(&var) {
            self.variables.counters.insert(copy);
        }
        copy
    }
}

/// Whether one operand does the first thing, and another the second.
fn interfere(all: &[Conduct], first: fn(&Conduct) -> bool, second: fn(&Conduct) -> bool) -> bool {
    let seconds = all.iter().filter(|it| second(it)).count();
    all.iter().any(|it| first(it) && seconds > usize::from(second(it)))
}
