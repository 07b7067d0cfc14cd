//! What can still matter at each node of a program as written.

use fixedbitset::FixedBitSet;

use crate::ir::{Body, NodeId, Op};

/// A set for each node, found backward from those of its successors.
pub(crate) struct LiveSets {
    before: Vec<FixedBitSet>,
    width: usize,
}

impl LiveSets {
    /// The least sets of numbers below `width` that agree with `step_back`, which makes the set
    /// after an operation into the one before it.
    pub(crate) fn new(
        body: &Body<Op>,
        width: usize,
        step_back: impl Fn(&Op, &mut FixedBitSet),
    ) -> Self {
        let before = vec![FixedBitSet::with_capacity(width); body.nodes.len()];
        let mut sets = Self { before, width };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, op) in body.nodes.iter().enumerate().rev() {
                let mut set = sets.after(op);
                step_back(op, &mut set);
                has_changed |= set != sets.before[index];
                sets.before[index] = set;
            }
        }
        sets
    }

    pub(crate) fn before(&self, id: NodeId) -> &FixedBitSet {
        &self.before[id.index()]
    }

    pub(super) fn after(&self, op: &Op) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.width);
        for next in op.edges() {
            set.union_with(self.before(*next));
        }
        set
    }
}
