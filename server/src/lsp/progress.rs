//! Progress reports on long work.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::ProgressToken;

const INTERVAL: Duration = Duration::from_millis(150);

/// How far some work has come.
#[derive(Default)]
pub(super) struct Counter {
    done: AtomicU64,
    total: AtomicU64,
}

impl Counter {
    pub(super) fn new(total: u64) -> Self {
        Self { done: 0.into(), total: total.into() }
    }

    pub(super) fn advance(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    pub(super) fn set(&self, done: u64, total: u64) {
        self.total.store(total, Relaxed);
        self.done.fetch_max(done, Relaxed);
    }
}

pub(super) struct Work {
    pub title: String,
    /// What is counted, in the plural.
    pub items: &'static str,
    pub counter: Arc<Counter>,
}

/// A report that goes on until this is dropped.
pub(super) struct Progress {
    running: oneshot::Sender<()>,
    reporter: JoinHandle<()>,
}

impl Progress {
    /// Reports under the client's token, or else asks it to accept a new one. The work itself never
    /// waits for that answer.
    pub(super) fn start(client: &Client, token: Option<ProgressToken>, work: Work) -> Self {
        let (running, ended) = oneshot::channel();
        let client = client.clone();
        let reporter = tokio::spawn(async move {
            let fresh = token.is_none();
            let token = token.unwrap_or_else(|| {
                ProgressToken::String(format!("tickbound/{}", client.next_request_id()))
            });
            if !fresh || client.create_work_done_progress(token.clone()).await.is_ok() {
                report(&client, token, work, ended).await;
            }
        });
        Self { running, reporter }
    }

    /// Ends the report now. A client's token lapses with the reply to its request.
    pub(super) async fn finish(self) {
        drop(self.running);
        drop(self.reporter.await);
    }
}

async fn report(client: &Client, token: ProgressToken, work: Work, mut end: oneshot::Receiver<()>) {
    let progress = client.progress(token, work.title).with_percentage(0).begin().await;
    let mut reported = 0;
    while tokio::time::timeout(INTERVAL, &mut end).await.is_err() {
        let (done, total) = (work.counter.done.load(Relaxed), work.counter.total.load(Relaxed));
        if std::mem::replace(&mut reported, done) != done {
            let percentage = (100.0 * done as f64 / total as f64) as u32;
            let message = format!("{done} of {total} {}", work.items);
            progress.report_with_message(message, percentage.min(100)).await;
        }
    }
    progress.finish().await;
}
