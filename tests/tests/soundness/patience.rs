//! A database that gives up on a program after so much work.
//!
//! Half of the generated programs take a few milliseconds, and one in a hundred takes a second. To
//! wait for all of those would leave time for only a quarter as many programs.

use std::cell::Cell;
use std::panic::resume_unwind;

/// The payload that the analysis unwinds with.
pub(crate) struct TooSlow;

#[salsa::db]
#[derive(Clone)]
pub(crate) struct Impatient {
    storage: salsa::Storage<Self>,
    polls_left: Cell<u64>,
}

impl Impatient {
    /// The analysis polls for cancellation at fixed intervals of its own count of work, so the
    /// same programs are given up on every machine.
    pub(crate) fn new(polls: u64) -> Self {
        Self { storage: salsa::Storage::default(), polls_left: Cell::new(polls) }
    }
}

#[salsa::db]
impl salsa::Database for Impatient {
    fn unwind_if_revision_cancelled(&self) {
        match self.polls_left.get().checked_sub(1) {
            Some(left) => self.polls_left.set(left),
            None => resume_unwind(Box::new(TooSlow)),
        }
    }
}

#[salsa::db]
impl tickbound_analysis::Db for Impatient {}
