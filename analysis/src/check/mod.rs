//! The exact checker. No bound reaches a user without passing [`check`].
//!
//! It imports only the IR and the algebra, and searches for nothing: whenever it needs an
//! inequality it asks a [`Prover`] for a proof, which it does not trust.
//!
//! A derivation gives facts at every node and potentials at enough cut points to break each
//! cycle. If the facts are inductive, and each potential is non-negative and covers the pieces
//! that the rules compute up to the next cut points, then by Park's induction the potential at
//! the entry bounds the expected cost. Calls rest on specifications, which hold, by induction on
//! the depth of calls, if each has a derivation of its own.

mod admission;
mod call;
mod distribution;
mod evidence;
mod logs;
mod obligations;
mod pieces;
mod proof;
mod reading;
mod rules;
mod sample;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use self::admission::admitted;
pub(crate) use self::call::Demand;
pub(crate) use self::evidence::Evidence;
pub(crate) use self::logs::{LogGap, LogSlope};
pub(crate) use self::obligations::unmet_obligation;
pub(crate) use self::pieces::{Fraction, Piece, Pieces};
pub(crate) use self::proof::{Claim, Factor, Proof};
pub(crate) use self::reading::{Envelope, Reader};
pub(crate) use self::rules::{Continuation, Rules, Stuck};
use crate::algebra::{Context, Linear, Monomial, Poly, Var};
use crate::ir::{Graph, Name, NodeId};

/// `{requires; pre} procedure {post}`, in the variables of the procedure's interface.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Specification {
    pub procedure: Name,
    pub requires: Context,
    pub pre: Poly,
    /// What `pre` bounds: the mean of this monomial on return, or else the cost of the call.
    pub post: Option<Monomial>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Derivation {
    /// As in [`Specification::post`].
    pub post: Option<Monomial>,
    /// Indexed by node. Those of the entry are the precondition.
    pub facts: Arc<[Context]>,
    /// The potential at each cut point. The entry is one.
    pub potentials: BTreeMap<NodeId, Poly>,
    /// The specifications that each call relies on.
    pub calls: BTreeMap<NodeId, Vec<Specification>>,
}

/// What a derivation shows, provided that the specifications which it relies on hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Theorem {
    pub specification: Specification,
    /// By node: the pieces before it, up to the next cut points.
    pub pieces: Vec<Option<Arc<Pieces>>>,
}

/// Why a derivation is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    Mismatch,
    UnmetObligation(NodeId),
    FalseFact(NodeId),
    NegativePotential(NodeId),
    SmallPotential(NodeId),
    UncutCycle(NodeId),
    NoRule(NodeId),
}

/// A source of proofs: a search, or a certificate.
pub(crate) trait Prover {
    fn prove(&self, claim: &Claim) -> Option<Arc<Proof>>;
    /// Counts work. The check gives up once this is false.
    fn may_spend(&self, work: usize) -> bool;
}

/// Believes a claim only on a valid proof.
pub(crate) struct Judge<'a>(pub &'a dyn Prover);

impl Judge<'_> {
    pub(crate) fn accepts(&self, claim: &Claim) -> bool {
        Proof::Evident.proves(claim) || self.0.prove(claim).is_some_and(|proof| proof.proves(claim))
    }

    pub(crate) fn refutes(&self, facts: Context) -> bool {
        self.accepts(&Claim::refutation(facts))
    }

    pub(crate) fn entails(&self, facts: &Context, form: &Linear) -> bool {
        facts.knows(form) || self.refutes(facts.with(&form.complement()))
    }

    /// The facts, and those of the candidates that follow from them.
    pub(crate) fn with_consequences(&self, facts: &Context, candidates: &[Linear]) -> Context {
        let mut known = facts.clone();
        for form in candidates.iter().filter(|form| self.entails(facts, form)) {
            known.assume(form);
        }
        known
    }

    fn may_spend(&self, work: usize) -> bool {
        self.0.may_spend(work)
    }
}

pub(crate) fn check(
    graph: &Graph,
    derivation: &Derivation,
    judge: &Judge,
) -> Result<Theorem, Flaw> {
    let Derivation { post, facts, potentials, .. } = derivation;
    let is_real = |var: Var| var.index() < graph.body.variables.len();
    let pre = potentials.get(&graph.body.entry).ok_or(Flaw::Mismatch)?;
    if facts.len() != graph.body.nodes.len()
        || potentials.keys().any(|id| id.index() >= facts.len())
        || !facts.iter().flat_map(|it| it.iter()).flat_map(Linear::vars).all(is_real)
        || !potentials.values().flat_map(Poly::vars).all(is_real)
        || !post.iter().all(|it| it.is_nonnegative() && it.vars().all(is_real))
    {
        return Err(Flaw::Mismatch);
    }
    if let Some(id) = unmet_obligation(graph) {
        return Err(Flaw::UnmetObligation(id));
    }
    if let Some((id, _)) = graph.ids().flat_map(|id| false_facts(graph, facts, id, judge)).next() {
        return Err(Flaw::FalseFact(id));
    }

    let mut walk = Walk { potentials, pieces: vec![None; facts.len()] };
    let rules = Rules { graph, facts, post: post.as_ref(), judge };
    for (&id, potential) in potentials {
        if !potential.is_potential() {
            return Err(Flaw::NegativePotential(id));
        }
        // Rules Q:Loop and Q:Weaken.
        let pieces = walk.pieces_before(id, &rules, derivation)?;
        if !pieces.is_covered_by(potential, &facts[id.index()], judge) {
            return Err(Flaw::SmallPotential(id));
        }
    }
    let specification = Specification {
        procedure: graph.name.clone(),
        requires: facts[graph.body.entry.index()].clone(),
        pre: pre.clone(),
        post: post.clone(),
    };
    Ok(Theorem { specification, pieces: walk.pieces })
}

/// The facts of a node's successors that its own facts and steps do not bear out.
pub(crate) fn false_facts(
    graph: &Graph,
    facts: &[Context],
    id: NodeId,
    judge: &Judge,
) -> Vec<(NodeId, Linear)> {
    let mut unproved = Vec::new();
    for step in graph.steps(id, 0) {
        let known = facts[id.index()].and(&step.guard);
        let holds = |fact: &Linear| {
            let fact = fact.substitute(&|var| step.value(var));
            let by_law = |law| {
                let facts = known.with(&fact.complement());
                judge.accepts(&Claim { laws: vec![law], ..Claim::refutation(facts) })
            };
            judge.entails(&known, &fact) || step.law.clone().is_some_and(by_law)
        };
        let failed = facts[step.next.index()].iter().filter(|fact| !holds(fact));
        unproved.extend(failed.map(|fact| (step.next, fact.clone())));
    }
    unproved
}

/// Applies the rules backward, each node once.
struct Walk<'a> {
    potentials: &'a BTreeMap<NodeId, Poly>,
    pieces: Vec<Option<Arc<Pieces>>>,
}

impl Walk<'_> {
    fn pieces_before(
        &mut self,
        start: NodeId,
        rules: &Rules,
        derivation: &Derivation,
    ) -> Result<Arc<Pieces>, Flaw> {
        let mut path = vec![start];
        loop {
            let id = path[path.len() - 1];
            let is_missing =
                |next: &NodeId| !self.is_cut(*next) && self.pieces[next.index()].is_none();
            let is_reached = !rules.facts[id.index()].is_absurd();
            if let Some(next) = rules.graph[id].successors().find(is_missing).filter(|_| is_reached)
            {
                if path.len() > self.pieces.len() {
                    return Err(Flaw::UncutCycle(next));
                }
                path.push(next);
                continue;
            }
            let specifications = derivation.calls.get(&id).map_or(&[][..], Vec::as_slice);
            let pieces =
                rules.before(id, self, specifications).map_err(|Stuck| Flaw::NoRule(id))?;
            self.pieces[id.index()] = Some(pieces.clone());
            path.pop();
            if path.is_empty() {
                return Ok(pieces);
            }
        }
    }
}

impl Continuation for Walk<'_> {
    fn pieces(&self, id: NodeId) -> Arc<Pieces> {
        match self.potentials.get(&id) {
            Some(potential) => Arc::new(potential.clone().into()),
            None => self.pieces[id.index()].clone().expect("successors are visited first"),
        }
    }

    fn is_cut(&self, id: NodeId) -> bool {
        self.potentials.contains_key(&id)
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (text, NodeId(point)) = match *self {
            Self::Mismatch => return write!(f, "the derivation does not fit the procedure"),
            Self::UnmetObligation(id) => ("what the linker assumed is not proved", id),
            Self::FalseFact(id) => ("a fact is not proved", id),
            Self::NegativePotential(id) => ("the potential may be negative", id),
            Self::SmallPotential(id) => ("the potential is not proved to cover the cost", id),
            Self::UncutCycle(id) => ("a loop has no potential", id),
            Self::NoRule(id) => ("no rule applies", id),
        };
        write!(f, "{text} at program point {point}")
    }
}
