//! The pass over a whole document that follows each edit: it publishes the diagnostics, and asks
//! the client to refresh if the results have changed.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use tokio::task::AbortHandle;

use super::convert;
use super::extensions::Status;
use super::progress::{Progress, Work};
use super::revision::{Interrupted, Revision};
use super::session::Session;
use super::workers::Priority;
use crate::features::diagnostics::{self, Diagnostic, Findings};

/// The next edit aborts the pass. Both run on one thread, so a pass never speaks of an old text.
pub(super) fn spawn(session: &Arc<Session>, revision: &Arc<Revision>) -> AbortHandle {
    let (session, revision) = (session.clone(), revision.clone());
    let pass = async move {
        let status = match run(&session, &revision).await {
            Ok(()) => Status::Done,
            Err(Interrupted::Failed(message)) => Status::Failed { message },
            Err(Interrupted::Superseded) => return,
        };
        session.end_pass(&revision.document.uri, status);
    };
    tokio::spawn(pass).abort_handle()
}

async fn run(session: &Session, revision: &Arc<Revision>) -> Result<(), Interrupted> {
    let notation = revision.settings.notation;
    let mut survey = session
        .workers
        .survey(
            revision,
            Priority::Background,
            |_, _| Some(Findings::default()),
            move |analysis, procedure| diagnostics::of_procedure(analysis, procedure, notation),
        )
        .await?;
    let of_source = session.workers.background(revision, diagnostics::of_source).await?;

    if !survey.finishes_soon().await? {
        publish(session, revision, &of_source, &survey.results());
        let _progress = session.abilities().progress.then(|| {
            let title = "Bounding costs".to_owned();
            let work = Work { title, items: "procedures", counter: survey.counter() };
            Progress::start(&session.client, None, work)
        });
        survey.finish().await?;
    }
    let findings = survey.results();
    publish(session, revision, &of_source, &findings);

    let mut digest = DefaultHasher::new();
    revision.settings.hash(&mut digest);
    findings.iter().for_each(|findings| findings.summary.hash(&mut digest));
    if session.record(&revision.document.uri, digest.finish()) {
        Refresh::Hints.request(session);
        Refresh::Lenses.request(session);
    }
    findings.into_iter().find_map(|it| it.crash).map_or(Ok(()), |it| Err(Interrupted::Failed(it)))
}

fn publish(session: &Session, revision: &Revision, own: &[Diagnostic], findings: &[Findings]) {
    if revision.document.is_ours() {
        let mut all: Vec<_> = findings.iter().flat_map(|it| &it.diagnostics).chain(own).collect();
        all.sort_by_key(|diagnostic| diagnostic.range.start());
        let all = all.into_iter().map(|it| convert::diagnostic(revision, it)).collect();
        let (uri, version) = (revision.document.uri.clone(), Some(revision.version));
        session.tell(|client| async move { client.publish_diagnostics(uri, all, version).await });
    }
}

/// What a client can be asked to request again.
#[derive(Clone, Copy)]
pub(super) enum Refresh {
    Hints,
    Lenses,
}

impl Refresh {
    pub(super) fn is_supported(self, session: &Session) -> bool {
        match self {
            Self::Hints => session.abilities().hint_refresh,
            Self::Lenses => session.abilities().lens_refresh,
        }
    }

    pub(super) fn request(self, session: &Session) {
        if self.is_supported(session) {
            session.tell(|client| async move {
                match self {
                    Self::Hints => client.inlay_hint_refresh().await,
                    Self::Lenses => client.code_lens_refresh().await,
                }
            });
        }
    }
}
