//! How the simulator stands in for the adversary: it picks at random. That is one adversary among
//! those that a bound covers, and seldom the costliest.

use rand::{Rng, RngExt};

use super::number::{Number, Overflow};
use super::routine::Program;
use crate::algebra::{Linear, Var};
use crate::ir::{Chooser, Node, NodeId, Type, Written};

/// How far a picked integer strays from the allowed value nearest to zero.
const REACH: i64 = 100;

/// How many nodes after a pick are searched for assumptions about it.
const LOOKAHEAD: usize = 64;

/// One sentence for each kind of choice that the program leaves to the adversary.
pub(super) fn describe(program: &Program) -> Vec<String> {
    let (mut branches, mut picks, mut samples) = (false, false, false);
    let ops = program.routines.iter().flat_map(|routine| &routine.written.body.nodes);
    for node in ops.filter_map(|op| op.as_node()) {
        match node {
            Node::Choice { by: Chooser::Adversary, .. } => branches = true,
            Node::Havoc { by: Chooser::Adversary, .. } => picks = true,
            Node::Coin { .. } => branches |= program.is_worst_case,
            Node::Sample { .. } => samples = program.is_worst_case,
            _ => {}
        }
    }
    let mut sentences = Vec::new();
    if branches {
        sentences.push("A fair coin made the adversary's choices between two branches.".to_owned());
    }
    if picks {
        sentences.push(format!(
            "The adversary's integers were drawn evenly from -{REACH}..{REACH}, or from as near \
             to that as their type and an `assume` right after them allow."
        ));
    }
    if samples {
        sentences
            .push("The adversary's samples were drawn from their own distributions.".to_owned());
    }
    sentences
}

/// An integer within the limits, if they leave room for one.
pub(super) fn pick<N: Number>(
    random: &mut impl Rng,
    least: Option<N>,
    most: Option<N>,
) -> Result<N, Overflow> {
    let clamp = |value: N| {
        let value = least.iter().cloned().fold(value, N::max);
        most.iter().cloned().fold(value, N::min)
    };
    let centre = clamp(N::default());
    let (low, high) = (clamp(centre.plus(&N::from(-REACH))?), clamp(centre.plus(&N::from(REACH))?));
    let width = high.plus(&low.times(&N::from(-1))?)?.word()?;
    low.plus(&random.random_range(0..=width).into())
}

/// An integer within the limits of a type.
pub(super) fn pick_within<N: Number>(random: &mut impl Rng, ty: Type) -> Result<N, Overflow> {
    let limit = |end: i128| N::from(end.clamp((-REACH).into(), REACH.into()) as i64);
    let range = ty.interval();
    pick(random, range.map(|it| limit(it.low)), range.map(|it| limit(it.high)))
}

/// Limits on a picked integer, over the values that the other variables have at the pick.
#[derive(Default)]
pub(super) struct AssumedRange {
    pub at_least: Vec<Linear>,
    pub at_most: Vec<Linear>,
}

/// What its type, and the straight line of nodes from `next`, say of `target`. A blind pick would
/// end most runs of `x = nondet(); assume(0 <= x && x <= 3);` on the spot.
pub(super) fn assumed_range(written: &Written, target: Var, mut next: NodeId) -> AssumedRange {
    let mut range = AssumedRange::default();
    for limit in written.types[target.index()].telling_limits(&target.into()) {
        range.require(target, &limit);
    }
    let node = |id: NodeId| written.body[id].as_node();
    // The variables set since the pick, with their values where those are known.
    let mut set: Vec<(Var, Option<Linear>)> = Vec::new();
    for _ in 0..LOOKAHEAD {
        let at_pick = |form: &Linear| {
            let latest = |var| set.iter().rfind(|entry| entry.0 == var).map(|entry| &entry.1);
            let known = form.vars().all(|var| latest(var) != Some(&None));
            known.then(|| form.substitute(&|var| latest(var)?.clone()))
        };
        let Some(current) = node(next) else { break };
        next = match current {
            Node::Skip { next } => *next,
            Node::Assign { target, value, next } => {
                set.push((*target, at_pick(value)));
                *next
            }
            Node::Havoc { target, next, .. } => {
                set.push((*target, None));
                *next
            }
            Node::Test { form, then, otherwise } => {
                let (assumed, next) = match (node(*then), node(*otherwise)) {
                    (_, Some(Node::Abort)) => (form.clone(), then),
                    (Some(Node::Abort), _) => (form.complement(), otherwise),
                    _ => break,
                };
                if let Some(assumed) = at_pick(&assumed) {
                    range.require(target, &assumed);
                }
                *next
            }
            _ => break,
        };
    }
    range
}

impl AssumedRange {
    /// Takes in `form >= 0`.
    fn require(&mut self, target: Var, form: &Linear) {
        if !form.is_whole() {
            return;
        }
        match form.coefficient(target).and_then(|factor| factor.to_i64()) {
            Some(1) => self.at_least.push(Linear::from(target) - form),
            Some(-1) => self.at_most.push(Linear::from(target) + form),
            _ => {}
        }
    }
}
