//! The pass over a whole document that follows each edit, and publishes its diagnostics.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::convert;
use super::peer::Peer;
use super::progress::{Progress, Work};
use super::revision::{Interrupted, Revision};
use super::workers::{PATIENCE, Priority, Workers, query};
use crate::features::diagnostics::{self, Diagnostic, Findings};
use crate::features::{Analysis, foreign};

/// A request for the visible hints mostly follows an edit at once, and should find the cores free.
const COURTESY: Duration = Duration::from_millis(1);

/// What a pass has found, beside the diagnostics.
pub(super) struct Outcome {
    /// A hash of the results, which tells whether the client must refresh.
    pub digest: u64,
    /// The message of the first panic.
    pub crash: Option<String>,
}

pub(super) async fn run(
    peer: &Peer,
    workers: &Workers,
    revision: &Arc<Revision>,
) -> Result<Outcome, Interrupted> {
    if let Some(refusal) = query(revision.clone(), refusal).await? {
        publish(peer, revision, &[refusal], &[]);
        return Ok(Outcome { digest: 0, crash: None });
    }
    tokio::time::sleep(COURTESY).await;
    let notation = revision.settings.notation;
    let mut survey = workers
        .survey(
            revision,
            Priority::Background,
            |_, _| Some(Findings::default()),
            move |analysis, procedure| diagnostics::of_procedure(analysis, procedure, notation),
        )
        .await?;
    let of_source = workers.background(revision, diagnostics::of_source).await?;

    if !survey.finishes_within(PATIENCE).await? {
        publish(peer, revision, &of_source, &survey.results());
        let _progress = peer.abilities().progress.then(|| {
            let title = "Bounding costs".to_owned();
            let work = Work { title, items: "procedures", counter: survey.counter() };
            Progress::start(&peer.client, None, work)
        });
        survey.finish().await?;
    }
    let findings = survey.results();
    publish(peer, revision, &of_source, &findings);

    let mut digest = DefaultHasher::new();
    revision.settings.hash(&mut digest);
    findings.iter().for_each(|findings| findings.summary.hash(&mut digest));
    Ok(Outcome { digest: digest.finish(), crash: findings.into_iter().find_map(|it| it.crash) })
}

/// The one error of a document in another language.
fn refusal(analysis: &Analysis, revision: &Revision) -> Option<Diagnostic> {
    let path = Path::new(revision.document.uri.path().as_str());
    let cause = foreign::refusal(analysis, &revision.lines, path)?;
    Some(Diagnostic::error(revision.lines.line(0), format!("cannot read this file: {cause}")))
}

fn publish(peer: &Peer, revision: &Revision, own: &[Diagnostic], findings: &[Findings]) {
    if revision.document.is_ours() {
        let mut all: Vec<_> = findings.iter().flat_map(|it| &it.diagnostics).chain(own).collect();
        all.sort_by_key(|diagnostic| diagnostic.range.start());
        let all = all.into_iter().map(|it| convert::diagnostic(revision, it)).collect();
        let (uri, version) = (revision.document.uri.clone(), Some(revision.version));
        peer.tell(|client| async move { client.publish_diagnostics(uri, all, version).await });
    }
}
