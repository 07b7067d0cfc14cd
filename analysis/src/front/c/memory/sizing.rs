//! What a sized twin tells its callers, and what it is told of its callees.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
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
    pub assuming: BTreeSet<Assumption>,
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

/// Something that is taken for granted, as a clause.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Assumption {
    /// The function whose names it uses, if that is another one.
    function: Option<Name>,
    text: String,
    /// Whether it means the same in every function.
    is_general: bool,
}

/// Joins the subject of a callee's size to that callee's name.
const OF_CALLEE: &str = " in ";

impl Sizing {
    /// Takes on the assumptions of another function.
    pub(crate) fn inherit(&mut self, function: &str, other: &Self) {
        for mut assumption in other.assuming.iter().cloned() {
            if !assumption.is_general {
                assumption.function.get_or_insert(function.into());
            }
            self.assuming.insert(assumption);
        }
    }
}

impl Size {
    /// Whether it has come up from a call. No C expression has the words that say so.
    pub(super) fn is_of_callee(&self) -> bool {
        self.subject.contains(OF_CALLEE)
    }

    /// Its subject, for those who call its function.
    pub(super) fn subject_outside(&self, function: &str) -> Name {
        if self.kind == SizeKind::Cost || self.is_of_callee() {
            return self.subject.clone();
        }
        format!("{}{OF_CALLEE}{function}", self.subject).into()
    }
}

impl Assumption {
    pub(super) fn own(text: String) -> Self {
        Self { function: None, text, is_general: false }
    }

    pub(super) fn general(text: String) -> Self {
        Self { function: None, text, is_general: true }
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.function {
            Some(function) => write!(f, "in `{function}`, {}", self.text),
            None => f.write_str(&self.text),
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
