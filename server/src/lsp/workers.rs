//! Runs analysis off the protocol loop: on all cores, and what the user can see first.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use tickbound_analysis::Procedure;
use tickbound_syntax::{TextRange, TextSize};
use tokio::task::{self, JoinError, JoinSet};

use super::lock::lock;
use super::progress::Counter;
use super::revision::{Interrupted, Revision};
use crate::features::Analysis;

/// How long work may take before the user is shown what there is so far.
pub(super) const PATIENCE: Duration = Duration::from_millis(500);

/// Work on a procedure that takes less than this has only looked up what was derived before.
const LOOKUP: Duration = Duration::from_micros(400);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Priority {
    /// The user is waiting to see this.
    Visible,
    /// This covers the whole file, and gives way between two procedures.
    Background,
}

/// Runs one query on a thread of its own.
pub(super) async fn query<T: Send + 'static>(
    revision: Arc<Revision>,
    query: impl Fn(&Analysis, &Revision) -> T + Send + 'static,
) -> Result<T, Interrupted> {
    task::spawn_blocking(move || revision.query(|analysis| query(analysis, &revision))).await?
}

pub(super) struct Workers {
    cores: usize,
    right_of_way: Arc<RightOfWay>,
}

impl Workers {
    pub(super) fn new() -> Self {
        Self {
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            right_of_way: Arc::default(),
        }
    }

    /// Runs one query over the whole file, after giving way to visible work.
    pub(super) async fn background<T: Send + 'static>(
        &self,
        revision: &Arc<Revision>,
        query: fn(&Analysis) -> T,
    ) -> Result<T, Interrupted> {
        let (revision, right_of_way) = (revision.clone(), self.right_of_way.clone());
        let job = move || {
            right_of_way.give_way();
            revision.query(query)
        };
        task::spawn_blocking(job).await?
    }

    /// Starts `work` on each procedure for which `stand_in` has a result to show meanwhile, those
    /// nearest to the document's focus first.
    pub(super) async fn survey<T: Clone + Send + 'static>(
        &self,
        revision: &Arc<Revision>,
        priority: Priority,
        stand_in: impl Fn(&Analysis, Procedure<'_>) -> Option<T> + Send + 'static,
        work: impl Fn(&Analysis, Procedure<'_>) -> T + Send + Sync + 'static,
    ) -> Result<Survey<T>, Interrupted> {
        let claim = (priority == Priority::Visible).then(|| Arc::new(self.right_of_way.claim()));
        let plan = move |analysis: &Analysis, revision: &Revision| {
            let focus = revision.document.focus();
            let mut jobs = Vec::new();
            let mut results = Vec::new();
            for (procedure, &handle) in analysis.procedures().iter().enumerate() {
                if let Some(result) = stand_in(analysis, handle) {
                    let distance = distance(handle.range(&analysis.db), focus);
                    jobs.push(Job { distance, procedure, slot: results.len() });
                    results.push(result);
                }
            }
            jobs.sort_by_key(|job| job.distance);
            (jobs, results)
        };
        let (jobs, results) = query(revision.clone(), plan).await?;
        Ok(self.start(revision, claim, (jobs, results), work))
    }

    /// Starts other work on some procedures of a survey. The results stand in meanwhile.
    pub(super) fn again<T: Clone + Send + 'static>(
        &self,
        revision: &Arc<Revision>,
        (jobs, results): (Vec<Job>, Vec<T>),
        work: impl Fn(&Analysis, Procedure<'_>) -> T + Send + Sync + 'static,
    ) -> Survey<T> {
        self.start(revision, None, (jobs, results), work)
    }

    fn start<T: Clone + Send + 'static>(
        &self,
        revision: &Arc<Revision>,
        claim: Option<Arc<Claim>>,
        (jobs, results): (Vec<Job>, Vec<T>),
        work: impl Fn(&Analysis, Procedure<'_>) -> T + Send + Sync + 'static,
    ) -> Survey<T> {
        let board = Arc::new(Board {
            counter: Arc::new(Counter::new(jobs.len() as u64)),
            jobs,
            next: AtomicUsize::new(0),
            abandoned: AtomicBool::new(false),
            results: Mutex::new(results),
            looked_up: Mutex::default(),
        });

        let work = Arc::new(work);
        let mut threads = JoinSet::new();
        for _ in 0..self.cores.min(board.jobs.len()) {
            let (board, work, revision) = (board.clone(), work.clone(), revision.clone());
            let (claim, right_of_way) = (claim.clone(), self.right_of_way.clone());
            threads.spawn_blocking(move || {
                loop {
                    if claim.is_none() {
                        right_of_way.give_way();
                    }
                    let Some(job) = board.take() else { return Ok(()) };
                    let start = Instant::now();
                    let result = revision.query(|it| work(it, it.procedures()[job.procedure]))?;
                    lock(&board.results)[job.slot] = result;
                    lock(&board.looked_up).extend((start.elapsed() < LOOKUP).then(|| job.clone()));
                    board.counter.advance();
                }
            });
        }
        Survey { board, threads }
    }
}

/// Work in progress on many procedures. Dropping it stops the work.
pub(super) struct Survey<T> {
    board: Arc<Board<T>>,
    threads: JoinSet<Result<(), Interrupted>>,
}

impl<T: Clone> Survey<T> {
    pub(super) async fn finish(&mut self) -> Result<(), Interrupted> {
        while let Some(outcome) = self.threads.join_next().await {
            outcome??;
        }
        Ok(())
    }

    /// Whether the work ended in time. It goes on if it did not.
    pub(super) async fn finishes_within(&mut self, time: Duration) -> Result<bool, Interrupted> {
        match tokio::time::timeout(time, self.finish()).await {
            Ok(outcome) => outcome.map(|()| true),
            Err(_) => Ok(false),
        }
    }

    /// The results in source order, with stand-ins where there are none yet.
    pub(super) fn results(&self) -> Vec<T> {
        lock(&self.board.results).clone()
    }

    pub(super) fn jobs(&self) -> Vec<Job> {
        self.board.jobs.clone()
    }

    /// Those whose procedures the last edit seems to have left alone.
    pub(super) fn looked_up(&self) -> Vec<Job> {
        lock(&self.board.looked_up).clone()
    }

    pub(super) fn counter(&self) -> Arc<Counter> {
        self.board.counter.clone()
    }
}

impl<T> Drop for Survey<T> {
    fn drop(&mut self) {
        self.board.abandoned.store(true, Relaxed);
    }
}

fn distance(range: TextRange, offset: TextSize) -> TextSize {
    offset.max(range.start()) - offset.min(range.end())
}

#[derive(Clone)]
pub(super) struct Job {
    distance: TextSize,
    procedure: usize,
    slot: usize,
}

/// What the threads of a survey share.
struct Board<T> {
    jobs: Vec<Job>,
    next: AtomicUsize,
    abandoned: AtomicBool,
    counter: Arc<Counter>,
    results: Mutex<Vec<T>>,
    looked_up: Mutex<Vec<Job>>,
}

impl<T> Board<T> {
    fn take(&self) -> Option<&Job> {
        self.jobs.get(self.next.fetch_add(1, Relaxed)).filter(|_| !self.abandoned.load(Relaxed))
    }
}

/// Keeps the cores free for visible work, though for no longer than [`PATIENCE`] after it starts.
#[derive(Default)]
struct RightOfWay {
    /// The number of claims, and when the last one was made.
    claims: Mutex<(usize, Option<Instant>)>,
    released: Condvar,
}

struct Claim(Arc<RightOfWay>);

impl RightOfWay {
    fn claim(self: &Arc<Self>) -> Claim {
        let mut claims = lock(&self.claims);
        *claims = (claims.0 + 1, Some(Instant::now()));
        Claim(self.clone())
    }

    fn give_way(&self) {
        let claims = lock(&self.claims);
        let left = claims.1.map_or(Duration::ZERO, |last| PATIENCE.saturating_sub(last.elapsed()));
        drop(self.released.wait_timeout_while(claims, left, |claims| claims.0 > 0));
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        lock(&self.0.claims).0 -= 1;
        self.0.released.notify_all();
    }
}

impl From<JoinError> for Interrupted {
    fn from(error: JoinError) -> Self {
        Self::Failed(error.to_string())
    }
}
