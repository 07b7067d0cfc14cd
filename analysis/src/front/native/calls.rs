//! Calls of the file's procedures, and of builtins.

use tickbound_syntax::ast;

use super::cells::describe;
use super::declarations::{Parameter, signature};
use super::foreign::advice;
use super::{Division, Reader};
use crate::front::builtins::{Builtin, Function};
use crate::front::file::{Callee, Procedure, callee};
use crate::front::notes::{NameKind, Wanted};
use crate::front::reader::{range_of, wrong_count};
use crate::ir::{ArrayId, Chooser, Type};
use crate::tree::{Argument, ExprId};

impl<'db> Reader<'db> {
    pub(super) fn call_for_value(&mut self, call: &ast::CallExpr, division: Division) -> ExprId {
        let (value, is_void) = self.call(call, division);
        if let Some(name) = call.name().filter(|_| is_void) {
            self.error(range_of(call), format!("`{}` returns no value", name.text()));
        }
        value
    }

    /// Also returns whether the callee is known to return nothing.
    pub(super) fn call(&mut self, call: &ast::CallExpr, division: Division) -> (ExprId, bool) {
        let Some(name) = call.name() else {
            self.value_of(call.callee(), Division::Rounding);
            self.stray_arguments(call);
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
            Callee::Function(function) => {
                self.occur_callee(call, NameKind::Builtin);
                (self.call_function(call, function, division), function == Function::Print)
            }
            Callee::Unknown => (self.call_unknown(call, &name), false),
        }
    }

    /// Reads the arguments of a call that has an error, for their names.
    fn stray_arguments(&mut self, call: &ast::CallExpr) {
        for item in call.items() {
            let is_literal = matches!(item, ast::Expr::Literal(_));
            if !is_literal && self.whole_array(&item).is_none() {
                self.value(&item, Division::Exact);
            }
        }
    }

    fn call_procedure(&mut self, call: &ast::CallExpr, callee: Procedure<'db>) -> (ExprId, bool) {
        self.occur_callee(call, NameKind::Procedure);
        let (name, given) = (callee.name(self.db), call.items().count());
        // No symbol needs a call's value.
        if self.notation.collected.is_some() {
            return (self.invalid(), false);
        }
        let signature = signature(self.db, callee);
        let Some(signature) = signature.filter(|it| it.params.len() == given) else {
            self.stray_arguments(call);
            match signature {
                Some(it) => self.error(range_of(call), wrong_count(name, it.params.len(), given)),
                None => self.refuse(format!("it calls `{name}`, whose header cannot be read")),
            }
            return (self.invalid(), false);
        };
        let (mut values, mut arrays) = (Vec::new(), Vec::new());
        for (item, parameter) in call.items().zip(&signature.params) {
            if parameter.rank == 0 {
                let value = self.value(&item, Division::Rounding);
                values.push(self.convert(value, parameter.ty, range_of(&item)));
            } else if let Some(array) = self.lend(&item, *parameter, name) {
                values
                    .extend(self.tree[array].lengths.clone().into_iter().map(|it| self.length(it)));
                arrays.push(array);
            }
        }
        let arguments = values.into_iter().map(Argument::Passed).collect();
        let ty = signature.returns.unwrap_or(Type::Integer);
        (self.invoke(call, callee, (arguments, arrays), ty), signature.returns.is_none())
    }

    /// The argument for an array parameter. `None` after an error.
    fn lend(&mut self, item: &ast::Expr, parameter: Parameter, callee: &str) -> Option<ArrayId> {
        let Some(array) = self.whole_array(item) else {
            self.not_an_array(item);
            return None;
        };
        let own = &self.tree[array.id];
        let [wanted, given] = [(parameter.ty, parameter.rank), (own.cell, own.lengths.len())];
        let message = if wanted != given {
            let [wanted, given] = [wanted, given].map(|(cell, rank)| describe(cell, rank));
            format!("`{callee}` takes {wanted} here, and is given {given}")
        } else if array.is_const && !parameter.is_const {
            format!("`{}` is a constant, so `{callee}` must take it as `const`", own.name)
        } else {
            return Some(array.id);
        };
        self.error(range_of(item), message);
        None
    }

    fn call_builtin(&mut self, call: &ast::CallExpr, builtin: Builtin) -> ExprId {
        self.occur_callee(call, NameKind::Builtin);
        match builtin {
            Builtin::Tick => {
                let amount = self.value_of(call.items().next(), Division::Exact);
                self.tick(amount, call)
            }
            Builtin::Assume => {
                let condition = self.value_of(call.items().next(), Division::Rounding);
                self.assume(condition)
            }
            Builtin::Nondet => self.unknown(Chooser::Adversary, Type::Integer),
            Builtin::Sample(sampler) => self.call_sample(call, sampler),
        }
    }

    fn call_unknown(&mut self, call: &ast::CallExpr, name: &ast::NameRef) -> ExprId {
        self.stray_arguments(call);
        let (text, has_library) = (name.text(), self.conventions.has_library);
        if let Some(message) = miscount(text, call.items().count(), has_library) {
            self.occur_callee(call, NameKind::Builtin);
            return self.reject_expression(range_of(call), message);
        }
        let message = format!("there is no procedure `{text}`");
        match advice(text).filter(|_| has_library) {
            Some(advice) => self.error(range_of(name), format!("{message}: {advice}")),
            None => self.error_wanting(range_of(name), message, Some(Wanted::Procedure)),
        }
        self.invalid()
    }
}

/// What to say of a builtin that is given the wrong number of arguments. `None` for any other name.
fn miscount(name: &str, given: usize, has_library: bool) -> Option<String> {
    let function = Function::named(name).filter(|_| has_library);
    Some(match (Builtin::named(name), function) {
        (None, None) => return None,
        (Some((_, wanted)), None) => wrong_count(name, wanted, given),
        (Some((_, most)), Some((_, fewest))) => {
            format!("`{name}` takes {} or {most} arguments, and is given {given}", fewest.start())
        }
        (None, Some((Function::Random | Function::Bits, _))) => format!(
            "`{name}` takes no arguments: write `unif(a, b)` for an integer from `a` to `b`, or \
             `uniform(a, b)` for a real"
        ),
        (None, Some((_, wanted))) if wanted.start() < wanted.end() => {
            format!("`{name}` takes at least {} arguments, and is given {given}", wanted.start())
        }
        (None, Some((_, wanted))) => wrong_count(name, *wanted.start(), given),
    })
}
