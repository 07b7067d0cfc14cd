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
use crate::front::file::{Callee, Procedure, callee, has_callbacks};
use crate::front::notes::NameKind;
use crate::front::reader::{quote, range_of, spelling, wrong_count};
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
    pub(super) fn prototype(&self, name: &str) -> Option<CType> {
        match self.lookup(name)? {
            Entity::Other(Symbol::Function(returns)) => Some(returns),
            _ => None,
        }
    }

    pub(super) fn call(&mut self, call: &ast::CallExpr) -> Operand {
        let (Some(name), Some(callee)) = (call.name(), self.callee(call)) else {
            return self.call_through_pointer(call);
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

    /// It counts as one of a function without a body, unless it may lead to one of the file.
    fn call_through_pointer(&mut self, call: &ast::CallExpr) -> Operand {
        let values =
            self.operands(&call.callee().into_iter().chain(call.items()).collect::<Vec<_>>());
        let pointer = call.callee().map_or(String::new(), |it| quote(it.without_parens().syntax()));
        let name = pointer.trim_matches('`').trim_start_matches('*');
        if self.notation.collected.is_some() || has_callbacks(self.db, self.file) {
            self.presume(
                "it calls through a pointer".into(),
                format!("calls through `{name}` cost nothing"),
            );
        }
        self.notation.externals.insert(name.into());
        let mut effects: Vec<_> = values.iter().map(|it| it.expr).collect();
        effects.push(self.forget_globals(Chooser::globals_after(name)));
        effects.extend(self.external_effect(name, &values[values.len().min(1)..]));
        self.after_call(effects, Class::Opaque)
    }

    pub(super) fn arguments(&mut self, call: &ast::CallExpr) -> Vec<Operand> {
        self.operands(&call.items().collect::<Vec<_>>())
    }

    /// The value of a call that has none, or one that is not tracked.
    pub(super) fn after_call(&mut self, effects: Vec<ExprId>, class: Class) -> Operand {
        let result = self.operand(Datum { class, value: None });
        Operand { expr: self.after(effects, result.expr), ..result }
    }

    fn call_procedure(&mut self, call: &ast::CallExpr, callee: Procedure<'db>) -> Operand {
        let (name, values) = (callee.name(self.db), self.arguments(call));
        // A signature needs the file's symbols, and no symbol needs a call's value.
        if self.notation.collected.is_some() {
            return self.operand(Datum::OPAQUE);
        }
        if let Some(result) = self.planned_call(callee, &values) {
            return result;
        }
        let Some(signature) = signature(self.db, callee) else {
            return self.unreadable(format!("it calls `{name}`, whose header cannot be read"));
        };
        let (wanted, given) = (signature.params.len(), values.len());
        if given < wanted || given > wanted && !signature.is_variadic {
            return self.unreadable(wrong_count(name, wanted, given));
        }
        let mut arguments = Vec::new();
        for (index, (syntax, value)) in call.items().zip(values.iter().copied()).enumerate() {
            arguments.push(match signature.params.get(index) {
                Some(&CType::Int(ty)) => Argument::Passed(self.convert(value, ty)),
                Some(CType::Chance) => Argument::Passed(self.as_chance(&syntax, value)),
                _ => Argument::Dropped(value.expr),
            });
        }
        if self.notation.is_unordered {
            arguments.push(Argument::Dropped(self.forget_globals(open_order())));
        }
        let class = Class::of(signature.returns);
        let ty = if let Class::Int(ty) = class { ty.in_tree() } else { Type::Integer };
        let expr = self.invoke(call, callee, (arguments, Vec::new()), ty);
        let (expr, is_followed) = self.pass_sizes(expr, callee, &values);
        match class {
            Class::Int(_) if is_followed => Operand { expr, class },
            _ => self.after_call(vec![expr], class),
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
        if name == "assert" && self.symbol(&Symbol::macro_name("NDEBUG")).is_some() {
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
        if let Some(result) = self.string_function(name, &arguments) {
            return result;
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
        effects.extend(self.external_effect(name, &arguments));
        let class = Class::of(
            returns.or(library::result_type(name).filter(|_| self.is_sized())).unwrap_or_default(),
        );
        if library::is_nondet(name) {
            let result = self.picked(class);
            return Operand { expr: self.after(effects, result.expr), ..result };
        }
        self.notation.externals.insert(name.into());
        match library::generator(name).filter(|_| arguments.is_empty()) {
            Some((ty, bits)) => self.draw(ty, bits),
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
            if may_assign {
                effects.extend(
                    argument.as_name().and_then(|it| self.forget_argument(it.text(), name)),
                );
                effects.extend(self.forget_object(&argument));
            }
        }
    }

    /// A header's macro may assign to a name that it is given.
    fn forget_argument(&mut self, argument: &str, callee: &str) -> Option<ExprId> {
        let Entity::Variable { id, is_const: false } = self.lookup(argument)? else { return None };
        let by = Chooser::stand_in(format!("what `{callee}` does to `{argument}`"));
        let value = self.tree.add(ExprKind::Unknown(by), self.tree[id].ty);
        let assignment = self.assign(id, value);
        self.note_site(assignment);
        Some(assignment)
    }
}
