//! The exact checker. No bound reaches a user without passing [`check`], and no formula without
//! being [accepted](Reader::accepts) as it is written.
//!
//! It imports only the IR and the algebra, and searches for nothing: whenever it needs an
//! inequality it asks a [`Prover`] for a proof, which it does not trust.
//!
//! A [`Derivation`] gives *facts* at every node, and a *potential* at enough nodes, the *cut
//! points*, to break each cycle. Between cut points the [`Rules`] compute the expected cost
//! backward, as *pieces*: values, each with a guard that says where it applies. Take
//!
//! ```text
//! void f(int n) { while (n > 0) { n -= ber(1, 2); tick(1); } }
//! ```
//!
//! with the potential `2·max(0, n)` at the loop's head. One pass from there back to the head gives
//!
//! ```text
//! where n <= 0:  0
//! where n >= 1:  1 + max(0, n − 1) + max(0, n)
//! ```
//!
//! and for each piece the checker makes a [`Claim`]: where the facts and the guard hold, the
//! potential is at least the value. If the facts are inductive, each potential is non-negative
//! and each claim has a valid [`Proof`], then by Park's induction the potential at the entry bounds
//! the expected cost. That is the [`Theorem`]. Calls rest on [`Specification`]s, which hold, by
//! induction on the depth of calls, if each has a derivation of its own.
//!
//! Lower bounds take the same rules, and a side condition: see [`below`].
//!
//! A *ghost* is a variable that only a piece has, for a value that a step picks or computes: the
//! adversary's integer, or a quotient. A *law* is an equation about one that is not linear, such
//! as `a·b = ghost`.

mod admission;
mod below;
mod call;
mod distribution;
mod evidence;
mod harmonic;
mod identities;
mod logs;
mod moments;
mod obligations;
mod pieces;
mod proof;
mod reading;
mod rules;
mod sample;
#[cfg(test)]
mod tests;
mod walk;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use self::admission::admitted;
pub(crate) use self::below::{
    Block, Cut, Ledger, LowerDerivation, LowerEvidence, LowerTheorem, Margins, Motion, Move, Moves,
    Part, Pass, Promise, Tail, check_below, is_playable, played,
};
pub(crate) use self::call::Demand;
pub(crate) use self::evidence::Evidence;
pub(crate) use self::identities::{Identity, Positivity, cleared};
pub(crate) use self::logs::{LogGap, LogSlope};
pub(crate) use self::obligations::unmet_obligation;
pub(crate) use self::pieces::{Fraction, Piece, Pieces, Stuck};
pub(crate) use self::proof::{Claim, Factor, Proof};
pub(crate) use self::reading::{Envelope, Reader};
pub(crate) use self::rules::{Continuation, Everywhere, Rules};
use self::walk::Walk;
use crate::algebra::{Context, Linear, Monomial, Poly};
use crate::ir::{Graph, Name, NodeId, Step};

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
    #[serde(default, skip_serializing_if = "Repertoire::is_basic")]
    pub repertoire: Repertoire,
}

/// Which atoms a derivation may have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Repertoire {
    /// Those of linear forms and logarithms. A product that the program computes is a ghost.
    #[default]
    Basic,
    /// [Special](crate::algebra::Special) ones too. Products, quotients and powers are written
    /// out in the pieces.
    Full,
}

impl Repertoire {
    pub(crate) fn is_basic(&self) -> bool {
        *self == Self::Basic
    }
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
    LargePotential(NodeId),
    HeavyTail(NodeId),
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

    /// Whether the polynomial is proved to be above 0 wherever the facts hold.
    pub(crate) fn is_positive(&self, facts: &Context, poly: &Poly) -> bool {
        if let Some(form) = poly.as_linear() {
            return self.entails(facts, &form.strict());
        }
        let goal = poly * Poly::inverse(poly) - Poly::one();
        self.accepts(&Claim::new(facts.clone(), goal))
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
    if !fits(graph, derivation) {
        return Err(Flaw::Mismatch);
    }
    if let Some(id) = unmet_obligation(graph) {
        return Err(Flaw::UnmetObligation(id));
    }
    check_facts(graph, facts, judge)?;

    let mut walk = Walk::new(graph, facts, potentials.clone());
    let rules =
        Rules { graph, facts, post: post.as_ref(), repertoire: derivation.repertoire, judge };
    let rule = |id, after: &dyn Continuation| {
        rules.before(id, after, derivation.calls.get(&id).map_or(&[][..], Vec::as_slice))
    };
    for (&id, potential) in potentials {
        if !potential.is_potential()
            && !Pieces::from(Poly::default()).is_covered_by(potential, &facts[id.index()], judge)
        {
            return Err(Flaw::NegativePotential(id));
        }
        // Rules Q:Loop and Q:Weaken.
        let pieces = walk.pieces_before(id, &rule)?;
        if !pieces.is_covered_by(potential, &facts[id.index()], judge) {
            return Err(Flaw::SmallPotential(id));
        }
    }
    let specification = Specification {
        procedure: graph.name.clone(),
        requires: facts[graph.body.entry.index()].clone(),
        pre: potentials[&graph.body.entry].clone(),
        post: post.clone(),
    };
    Ok(Theorem { specification, pieces: walk.pieces })
}

/// Whether the derivation has a potential at the entry, and speaks only of the graph's nodes and
/// variables.
fn fits(graph: &Graph, derivation: &Derivation) -> bool {
    let Derivation { post, facts, potentials, .. } = derivation;
    let in_facts = facts.iter().flat_map(|it| it.iter()).flat_map(Linear::vars);
    let in_potentials = potentials.values().flat_map(Poly::vars);
    let mut vars = in_facts.chain(in_potentials).chain(post.iter().flat_map(Monomial::vars));
    facts.len() == graph.body.nodes.len()
        && potentials.contains_key(&graph.body.entry)
        && potentials.keys().all(|id| id.index() < facts.len())
        && post.iter().all(Monomial::is_nonnegative)
        && vars.all(|var| graph.has(var))
}

/// Whether the facts are inductive.
fn check_facts(graph: &Graph, facts: &[Context], judge: &Judge) -> Result<(), Flaw> {
    for id in graph.ids() {
        if let Some((next, _)) = false_facts(graph, facts, id, judge).first() {
            return Err(Flaw::FalseFact(*next));
        }
    }
    Ok(())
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
        for fact in facts[step.next.index()].iter() {
            if !holds_after(&step, &known, fact, judge) {
                unproved.push((step.next, fact.clone()));
            }
        }
    }
    unproved
}

/// Whether a fact holds after a step that is taken where `known` holds.
fn holds_after(step: &Step, known: &Context, fact: &Linear, judge: &Judge) -> bool {
    let before = fact.substitute(&|var| step.value(var));
    if judge.entails(known, &before) {
        return true;
    }
    let Some(law) = &step.law else { return false };
    let refutation = Claim::refutation(known.with(&before.complement()));
    judge.accepts(&Claim { laws: vec![law.clone()], ..refutation })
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
            Self::LargePotential(id) => ("the cost is not proved to reach the lower potential", id),
            Self::HeavyTail(id) => ("the lower potential is not proved to fade in long runs", id),
        };
        write!(f, "{text} at program point {point}")
    }
}
