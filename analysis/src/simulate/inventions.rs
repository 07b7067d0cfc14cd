//! The values that a run may have to invent, because the program does not give them: an element of
//! an array that is not tracked, or the result of a function without a body. A measurement names
//! those that some run has met, unless they cannot bear on the cost.

use fixedbitset::FixedBitSet;

use super::routine::{Program, Routine};
use crate::algebra::Var;
use crate::ir::{Access, Action, Chooser, Home, Name, Node, Op, VariableKind, Written};

/// A set of inventions, with a bit for each. The last bit stands for all further ones.
pub(super) type Invented = u64;

const NAMED: usize = Invented::BITS as usize - 1;

pub(super) struct Inventions {
    phrases: Vec<Name>,
    /// By routine.
    pub marks: Vec<Marks>,
}

/// What the parts of one routine invent.
pub(super) struct Marks {
    /// By node.
    pub nodes: Vec<Invented>,
    /// A call of it, for the locals that it reads before it sets them.
    pub open_inputs: Invented,
    /// Any run of it, if its draws are in doubt.
    pub draws: Invented,
}

impl Inventions {
    pub(super) fn new(program: &Program) -> Self {
        let mut inventions = Self { phrases: Vec::new(), marks: Vec::new() };
        let ops = program.routines.iter().flat_map(|routine| &routine.written.body.nodes);
        let root = &program.routines[0].name;
        let is_root_called = ops.filter_map(|op| op.as_node()?.callee()).any(|it| it == root);
        let mut variables = program.routines.iter().flat_map(|it| &it.written.body.variables);
        let has_globals = variables.any(|variable| variable.kind == VariableKind::Global);
        let shares_globals = has_globals && program.routines.len() > 1;
        for (index, routine) in program.routines.iter().enumerate() {
            let relevance = Relevance::new(routine, index > 0 || is_root_called, shares_globals);
            let marks = inventions.mark(routine, &relevance);
            inventions.marks.push(marks);
        }
        inventions
    }

    fn mark(&mut self, routine: &Routine, relevance: &Relevance<'_>) -> Marks {
        let body = &routine.written.body;
        let mut marks = Marks { nodes: Vec::new(), open_inputs: 0, draws: 0 };
        for op in &body.nodes {
            let by = match op {
                Op::Node(Node::Return { value: None }) => Some(Chooser::missing_result()),
                Op::Node(node) => node.chooser().cloned(),
                Op::Compute(computation) => Some(Chooser::StandIn(computation.phrase.clone())),
                Op::Access(Access { action: Action::Load { phrase, .. }, .. }) => {
                    Some(Chooser::StandIn(phrase.clone()))
                }
                Op::Access(_) => None,
            };
            marks.nodes.push(by.filter(|_| relevance.matters(op)).map_or(0, |by| self.bit(by)));
        }
        for var in routine.open_inputs() {
            if relevance.before[body.entry.index()].contains(var.index()) {
                marks.open_inputs |= self.bit(Chooser::unset(&routine.variable(var).name));
            }
        }
        marks.draws = routine.written.doubt.clone().map_or(0, |it| self.bit(Chooser::StandIn(it)));
        marks
    }

    fn bit(&mut self, by: Chooser) -> Invented {
        let Chooser::StandIn(phrase) = by else { return 0 };
        let index = self.phrases.iter().position(|it| *it == phrase).unwrap_or(self.phrases.len());
        if index == self.phrases.len() && index < NAMED {
            self.phrases.push(phrase);
        }
        1 << index
    }

    pub(super) fn phrases(&self, invented: Invented) -> Vec<String> {
        let all = self.phrases.iter().map(|phrase| &**phrase).chain(["further values"]);
        let met = all.enumerate().filter(|(index, _)| invented >> index & 1 == 1);
        met.map(|(_, phrase)| phrase.to_owned()).collect()
    }
}

/// Which variables and arrays may reach a test, a cost, a call or a caller.
struct Relevance<'a> {
    written: &'a Written,
    /// By node. The arrays come after the variables.
    before: Vec<FixedBitSet>,
    globals: FixedBitSet,
    has_caller: bool,
    /// Whether other routines may have globals that this one does not list.
    shares_globals: bool,
}

impl<'a> Relevance<'a> {
    fn new(routine: &'a Routine, has_caller: bool, shares_globals: bool) -> Self {
        let (written, body) = (&routine.written, &routine.written.body);
        let mut globals = FixedBitSet::with_capacity(body.variables.len() + written.arrays.len());
        let before = vec![globals.clone(); body.nodes.len()];
        let vars = body.vars();
        globals.extend(
            vars.filter(|it| routine.variable(*it).kind == VariableKind::Global).map(Var::index),
        );
        let mut relevance = Self { written, before, globals, has_caller, shares_globals };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, op) in body.nodes.iter().enumerate().rev() {
                let set = relevance.before_op(op);
                has_changed |= set != relevance.before[index];
                relevance.before[index] = set;
            }
        }
        relevance
    }

    fn after(&self, op: &Op) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.globals.len());
        op.edges().into_iter().for_each(|next| set.union_with(&self.before[next.index()]));
        set
    }

    fn before_op(&self, op: &Op) -> FixedBitSet {
        let mut set = self.after(op);
        op.targets().into_iter().for_each(|var| set.remove(var.index()));
        if self.matters(op) {
            set.extend(op.reads().map(Var::index));
            if let Op::Access(access) = op {
                set.insert(self.written.types.len() + access.array.index());
            }
            if matches!(op, Op::Node(Node::Call { .. } | Node::Return { .. })) {
                set.union_with(&self.globals);
            }
        }
        set
    }

    /// Whether what an operation does may bear on the cost.
    fn matters(&self, op: &Op) -> bool {
        match op {
            Op::Node(Node::Return { .. }) => self.has_caller,
            Op::Node(Node::Call { .. }) => true,
            Op::Access(access) => {
                let home = &self.written.arrays[access.array.index()].home;
                let array = self.written.types.len() + access.array.index();
                *home != Home::Unchecked
                    || self.after(op).contains(access.target().map_or(array, Var::index))
            }
            Op::Node(Node::HavocGlobals { .. }) => {
                self.shares_globals || !self.after(op).is_disjoint(&self.globals)
            }
            _ => {
                let (targets, after) = (op.targets(), self.after(op));
                targets.is_empty() || targets.iter().any(|var| after.contains(var.index()))
            }
        }
    }
}
