//! The Markov chain of a program, built as far as it is asked for.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::enclosure::Enclosure;
use super::histogram::{Histogram, Share, Span};
use super::path::Path;
use super::state::{Frame, Layout, State};
use super::step::{End, Stepper};
use super::store::{Store, Work};
use crate::algebra::Rational;
use crate::ir::{Home, Node, VariableKind};

/// A continuous cost is cut into so many cells.
const CELLS: i64 = 1 << 11;
const WORK_FOR_AN_EDGE: usize = 100;
/// Smearing merges, and sorts, each cell several times.
const WORK_FOR_A_SMEARED_CELL: usize = 12;

pub(super) struct Chain<'a> {
    pub layout: &'a Layout<'a>,
    pub work: &'a Work<'a>,
    pub states: Store<State>,
    pub frames: Store<Frame>,
    /// By routine: whether a call of it is one edge, with the cost of all its runs.
    skips: Vec<bool>,
    /// By state. `None` where they cannot be found.
    edges: FxHashMap<usize, Option<Rc<[Edge]>>>,
}

pub(super) struct Edge {
    pub chance: Enclosure,
    /// The mean of its own cost.
    pub mean: Enclosure,
    /// The first state of a call whose cost comes on top.
    pub call: Option<usize>,
    pub target: Target,
    share: Share,
    least: Span,
    /// A further cost: one of so many first multiples of a step, each alike.
    smear: Option<(Rational, u64)>,
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    State(usize),
    Return,
    Abort,
}

impl<'a> Chain<'a> {
    pub(super) fn new(layout: &'a Layout<'a>, work: &'a Work<'a>, may_skip: bool) -> Self {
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
        Self { layout, work, states, frames, skips, edges }
    }

    pub(super) fn index(&mut self, mut state: State) -> usize {
        let frame = &mut state.frame;
        self.layout.routines[frame.routine].forget(frame.node, &mut frame.locals);
        self.work.spend(WORK_FOR_AN_EDGE + 2 * state.size());
        self.states.index(state)
    }

    /// The ways on from a state. `None` if a choice or an unknown value decides, or work has run out.
    pub(super) fn edges(&mut self, state: usize) -> Option<Rc<[Edge]>> {
        if let Some(known) = self.edges.get(&state) {
            return known.clone();
        }
        let Self { layout, work, frames, skips, states, .. } = self;
        let (pending, ends) = (vec![Path::new(states[state].clone())], Vec::new());
        let ends = Stepper { layout, frames, work, skips, pending, ends }.run();
        let edges =
            ends.and_then(|it| it.into_iter().map(|(path, end)| self.edge(path, end)).collect());
        self.edges.entry(state).or_insert(edges).clone()
    }

    fn edge(&mut self, Path { state, chance, cost, draw, .. }: Path, end: End) -> Option<Edge> {
        let (mut least, mut width, mut mean, mut smear) =
            (cost.clone(), Rational::ZERO, cost, None);
        if let Some(draw) = draw.filter(|it| !it.cost.is_zero()) {
            let last = &draw.end - Rational::from(i64::from(draw.is_whole));
            let [first, last] = [&draw.low, &last].map(|it| &least + it * &draw.cost);
            (least, mean) = (first.clone().min(last.clone()), (&first + &last) / Rational::from(2));
            if !draw.is_whole {
                width = (first - last).abs() / Rational::from(CELLS);
            }
            smear = Some(match draw.is_whole {
                true => (draw.cost.abs(), draw.size().to_i64()? as u64),
                false => (width.clone(), CELLS as u64),
            });
        }
        let (call, target) = match end {
            End::Stop => (None, Target::State(self.index(state))),
            End::Skipped(start) => (Some(self.index(start)), Target::State(self.index(state))),
            End::Return => (None, Target::Return),
            End::Abort => (None, Target::Abort),
        };
        let (share, least) = (Share::new(&chance), Span::new(&least, &(&least + width)));
        Some(Edge {
            chance: (&chance).into(),
            mean: (&mean).into(),
            call,
            target,
            share,
            least,
            smear,
        })
    }
}

impl Edge {
    /// Adds to `arrived` those of some runs that take the edge, with its own cost.
    pub(super) fn carry(&self, runs: &Histogram, arrived: &mut Histogram, work: &Work) {
        work.spend(runs.len());
        let Some((step, count)) = &self.smear else {
            return arrived.add(runs, self.share, self.least);
        };
        let smeared = runs.smeared(step, *count);
        work.spend(WORK_FOR_A_SMEARED_CELL * smeared.len() * count.ilog2().max(1) as usize / 2);
        arrived.add(&smeared, self.share, self.least);
    }
}
