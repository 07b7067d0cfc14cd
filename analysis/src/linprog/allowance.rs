//! How much work one analysis may do.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// Counts work, so that a result does not depend on the machine's speed. A deadline stands behind
/// the count, for work that it underrates.
///
/// Once it has run out, every search answers "not found". That is always safe, and the caller who
/// made the allowance asks it afterwards whether such an answer was final.
pub(crate) struct Allowance<'a> {
    left: Cell<usize>,
    /// Work that the current task must leave to later ones.
    reserved: Cell<usize>,
    next_poll: Cell<usize>,
    deadline: Cell<Instant>,
    /// Unwinds if the result is no longer wanted.
    poll: &'a dyn Fn(),
}

impl<'a> Allowance<'a> {
    /// A unit is roughly one operation on a term of a polynomial or of a row.
    const WORK: usize = 2_500_000;
    const POLL_INTERVAL: usize = 2_000;
    /// An unoptimised build is about twenty times as slow.
    const TIME: Duration =
        Duration::from_millis(if cfg!(debug_assertions) { 60_000 } else { 1_700 });

    pub(crate) fn new(poll: &'a dyn Fn()) -> Self {
        let deadline = Cell::new(Instant::now() + Self::TIME);
        let [left, reserved, next_poll] = [Self::WORK, 0, Self::WORK].map(Cell::new);
        Self { left, reserved, next_poll, deadline, poll }
    }

    /// Runs a task that may do only so much work, and tells whether it ran out.
    pub(crate) fn within<T>(&self, work: usize, task: impl FnOnce() -> T) -> (T, bool) {
        let outer = self.reserved.get();
        self.reserved.set(self.left.get().saturating_sub(work).max(outer));
        let outcome = (task(), self.is_exhausted());
        self.reserved.set(outer);
        outcome
    }

    /// Runs another analysis, which has an allowance of its own, with this one's clock stopped.
    pub(crate) fn pause<T>(&self, task: impl FnOnce() -> T) -> T {
        let left = self.time_left();
        let outcome = task();
        self.deadline.set(Instant::now() + left);
        outcome
    }

    /// Counts work, and tells whether there is any left.
    pub(crate) fn spend(&self, work: usize) -> bool {
        let available = self.left.get().saturating_sub(self.reserved.get());
        self.left.set(self.left.get() - work.min(available));
        if self.left.get() < self.next_poll.get() {
            self.next_poll.set(self.left.get().saturating_sub(Self::POLL_INTERVAL));
            (self.poll)();
            if self.time_left().is_zero() {
                self.left.set(0);
            }
        }
        !self.is_exhausted()
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.left.get() <= self.reserved.get()
    }

    pub(super) fn time_left(&self) -> Duration {
        self.deadline.get().saturating_duration_since(Instant::now())
    }
}
