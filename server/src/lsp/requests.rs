//! How a request gets its answer while the document keeps changing.

use std::sync::Arc;
use std::time::Duration;

use tickbound_analysis::Procedure;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::Uri;

use super::peer::Refresh;
use super::revision::{Interrupted, Revision};
use super::session::Session;
use super::workers::{self, PATIENCE, Priority, Survey};
use crate::features::{Analysis, Sides};

/// A refresh waits this long, so that it cannot overtake the answer that it is to replace.
const HEAD_START: Duration = Duration::from_millis(100);

/// Time enough to look up the lower sides that an edit has left alone, so that their `=` stays:
/// those of a screen, and those of a long file.
const GLANCE: Duration = Duration::from_millis(4);
const LONG_GLANCE: Duration = Duration::from_millis(50);

/// What becomes of a request that an edit overtakes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Overtaken {
    /// It is answered for the new text.
    Retry,
    /// Its position or its edits would mean something else now, so it gets `ContentModified`.
    Refuse,
}

impl Session {
    /// Runs `attempt` on the revisions of a document until one lasts. The answer is `None` if the
    /// document is not open.
    pub(super) async fn persist<T, F: Future<Output = std::result::Result<T, Interrupted>>>(
        &self,
        uri: &Uri,
        overtaken: Overtaken,
        attempt: impl Fn(Arc<Revision>) -> F,
    ) -> Result<Option<T>> {
        let mut asked = None;
        while let Some(revision) = self.revision(uri) {
            let edited = *asked.get_or_insert(revision.version) != revision.version;
            if edited && overtaken == Overtaken::Refuse {
                return Err(Error::content_modified());
            }
            match attempt(revision).await {
                Ok(answer) => return Ok(Some(answer)),
                Err(Interrupted::Superseded) => {}
                Err(Interrupted::Failed(message)) => {
                    return Err(Error { message: message.into(), ..Error::internal_error() });
                }
            }
        }
        Ok(None)
    }

    /// Answers a request with one query.
    pub(super) async fn answer<T: Send + 'static>(
        &self,
        uri: &Uri,
        overtaken: Overtaken,
        query: impl Fn(&Analysis, &Revision) -> Option<T> + Clone + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        let attempt = |revision| workers::query(revision, query.clone());
        Ok(self.persist(uri, overtaken, attempt).await?.flatten())
    }

    /// Answers a request for a feature that we leave to another server in C files.
    pub(super) async fn answer_if_ours<T: Send + 'static>(
        &self,
        uri: &Uri,
        overtaken: Overtaken,
        query: impl Fn(&Analysis, &Revision) -> Option<T> + Clone + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        match self.revision(uri) {
            Some(revision) if revision.document.is_ours() => {
                self.answer(uri, overtaken, query).await
            }
            _ => Ok(None),
        }
    }

    /// The results of some work on each procedure that has a stand-in: first with upper bounds alone,
    /// and then with both sides. If either is slow in coming, a client that can refresh gets what
    /// there is, and is asked to refresh when the rest has come. Any other waits for it all.
    pub(super) async fn harvest<T: Clone + Send + 'static>(
        self: &Arc<Self>,
        revision: &Arc<Revision>,
        refresh: Refresh,
        stand_in: impl Fn(&Analysis, Procedure<'_>) -> Option<T> + Send + 'static,
        work: impl Fn(&Analysis, Procedure<'_>) -> T + Clone + Send + Sync + 'static,
    ) -> std::result::Result<Vec<T>, Interrupted> {
        let (priority, glance) = match refresh {
            Refresh::Hints => (Priority::Visible, GLANCE),
            Refresh::Lenses => (Priority::Background, LONG_GLANCE),
        };
        if !self.peer.can_refresh(refresh) {
            let mut survey = self.workers.survey(revision, priority, stand_in, work).await?;
            survey.finish().await?;
            return Ok(survey.results());
        }
        let same_work = work.clone();
        let upper = move |analysis: &Analysis, procedure: Procedure<'_>| {
            same_work(&analysis.clone().with_sides(Sides::Upper), procedure)
        };
        let mut survey = self.workers.survey(revision, priority, stand_in, upper).await?;
        // Once the pass is over every upper bound is at hand, so refreshes cannot go on for ever.
        if !survey.finishes_within(PATIENCE).await? && self.is_analysing(&revision.document.uri) {
            return Ok(self.so_far(survey, refresh));
        }
        survey.finish().await?;
        // Right after an edit, hints do not wait for the procedures that it has changed.
        let is_urgent = priority == Priority::Visible && !revision.has_deferred();
        let (jobs, awaited) =
            (survey.jobs(), if is_urgent { survey.looked_up() } else { survey.jobs() });
        let is_all = awaited.len() == jobs.len();
        let mut lookup = self.workers.again(revision, (awaited, survey.results()), work.clone());
        if lookup.finishes_within(glance).await? && is_all {
            return Ok(lookup.results());
        }
        let mut survey = self.workers.again(revision, (jobs, lookup.results()), work);
        drop(lookup);
        if revision.may_defer() {
            return Ok(self.so_far(survey, refresh));
        }
        survey.finish().await?;
        Ok(survey.results())
    }

    /// The results so far. The client is asked to refresh when the survey ends.
    fn so_far<T: Clone + Send + 'static>(
        self: &Arc<Self>,
        mut survey: Survey<T>,
        refresh: Refresh,
    ) -> Vec<T> {
        let (results, session) = (survey.results(), self.clone());
        tokio::spawn(async move {
            tokio::time::sleep(HEAD_START).await;
            survey.finish().await.map(|()| session.peer.refresh(refresh))
        });
        results
    }
}
