//! The request `tickbound/simulate`, with progress and cancellation.

use std::ops::ControlFlow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::{ProgressToken, TextDocumentIdentifier};

use super::handlers::Server;
use super::progress::{Counter, Progress, Work};

pub(super) const METHOD: &str = "tickbound/simulate";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SimulateParams {
    pub text_document: TextDocumentIdentifier,
    pub procedure: Option<String>,
    #[serde(default)]
    pub inputs: String,
    pub runs: Option<u64>,
    pub seed: Option<u64>,
    pub work_done_token: Option<ProgressToken>,
}

#[derive(Serialize)]
pub(super) struct Simulation {
    pub text: String,
    pub svg: String,
}

impl Server {
    pub(super) async fn simulate(&self, params: SimulateParams) -> Result<Simulation> {
        let SimulateParams { text_document, procedure, inputs, runs, seed, work_done_token } =
            params;
        let job = self.command(&text_document.uri, move |analysis, revision| {
            let procedure = analysis.procedure(procedure.as_deref())?;
            let notation = revision.settings.notation;
            crate::simulation::Job::prepare(&analysis.db, procedure, &inputs, runs, seed, notation)
        });
        let job = job.await?;

        let counter = Arc::new(Counter::default());
        let work = Work { title: "Simulating".to_owned(), items: "runs", counter: counter.clone() };
        let progress = work_done_token
            .map(|token| Progress::start(&self.session.peer.client, Some(token), work));
        let (sender, finished) = oneshot::channel();
        tokio::task::spawn_blocking(move || {
            // Cancelling the request drops this handler, and the receiver with it.
            let report = job.run(&|done, total| {
                counter.set(done, total);
                if sender.is_closed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            report.map(|it| sender.send(Simulation { text: it.text(), svg: it.svg() }))
        });
        let simulation = finished.await.map_err(|_| Error::internal_error());
        if let Some(progress) = progress {
            progress.finish().await;
        }
        simulation
    }
}
