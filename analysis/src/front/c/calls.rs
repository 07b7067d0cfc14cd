//! Calls: of the file's functions, of builtins, and of functions without a body.

use tickbound_syntax::SyntaxKind;
use tickbound_syntax::ast::{self, AstNode};

use super::declarations::signature;
use super::library::{self, Known};
use super::names::open_order;
use super::symbols::Symbol;
use super::types::{CType, Class, Datum, IntType, Operand};
use super::{Entity, Reader};
use crate::front::builtins::Builtin;
use crate::front::file::{Callee, Procedure, callee};
use crate::front::notes::NameKind;
use crate::front::reader::{range_of, spelling, wrong_count};
use crate::ir::{Chooser, Type};
use crate::tree::{Argument, ExprId, ExprKind, Sampler};

fn divides(call: &ast::CallExpr) -> bool {
    let mut kinds = call.syntax().descendants_with_tokens().map(|it| it.kind());
    kinds.any(|kind| matches!(kind, SyntaxKind::Slash | SyntaxKind::Percent))
}

impl<'db> Reader<'db> {
    /// What a call refers to. `None` where it calls through a pointer.
    pub(super) fn callee(&self, call: &ast::CallExpr) -> Option<Callee<'db>> {
        let name = call.name()?;
        matches!(self.lookup(name.text()), None | Some(Entity::Other(Symbol::Function(_))))
            .then(|| callee(self.db, self.file, name.text(), call.items().count()))
    }

    /// The type of a function's result, if it has a prototype.
    fn prototype(&self, name: &str) -> Option<CType> {
        match self.lookup(name)? {
            Entity::Other(Symbol::Function(returns)) => Some(returns),
            _ => None,
        }
    }

    pub(super) fn call(&mut self, call: &ast::CallExpr) -> Operand {
        let (Some(name), Some(callee)) = (call.name(), self.callee(call)) else {
            self.operands(&call.callee().into_iter().chain(call.items()).collect::<Vec<_>>());
            return self.unreadable("it calls through a pointer");
        };
        self.with_exact(false, |this| {
            if let Callee::Procedure(procedure) = callee {
                this.occur_callee(call, NameKind::Procedure);
                return this.call_procedure(call, procedure);
            }
            this.occur_callee(call, NameKind::Builtin);
            match library::known(name.text(), call.items().count()) {
                Some(known) => this.call_known(call, name.text(), known),
                None => this.call_external(call, name.text()),
            }
        })
    }

    fn arguments(&mut self, call: &ast::CallExpr) -> Vec<Operand> {
        self.operands(&call.items().collect::<Vec<_>>())
    }

    /// The value of a call that has none, or one that is not tracked.
    fn after_call(&mut self, effects: Vec<ExprId>, class: Class) -> Operand {
        let result = self.operand(Datum { class, value: None });
        Operand { expr: self.after(effects, result.expr), ..result }
    }

    fn call_procedure(&mut self, call: &ast::CallExpr, callee: Procedure<'db>) -> Operand {
        let (name, values) = (callee.name(self.db), self.arguments(call));
        // A signature needs the file's symbols, and no symbol needs a call's value.
        if self.notation.collected.is_some() {
            return self.operand(Datum::OPAQUE);
        }
        let Some(signature) = signature(self.db, callee) else {
            return self.unreadable(format!("it calls `{name}`, whose header cannot be read"));
        };
        let (wanted, given) = (signature.params.len(), values.len());
        if given < wanted || given > wanted && !signature.is_variadic {
            return self.unreadable(wrong_count(name, wanted, given));
        }
        let mut arguments = Vec::new();
        for (index, (syntax, value)) in call.items().zip(values).enumerate() {
            arguments.push(match signature.params.get(index) {
                Some(&CType::Int(ty)) => Argument::Passed(self.convert(value, ty)),
                Some(CType::Chance) => Argument::Passed(self.as_chance(&syntax, value)),
                _ => Argument::Dropped(value.expr),
            });
        }
        if self.notation.is_unordered {
            arguments.push(Argument::Dropped(self.forget_globals(open_order())));
        }
        let CType::Int(ty) = signature.returns else {
            let effect = self.invoke(call, callee, (arguments, Vec::new()), Type::Integer);
            return self.after_call(vec![effect], Class::Opaque);
        };
        Operand {
            expr: self.invoke(call, callee, (arguments, Vec::new()), ty.in_tree()),
            class: Class::Int(ty),
        }
    }

    fn call_known(&mut self, call: &ast::CallExpr, name: &str, known: Known) -> Operand {
        let effects = match known {
            // A compiler rounds `tick(n / 2)`, so the analysis must too.
            Known::Builtin(Builtin::Tick) => {
                let amount = self.value_of(call.items().next());
                let amount = self.amount(amount);
                vec![self.tick(amount, call)]
            }
            Known::Builtin(Builtin::Assume) => vec![self.assumption(call, name)],
            Known::Builtin(Builtin::Nondet) => {
                let ty = self.prototype(name).unwrap_or(CType::Int(IntType::INT));
                return self.picked(Class::of(ty));
            }
            Known::Builtin(Builtin::Sample(sampler)) => return self.call_sample(call, sampler),
            Known::Below => return self.uniform_below(call),
            Known::Exit => {
                let arguments = self.arguments(call).into_iter().map(|it| it.expr);
                arguments.chain([self.abort()]).collect()
            }
        };
        self.after_call(effects, Class::Opaque)
    }

    /// `tickbound.h` takes and gives `long`.
    fn call_sample(&mut self, call: &ast::CallExpr, sampler: Sampler) -> Operand {
        let arguments = self.arguments(call).into_iter();
        let arguments = arguments.map(|it| self.convert(it, IntType::LONG)).collect();
        let spellings = call.items().map(|it| spelling(&it)).collect();
        let ty = if sampler == Sampler::Bernoulli { IntType::INT } else { IntType::LONG };
        let expr = self.sample(sampler, (arguments, spellings), ty.in_tree(), range_of(call));
        Operand { expr, class: Class::Int(ty) }
    }

    fn assumption(&mut self, call: &ast::CallExpr, name: &str) -> ExprId {
        let condition = self.condition_of(call.items().next());
        let assumption = self.assume(condition);
        // Under `NDEBUG` the argument of `assert` is not even evaluated.
        if name == "assert" && self.symbol("NDEBUG").is_some() {
            return self.perhaps(vec![assumption], "whether `NDEBUG` turns `assert` off".into());
        }
        assumption
    }

    /// Effects that may be left out.
    fn perhaps(&mut self, effects: Vec<ExprId>, phrase: String) -> ExprId {
        let condition = self.either_way(&[], Chooser::stand_in(phrase));
        let arms = [self.integer(0), self.integer(0)];
        let taken = self.after(effects, arms[0]);
        self.conditional(condition, [taken, arms[1]], Type::Integer)
    }

    fn call_external(&mut self, call: &ast::CallExpr, name: &str) -> Operand {
        let (returns, arguments) = (self.prototype(name), self.arguments(call));
        if let (Some(ty), &[value]) = (library::absolute(name), &arguments[..])
            && matches!(value.class, Class::Int(_))
            && self.chooser(value).is_none()
        {
            let value = self.convert(value, ty);
            return Operand { expr: self.absolute(value, ty.in_tree()), class: Class::Int(ty) };
        }
        if library::is_unmodelled(name) {
            return self.unreadable(format!("it uses `{name}`"));
        }
        let mut effects: Vec<_> = arguments.iter().map(|it| it.expr).collect();
        effects.extend(self.clear(call));
        if returns.is_none() {
            self.allow_for_macro(call, name, &mut effects);
        }
        if !library::changes_no_global(name) {
            effects.push(self.forget_globals(Chooser::globals_after(name)));
        }
        let class = Class::of(returns.unwrap_or_default());
        if library::is_nondet(name) {
            let result = self.picked(class);
            return Operand { expr: self.after(effects, result.expr), ..result };
        }
        self.notation.externals.insert(name.into());
        match library::generator(name).filter(|_| arguments.is_empty()) {
            Some(ty) => self.draw(ty),
            None => self.after_call(effects, class),
        }
    }

    /// A name without a prototype may be a header's macro.
    fn allow_for_macro(&mut self, call: &ast::CallExpr, name: &str, effects: &mut Vec<ExprId>) {
        // It may drop its arguments, and with them a division that ends the run.
        if !library::changes_no_global(name) && divides(call) {
            let phrase = format!("whether `{name}` evaluates its arguments");
            *effects = vec![self.perhaps(std::mem::take(effects), phrase)];
        }
        let may_assign = library::looks_like_macro(name);
        if !may_assign && !library::may_repeat_arguments(name) {
            return;
        }
        for argument in call.items() {
            if self.has_effects(&argument) {
                self.refuse(format!("`{name}` may be a macro, and its argument has an effect"));
            }
            if may_assign && let Some(argument) = argument.as_name() {
                effects.extend(self.forget_argument(argument.text(), name));
            }
        }
    }

    /// A header's macro may assign to a name that it is given.
    fn forget_argument(&mut self, argument: &str, callee: &str) -> Option<ExprId> {
        match self.lookup(argument)? {
            Entity::Variable { id, is_const: false } => {
                let by = Chooser::stand_in(format!("what `{callee}` does to `{argument}`"));
                let value = self.tree.add(ExprKind::Unknown(by), self.tree[id].ty);
                return Some(self.assign(id, value));
            }
            Entity::Other(ref symbol @ Symbol::Macro(ref it))
                if it.is_name && self.datum(symbol).constant().is_none() =>
            {
                self.refuse(format!(
                    "`{callee}` may be a macro that assigns to the macro `{argument}`"
                ));
            }
            _ => {}
        }
        None
    }
}
