//! Conversions between C's types, and the values that are not known.

use super::Reader;
use super::types::{Class, Datum, IntType, Operand};
use crate::algebra::Rational;
use crate::ir::{Chooser, Type};
use crate::tree::{ExprId, ExprKind};

impl Reader<'_> {
    pub(super) fn int_constant(&mut self, value: impl Into<Rational>, ty: IntType) -> Operand {
        Operand { expr: self.integer(value), class: Class::Int(ty) }
    }

    /// A value that is not known stands for what is being read.
    pub(super) fn operand(&mut self, datum: Datum) -> Operand {
        let Datum { class, value: Some(value) } = datum else {
            return self.unknown_after(&[], Chooser::StandIn(self.phrase()), datum.class);
        };
        let ty = if matches!(class, Class::Int(_)) { Type::Integer } else { Type::Real };
        Operand { expr: self.number(value, ty), class }
    }

    /// The number that an operand always is, if it does nothing else.
    pub(super) fn as_datum(&self, operand: Operand) -> Datum {
        Datum { class: operand.class, value: self.tree.number(operand.expr).cloned() }
    }

    pub(super) fn constant(&self, operand: Operand) -> Option<Rational> {
        self.as_datum(operand).constant()
    }

    /// Any value of a class, after the effects of some operands.
    pub(super) fn unknown_after(
        &mut self,
        effects: &[Operand],
        by: Chooser,
        class: Class,
    ) -> Operand {
        let (ty, class) = match class {
            Class::Int(ty) => (ty.in_tree(), class),
            Class::Double | Class::Floating | Class::Opaque => (Type::Integer, Class::Opaque),
        };
        let value = self.unknown(by, ty);
        Operand { expr: self.after(effects.iter().map(|it| it.expr), value), class }
    }

    /// The adversary's number. It may have fewer to pick from, if the type is not known for sure.
    pub(super) fn picked(&mut self, class: Class) -> Operand {
        let pick = self.unknown_after(&[], Chooser::Adversary, class);
        match class {
            Class::Int(ty) if ty.kept() == ty.range() => pick,
            _ => self.overstated(pick),
        }
    }

    /// The result of an operation that is not followed.
    pub(super) fn lost(&mut self, operands: &[Operand], class: Class) -> Operand {
        self.unknown_after(operands, self.blame(operands), class)
    }

    /// For what the function cannot be trusted to mean.
    pub(super) fn unreadable(&mut self, reason: impl Into<String>) -> Operand {
        self.refuse(reason);
        self.operand(Datum::OPAQUE)
    }

    /// The first of the operands that stands in for something, or else what is being read.
    pub(super) fn blame(&self, operands: &[Operand]) -> Chooser {
        let mut choosers = operands.iter().filter_map(|it| self.chooser(*it));
        let stand_in = choosers.find(|by| **by != Chooser::Adversary).cloned();
        stand_in.unwrap_or_else(|| Chooser::StandIn(self.phrase()))
    }

    /// Who chooses the operand's value, if that is unknown.
    pub(super) fn chooser(&self, operand: Operand) -> Option<&Chooser> {
        self.tree.chooser(operand.expr)
    }

    /// The operand's own value, as a cost or a chance takes it.
    pub(super) fn amount(&mut self, operand: Operand) -> ExprId {
        match operand.class {
            Class::Int(ty) => self.convert(operand, ty),
            Class::Double | Class::Floating | Class::Opaque => operand.expr,
        }
    }

    /// An operand of `+`, `-` or `*` in `ty`. Where that wraps, any congruent value will do.
    pub(super) fn congruent(&mut self, operand: Operand, ty: IntType) -> ExprId {
        match operand.class {
            Class::Int(from) if ty.wraps() && !is_widened(from, ty) => operand.expr,
            _ => self.convert(operand, ty),
        }
    }

    /// The value, exactly, after conversion to `ty`.
    pub(super) fn convert(&mut self, operand: Operand, ty: IntType) -> ExprId {
        let own = self.tree[operand.expr].ty;
        if let Some(by) = self.chooser(operand).cloned() {
            // The adversary gets the values that every compiler lets it reach, and no more.
            let is_onto = ty.kept() == ty.range()
                && own.interval().is_none_or(|it| it.size() >= ty.range().size());
            let is_true = by != Chooser::Adversary || own.is_within(ty.kept()) || is_onto;
            let fits = own.is_within(ty.range());
            if fits || !own.is_small() || ty.range().is_small() {
                let converted =
                    if fits { operand } else { self.unknown_after(&[operand], by, Class::Int(ty)) };
                return if is_true { converted.expr } else { self.overstated(converted).expr };
            }
        }
        match operand.class {
            Class::Int(_) | Class::Double if ty == IntType::Bool => self.is_true(operand),
            Class::Int(from) => self.convert_integer(operand.expr, from, ty),
            Class::Double
                if let Some(whole) = self.tree.number(operand.expr).map(Rational::trunc)
                    && ty.kept().contains(&whole) =>
            {
                self.integer(whole)
            }
            _ => self.lost(&[operand], Class::Int(ty)).expr,
        }
    }

    fn convert_integer(&mut self, mut value: ExprId, from: IntType, ty: IntType) -> ExprId {
        // Reducing modulo a power of two makes an earlier reduction by a higher one needless.
        if is_widened(from, ty) {
            value = self.fit(value, from);
        }
        let is_exact = is_widened(from, ty) || !from.wraps();
        let is_kept = from == ty && !ty.wraps() || ty.never_overflows() && is_exact;
        if !is_kept || self.tree.number(value).is_some() {
            return self.fit(value, ty);
        }
        self.notation.narrows_longs |= from.bits() > ty.bits();
        value
    }

    fn fit(&mut self, value: ExprId, ty: IntType) -> ExprId {
        if let Some(wrapped) = self.tree.number(value).and_then(|it| ty.wrap(it)) {
            return self.integer(wrapped);
        }
        if self.tree[value].ty.is_within(ty.kept()) {
            return value;
        }
        let what = if ty.kept() == ty.range() { "wrap-around" } else { "conversion" };
        let phrase = format!("the {what} in {}", self.phrase()).into();
        self.tree.add(ExprKind::Fit { value, kept: ty.kept(), phrase }, ty.in_tree())
    }
}

/// Whether a value must be brought into its own type's range on its way to another.
fn is_widened(from: IntType, to: IntType) -> bool {
    from.wraps() && from.bits() < to.bits()
}
