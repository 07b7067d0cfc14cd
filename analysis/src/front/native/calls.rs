//! Calls of the file's procedures, and of builtins.

use tickbound_syntax::ast;

use super::Reader;
use super::declarations::signature;
use super::expressions::Division;
use crate::front::builtins::Builtin;
use crate::front::file::{Callee, Procedure, callee};
use crate::front::notes::{NameKind, Wanted};
use crate::front::reader::{range_of, spelling, wrong_count};
use crate::ir::{Chooser, Type};
use crate::tree::{Argument, ExprId};

impl<'db> Reader<'db> {
    pub(super) fn call_for_value(&mut self, call: &ast::CallExpr) -> ExprId {
        let (value, is_void) = self.call(call);
        if let Some(name) = call.name().filter(|_| is_void) {
            self.error(range_of(call), format!("`{}` returns no value", name.text()));
        }
        value
    }

    /// Also returns whether the callee is known to return nothing.
    pub(super) fn call(&mut self, call: &ast::CallExpr) -> (ExprId, bool) {
        let Some(name) = call.name() else {
            self.whole_number(call.callee());
            self.arguments(call, Division::Exact);
            return (
                self.reject_expression(range_of(call), "only a procedure can be called"),
                false,
            );
        };
        match callee(self.db, self.file, name.text(), call.items().count()) {
            Callee::Procedure(procedure) => self.call_procedure(call, procedure),
            Callee::Builtin(builtin) => (
                self.call_builtin(call, builtin),
                matches!(builtin, Builtin::Tick | Builtin::Assume),
            ),
            Callee::Unknown => (self.call_unknown(call, &name), false),
        }
    }

    fn arguments(&mut self, call: &ast::CallExpr, division: Division) -> Vec<ExprId> {
        call.items().map(|it| self.value(&it, division)).collect()
    }

    fn call_procedure(&mut self, call: &ast::CallExpr, callee: Procedure<'db>) -> (ExprId, bool) {
        self.occur_callee(call, NameKind::Procedure);
        let (name, values) = (callee.name(self.db), self.arguments(call, Division::Rounding));
        // No symbol needs a call's value.
        if self.notation.collected.is_some() {
            return (self.invalid(), false);
        }
        let Some(signature) = signature(self.db, callee) else {
            self.refuse(format!("it calls `{name}`, whose header cannot be read"));
            return (self.invalid(), false);
        };
        if values.len() != signature.params.len() {
            let message = wrong_count(name, signature.params.len(), values.len());
            return (self.reject_expression(range_of(call), message), false);
        }
        let pairs = values.into_iter().zip(&signature.params);
        let arguments =
            pairs.map(|(value, ty)| Argument::Passed(self.convert(value, *ty))).collect();
        let ty = signature.returns.unwrap_or(Type::Integer);
        (self.invoke(call, callee, arguments, ty), signature.returns.is_none())
    }

    fn call_builtin(&mut self, call: &ast::CallExpr, builtin: Builtin) -> ExprId {
        self.occur_callee(call, NameKind::Builtin);
        match builtin {
            Builtin::Tick => {
                let amount = self.value_of(call.items().next(), Division::Exact);
                self.tick(amount, call)
            }
            Builtin::Assume => {
                let condition = self.whole_number(call.items().next());
                self.assume(condition)
            }
            Builtin::Nondet => self.unknown(Chooser::Adversary, Type::Integer),
            Builtin::Sample(sampler) => {
                let arguments = self.arguments(call, Division::Rounding);
                let spellings = call.items().map(|it| spelling(&it)).collect();
                self.sample(sampler, (arguments, spellings), Type::Integer, range_of(call))
            }
        }
    }

    fn call_unknown(&mut self, call: &ast::CallExpr, name: &ast::NameRef) -> ExprId {
        let (text, given) = (name.text(), self.arguments(call, Division::Exact).len());
        if let Some((_, wanted)) = Builtin::named(text) {
            self.occur_callee(call, NameKind::Builtin);
            return self.reject_expression(range_of(call), wrong_count(text, wanted, given));
        }
        let message = format!("there is no procedure `{text}`");
        self.error_wanting(range_of(name), message, Some(Wanted::Procedure));
        self.invalid()
    }
}
