//! Where a run is, and all that its future depends on.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::algebra::{Linear, Rational, Var};
use crate::ir::{Array, Home, Name, Node, NodeId, Op, VariableKind, Written};
use crate::simulate::{LiveSets, Program};

/// The step of a grid is a power of 2 with at most this exponent, either way.
const MAX_EXPONENT: f64 = 60.0;
/// An entry of a map takes the room of about so many numbers, and each index of a cell so many more.
const ENTRY_SIZE: usize = 12;
const INDEX_SIZE: usize = 3;

/// `None` for a value that is not known, or that nothing will read.
pub(super) type Value = Option<Rational>;
/// Two ends, both included.
pub(super) type Range = [Rational; 2];

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub frame: Frame,
    pub globals: Vec<Value>,
    /// The global arrays, and then those of each open call.
    pub arrays: Vec<Rc<Cells>>,
}

/// An open call.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    pub routine: usize,
    /// In a caller's frame, the call.
    pub node: NodeId,
    /// By variable. Those of globals are not used.
    pub locals: Vec<Value>,
    /// The locals that have no value, but are known to lie between two numbers.
    pub ranges: BTreeMap<Var, Range>,
    /// By array: its index among those of the state.
    pub arrays: Vec<usize>,
    /// How many arrays the state had before the call.
    pub floor: usize,
    /// The index of the caller's frame, among all that have been met.
    pub caller: Option<usize>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Cells {
    /// By their indices: those that differ from the blank.
    pub written: BTreeMap<Vec<Rational>, Value>,
    pub blank: Value,
    /// Whether it may be the same as another, so that no cell is followed.
    pub is_shared: bool,
}

/// The routines of a program, and where their variables are kept.
pub(super) struct Layout<'a> {
    pub program: &'a Program,
    pub routines: Vec<Routine<'a>>,
    globals: FxHashMap<&'a Name, usize>,
    /// The global arrays, as a run starts.
    arrays: Vec<Rc<Cells>>,
}

pub(super) struct Routine<'a> {
    pub written: &'a Written,
    /// By variable: its index among the globals.
    globals: Vec<Option<usize>>,
    /// By array: the same.
    arrays: Vec<Option<usize>>,
    /// The variables whose values can still matter.
    live: LiveSets,
}

impl<'a> Layout<'a> {
    /// `is_as_declared` tells whether a global array has its first values when a run starts.
    pub(super) fn new(program: &'a Program, is_as_declared: &dyn Fn(&Name) -> bool) -> Self {
        let is_shared = program.routines[0].written.arrays.iter().any(is_borrowed);
        let (mut routines, mut globals) = (Vec::new(), FxHashMap::default());
        let (mut arrays, mut names) = (Vec::new(), FxHashMap::default());
        for written in program.routines.iter().map(|it| &it.written) {
            let variables = written.body.variables.iter().map(|variable| {
                let next = globals.len();
                (variable.kind == VariableKind::Global)
                    .then(|| *globals.entry(&variable.name).or_insert(next))
            });
            let own = written.arrays.iter().map(|array| {
                let Home::Global { values, .. } = &array.home else { return None };
                Some(*names.entry(&array.name).or_insert_with(|| {
                    arrays.push(Rc::new(match is_as_declared(&array.name) {
                        true => Cells::zeros_but(values),
                        false => Cells { is_shared, ..Cells::default() },
                    }));
                    arrays.len() - 1
                }))
            });
            let (globals, arrays) = (variables.collect(), own.collect());
            routines.push(Routine { written, globals, arrays, live: liveness(written) });
        }
        Self { program, routines, globals, arrays }
    }

    pub(super) fn routine(&self, name: &str) -> usize {
        let index = self.program.routines.iter().position(|it| *it.name == *name);
        index.expect("a program has all its callees")
    }

    /// The state at the entry of a routine, with no caller and no values.
    pub(super) fn fresh(&self, routine: usize) -> State {
        let mut arrays = self.arrays.clone();
        let frame = self.frame(routine, &[], &mut arrays);
        State { frame, globals: vec![None; self.globals.len()], arrays }
    }

    /// The state at the entry of the first routine, with one value for each of its inputs.
    pub(super) fn start(&self, inputs: &[Rational]) -> State {
        let (root, mut state) = (&self.program.routines[0], self.fresh(0));
        for (name, value) in root.inputs.iter().zip(inputs.iter().cloned()) {
            match root.input(name) {
                Some(var) => state.frame.locals[var.index()] = Some(value),
                None => {
                    state.globals[self.globals[&self.program.global(name).0.name]] = Some(value)
                }
            }
        }
        state
    }

    /// A frame at the entry of a routine, which borrows some arrays and adds its own.
    pub(super) fn frame(&self, index: usize, lent: &[usize], all: &mut Vec<Rc<Cells>>) -> Frame {
        let (routine, floor) = (&self.routines[index], all.len());
        let mut arrays = Vec::new();
        for (position, global) in routine.arrays.iter().enumerate() {
            arrays.push(global.or(lent.get(position).copied()).unwrap_or_else(|| {
                let is_shared = is_borrowed(&routine.written.arrays[position]);
                all.push(Rc::new(Cells { is_shared, ..Cells::default() }));
                all.len() - 1
            }));
        }
        let body = &routine.written.body;
        let locals = vec![None; body.variables.len()];
        Frame {
            routine: index,
            node: body.entry,
            locals,
            ranges: BTreeMap::new(),
            arrays,
            floor,
            caller: None,
        }
    }

    pub(super) fn get<'s>(&self, state: &'s State, var: Var) -> Option<&'s Rational> {
        match self.routines[state.frame.routine].globals[var.index()] {
            Some(index) => state.globals[index].as_ref(),
            None => state.frame.locals[var.index()].as_ref(),
        }
    }

    pub(super) fn set(&self, state: &mut State, var: Var, value: Value) {
        match self.routines[state.frame.routine].globals[var.index()] {
            Some(index) => state.globals[index] = value,
            None => state.frame.locals[var.index()] = value,
        }
        state.frame.ranges.remove(&var);
    }

    pub(super) fn range(&self, state: &State, var: Var) -> Option<Range> {
        match self.get(state, var) {
            Some(value) => Some([value.clone(), value.clone()]),
            None => state.frame.ranges.get(&var).cloned(),
        }
    }

    /// A global keeps only a single value.
    pub(super) fn set_range(&self, state: &mut State, var: Var, [low, high]: Range) {
        if low == high {
            return self.set(state, var, Some(low));
        }
        self.set(state, var, None);
        if !self.routines[state.frame.routine].is_global(var) {
            state.frame.ranges.insert(var, [low, high]);
        }
    }

    pub(super) fn value(&self, state: &State, form: &Linear) -> Value {
        let add = |sum, (var, by): &(Var, Rational)| Some(sum + self.get(state, *var)? * by);
        form.terms().iter().try_fold(form.offset().clone(), add)
    }
}

impl Routine<'_> {
    pub(super) fn is_live(&self, id: NodeId, var: Var) -> bool {
        self.is_global(var) || self.live.before(id).contains(var.index())
    }

    pub(super) fn is_global(&self, var: Var) -> bool {
        self.globals[var.index()].is_some()
    }

    /// Drops the values that nothing reads from a node on, so that more states are equal.
    pub(super) fn forget(&self, id: NodeId, frame: &mut Frame) {
        self.live.before(id).zeroes().for_each(|index| frame.locals[index] = None);
        frame.ranges.retain(|var, _| self.is_live(id, *var));
    }
}

impl Frame {
    /// Widens each range to a grid with about so many cells from 0 to there, so that more states are
    /// equal.
    pub(super) fn snap(&mut self, cells: usize) {
        for (var, [low, high]) in &mut self.ranges {
            let size = low.abs().max(high.abs()).to_f64() / cells as f64;
            let exponent = size.log2().floor().clamp(-MAX_EXPONENT, MAX_EXPONENT);
            let power = Rational::from(2).pow(exponent.abs() as u32);
            let step = match exponent < 0.0 {
                true if var.is_real() => power.recip(),
                true => Rational::ONE,
                false => power,
            };
            (*low, *high) = ((&*low / &step).floor() * &step, (&*high / &step).ceil() * step);
        }
    }
}

impl State {
    /// Roughly how many numbers it holds.
    pub(super) fn size(&self) -> usize {
        let cells: usize = self.arrays.iter().map(|it| it.size()).sum();
        self.frame.locals.len() + ENTRY_SIZE * self.frame.ranges.len() + self.globals.len() + cells
    }
}

impl Cells {
    fn zeros_but(values: &[(Vec<usize>, Rational)]) -> Self {
        let mut cells = Self { blank: Some(Rational::ZERO), ..Self::default() };
        for (indices, value) in values {
            cells
                .store(indices.iter().map(|it| (*it as i64).into()).collect(), Some(value.clone()));
        }
        cells
    }

    /// As [`State::size`].
    pub(super) fn size(&self) -> usize {
        let dimensions = self.written.keys().next().map_or(0, Vec::len);
        1 + self.written.len() * (ENTRY_SIZE + INDEX_SIZE * dimensions)
    }

    pub(super) fn store(&mut self, indices: Vec<Rational>, value: Value) {
        match value == self.blank || self.is_shared {
            true => self.written.remove(&indices),
            false => self.written.insert(indices, value),
        };
    }
}

fn is_borrowed(array: &Array) -> bool {
    matches!(array.home, Home::Caller { .. })
}

/// A read counts unless it only gives a value to a local that nothing reads.
fn liveness(written: &Written) -> LiveSets {
    let variables = &written.body.variables;
    LiveSets::new(&written.body, variables.len(), |op, live| {
        let matters =
            |var: &Var| live[var.index()] || variables[var.index()].kind == VariableKind::Global;
        let is_plain = matches!(
            op,
            Op::Node(Node::Assign { .. } | Node::Multiply { .. } | Node::Divide { .. })
        );
        let is_needed = !is_plain || op.targets().iter().any(matters);
        op.targets().iter().for_each(|var| live.remove(var.index()));
        if is_needed {
            live.extend(op.reads().map(Var::index));
        }
    })
}
