//! The Markov chain of a program, built as far as it is asked for.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::figure::Figure;
use super::histogram::{Histogram, Share, Smear, Span};
use super::path::{Affine, Path};
use super::state::{Frame, Layout, State};
use super::step::{End, Stepper};
use super::store::{Store, Work};
use crate::algebra::Rational;
use crate::ir::{Home, Node, VariableKind};

/// Where draws are cut, a state's histogram has so many cells for each cell of a draw.
const RESOLUTION: usize = 4;
const WORK_FOR_AN_EDGE: usize = 100;
const WORK_FOR_A_SMEARED_CELL: usize = 6;

pub(super) struct Chain<'a> {
    pub layout: &'a Layout<'a>,
    pub work: &'a Work<'a>,
    pub states: Store<State>,
    pub frames: Store<Frame>,
    /// A continuous draw whose value lives on is cut into so many cells.
    cells: usize,
    pub has_cut: bool,
    /// By routine: whether a call of it is one edge, with the cost of all its runs.
    skips: Vec<bool>,
    /// By state. `None` where they cannot be found.
    edges: FxHashMap<usize, Option<Rc<[Edge]>>>,
}

pub(super) struct Edge {
    pub chance: Figure,
    /// The mean of its own cost.
    pub mean: Figure,
    /// The first state of a call whose cost comes on top.
    pub call: Option<usize>,
    pub target: Target,
    share: Share,
    least: Span,
    /// A further cost.
    smear: Option<Smear>,
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    State(usize),
    Return,
    Abort,
}

impl<'a> Chain<'a> {
    pub(super) fn new(
        layout: &'a Layout<'a>,
        work: &'a Work<'a>,
        cells: usize,
        may_skip: bool,
    ) -> Self {
        let is_pure = layout.routines.iter().all(|routine| {
            routine.written.body.variables.iter().all(|it| it.kind != VariableKind::Global)
                && routine.written.arrays.iter().all(|it| it.home == Home::Local)
        });
        // Only a recursion that branches has more stacks than lists of arguments.
        let branches = layout.program.routines.iter().map(|routine| {
            let nodes = routine.written.body.nodes.iter().filter_map(|op| op.as_node());
            nodes.filter_map(Node::callee).filter(|name| **name == routine.name).count() > 1
        });
        let skips = branches.map(|it| it && is_pure && may_skip).collect();
        let (states, frames, edges) = Default::default();
        Self { layout, work, states, frames, cells, has_cut: false, skips, edges }
    }

    /// The most cells that the histogram of a state is worth.
    pub(super) fn resolution(&self) -> usize {
        if self.has_cut { RESOLUTION * self.cells } else { Histogram::MAX_CELLS }
    }

    pub(super) fn index(&mut self, mut state: State) -> usize {
        let frame = &mut state.frame;
        self.layout.routines[frame.routine].forget(frame.node, frame);
        frame.snap(self.cells);
        self.work.spend(WORK_FOR_AN_EDGE + 2 * state.size());
        self.states.index(state)
    }

    /// The ways on from a state. `None` if a choice or an unknown value decides, or work has run out.
    pub(super) fn edges(&mut self, state: usize) -> Option<Rc<[Edge]>> {
        if let Some(known) = self.edges.get(&state) {
            return known.clone();
        }
        let Self { layout, work, frames, skips, states, cells, has_cut, .. } = self;
        let (cells, pending, ends) = (*cells, Vec::new(), Vec::new());
        let mut stepper = Stepper { layout, frames, work, skips, cells, has_cut, pending, ends };
        let ends = stepper.run(Path::new(states[state].clone()));
        let edges =
            ends.and_then(|it| it.into_iter().map(|(path, end)| self.edge(path, end)).collect());
        self.edges.entry(state).or_insert(edges).clone()
    }

    fn edge(&mut self, path: Path, end: End) -> Option<Edge> {
        let Path { state, chance, cost: Affine { base, slope, slack }, draw, .. } = path;
        let (mut least, mut mean, mut smear) = (base.clone(), base, None);
        if let Some(draw) = draw.filter(|_| !slope.is_zero()) {
            let [first, last] = draw.ends().map(|it| &least + it * &slope);
            (least, mean) = (first.clone().min(last.clone()), (first + last) / Rational::from(2));
            let [step, width] =
                [slope.abs(), slope.abs() * draw.size()].map(|it| Span::new(&it, &it));
            let count = if draw.is_whole { Some(draw.size().to_i64()? as u64) } else { None };
            let part = draw.size().to_f64().min(1.0);
            smear = Some(Smear { part, width, steps: count.map(|it| (step, it)) });
        }
        let (call, target) = match end {
            End::Stop => (None, Target::State(self.index(state))),
            End::Skipped(start) => (Some(self.index(start)), Target::State(self.index(state))),
            End::Return => (None, Target::Return),
            End::Abort => (None, Target::Abort),
        };
        Some(Edge {
            mean: Figure::between(&mean, &(&mean + &slack)),
            least: Span::new(&least, &(&least + slack)),
            share: Share::new(&chance),
            chance: (&chance).into(),
            call,
            target,
            smear,
        })
    }
}

impl Edge {
    /// Adds to `arrived` those of some runs that take the edge, with its own cost.
    pub(super) fn carry(
        &self,
        runs: &Histogram,
        arrived: &mut Histogram,
        most: usize,
        work: &Work,
    ) {
        work.spend(runs.len());
        let Some(smear) = &self.smear else {
            return arrived.add(runs, self.share, self.least);
        };
        let (smeared, cells) = runs.smeared(smear, most);
        work.spend(WORK_FOR_A_SMEARED_CELL * cells.max(smeared.len()));
        arrived.add(&smeared, self.share, self.least);
    }
}
