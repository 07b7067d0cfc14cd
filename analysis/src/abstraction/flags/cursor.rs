//! Finds where a later access goes to the same cell as the latest fresh one, and what that holds.

use super::flag;
use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Access, Action, ArrayId, Node, NodeId, Op, Written};

/// The cell of the latest fresh access, if no store to another has come since.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Cursor {
    /// A form that still has the cell's index as its value.
    pub index: Linear,
    pub value: Option<bool>,
    /// A variable that has the cell's value, so that a test of it tells that.
    copy: Option<Var>,
}

/// For each node, the cursor that holds on every path to it.
pub(super) fn cursors(
    written: &Written,
    array: ArrayId,
    is_fresh: impl Fn(NodeId) -> bool,
) -> Vec<Option<Cursor>> {
    // The outer `None` is for a node that has not been reached.
    let mut states = vec![None; written.body.nodes.len()];
    states[written.body.entry.index()] = Some(None);
    let mut pending = vec![written.body.entry];
    while let Some(id) = pending.pop() {
        let (op, before) = (&written.body[id], states[id.index()].clone().flatten());
        let after = match op {
            Op::Access(access) if access.array == array => accessed(before, access, is_fresh(id)),
            _ => before.and_then(|cursor| cursor.past(op)),
        };
        for (edge, &next) in op.edges().into_iter().enumerate() {
            let arriving = after.clone().map(|cursor| cursor.along(op, edge == 0));
            let merged = match states[next.index()].clone() {
                Some(known) => common(known, arriving),
                None => arriving,
            };
            if states[next.index()].as_ref() != Some(&merged) {
                states[next.index()] = Some(merged);
                pending.push(next);
            }
        }
    }
    states.into_iter().map(Option::flatten).collect()
}

fn common(a: Option<Cursor>, b: Option<Cursor>) -> Option<Cursor> {
    let (a, b) = a.zip(b).filter(|(a, b)| a.index == b.index)?;
    let (value, copy) =
        (a.value.filter(|_| a.value == b.value), a.copy.filter(|_| a.copy == b.copy));
    Some(Cursor { index: a.index, value, copy })
}

fn accessed(before: Option<Cursor>, access: &Access, is_fresh: bool) -> Option<Cursor> {
    let [index, _] = access.place.first()?;
    let fresh = Cursor { index: index.clone(), value: None, copy: None };
    let cursor = if is_fresh { fresh } else { before? };
    match &access.action {
        Action::Load { target, .. } if cursor.index == *index => {
            Some(Cursor { copy: Some(*target), ..cursor })
        }
        Action::Load { target, .. } => cursor.without(*target),
        Action::Store { value } if cursor.index == *index => {
            Some(Cursor { value: flag(value), copy: None, ..cursor })
        }
        Action::Store { .. } | Action::Reset { .. } => None,
    }
}

impl Cursor {
    /// After an operation that does not touch the array. A call cannot change the index, since
    /// that has no global.
    fn past(self, op: &Op) -> Option<Self> {
        op.targets().into_iter().try_fold(self, Self::without)
    }

    fn without(self, changed: Var) -> Option<Self> {
        let copy = self.copy.filter(|it| *it != changed);
        (!self.index.mentions(changed)).then_some(Self { copy, ..self })
    }

    /// Along the first edge out of an operation, or the second.
    fn along(self, op: &Op, is_first: bool) -> Self {
        let Op::Node(Node::Test { form, .. }) = op else { return self };
        if self.value.is_some() || !form.vars().eq(self.copy) {
            return self;
        }
        let [if_clear, if_set] = [Rational::ZERO, Rational::ONE]
            .map(|value| form.admits(&form.evaluate(|_| value.clone())) == is_first);
        Self { value: (if_clear != if_set).then_some(if_set), ..self }
    }
}
