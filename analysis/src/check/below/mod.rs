//! The checker's rules for lower bounds.
//!
//! A lower bound on the cost is an upper bound on its negative. So the same [rules](super::Rules)
//! compute the pieces, with each tick counted as a gain, and every choice still goes whichever way
//! is worst for the bound. Only the adversary's own choices may be fixed first, by [`Move`]s. Take
//!
//! ```text
//! void f(int n) { while (n > 0) { n -= ber(1, 2); tick(1); } }
//! ```
//!
//! with the lower potential `2·max(0, n)` at the loop's head. One iteration gives
//!
//! ```text
//! where n <= 0:  0
//! where n >= 1:  −1 − max(0, n − 1) − max(0, n)
//! ```
//!
//! and `−2·max(0, n)` covers both. That is not enough: in a loop that costs nothing and never ends,
//! any constant would pass. The potential must also fade in long runs, which a [`Tail`] shows.
//!
//! A derivation is a list of [`Block`]s, each of which rests only on those before it. A potential
//! may mention the [lever](crate::ir::Interface::lever). It is then a lower bound for every value
//! of that, and the cost is infinite wherever it grows with it.

mod evidence;
mod ledger;
mod member;
mod moves;
mod pass;
mod tail;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use self::evidence::LowerEvidence;
pub(crate) use self::ledger::Ledger;
pub(crate) use self::moves::{Move, Moves, is_playable, played};
pub(crate) use self::pass::Pass;
pub(crate) use self::tail::Motion;
use super::{Flaw, Judge, Pieces, Repertoire};
use crate::algebra::{Context, Poly, Rational};
use crate::ir::{Graph, Name, NodeId};

/// A cut point: the index of a procedure in its group, and a node.
pub(crate) type Cut = (usize, NodeId);

/// What a lower derivation shows of a call whose inputs meet `requires`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Promise {
    pub procedure: Name,
    pub requires: Context,
    /// At most the expected cost.
    pub least: Poly,
    /// Whether the call returns with certainty, unless its expected cost is infinite.
    pub returns: bool,
}

/// For one procedure, or for all of a recursive group.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LowerDerivation {
    /// By procedure. The theorem is about the first.
    pub parts: Vec<Part>,
    pub blocks: Vec<Block>,
    #[serde(default, skip_serializing_if = "Repertoire::is_basic")]
    pub repertoire: Repertoire,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Part {
    pub moves: Moves,
    /// By node, in the runs where the adversary makes those moves.
    pub facts: Arc<[Context]>,
    /// Each must have been proved before, and without this derivation.
    pub calls: BTreeMap<NodeId, Promise>,
}

/// Cut points whose lower potentials are proved together.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Block {
    pub potentials: Vec<(Cut, Poly)>,
    /// Without one, the potentials must be 0, or follow from those of earlier blocks alone.
    pub tail: Option<Tail>,
}

/// Shows that the cost is infinite, or else that runs leave a block and its potentials fade.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tail {
    /// By cut point.
    pub margins: Vec<Margins>,
    /// How much a unit of cost pays toward the reserve.
    pub weight: Rational,
}

/// Three potentials at one cut point of a block.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Margins {
    /// It grows as fast as the lower potential can.
    pub gauge: Poly,
    /// No path to the next cut point raises the gauge by more.
    pub rise: Poly,
    /// It pays the [toll](Motion::toll) of the rise at each visit, on average, with the help of the cost.
    pub reserve: Poly,
}

/// What a lower derivation shows, provided that the promises which it relies on hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LowerTheorem {
    pub promise: Promise,
    /// By node: the lower potential of a cut point, negated, or else the pieces before it.
    pieces: Vec<Option<Arc<Pieces>>>,
    /// The pieces before the entry, which may say more than its potential.
    opening: Option<Arc<Pieces>>,
    facts: Arc<[Context]>,
}

pub(crate) fn check_below(
    graphs: &[Arc<Graph>],
    derivation: &LowerDerivation,
    judge: &Judge,
) -> Result<LowerTheorem, Flaw> {
    let mut ledger = Ledger::new(graphs, &derivation.parts, derivation.repertoire, judge)?;
    for block in &derivation.blocks {
        ledger.add(block)?;
    }
    ledger.theorem()
}
