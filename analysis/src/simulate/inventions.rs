//! The values that a run may have to invent, because the program does not give them: an element of
//! an array that is not tracked, or the result of a function without a body. A measurement names
//! those that some run has met, unless they cannot bear on the cost.

use fixedbitset::FixedBitSet;

use super::live::LiveSets;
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
        let (body, live) = (&routine.written.body, relevance.live_sets());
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
            let by = by.filter(|_| relevance.matters(op, &live.after(op)));
            marks.nodes.push(by.map_or(0, |by| self.bit(by)));
        }
        for var in routine.open_inputs() {
            if live.before(body.entry).contains(var.index()) {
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

/// Which variables and arrays may reach a test, a cost, a call or a caller. In its sets, the arrays
/// come after the variables.
struct Relevance<'a> {
    written: &'a Written,
    globals: FixedBitSet,
    has_caller: bool,
    /// Whether other routines may have globals that this one does not list.
    shares_globals: bool,
}

impl<'a> Relevance<'a> {
    fn new(routine: &'a Routine, has_caller: bool, shares_globals: bool) -> Self {
        let (written, body) = (&routine.written, &routine.written.body);
        let mut globals = FixedBitSet::with_capacity(body.variables.len() + written.arrays.len());
        let vars = body.vars();
        globals.extend(
            vars.filter(|it| routine.variable(*it).kind == VariableKind::Global).map(Var::index),
        );
        Self { written, globals, has_caller, shares_globals }
    }

    fn live_sets(&self) -> LiveSets {
        LiveSets::new(&self.written.body, self.globals.len(), |op, set| self.step_back(op, set))
    }

    fn step_back(&self, op: &Op, set: &mut FixedBitSet) {
        let matters = self.matters(op, set);
        op.targets().into_iter().for_each(|var| set.remove(var.index()));
        if matters {
            set.extend(op.reads().map(Var::index));
            if let Op::Access(access) = op {
                set.insert(self.written.types.len() + access.array.index());
            }
            if matches!(op, Op::Node(Node::Call { .. } | Node::Return { .. })) {
                set.union_with(&self.globals);
            }
        }
    }

    /// Whether what an operation does may bear on the cost, given what does after it.
    fn matters(&self, op: &Op, after: &FixedBitSet) -> bool {
        match op {
            Op::Node(Node::Return { .. }) => self.has_caller,
            Op::Node(Node::Call { .. }) => true,
            Op::Access(access) => {
                let home = &self.written.arrays[access.array.index()].home;
                let array = self.written.types.len() + access.array.index();
                *home != Home::Unchecked
                    || after.contains(access.target().map_or(array, Var::index))
            }
            Op::Node(Node::HavocGlobals { .. }) => {
                self.shares_globals || !after.is_disjoint(&self.globals)
            }
            _ => {
                let targets = op.targets();
                targets.is_empty() || targets.iter().any(|var| after.contains(var.index()))
            }
        }
    }
}
