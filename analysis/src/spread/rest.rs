//! Bounds what the runs that are left will still cost: by the checked potentials of their states,
//! or because they can reach only so many.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::chain::{Chain, Target};
use super::enclosure::Enclosure;
use super::state::Frame;
use crate::algebra::{Rational, Var};
use crate::bounds::{self, Formula};
use crate::db::Db;
use crate::front::{self, Procedure};
use crate::ir::{Body, NodeId, Op, VariableKind};

/// The sweeps end once no run goes on with a greater chance.
const ENOUGH: f64 = 0.5;
/// So many edges are followed from a state to those that have potentials.
const MAX_LOOKAHEAD: usize = 6;
const WORK_FOR_A_POTENTIAL: usize = 200;
const WORK_FOR_AN_EDGE: usize = 4;

pub(super) struct Rest<'a, 'b> {
    db: &'a dyn Db,
    root: Procedure<'a>,
    /// Whether the inputs meet what the root's best bound requires.
    is_admitted: bool,
    chain: &'a mut Chain<'b>,
    /// By routine and node, whether the frame waits for its call there, and whether it is the first.
    formulas: FxHashMap<(usize, NodeId, bool, bool), Option<Formula>>,
    /// By the index of a caller's frame: what it and those below it cost after their calls.
    stacks: FxHashMap<usize, f64>,
}

impl<'a, 'b> Rest<'a, 'b> {
    pub(super) fn new(
        db: &'a dyn Db,
        root: Procedure<'a>,
        is_admitted: bool,
        chain: &'a mut Chain<'b>,
    ) -> Self {
        let (formulas, stacks) = Default::default();
        Self { db, root, is_admitted, chain, formulas, stacks }
    }

    /// At least the mean cost to come from states with these chances. It is infinite if none is known.
    pub(super) fn cost(&mut self, left: &BTreeMap<usize, f64>) -> f64 {
        let (mut sum, mut chance, mut others) =
            (Enclosure::default(), Enclosure::default(), Vec::new());
        for (&state, &share) in left {
            match self.ahead(state, MAX_LOOKAHEAD) {
                Some(cost) => sum = sum + Enclosure::up_to(share) * Enclosure::up_to(cost),
                None => {
                    chance = chance + Enclosure::up_to(share);
                    others.push(state);
                }
            }
        }
        (sum + chance * Enclosure::up_to(self.closed(others).unwrap_or(f64::INFINITY))).high
    }

    /// The potential of a state, or else the mean of those after it.
    fn ahead(&mut self, state: usize, depth: usize) -> Option<f64> {
        if !self.chain.work.spend(WORK_FOR_A_POTENTIAL) {
            return None;
        }
        let frame = &self.chain.states[state].frame;
        let body = &self.chain.layout.routines[frame.routine].written.body;
        if frame.node == body.entry || body.loops.iter().any(|it| it.head == frame.node) {
            return self.potential(state);
        }
        let mut sum = Enclosure::default();
        for edge in self.chain.edges(state)?.iter() {
            let after = match edge.target {
                _ if edge.call.is_some() => return None,
                Target::State(next) => self.ahead(next, depth.checked_sub(1)?)?,
                Target::Return | Target::Abort => 0.0,
            };
            sum = sum + edge.chance.near * (edge.mean.near + Enclosure::up_to(after));
        }
        Some(sum.high)
    }

    fn potential(&mut self, state: usize) -> Option<f64> {
        let (state, layout) = (self.chain.states[state].clone(), self.chain.layout);
        let own = self.of_frame(&state.frame, false, &|var| layout.get(&state, var).cloned())?;
        let below = self.of_callers(state.frame.caller);
        Some((Enclosure::up_to(own) + Enclosure::up_to(below)).high).filter(|it| it.is_finite())
    }

    /// What a caller and those below it cost after their calls. It is infinite if none is known.
    fn of_callers(&mut self, mut caller: Option<usize>) -> f64 {
        let (mut unknown, mut below) = (Vec::new(), 0.0);
        while let Some(index) = caller {
            if let Some(known) = self.stacks.get(&index) {
                below = *known;
                break;
            }
            unknown.push(index);
            caller = self.chain.frames[index].caller;
        }
        for index in unknown.into_iter().rev() {
            let frame = self.chain.frames[index].clone();
            // The call may change any global, so a formula with one has no value.
            let after = self.of_frame(&frame, true, &|var| frame.locals[var.index()].clone());
            below =
                (Enclosure::up_to(below) + Enclosure::up_to(after.unwrap_or(f64::INFINITY))).high;
            self.stacks.insert(index, below);
        }
        below
    }

    /// The potential at a frame's entry or loop head, or after its call.
    fn of_frame(
        &mut self,
        frame: &Frame,
        is_waiting: bool,
        value: &dyn Fn(Var) -> Option<Rational>,
    ) -> Option<f64> {
        let (db, routine) = (self.db, &self.chain.layout.program.routines[frame.routine]);
        let procedure = front::procedure_named(db, self.root.file(db), &routine.name)?;
        let (graph, body) = (bounds::bare(db, procedure)?, &routine.written.body);
        // A frame without a caller may also be that of a last call, whose inputs are others.
        let is_first =
            self.is_admitted && frame.caller.is_none() && !front::group(db, procedure).is_recursive;
        let key = (frame.routine, frame.node, is_waiting, is_first);
        let formula = self.formulas.entry(key).or_insert_with(|| {
            let node = counterpart(body, frame.node, is_waiting, &graph.body)?;
            match is_first {
                true => Some(bounds::expectation_at(db, procedure, node)?.upper),
                false => bounds::potential_at(db, procedure, node),
            }
        });
        let formula = formula.as_ref()?;
        let input = |name: &str| value(written_var(body, formula.names().var(name)?, &graph.body)?);
        let [_, high] = formula.enclose(&input).ok()??;
        Some(Enclosure::from(&high.max(Rational::ZERO)).high)
    }

    /// At least the cost from each of these states, if they reach only finitely many.
    ///
    /// The sweeps keep `V(s) ≤ cost(s) + alive(s)·max V` true of each state. So once every `alive` is
    /// below 1, `max V` is at most `max cost / (1 − max alive)`.
    fn closed(&mut self, states: Vec<usize>) -> Option<f64> {
        let rows = self.reachable(states)?;
        let mut known = vec![Prospect { alive: Enclosure::ONE, ..Prospect::default() }; rows.len()];
        while known.iter().any(|it| it.alive.high > ENOUGH) {
            for (rank, row) in rows.iter().enumerate().rev() {
                if !self.chain.work.spend(WORK_FOR_AN_EDGE * (1 + row.len())) {
                    return None;
                }
                known[rank] = Prospect::before(row, &known);
            }
        }
        Some(known.iter().map(|it| it.cost.high).fold(0.0, f64::max) / (1.0 - ENOUGH))
    }

    /// The transitions from each of these states, and then from each that they reach.
    fn reachable(&mut self, mut states: Vec<usize>) -> Option<Vec<Vec<Transition>>> {
        let mut ranks: FxHashMap<_, _> = states.iter().copied().zip(0usize..).collect();
        let mut rows = Vec::new();
        while let Some(&state) = states.get(rows.len()) {
            let mut row = Vec::new();
            for edge in self.chain.edges(state)?.iter() {
                let next = match edge.target {
                    _ if edge.call.is_some() => return None,
                    Target::State(next) => Some(*ranks.entry(next).or_insert_with(|| {
                        states.push(next);
                        states.len() - 1
                    })),
                    Target::Return | Target::Abort => None,
                };
                row.push(Transition { chance: edge.chance.near, mean: edge.mean.near, next });
            }
            rows.push(row);
        }
        Some(rows)
    }
}

/// An edge between two of the [reachable](Rest::reachable) states.
struct Transition {
    chance: Enclosure,
    mean: Enclosure,
    /// The rank of its target, unless it ends the run.
    next: Option<usize>,
}

/// What the runs from a state pay over the edges that are swept so far, and how many then go on.
#[derive(Clone, Copy, Default)]
struct Prospect {
    cost: Enclosure,
    alive: Enclosure,
}

impl Prospect {
    /// That of a state with these transitions, from those of all states by rank.
    fn before(transitions: &[Transition], known: &[Self]) -> Self {
        let mut sum = Self::default();
        for &Transition { chance, mean, next } in transitions {
            let later = next.map(|rank| known[rank]).unwrap_or_default();
            sum.cost = sum.cost + chance * (mean + later.cost);
            sum.alive = sum.alive + chance * later.alive;
        }
        sum
    }
}

/// The variable as written for one of the analysed body, if the source names it and just one fits.
fn written_var(written: &Body<Op>, var: Var, body: &Body) -> Option<Var> {
    let meant = body.variables.get(var.index()).filter(|it| it.kind != VariableKind::Temporary)?;
    let mut alike = written.vars().filter(|it| written.variables[it.index()] == *meant);
    let first = alike.next()?;
    alike.next().is_none().then_some(first)
}

/// The node of the analysed body for an entry or a loop head as written, or for the one after a call.
fn counterpart(written: &Body<Op>, id: NodeId, is_call: bool, body: &Body) -> Option<NodeId> {
    if !is_call {
        return match written.loops.iter().position(|it| it.head == id) {
            Some(index) => Some(body.loops.get(index)?.head),
            None => Some(body.entry),
        };
    }
    let count = |ops: &[Op]| ops.iter().filter_map(|op| op.as_node()?.callee()).count();
    let calls: Vec<_> = body.nodes.iter().filter(|it| it.callee().is_some()).collect();
    if calls.len() != count(&written.nodes) {
        return None;
    }
    calls.get(count(&written.nodes[..id.index()]))?.successors().next()
}
