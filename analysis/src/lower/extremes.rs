//! Comparisons with `min`, `max` or `abs`, as plain tests: `abs(x) < n` is `x < n && -x < n`.

use super::Lowerer;
use super::graph::Fork;
use crate::algebra::Linear;
use crate::tree::{Changes, Comparison, ExprId, ExprKind, Operator};

/// The greatest or the least of some forms.
struct Extreme {
    is_greatest: bool,
    forms: Vec<Linear>,
}

impl Lowerer<'_> {
    /// `None` for any other comparison, of which nothing has then been lowered.
    pub(super) fn compare_extremes(
        &mut self,
        comparison: Comparison,
        sides: [ExprId; 2],
    ) -> Option<Fork> {
        let is_below = comparison.is_below()?;
        if sides.iter().all(|side| !self.is_extreme(*side))
            || sides.iter().any(|side| self.tree[*side].changes > Changes::Course)
        {
            return None;
        }
        let [left, right] = sides.map(|side| self.extreme(side));
        Some(self.quantified(&left.forms, left.is_greatest == is_below, &mut |this, a| {
            this.quantified(&right.forms, right.is_greatest != is_below, &mut |this, b| {
                this.sign(comparison, &(a - b))
            })
        }))
    }

    /// One in a type with limits keeps its temporary, which has those limits.
    fn is_extreme(&self, expr: ExprId) -> bool {
        let operation = matches!(
            self.tree[expr].kind,
            ExprKind::Abs(_) | ExprKind::Binary { operator: Operator::Min | Operator::Max, .. }
        );
        operation && self.tree[expr].ty.interval().is_none()
    }

    fn extreme(&mut self, expr: ExprId) -> Extreme {
        match self.tree[expr].kind {
            ExprKind::Abs(operand) if self.is_extreme(expr) => {
                let form = self.linear(operand);
                Extreme { is_greatest: true, forms: vec![form.clone(), -form] }
            }
            ExprKind::Binary { ref operator, left, right, .. } if self.is_extreme(expr) => {
                let is_greatest = *operator == Operator::Max;
                Extreme { is_greatest, forms: self.operands(&[left, right]) }
            }
            _ => Extreme { is_greatest: true, forms: vec![self.linear(expr)] },
        }
    }

    /// Whether a test holds of all the forms, or else of any.
    fn quantified(
        &mut self,
        forms: &[Linear],
        of_all: bool,
        test: &mut dyn FnMut(&mut Self, &Linear) -> Fork,
    ) -> Fork {
        let view = if of_all { std::convert::identity } else { Fork::negated };
        self.short_circuit(forms, view, test)
    }
}
