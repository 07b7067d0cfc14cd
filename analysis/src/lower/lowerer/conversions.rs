//! Conversions between integer types. A value that the new type holds is kept; any other becomes
//! the adversary's choice within the type.

use super::Lowerer;
use super::graph::Exits;
use super::overflow::Reduction;
use crate::algebra::{Linear, Var};
use crate::lower::types::{IntType, Value};

impl Lowerer<'_> {
    /// The type in which arithmetic on this one happens.
    pub(super) fn promoted(&self, ty: IntType) -> IntType {
        if ty.is_narrow() { self.int() } else { ty }
    }

    /// The value, exactly, after conversion to `ty`.
    pub(super) fn convert(&mut self, value: Value, ty: IntType) -> Linear {
        self.convert_into(None, value, ty)
    }

    /// Converts a value to the type of a variable, and assigns it.
    pub(super) fn assign_converted(&mut self, target: Var, value: Value) {
        let form = self.convert_into(Some(target), value, self.variables.ty(target));
        if form != target.into() {
            self.graph.assign(target, form);
        }
    }

    /// An operand of `+`, `-` or `*` in `ty`. Where that wraps, any congruent form will do.
    pub(super) fn congruent(&mut self, value: Value, ty: IntType) -> Linear {
        match value {
            Value::Int(form, from) if ty.wraps() && !(from.wraps() && from.bits() < ty.bits()) => {
                form
            }
            _ => self.convert(value, ty),
        }
    }

    /// If the result needs a variable, it is `target` or else a temporary.
    fn convert_into(&mut self, target: Option<Var>, value: Value, ty: IntType) -> Linear {
        let (form, from) = match value {
            Value::Int(form, from) if ty != IntType::Bool => (form, from),
            Value::Int(form, IntType::Bool) => return form,
            Value::Int(..) => {
                let fork = self.is_true(value);
                let truth = self.truth_value(fork);
                return self.convert(truth, self.int());
            }
            Value::Real(real)
                if ty != IntType::Bool && ty.wrap(&real.trunc()) == Some(real.trunc()) =>
            {
                return Linear::constant(real.trunc());
            }
            // A wider type keeps the narrow range.
            Value::Any(from) if from != ty && from.is_narrow() && !ty.is_narrow() => {
                (self.convert(value, from), from)
            }
            _ => {
                let target = target.unwrap_or_else(|| self.variables.temporary(ty));
                self.havoc_in_range(target);
                return target.into();
            }
        };
        // Reducing modulo a power of two makes an earlier reduction by a higher one needless.
        let is_widened = from.wraps() && from.bits() < ty.bits();
        let form = if is_widened { self.reduce(None, form, from) } else { form };
        let is_kept =
            from == ty && !ty.wraps() || ty.never_overflows() && (is_widened || !from.wraps());
        match form.as_constant() {
            Some(constant)
                if self.is_c()
                    && let Some(wrapped) = ty.wrap(constant) =>
            {
                Linear::constant(wrapped)
            }
            _ if is_kept => form,
            _ => self.reduce(target, form, ty),
        }
    }

    fn reduce(&mut self, target: Option<Var>, form: Linear, ty: IntType) -> Linear {
        let Some((low, high)) = ty.kept() else { return form };
        let (above_low, below_high) = (form.shifted(-low), (-&form).shifted(high));
        if let Some(wrapped) = form.as_constant().and_then(|constant| ty.wrap(constant)) {
            return Linear::constant(wrapped);
        }
        if [&above_low, &below_high].iter().all(|it| self.variables.is_never_negative(it)) {
            return form;
        }
        let target = target.unwrap_or_else(|| self.variables.temporary(ty));
        let (start, mut done, mut overflow_test) = (self.graph.nodes.len(), Exits::default(), None);
        for (room, is_overflow) in [(above_low, false), (below_high, true)] {
            let test = self.graph.next_id();
            let fork = self.test(room);
            if is_overflow && test != self.graph.next_id() {
                overflow_test = Some(test);
            }
            if !fork.no.is_empty() {
                self.graph.resume(fork.no);
                self.wrap_around(target, &form, is_overflow);
                done.merge(self.graph.suspend());
            }
            self.graph.resume(fork.yes);
        }
        self.graph.assign(target, form);
        self.graph.resume(done);
        let (nodes, is_in_loop) = (start..self.graph.nodes.len(), !self.open_loops.is_empty());
        self.reductions.push(Reduction { nodes, target, overflow_test, is_in_loop });
        target.into()
    }

    /// What overflows gets smaller, which says more than the huge limit of a wide type.
    fn wrap_around(&mut self, target: Var, form: &Linear, is_overflow: bool) {
        let ty = self.variables.ty(target);
        if !is_overflow || ty.is_narrow() {
            return self.havoc_in_range(target);
        }
        let wrapped = self.variables.temporary(ty);
        self.havoc_in_range(wrapped);
        self.assume(form - Linear::from(wrapped));
        self.graph.assign(target, wrapped.into());
    }

    pub(super) fn havoc_in_range(&mut self, var: Var) {
        self.graph.havoc(var);
        self.assume_in_range(var);
    }

    /// Tells the analysis a variable's range, without the huge limits: those would only lead to
    /// bounds such as 4294967295.
    pub(super) fn assume_in_range(&mut self, var: Var) {
        let ty = self.variables.ty(var);
        let Some((low, high)) = ty.range() else { return };
        if ty.is_narrow() || low.is_zero() {
            self.assume(Linear::from(var).shifted(-low));
        }
        if ty.is_narrow() {
            self.assume((-Linear::from(var)).shifted(high));
        }
    }
}
