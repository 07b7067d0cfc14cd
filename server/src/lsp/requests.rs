//! How a request gets its answer while the document keeps changing.

use std::sync::Arc;

use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::Uri;

use super::peer::Refresh;
use super::revision::{Interrupted, Revision};
use super::session::Session;
use super::workers::{self, Survey};
use crate::features::Analysis;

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

    /// The results of a survey. If they are slow in coming, a client that can refresh gets what
    /// there is, and is asked to refresh when the rest has come. Any other waits for them all.
    pub(super) async fn harvest<T: Clone + Send + 'static>(
        self: &Arc<Self>,
        revision: &Revision,
        mut survey: Survey<T>,
        refresh: Refresh,
    ) -> std::result::Result<Vec<T>, Interrupted> {
        // Once the pass is over every answer is final, so refreshes cannot go on for ever.
        if !survey.finishes_soon().await?
            && self.peer.can_refresh(refresh)
            && self.is_analysing(&revision.document.uri)
        {
            let (so_far, session) = (survey.results(), self.clone());
            tokio::spawn(
                async move { survey.finish().await.map(|()| session.peer.refresh(refresh)) },
            );
            return Ok(so_far);
        }
        survey.finish().await?;
        Ok(survey.results())
    }
}
