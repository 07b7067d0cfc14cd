//! An atom that a potential may need, and why.

use crate::algebra::Atom;

/// At most this many atoms are pulled through a region at once.
pub(super) const MAX_SEEDS: usize = 48;

/// Why an atom is there. Where there are too many, the later roles go first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// How far the loop is from an exit.
    Progress,
    /// What an iteration, or the code after the loop, costs; or a hint.
    Amount,
    /// What an iteration turns another atom into, or adds to it.
    Image,
    /// How far a test inside the loop is from going the other way.
    Branch,
    /// An upper bound on another atom, or a quantity that is known not to be negative.
    Fact,
    /// For rich attempts only.
    LongShot,
}

#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub atom: Atom,
    pub role: Role,
    /// Whether the region changes it.
    pub is_moving: bool,
    /// Whether the facts put a ceiling on it.
    pub is_bounded: bool,
}
