//! Finds the indices that are fresh, and checks that nothing else depends on them.

use rustc_hash::FxHashSet;

use crate::algebra::{Linear, Var};
use crate::ir::{Distribution, Node, NodeId, Op, VariableKind, Written};

/// How many nodes may lie between the samples and an access, on all paths together.
const MAX_STEPS: usize = 64;

/// The cells from `low` through `high`. They lie in the array, and the forms never change.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Window {
    low: Linear,
    high: Linear,
}

/// An index that every path has just drawn evenly from one window, with no fork and no call since.
pub(super) struct Draw {
    pub window: Window,
    /// The nodes that draw it.
    pub samples: Vec<NodeId>,
    /// The variables that the sample passes through.
    holders: FxHashSet<Var>,
}

impl Window {
    pub(super) fn size(&self) -> Linear {
        (&self.high - &self.low).shifted(1)
    }

    /// Whether the window has cells only where the length is negative, as that of `rand() % n`
    /// for a negative `n` has. No run draws from it.
    fn is_unreachable(&self, length: &Linear) -> bool {
        (self.size() + length).as_constant().is_some_and(|it| !it.is_positive())
    }

    fn is_steady(&self, written: &Written) -> bool {
        let is_steady = |var: Var| {
            written.body.variables[var.index()].kind == VariableKind::Parameter
                && written.body.nodes.iter().all(|op| !op.targets().contains(&var))
        };
        self.low.vars().chain(self.high.vars()).all(is_steady)
    }

    fn is_sound(&self, written: &Written, length: &Linear) -> bool {
        let margins = [self.low.clone(), (length - &self.high).shifted(-1)];
        margins.iter().all(|margin| margin.as_constant().is_some_and(|it| !it.is_negative()))
            && self.is_steady(written)
    }
}

/// The variable of a form that is one plus a constant.
fn holder(form: &Linear) -> Option<Var> {
    let [(var, factor)] = form.terms() else { return None };
    factor.is_one().then_some(*var)
}

impl Draw {
    /// Follows an access's index back to its samples. `sources` has the predecessors of each node.
    pub(super) fn before(
        written: &Written,
        sources: &[Vec<NodeId>],
        access: NodeId,
        [index, length]: [&Linear; 2],
    ) -> Option<Self> {
        let (mut windows, mut samples) = (Vec::new(), Vec::new());
        let mut holders = FxHashSet::default();
        // What the nodes on the way read, other than to pass the index on.
        let mut also_read = FxHashSet::default();
        let mut pending: Vec<_> =
            sources[access.index()].iter().map(|id| (*id, index.clone())).collect();
        let mut steps = 0;
        while let Some((id, mut index)) = pending.pop() {
            let var = holder(&index)?;
            holders.insert(var);
            steps += 1;
            match written.body[id].as_node().filter(|_| steps <= MAX_STEPS)? {
                Node::Sample {
                    target, distribution: Distribution::Uniform { low, high }, ..
                } if *target == var => {
                    let [low, high] = [low, high].map(|it| it.shifted(index.offset().clone()));
                    let window = Window { low, high };
                    if !window.is_steady(written) || !window.is_unreachable(length) {
                        windows.push(window);
                        samples.push(id);
                    }
                    continue;
                }
                Node::Assign { target, value, .. } if *target == var => {
                    index = index.replace(var, value);
                }
                Node::Skip { .. } | Node::Assign { .. } | Node::Tick { .. } => {
                    also_read.extend(written.body[id].reads());
                }
                _ => return None,
            }
            if sources[id.index()].is_empty() {
                return None;
            }
            pending.extend(sources[id.index()].iter().map(|id| (*id, index.clone())));
        }
        let window = windows.pop()?;
        let is_global =
            |var: &Var| written.body.variables[var.index()].kind == VariableKind::Global;
        let is_fresh = windows.iter().all(|other| *other == window)
            && window.is_sound(written, length)
            && holders.is_disjoint(&also_read)
            && !holders.iter().any(is_global);
        is_fresh.then_some(Self { window, samples, holders })
    }

    /// Whether the index may be read after its access, other than by an access that `is_counted`.
    pub(super) fn leaks(
        &self,
        written: &Written,
        access: NodeId,
        is_counted: impl Fn(NodeId) -> bool,
    ) -> bool {
        for &var in &self.holders {
            let (mut pending, mut seen) = (vec![access], FxHashSet::from_iter([access]));
            while let Some(id) = pending.pop() {
                let op = &written.body[id];
                if !is_counted(id) && depends_on(op, var) {
                    return true;
                }
                if !op.targets().contains(&var) {
                    pending.extend(op.edges().into_iter().filter(|next| seen.insert(**next)));
                }
            }
        }
        false
    }
}

/// What is stored in an array is forgotten, so nothing in the abstraction depends on it.
fn depends_on(op: &Op, var: Var) -> bool {
    match op {
        Op::Access(access) => access.place.iter().flatten().any(|form| form.mentions(var)),
        Op::Node(_) | Op::Compute(_) => op.reads().any(|it| it == var),
    }
}
