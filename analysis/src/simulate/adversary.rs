//! How the simulator stands in for the adversary: it picks at random. That is one adversary among
//! those that a bound covers, and seldom the costliest.

use rand::{Rng, RngExt};

use super::compile::Routine;
use super::integer::{Integer, Overflow};
use crate::algebra::{Linear, Var};
use crate::ir::{Body, Node, NodeId};

/// How far a picked integer strays from the allowed value nearest to zero.
const REACH: i64 = 100;

/// How many nodes after a pick are searched for assumptions about it.
const LOOKAHEAD: usize = 64;

/// One sentence for each kind of choice that the routines leave to the adversary.
pub(super) fn describe(routines: &[Routine]) -> Vec<String> {
    let nodes = || routines.iter().flat_map(|routine| &routine.body.nodes);
    let picks_integer = |node: &Node| match node {
        Node::Havoc { .. } | Node::HavocGlobals { .. } => true,
        Node::Call { callee, result, .. } => {
            routines.iter().filter(|routine| routine.name == *callee).any(|callee| {
                let bare_return = callee.body.nodes.contains(&Node::Return { value: None });
                callee.open_inputs().next().is_some() || (result.is_some() && bare_return)
            })
        }
        _ => false,
    };
    let mut sentences = Vec::new();
    if nodes().any(|node| matches!(node, Node::Choice { .. })) {
        sentences.push("A fair coin made the adversary's choices between two branches.".to_owned());
    }
    if nodes().any(picks_integer) {
        sentences.push(format!(
            "The adversary's integers were drawn evenly from -{REACH}..{REACH}, or from as near \
             to that as an `assume` right after them allows."
        ));
    }
    sentences
}

/// An integer within the limits, if they leave room for one.
pub(super) fn pick<N: Integer>(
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

/// Limits on a picked integer, over the values that the other variables have at the pick.
#[derive(Default)]
pub(super) struct AssumedRange {
    pub at_least: Vec<Linear>,
    pub at_most: Vec<Linear>,
}

/// What the straight line of nodes from `next` assumes of `target`. A blind pick would end most
/// runs of `x = nondet(); assume(0 <= x && x <= 3);` on the spot.
pub(super) fn assumed_range(body: &Body, target: Var, mut next: NodeId) -> AssumedRange {
    let mut range = AssumedRange::default();
    // The variables written since the pick, with their values where those are known.
    let mut written: Vec<(Var, Option<Linear>)> = Vec::new();
    for _ in 0..LOOKAHEAD {
        let at_pick = |form: &Linear| {
            let latest = |var| written.iter().rfind(|entry| entry.0 == var).map(|entry| &entry.1);
            let known = form.vars().all(|var| latest(var) != Some(&None));
            known.then(|| form.substitute(&|var| latest(var)?.clone()))
        };
        next = match &body[next] {
            Node::Skip { next } => *next,
            Node::Assign { target, value, next } => {
                written.push((*target, at_pick(value)));
                *next
            }
            Node::Havoc { target, next } => {
                written.push((*target, None));
                *next
            }
            Node::Test { form, then, otherwise } => {
                let (assumed, next) = match (&body[*then], &body[*otherwise]) {
                    (_, Node::Abort) => (form.clone(), then),
                    (Node::Abort, _) => (form.complement(), otherwise),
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
        match form.coefficient(target).and_then(|factor| factor.to_i64()) {
            Some(1) => self.at_least.push(Linear::from(target) - form),
            Some(-1) => self.at_most.push(Linear::from(target) + form),
            _ => {}
        }
    }
}
