//! What an evaluation keeps count of: the things that it has met, and its work.

use std::cell::Cell;
use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

const POLL_INTERVAL: usize = 100_000;

/// Gives equal values the same index.
pub(super) struct Store<T> {
    values: Vec<Rc<T>>,
    indices: FxHashMap<Rc<T>, usize>,
}

impl<T> Default for Store<T> {
    fn default() -> Self {
        Self { values: Vec::new(), indices: FxHashMap::default() }
    }
}

impl<T: Eq + Hash> Store<T> {
    pub(super) fn index(&mut self, value: T) -> usize {
        if let Some(known) = self.indices.get(&value) {
            return *known;
        }
        let value = Rc::new(value);
        self.indices.insert(value.clone(), self.values.len());
        self.values.push(value);
        self.values.len() - 1
    }
}

impl<T> std::ops::Index<usize> for Store<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        &self.values[index]
    }
}

/// An allowance of work. A unit is roughly one operation on a cell of a histogram, or a few bytes of
/// a state, so it also limits memory.
pub(super) struct Work<'a> {
    left: Cell<usize>,
    /// Unwinds if the result is no longer wanted.
    poll: &'a dyn Fn(),
}

impl<'a> Work<'a> {
    pub(super) fn new(work: usize, poll: &'a dyn Fn()) -> Self {
        Self { left: work.into(), poll }
    }

    pub(super) fn left(&self) -> usize {
        self.left.get()
    }

    /// Counts work, and tells whether there is any left.
    pub(super) fn spend(&self, work: usize) -> bool {
        let before = self.left.replace(self.left().saturating_sub(work));
        if before / POLL_INTERVAL != self.left() / POLL_INTERVAL {
            (self.poll)();
        }
        self.left() > 0
    }
}
