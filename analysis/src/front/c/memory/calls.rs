//! Calls: what they may store to, and the sizes that they pass on.

use std::collections::BTreeSet;

use tickbound_syntax::ast::{self, AstNode, Expr};

use super::count_type;
use super::events::{EventKind, Object, Source, Stored};
use super::path::{Cell, Home, Path};
use super::sizing::{Plan, Size, SizeKind, Sizing};
use super::stores::{Stores, may_print_count, stores};
use crate::algebra::Linear;
use crate::front::c::declarations::signature;
use crate::front::c::types::{CType, Class, Operand};
use crate::front::c::{Reader, library};
use crate::front::file::{Callee, Procedure};
use crate::ir::{Chooser, Type, VariableKind};
use crate::tree::{Argument, ExprId, ExprKind, Role};

impl<'db> Reader<'db> {
    /// Whether an expression has a call that may store to memory.
    pub(in crate::front::c) fn may_store_in(&self, expr: &Expr) -> bool {
        let mut calls = expr.syntax().descendants().filter_map(ast::CallExpr::cast);
        self.is_sized()
            && calls.any(|call| match (self.callee(&call), call.name()) {
                (Some(Callee::Procedure(callee)), _) => {
                    let stores = stores(self.db, callee);
                    stores.through_pointers
                        || stores.names.iter().any(|it| {
                            self.symbol(it).is_some()
                                || self.memory().recursion > 0 && !self.memory().statics.is_empty()
                        })
                }
                (Some(_), Some(name)) => {
                    Stores::of_external(name.text(), call.items().count()).through_pointers
                        || may_print_count(&call)
                }
                _ => true,
            })
    }

    /// What a function without a body does to memory.
    pub(in crate::front::c) fn external_effect(
        &mut self,
        name: &str,
        arguments: &[Operand],
    ) -> Vec<ExprId> {
        if !self.is_sized() {
            return Vec::new();
        }
        let mut stores = Stores::of_external(name, arguments.len());
        let counts = matches!(self.current(), Some(Expr::Call(call)) if may_print_count(&call));
        stores.through_pointers |= counts;
        if stores.to_globals || counts {
            return self.call_effect(name, stores, arguments);
        }
        let (filled, mut gaps) = (library::stores_through(name), Vec::new());
        let subject = format!("calls of `{name}`");
        for &pointer in arguments.iter().take(filled.end).skip(filled.start) {
            let ty = self.source(pointer).map_or(CType::Opaque, |it| it.1.element());
            let target = match self.source(pointer) {
                Some((Source::Address(path), _)) if name.ends_with("scanf") => {
                    Object::at(path.clone())
                }
                Some((Source::Address(path), _)) => whole_object(path),
                _ => self.behind(pointer, None, ty, subject.clone()),
            };
            gaps.push(self.write(Object { subject: subject.clone(), ..target }, Stored::Filled));
        }
        gaps
    }

    /// An object whose address is an argument is taken to change.
    fn call_effect(&mut self, name: &str, stores: Stores, arguments: &[Operand]) -> Vec<ExprId> {
        let subject = format!("calls of `{name}`");
        let (mut given, mut gaps) = (Vec::new(), Vec::new());
        for &argument in arguments {
            if stores.through_pointers
                && let Some((Source::Address(path), _)) = self.source(argument).cloned()
            {
                let target = Object { subject: subject.clone(), ..Object::at(path.clone()) };
                gaps.push(self.write(target, Stored::Filled));
                given.push(path);
            }
        }
        gaps.push(self.event(EventKind::Call { subject, stores, given }));
        gaps
    }

    /// What a header's macro may do to an object that it is given.
    pub(in crate::front::c) fn forget_object(&mut self, argument: &Expr) -> Option<ExprId> {
        if !self.is_sized() {
            return None;
        }
        let target = self.object(argument, &mut Vec::new());
        target.path.is_some().then(|| self.write(target, Stored::Unknown))
    }

    /// A call of a function that has no bound. `None` for any other.
    pub(in crate::front::c) fn planned_call(
        &mut self,
        callee: Procedure<'db>,
        arguments: &[Operand],
    ) -> Option<Operand> {
        let name = callee.name(self.db);
        if self.notation.memory.as_ref()?.plans.get(name) != Some(&Plan::Unbounded) {
            return None;
        }
        let cost = self.size_variable(name.into(), SizeKind::Cost, count_type());
        let meter = self.hidden_variable("%cost", VariableKind::Local, Type::Integer);
        let amount = self.variable(cost);
        self.tree[meter].role = Role::Meter;
        let mut effects: Vec<_> = arguments.iter().map(|it| it.expr).collect();
        effects.extend([
            self.assign(meter, amount),
            self.forget_globals(Chooser::globals_after(name)),
        ]);
        effects.extend(self.call_effect(name, stores(self.db, callee).clone(), arguments));
        let returns = signature(self.db, callee).map_or(CType::Opaque, |it| it.returns);
        Some(self.after_call(effects, Class::of(returns)))
    }

    /// Gives a call the callee's sizes, and has memory change after it. Also tells whether its result
    /// is followed.
    pub(in crate::front::c) fn pass_sizes(
        &mut self,
        call: ExprId,
        callee: Procedure<'db>,
        arguments: &[Operand],
    ) -> (ExprId, bool) {
        let (Some(memory), Some(signature)) = (&self.notation.memory, signature(self.db, callee))
        else {
            return (call, true);
        };
        let (name, plan) = (callee.name(self.db), memory.plans.get(callee.name(self.db)).cloned());
        let sources: Vec<_> = arguments
            .iter()
            .zip(&signature.params)
            .map(|(it, ty)| self.source_as(*it, *ty))
            .collect();
        let (call, is_followed) = match (plan, self.tree[call].kind.clone()) {
            (Some(Plan::Bounded { sizing, needs, has_result, .. }), ExprKind::Call(mut parts)) => {
                self.watch_arguments(&mut parts.arguments, &signature.params, &needs);
                self.add_sizes(&mut parts.arguments, (name, &sizing), &needs, &sources);
                let ty = self.tree[call].ty;
                self.tree[call].kind = ExprKind::Overstate;
                (self.tree.add(ExprKind::Call(parts), ty), has_result)
            }
            _ => {
                self.memory_mut().own_calls.push((call, sources));
                (call, false)
            }
        };
        let gaps = self.call_effect(name, stores(self.db, callee).clone(), arguments);
        let gaps = self.sequence_of(gaps);
        (self.before(call, gaps), is_followed)
    }

    /// Lets the arguments that the callee's bound needs become sizes.
    fn watch_arguments(&mut self, all: &mut [Argument], types: &[CType], needs: &BTreeSet<usize>) {
        let passed = all.iter_mut().filter_map(|it| match it {
            Argument::Passed(value) => Some(value),
            _ => None,
        });
        for (index, (value, syntax)) in passed.zip(self.tracked_arguments(types)).enumerate() {
            if needs.contains(&index) {
                *value = self.watched(&syntax, *value);
                self.memory_mut().seeds.push(*value);
            }
        }
    }

    /// Adds an argument for each of the callee's sizes, and takes on its assumptions.
    fn add_sizes(
        &mut self,
        all: &mut Vec<Argument>,
        (callee, sizing): (&str, &Sizing),
        needs: &BTreeSet<usize>,
        sources: &[Option<Source>],
    ) {
        let first = all.iter().filter(|it| matches!(it, Argument::Passed(_))).count();
        for (index, size) in (first..).zip(&sizing.sizes) {
            let value = match needs.contains(&index) {
                true => self.pass_size(callee, size, sources),
                false => self.any_value(&size.name, Type::Integer),
            };
            self.memory_mut().seeds.push(value);
            all.push(Argument::Passed(value));
        }
        self.memory_mut().sizing.inherit(callee, sizing);
    }

    /// The arguments of the call that is being read, as far as they go to variables of the callee.
    fn tracked_arguments(&self, parameters: &[CType]) -> Vec<Expr> {
        let Some(Expr::Call(call)) = self.current() else { return Vec::new() };
        let pairs = call.items().zip(parameters);
        pairs.filter(|it| matches!(it.1, CType::Int(_) | CType::Chance)).map(|it| it.0).collect()
    }

    fn pass_size(&mut self, callee: &str, size: &Size, sources: &[Option<Source>]) -> ExprId {
        let known = size
            .cell
            .as_ref()
            .filter(|_| !self.notation.is_unordered)
            .and_then(|it| self.argument_for(it, sources));
        if let Some(value) = known {
            return value;
        }
        let subject = size.subject_outside(callee);
        let ty = size.cell.as_ref().map_or(Type::Integer, Cell::fresh_type);
        match size.kind {
            _ if size.cell.as_ref().is_some_and(Cell::is_address) => self.any_value(&subject, ty),
            SizeKind::AtEntry | SizeKind::Read => {
                let value = self.any_value(&subject, ty);
                self.named(&subject, value)
            }
            kind => {
                let ty = if kind == SizeKind::Cost { count_type() } else { ty };
                let id = self.size_variable(subject, kind, ty);
                self.variable(id)
            }
        }
    }

    /// The value that a callee's cell has at the start of a call.
    pub(super) fn argument_for(
        &mut self,
        cell: &Cell,
        sources: &[Option<Source>],
    ) -> Option<ExprId> {
        let source = match cell.path.home {
            Home::Parameter(index) => sources.get(index)?.clone()?,
            Home::Global => Source::Value(cell.path.prefix(0), Linear::default()),
            Home::Local(_) | Home::Static(_) => return None,
        };
        self.size_of_argument(&source, cell)
    }
}

/// All that a function such as `memset` may go on to, from an object on.
fn whole_object(path: &Path) -> Object {
    let steps = path.pointers().last().map_or(0, |it| it.steps.len() + 1);
    Object::at(path.prefix(steps))
}
