//! How much work one analysis may do.

use std::cell::Cell;

/// Counts work, so that a result depends on the program alone. No clock stands behind the count:
/// whatever can take long must be paid for, and before it is done if it cannot stop halfway.
///
/// Once it has run out, every search answers "not found". That is always safe, and the caller who
/// made the allowance asks it afterwards whether such an answer was final.
pub(crate) struct Allowance<'a> {
    left: Cell<usize>,
    /// Work that the current task must leave to later ones.
    reserved: Cell<usize>,
    next_poll: Cell<usize>,
    /// Unwinds if the result is no longer wanted.
    poll: &'a dyn Fn(),
}

impl<'a> Allowance<'a> {
    /// A unit is roughly one operation on a term of a polynomial or of a row.
    const WORK: usize = 2_500_000;
    const POLL_INTERVAL: usize = 2_000;

    pub(crate) fn new(poll: &'a dyn Fn()) -> Self {
        let [left, reserved, next_poll] = [Self::WORK, 0, Self::WORK].map(Cell::new);
        Self { left, reserved, next_poll, poll }
    }

    /// Runs a task that may do only so much work, and tells whether it ran out.
    pub(crate) fn within<T>(&self, work: usize, task: impl FnOnce() -> T) -> (T, bool) {
        let outer = self.reserved.get();
        self.reserved.set(self.left.get().saturating_sub(work).max(outer));
        let outcome = (task(), self.is_exhausted());
        self.reserved.set(outer);
        outcome
    }

    /// Counts work, and tells whether there is any left.
    pub(crate) fn spend(&self, work: usize) -> bool {
        self.left.set(self.left.get() - work.min(self.available()));
        if self.left.get() < self.next_poll.get() {
            self.next_poll.set(self.left.get().saturating_sub(Self::POLL_INTERVAL));
            (self.poll)();
        }
        !self.is_exhausted()
    }

    /// The work that the current task has left.
    pub(crate) fn available(&self) -> usize {
        self.left.get().saturating_sub(self.reserved.get())
    }

    /// The work done so far.
    pub(crate) fn spent(&self) -> usize {
        Self::WORK - self.left.get()
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.left.get() <= self.reserved.get()
    }
}
