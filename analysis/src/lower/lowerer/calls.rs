//! Calls: of the file's procedures, of builtins, and of C functions without a body.

use tickbound_syntax::SyntaxKind;
use tickbound_syntax::ast::{self, AstNode};

use super::graph::OPEN;
use super::procedure::signature;
use super::scopes::Entity;
use super::{Lowerer, range_of};
use crate::db::CostModel;
use crate::ir::Node;
use crate::lower::file::{Callee, Symbol, callee, group};
use crate::lower::library::{self, Builtin};
use crate::lower::problems::Wanted;
use crate::lower::types::{Type, Value};
use crate::lower::{Access, CallSite, NameKind, Procedure};

fn wrong_count(name: &str, wanted: usize, given: usize) -> String {
    let plural = if wanted == 1 { "" } else { "s" };
    format!("`{name}` takes {wanted} argument{plural}, and is given {given}")
}

fn divides(call: &ast::CallExpr) -> bool {
    let mut kinds = call.syntax().descendants_with_tokens().map(|it| it.kind());
    kinds.any(|kind| matches!(kind, SyntaxKind::Slash | SyntaxKind::Percent))
}

impl<'db> Lowerer<'db> {
    /// What a call refers to. `None` where C calls through a pointer.
    pub(super) fn callee(&self, call: &ast::CallExpr) -> Option<Callee<'db>> {
        let name = call.name()?;
        (!self.is_c() || matches!(self.prototype(name.text()), None | Some(Some(_))))
            .then(|| callee(self.db, self.file, name.text(), call.items().count()))
    }

    /// If the name is declared: its result type, if it is a function.
    fn prototype(&self, name: &str) -> Option<Option<Type>> {
        Some(match self.lookup(name)? {
            Entity::Other(Symbol::Function(returns)) => Some(returns),
            _ => None,
        })
    }

    pub(super) fn call(&mut self, call: &ast::CallExpr, is_used: bool) -> Value {
        let (Some(name), Some(callee)) = (call.name(), self.callee(call)) else {
            self.operands(&call.callee().into_iter().chain(call.items()).collect::<Vec<_>>());
            let message = if self.is_c() {
                "it calls through a pointer"
            } else {
                "only a procedure can be called"
            };
            return self.error(range_of(call), message);
        };
        let (value, is_void) = self.with_exact(false, |this| match callee {
            Callee::Procedure(procedure) => {
                this.occur(name.text(), range_of(&name), NameKind::Procedure, Access::Read, None);
                this.call_procedure(call, procedure, is_used)
            }
            Callee::Builtin(builtin) => {
                let is_void = matches!(builtin, Builtin::Tick | Builtin::Assume);
                (this.call_builtin(call, builtin), is_void)
            }
            Callee::Unknown if this.is_c() => (this.call_external(call, name.text()), false),
            Callee::Unknown => (this.call_unknown(call, &name), false),
        });
        if is_void && is_used && !self.is_c() {
            self.error(range_of(call), format!("`{}` returns no value", name.text()));
        }
        value
    }

    /// Lowers the arguments of a call that is not of a procedure.
    pub(super) fn builtin_arguments(&mut self, call: &ast::CallExpr) -> Vec<Value> {
        self.occur_builtin(call);
        self.with_exact(false, |this| this.operands(&call.items().collect::<Vec<_>>()))
    }

    fn occur_builtin(&mut self, call: &ast::CallExpr) {
        if let Some(name) = call.name() {
            self.occur(name.text(), range_of(&name), NameKind::Builtin, Access::Read, None);
        }
    }

    /// Also returns whether the procedure is `void`.
    fn call_procedure(
        &mut self,
        call: &ast::CallExpr,
        callee: Procedure<'db>,
        is_used: bool,
    ) -> (Value, bool) {
        let name = callee.name(self.db);
        let values = self.operands(&call.items().collect::<Vec<_>>());
        // A signature needs the file's symbols, and no symbol needs a call's value.
        if self.collected.is_some() {
            return (Value::Opaque, false);
        }
        let Some(signature) = signature(self.db, callee) else {
            return (self.refuse(format!("it calls `{name}`, whose header cannot be read")), false);
        };
        let (wanted, given) = (signature.params.len(), values.len());
        if given < wanted || given > wanted && !signature.is_variadic {
            return (self.error(range_of(call), wrong_count(name, wanted, given)), false);
        }
        let tracked =
            values.into_iter().zip(&signature.params).filter_map(|(value, ty)| match *ty {
                Type::Int(ty) => Some(self.convert(value, ty)),
                Type::Void | Type::Opaque => None,
            });
        let arguments = tracked.collect();

        if *self.cost_model() == CostModel::Loops && self.is_in_own_group(callee) {
            self.count_iterations(1);
        }
        if self.is_unordered {
            self.graph.havoc_globals();
        }
        let (result, value) = match signature.returns {
            Type::Int(ty) if is_used => {
                let result = self.variables.temporary(ty);
                (Some(result), Value::Int(result.into(), ty))
            }
            _ => (None, Value::Opaque),
        };
        let node =
            self.graph.step(Node::Call { callee: name.into(), arguments, result, next: OPEN });
        self.map.calls.push(CallSite { node, range: range_of(call), callee: name.into() });
        (value, signature.returns == Type::Void)
    }

    fn is_in_own_group(&self, callee: Procedure<'db>) -> bool {
        let members = self.procedure.map_or(&[][..], |own| &group(self.db, own).members);
        members.binary_search_by_key(&callee.name(self.db), |it| it.name(self.db)).is_ok()
    }

    fn call_builtin(&mut self, call: &ast::CallExpr, builtin: Builtin) -> Value {
        match builtin {
            Builtin::Tick => {
                self.occur_builtin(call);
                // A C compiler rounds `tick(n / 2)`, so the analysis must too.
                let amount =
                    self.with_exact(!self.is_c(), |this| this.value_of(call.items().next()));
                self.tick(call, amount);
            }
            Builtin::Assume => {
                self.occur_builtin(call);
                self.assumption(call);
            }
            Builtin::Exit => {
                self.builtin_arguments(call);
                self.graph.end(Node::Abort);
            }
            Builtin::Nondet => {
                self.occur_builtin(call);
                let declared = call.name().and_then(|it| self.prototype(it.text())?);
                return Value::any(declared.unwrap_or(Type::Int(self.int())));
            }
            Builtin::Below => return self.uniform_below(call),
            Builtin::Sample(sampler) => return self.sample(call, sampler),
        }
        Value::Opaque
    }

    fn tick(&mut self, call: &ast::CallExpr, amount: Value) {
        if amount.as_number().is_some_and(|it| it.is_negative()) {
            self.error(range_of(call), "a tick cannot be negative");
        } else if *self.cost_model() == CostModel::Ticks {
            self.charge(amount);
        }
    }

    fn assumption(&mut self, call: &ast::CallExpr) {
        // Under `NDEBUG` the argument of `assert` is not even evaluated.
        let is_assert = call.name().is_some_and(|name| name.text() == "assert");
        let may_be_off = self.is_c() && is_assert && self.symbol("NDEBUG").is_some();
        self.perhaps(may_be_off, |this| {
            let fork = this.condition_of(call.items().next());
            this.graph.require(fork);
        });
    }

    /// Lowers something that, if it is optional, the adversary may skip.
    fn perhaps<T>(&mut self, is_optional: bool, lower: impl FnOnce(&mut Self) -> T) -> T {
        let switch = if is_optional { self.graph.choice() } else { self.graph.decided(true) };
        self.graph.resume(switch.yes);
        let result = lower(self);
        self.graph.resume(switch.no);
        result
    }

    fn call_external(&mut self, call: &ast::CallExpr, name: &str) -> Value {
        let returns = self.prototype(name).flatten();
        // A header's macro may drop its arguments, and with them a division that ends the run.
        let may_drop = returns.is_none() && !library::changes_no_global(name) && divides(call);
        let arguments = self.perhaps(may_drop, |this| this.builtin_arguments(call));
        if let (Some(ty), [value @ Value::Int(..)]) = (library::absolute(name), &arguments[..]) {
            return self.absolute(value.clone(), ty);
        }
        if library::is_unmodelled(name) {
            return self.refuse(format!("it uses `{name}`"));
        }
        let may_assign = library::looks_like_macro(name);
        if returns.is_none() && (may_assign || library::may_repeat_arguments(name)) {
            for argument in call.items() {
                if self.has_effects(&argument) {
                    self.refuse(format!("`{name}` may be a macro, and its argument has an effect"));
                }
                if may_assign && let Some(argument) = argument.as_name() {
                    self.forget_argument(argument.text(), name);
                }
            }
        }
        if !library::changes_no_global(name) {
            self.graph.havoc_globals();
        }
        if !library::is_nondet(name) {
            self.externals.insert(name.into());
        }
        Value::any(returns.unwrap_or(Type::Opaque))
    }

    /// A header's macro may assign to a name that it is given.
    fn forget_argument(&mut self, argument: &str, callee: &str) {
        let Some(entity) = self.lookup(argument) else { return };
        match &entity {
            &Entity::Variable { var, is_const: false } => self.havoc_in_range(var),
            Entity::Other(Symbol::Macro(it))
                if it.is_name && self.load(&entity).as_constant().is_none() =>
            {
                self.refuse(format!(
                    "`{callee}` may be a macro that assigns to the macro `{argument}`"
                ));
            }
            _ => {}
        }
    }

    fn call_unknown(&mut self, call: &ast::CallExpr, name: &ast::NameRef) -> Value {
        let text = name.text();
        let given =
            self.with_exact(true, |this| this.operands(&call.items().collect::<Vec<_>>())).len();
        if let Some((_, wanted)) = library::builtin(text, self.dialect) {
            self.occur_builtin(call);
            return self.error(range_of(call), wrong_count(text, wanted, given));
        }
        let message = format!("there is no procedure `{text}`");
        self.error_wanting(range_of(name), message, Some(Wanted::Procedure))
    }
}
