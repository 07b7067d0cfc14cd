//! Keeps a power of a counter in a variable of its own.
//!
//! After `k = 0; … k++`, the value `2^k` is a `w` with `w = 1; … w *= 2`. The search can square that
//! variable, and no atom is the square of a power.

use super::expansion::Expansion;
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Elementary, Node, Op, VariableKind, Written};

/// A counter may start at, or rise by, at most this.
const MAX_EXPONENT: i64 = 64;

pub(super) struct Power {
    counter: Var,
    base: Rational,
    holder: Var,
}

/// The counter of an exponent such as `k + 1`, and the constant.
fn shifted_counter(form: &Linear) -> Option<(Var, u32)> {
    let [(counter, by)] = form.terms() else { return None };
    Some((*counter, small(form.offset()).filter(|_| by.is_one())?))
}

fn small(number: &Rational) -> Option<u32> {
    number.to_i64().filter(|it| (0..=MAX_EXPONENT).contains(it)).map(|it| it as u32)
}

/// The base, the counter and the constant of a power such as `2^(k + 1)`.
fn parts(node: &Node) -> Option<(&Rational, Var, u32)> {
    let Node::Apply { function: Elementary::Power { base, exponent }, .. } = node else {
        return None;
    };
    let (counter, shift) = shifted_counter(exponent)?;
    Some((base.as_constant().filter(|it| it.is_integer())?, counter, shift))
}

impl Power {
    /// Those of the locals that are only set to small constants, or raised by them.
    pub(super) fn find(written: &Written, expansion: &mut Expansion) -> Vec<Self> {
        let (ops, mut powers) = (&written.body.nodes, Vec::<Self>::new());
        for (base, counter, _) in ops.iter().filter_map(|op| parts(op.as_node()?)) {
            let is_step = |op: &Op| match op {
                Op::Node(Node::Assign { value, .. }) => match value.as_constant() {
                    Some(start) => small(start).is_some(),
                    None => shifted_counter(value).is_some_and(|it| it.0 == counter),
                },
                _ => false,
            };
            if expansion.kind(counter) == VariableKind::Local
                && !powers.iter().any(|it| it.counter == counter && it.base == *base)
                && ops.iter().filter(|op| op.targets().contains(&counter)).all(is_step)
            {
                let holder = expansion.add_variable("%power".into(), VariableKind::Local, false);
                powers.push(Self { counter, base: base.clone(), holder });
            }
        }
        powers
    }

    /// The target and the value of a node that computes this power.
    pub(super) fn value(&self, node: &Node) -> Option<(Var, Linear)> {
        let (_, _, shift) = parts(node).filter(|it| (it.0, it.1) == (&self.base, self.counter))?;
        Some((node.targets().next()?, Linear::from(self.holder).scaled(&self.base.pow(shift))))
    }

    /// Keeps the variable in step with a node that sets the counter.
    pub(super) fn follow(&self, node: &Node, expansion: &mut Expansion) {
        if let Node::Assign { target, value, .. } = node
            && *target == self.counter
            && let Some(exponent) = small(value.offset())
        {
            let old = if value.is_constant() { Linear::constant(1) } else { self.holder.into() };
            expansion.assign(self.holder, old.scaled(&self.base.pow(exponent)));
        }
    }
}
