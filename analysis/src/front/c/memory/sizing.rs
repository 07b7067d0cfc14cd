//! What a sized twin tells its callers, and what it is told of its callees.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use tickbound_syntax::TextRange;

use super::path::Cell;
use crate::ir::Name;

/// By the name of each callee outside the group.
pub(crate) type Plans = Arc<BTreeMap<Name, Plan>>;

/// How a call is read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Plan {
    /// It is given the sizes of its twin, or has none if it is called as it is.
    Bounded {
        sizing: Sizing,
        /// The parameters that its bound depends on, by position. Its sizes count as the last.
        needs: BTreeSet<usize>,
        is_free: bool,
        /// Whether the analysis can follow its result.
        has_result: bool,
    },
    /// What a call costs is a size.
    Unbounded,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sizing {
    /// The parameters that the tree has beyond those of the function, in order.
    pub sizes: Vec<Size>,
    /// Each with the callee that it is about, if any.
    pub assuming: BTreeSet<(Option<Name>, String)>,
    /// The variables for strings and lists that may have become shorter than they say.
    pub overstated: BTreeSet<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    /// As C spells it, such as `v->len` or `max(n)`.
    pub name: Name,
    /// What it is a size of, such as `n`.
    pub subject: Name,
    pub kind: SizeKind,
    /// For one that is read once, where.
    pub place: Option<TextRange>,
    /// For one that is there at the start.
    pub(super) cell: Option<Cell>,
}

impl Sizing {
    /// Takes on the assumptions of another function. Those on shapes are the same in all.
    pub(crate) fn inherit(&mut self, function: &str, other: &Self) {
        for (owner, text) in other.assuming.iter().cloned() {
            let is_own = !text.starts_with("the ");
            self.assuming.insert((owner.or_else(|| is_own.then(|| function.into())), text));
        }
    }
}

/// What a size says of its subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SizeKind {
    /// Its value at the start of the call.
    AtEntry,
    /// The value that it gets at one place, which a call passes at most once.
    Read,
    /// A number that none of its values in the call is above.
    Greatest,
    /// A number that none of them is below.
    Least,
    /// The subject is a function. No call of it costs more on average.
    Cost,
}

/// The name of a size in JSON and on the command line: `v_len` for `v->len`.
pub fn plain_name(spelling: &str) -> String {
    let is_letter = |it: char| it == '_' || unicode_ident::is_xid_continue(it);
    let words: Vec<_> = spelling.split(|it| !is_letter(it)).filter(|it| !it.is_empty()).collect();
    words.join("_") + &"_".repeat(spelling.matches('′').count())
}
