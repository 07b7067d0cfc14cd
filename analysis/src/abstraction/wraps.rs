//! Finds the conversions whose tests of range would only burden the analysis.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Computation, Function, Node, NodeId, Op, Type, VariableKind, Written};

/// How many nodes to search from each conversion. It keeps the work linear.
const REACH: usize = 2000;
/// From an operand, one step reaches what it is compared with, and one more what that is converted
/// from.
const HOPS: usize = 2;
/// Each limit is one more fact with a huge number.
const MAX_LIMITS: usize = 2;

/// An edge into a node: its source, and whether it is the first edge from there.
type Incoming = (NodeId, bool);

/// What is worth saying of a value that is brought into a type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wrap {
    /// It may leave the type at either end.
    EitherWay,
    /// It is never too large.
    Downward,
    /// Nothing depends on it, so it may as well be any value.
    Unwatched,
}

pub(super) struct Wraps<'a> {
    written: &'a Written,
    /// By node.
    incoming: Vec<Vec<Incoming>>,
    /// By node.
    is_in_loop: Vec<bool>,
    /// The variables that branches, costs and calls depend on.
    deciding: FxHashSet<Var>,
    /// Those that a caller's may depend on.
    escaping: FxHashSet<Var>,
}

impl<'a> Wraps<'a> {
    pub(super) fn new(written: &'a Written) -> Self {
        let ops = &written.body.nodes;
        let (deciding, escaping) = Default::default();
        let mut wraps =
            Self { written, incoming: Vec::new(), is_in_loop: Vec::new(), deciding, escaping };
        if ops.iter().all(|op| op.as_node().is_some()) {
            return wraps;
        }
        wraps.incoming = vec![Vec::new(); ops.len()];
        for (source, op) in (0..).map(NodeId).zip(ops) {
            for (index, target) in op.edges().into_iter().enumerate() {
                wraps.incoming[target.index()].push((source, index == 0));
            }
        }
        wraps.is_in_loop = vec![false; ops.len()];
        for region in &written.body.loops {
            if !wraps.is_in_loop[region.head.index()] {
                wraps.is_in_loop[region.head.index()..region.nodes.end.index()].fill(true);
            }
        }
        let decisions = ops.iter().filter(|op| wraps.decides(op));
        wraps.deciding = wraps.sources_of(decisions.flat_map(Op::reads).collect());
        let returns = ops.iter().filter(|op| matches!(op, Op::Node(Node::Return { .. })));
        let written_globals = ops.iter().flat_map(Op::targets).filter(|var| wraps.is_global(*var));
        wraps.escaping =
            wraps.sources_of(returns.flat_map(Op::reads).chain(written_globals).collect());
        wraps
    }

    pub(super) fn at(&self, id: NodeId) -> Wrap {
        let Op::Compute(Computation { target, function: Function::Fit(value, kept), .. }) =
            &self.written.body[id]
        else {
            return Wrap::EitherWay;
        };
        // No bound could use what a caller learns of a hash, which multiplies itself.
        let is_hash = value.coefficient(*target).is_some_and(|by| by.abs() > Rational::ONE);
        let is_watched =
            self.deciding.contains(target) || self.escaping.contains(target) && !is_hash;
        let [_, below_high] = kept.limits(value);
        if self.is_in_loop[id.index()] && !is_watched {
            Wrap::Unwatched
        } else if self.always_holds(&below_high, id) {
            Wrap::Downward
        } else {
            Wrap::EitherWay
        }
    }

    /// The variables that the loop around a conversion compares with its operand, and those that
    /// they are converted from. Their upper limits may keep the operand in range, as in `i != n`.
    pub(super) fn limits_of(&self, id: NodeId) -> Vec<Var> {
        let body = &self.written.body;
        let is_fit =
            matches!(body[id], Op::Compute(Computation { function: Function::Fit(..), .. }));
        let region = body.loops.iter().filter(|_| is_fit).rfind(|it| it.nodes.contains(&id));
        let Some(region) = region.filter(|_| self.at(id) == Wrap::EitherWay) else {
            return Vec::new();
        };
        let ops = body.nodes[region.head.index()..region.nodes.end.index()].iter().take(REACH);
        let changed: Vec<_> = ops.clone().flat_map(Op::targets).collect();
        let relating = ops.filter(|it| matches!(it, Op::Compute(_) | Op::Node(Node::Test { .. })));
        let groups: Vec<Vec<_>> =
            relating.map(|it| it.reads().chain(it.targets()).collect()).collect();
        let mut related: BTreeSet<_> = body[id].reads().collect();
        for _ in 0..HOPS {
            let near = groups.iter().filter(|it| it.iter().any(|it| related.contains(it)));
            related = near.flatten().copied().collect();
        }
        related
            .into_iter()
            .filter(|it| !changed.contains(it) && self.deciding.contains(it))
            .take(MAX_LIMITS)
            .collect()
    }

    fn is_global(&self, var: Var) -> bool {
        self.written.body.variables[var.index()].kind == VariableKind::Global
    }

    fn decides(&self, op: &Op) -> bool {
        match op.as_node() {
            Some(Node::Test { otherwise, .. }) => {
                self.written.body[*otherwise] != Node::Abort.into()
            }
            Some(Node::Coin { .. } | Node::Tick { .. } | Node::Call { .. }) => true,
            _ => false,
        }
    }

    /// These variables, and all that their values come from.
    fn sources_of(&self, mut pending: Vec<Var>) -> FxHashSet<Var> {
        let mut sources = vec![Vec::new(); self.written.types.len()];
        for op in &self.written.body.nodes {
            // The analysis makes nothing of the operands of `|`, `^` and the shifts.
            let is_followed = match op {
                Op::Node(_) => true,
                Op::Compute(it) => matches!(
                    it.function,
                    Function::Fit(..) | Function::And(..) | Function::Floor(_)
                ),
                Op::Access(_) => false,
            };
            for target in op.targets().into_iter().filter(|_| is_followed) {
                sources[target.index()].extend(op.reads());
            }
        }
        let mut found = FxHashSet::default();
        while let Some(var) = pending.pop() {
            if found.insert(var) {
                pending.append(&mut sources[var.index()]);
            }
        }
        found
    }

    /// Whether every path to `id` passes a test that gives `room >= 0`, and then leaves the form's
    /// variables alone. After `i < n`, `i + 1` fits wherever `n` does. The analysis could not tell,
    /// since it is not told the upper limits of wide types.
    fn always_holds(&self, room: &Linear, id: NodeId) -> bool {
        let has_global = room.vars().any(|var| self.is_global(var));
        let (mut seen, mut stack) = (FxHashSet::default(), vec![id]);
        while let Some(id) = stack.pop() {
            if id == self.written.body.entry || seen.len() > REACH {
                return false;
            }
            for &(source, is_first) in &self.incoming[id.index()] {
                let op = &self.written.body[source];
                if self.establishes(op, is_first, room) {
                    continue;
                }
                let changes_globals =
                    matches!(op, Op::Node(Node::Call { .. } | Node::HavocGlobals { .. }));
                if has_global && changes_globals || op.targets().iter().any(|it| room.mentions(*it))
                {
                    return false;
                }
                if seen.insert(source) {
                    stack.push(source);
                }
            }
        }
        true
    }

    /// Whether `room >= 0` along the first edge of a test, or along the second.
    fn establishes(&self, op: &Op, is_first: bool, room: &Linear) -> bool {
        let Op::Node(Node::Test { form, .. }) = op else { return false };
        if !form.vars().any(|var| room.mentions(var)) {
            return false;
        }
        let known = if is_first { form.clone() } else { (-form).shifted(-1) };
        Type::settles(&(room - known), |var| self.written.types[var.index()])
    }
}
