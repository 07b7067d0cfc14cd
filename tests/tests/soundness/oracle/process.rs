//! The Markov decision process of one procedure, and its expected costs.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::code::{Code, Label};
use super::machine::{Fork, State};

/// How many transitions are explored from each input, and how often they are all swept at most.
const TRANSITIONS: usize = 600;
const SWEEPS: usize = 150;
/// By this share the costs are raised, for a guess at values above them.
const OPTIMISM: f64 = 1e-4;

pub(crate) struct Process {
    states: Vec<Rc<State>>,
    /// For each state. A state that was left unexplored has no transitions.
    nodes: Vec<Node>,
    starts: Vec<usize>,
    /// For each label, the states in which the procedure itself, and no callee, is about to run it.
    by_label: Vec<Vec<usize>>,
}

/// With this chance a run costs at least so much, and just that if it is final.
pub(crate) struct Sum {
    pub cost: f64,
    pub chance: f64,
    pub is_final: bool,
}

#[derive(Default)]
struct Node {
    transitions: Vec<Transition>,
    by_adversary: bool,
    /// Whether the transitions are just those of the program.
    is_exact: bool,
}

struct Transition {
    chance: f64,
    cost: f64,
    /// `None` ends the run.
    to: Option<usize>,
    /// Whether the machine gave up where the program goes on.
    is_cut_short: bool,
}

impl Process {
    pub(crate) fn explore(code: &Code, inputs: Vec<State>) -> Self {
        let mut explorer = Explorer::new(code);
        let (mut nodes, mut starts) = (Vec::new(), Vec::new());
        for input in inputs {
            starts.push(explorer.intern(input));
            let mut work = 0;
            while let Some(state) = explorer.states.get(nodes.len()).cloned() {
                let node =
                    if work < TRANSITIONS { explorer.expand(&state) } else { Node::default() };
                work += node.transitions.len();
                nodes.push(node);
            }
        }
        let mut by_label = vec![Vec::new(); code.ops.len()];
        for (index, state) in
            explorer.states.iter().enumerate().filter(|(_, state)| state.call.is_none())
        {
            by_label[state.label].push(index);
        }
        Self { states: explorer.states, nodes, starts, by_label }
    }

    pub(crate) fn state(&self, index: usize) -> &State {
        &self.states[index]
    }

    pub(crate) fn states_at(&self, label: Label) -> &[usize] {
        &self.by_label[label]
    }

    /// For each state, whether a run gets there from a start that `is_admitted`.
    pub(crate) fn reached_from(&self, is_admitted: impl Fn(&State) -> bool) -> Vec<bool> {
        let mut pending = self.starts.clone();
        pending.retain(|start| is_admitted(self.state(*start)));
        let mut reached = vec![false; self.states.len()];
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut reached[index], true) {
                pending.extend(self.nodes[index].transitions.iter().filter_map(|way| way.to));
            }
        }
        reached
    }

    /// For each state, at most the expected cost until the procedure's run leaves `labels`.
    pub(crate) fn costs_within(&self, labels: &Range<Label>) -> Vec<f64> {
        let is_inside = |index: &usize| self.is_within(*index, labels);
        // Later states first, so that one sweep carries a cost a long way back.
        let inside: Vec<_> = (0..self.states.len()).rev().filter(is_inside).collect();
        let mut costs = vec![0.0; self.states.len()];
        for _ in 0..SWEEPS {
            let mut settled = true;
            for &index in &inside {
                let cost = self.nodes[index].cost(&costs);
                settled &= cost <= costs[index] * (1.0 + 1e-7);
                costs[index] = cost;
            }
            if settled {
                break;
            }
        }
        costs
    }

    /// For each state, at least the expected cost until the procedure's run leaves `labels`. It is
    /// infinite unless all that can follow has been explored.
    ///
    /// The `costs` from below are raised a little and swept again. By Park's induction, values that no
    /// sweep raises are upper bounds.
    pub(crate) fn ceilings_within(&self, labels: &Range<Label>, costs: &[f64]) -> Vec<f64> {
        let inside: Vec<_> =
            (0..self.states.len()).rev().filter(|it| self.is_within(*it, labels)).collect();
        let mut ceilings: Vec<_> = costs.iter().map(|cost| cost * (1.0 + OPTIMISM)).collect();
        for sweep in 0.. {
            let mut has_risen = false;
            for &index in &inside {
                let node = &self.nodes[index];
                let value = if node.is_exact { node.cost(&ceilings) } else { f64::INFINITY };
                let rises = value > ceilings[index] * (1.0 + 1e-14);
                has_risen |= rises;
                if rises || sweep < SWEEPS {
                    ceilings[index] = if rises && sweep >= SWEEPS { f64::INFINITY } else { value };
                }
            }
            if !has_risen {
                break;
            }
        }
        ceilings
    }

    /// What the runs from a state cost, where the adversary always takes its first way.
    pub(crate) fn sums(&self, start: usize) -> Vec<Sum> {
        let (mut sums, mut now) = (Vec::new(), BTreeMap::from([((start, 0u64, true), 1.0)]));
        for step in 0..=SWEEPS {
            let (mut next, goes_on) = (BTreeMap::new(), step < SWEEPS && now.len() < TRANSITIONS);
            for ((index, bits, is_exact), chance) in now {
                let (node, cost) = (&self.nodes[index], f64::from_bits(bits));
                if !goes_on || node.transitions.is_empty() {
                    sums.push(Sum { cost, chance, is_final: false });
                    continue;
                }
                let is_exact = is_exact && node.is_exact;
                for way in
                    node.transitions.iter().take(if node.by_adversary { 1 } else { usize::MAX })
                {
                    let (cost, chance) = (
                        cost + way.cost,
                        if node.by_adversary { chance } else { chance * way.chance },
                    );
                    match way.to {
                        Some(to) => {
                            *next.entry((to, cost.to_bits(), is_exact)).or_default() += chance
                        }
                        None => sums.push(Sum { cost, chance, is_final: is_exact }),
                    }
                }
            }
            now = next;
        }
        sums
    }

    pub(crate) fn has_adversary(&self) -> bool {
        self.nodes.iter().any(|node| node.by_adversary)
    }

    fn is_within(&self, index: usize, labels: &Range<Label>) -> bool {
        let state = &self.states[index];
        labels.contains(&state.call.unwrap_or(state.label))
    }

    /// Whether some run goes from inside `labels` to outside them, and is not just ended.
    pub(crate) fn can_leave(&self, labels: &Range<Label>) -> bool {
        let inside = (0..self.states.len()).filter(|index| self.is_within(*index, labels));
        let mut ways = inside.flat_map(|index| &self.nodes[index].transitions);
        ways.any(|way| way.to.is_some_and(|to| !self.is_within(to, labels)))
    }

    /// The least and the greatest mean that the adversary can give `value` when the run is next at
    /// the start of `labels`. `None` unless every run from the state is known to get there.
    pub(crate) fn means_after_round(
        &self,
        from: usize,
        labels: &Range<Label>,
        value: &dyn Fn(&State) -> Option<f64>,
        known: &mut FxHashMap<usize, Option<[f64; 2]>>,
    ) -> Option<[f64; 2]> {
        // A state that is met again on the way lies on an inner cycle.
        if let Some(means) = known.get(&from) {
            return *means;
        }
        known.insert(from, None);
        let node = Some(&self.nodes[from]).filter(|node| node.is_complete())?;
        let mut means =
            if node.by_adversary { [f64::INFINITY, f64::NEG_INFINITY] } else { [0.0; 2] };
        for way in &node.transitions {
            let to = way.to.filter(|to| self.is_within(*to, labels))?;
            let state = self.state(to);
            let [least, greatest] = match state.call {
                None if state.label == labels.start => [value(state)?; 2],
                _ => self.means_after_round(to, labels, value, known)?,
            };
            means = match node.by_adversary {
                true => [means[0].min(least), means[1].max(greatest)],
                false => [means[0] + way.chance * least, means[1] + way.chance * greatest],
            };
        }
        known.insert(from, Some(means));
        Some(means)
    }
}

impl Node {
    /// Whether it was explored, and no outcome with any weight was left out.
    fn is_complete(&self) -> bool {
        self.transitions.iter().map(|way| way.chance).sum::<f64>() > 1.0 - 1e-12
    }

    fn cost(&self, costs: &[f64]) -> f64 {
        let total = |way: &Transition| way.cost + way.to.map_or(0.0, |to| costs[to]);
        if self.by_adversary {
            self.transitions.iter().map(total).fold(0.0, f64::max)
        } else {
            self.transitions.iter().map(|way| way.chance * total(way)).sum()
        }
    }
}

struct Explorer<'a> {
    code: &'a Code<'a>,
    /// For each label, whether a run stops there in the outermost procedure, and in a callee.
    stops: Vec<[bool; 2]>,
    states: Vec<Rc<State>>,
    indices: FxHashMap<Rc<State>, usize>,
}

impl<'a> Explorer<'a> {
    /// Runs stop wherever the product makes a claim, and at least once on every cycle.
    fn new(code: &'a Code) -> Self {
        let mut stops = vec![[false; 2]; code.ops.len()];
        let statements =
            code.statements.iter().flat_map(|site| [site.labels.start, site.labels.end]);
        for label in statements.chain(code.calls.iter().map(|call| call + 1)) {
            stops[label][0] = true;
        }
        for label in
            code.statements.iter().filter_map(|site| site.head).chain(code.calls.iter().copied())
        {
            stops[label] = [true; 2];
        }
        Self { code, stops, states: Vec::new(), indices: FxHashMap::default() }
    }

    fn intern(&mut self, state: State) -> usize {
        match self.indices.entry(Rc::new(state)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                self.states.push(new.key().clone());
                *new.insert(self.states.len() - 1)
            }
        }
    }

    fn expand(&mut self, state: &State) -> Node {
        let (transitions, by_adversary, is_whole) = if state.is_at_fork(self.code) {
            let Fork { state, outcomes, by_adversary, is_whole } = state.clone().fork(self.code);
            let follow = |(value, chance)| self.follow(state.pushed(value), chance, true);
            (outcomes.into_iter().map(follow).collect(), by_adversary, is_whole)
        } else {
            (vec![self.follow(state.clone(), 1.0, false)], false, true)
        };
        let is_exact =
            is_whole && state.is_exact() && transitions.iter().all(|it| !it.is_cut_short);
        Node { transitions, by_adversary, is_exact }
    }

    /// Runs on to the next stop.
    fn follow(&mut self, mut state: State, chance: f64, mut has_moved: bool) -> Transition {
        let mut cost = 0.0;
        loop {
            let stops = self.stops[state.label][usize::from(state.call.is_some())];
            if has_moved && (stops || state.is_at_fork(self.code)) {
                return Transition {
                    chance,
                    cost,
                    to: Some(self.intern(state)),
                    is_cut_short: false,
                };
            }
            let is_cut_short = !state.would_truly_end(self.code);
            if state.step(self.code, &mut cost).is_none() {
                return Transition { chance, cost, to: None, is_cut_short };
            }
            has_moved = true;
        }
    }
}
