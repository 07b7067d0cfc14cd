//! What the server knows: the client's abilities, its settings, and the open documents.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use futures_util::FutureExt;
use serde_json::Value;
use tokio::task::AbortHandle;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{
    ConfigurationItem, MessageType, TextDocumentContentChangeEvent, TextDocumentItem, Uri,
};

use super::capabilities::Abilities;
use super::extensions::Status;
use super::revision::{Identity, Revision};
use super::settings::{SECTION, Settings};
use super::workers::Workers;
use super::{convert, lock, pass};
use crate::text::Lines;

pub(super) struct Session {
    pub client: Client,
    pub workers: Workers,
    abilities: OnceLock<Abilities>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    documents: HashMap<Uri, Document>,
    /// The settings from `initialize`, which later ones overlay.
    initial: Settings,
    settings: Settings,
    /// Counts the changes of configuration, so that a late answer cannot undo a newer change.
    configurations: u64,
    /// What the client was last told.
    status: Status,
}

struct Document {
    /// The text exactly as the client holds it.
    source: String,
    revision: Arc<Revision>,
    pass: AbortHandle,
    status: Status,
    /// A hash of the results that the client may be showing. Until the first change, those can only
    /// be the right ones.
    digest: Option<u64>,
}

impl Document {
    fn retire(&self) {
        self.revision.supersede();
        self.pass.abort();
    }
}

impl Session {
    pub(super) fn new(client: Client) -> Arc<Self> {
        let (abilities, state) = Default::default();
        Arc::new(Self { client, workers: Workers::new(), abilities, state })
    }

    /// The next message must find the server initialised, so this has no `await`.
    pub(super) fn initialize(&self, abilities: Abilities, options: &Value) {
        self.abilities.get_or_init(|| abilities);
        let (settings, complaints) = Settings::default().overlaid(options);
        let mut state = lock(&self.state);
        (state.initial, state.settings) = (settings, settings);
        self.complain(complaints);
    }

    pub(super) fn abilities(&self) -> Abilities {
        self.abilities.get().copied().unwrap_or_default()
    }

    pub(super) fn revision(&self, uri: &Uri) -> Option<Arc<Revision>> {
        Some(lock(&self.state).documents.get(uri)?.revision.clone())
    }

    /// Whether the pass over the document's latest revision is still running.
    pub(super) fn is_analysing(&self, uri: &Uri) -> bool {
        lock(&self.state).documents.get(uri).is_some_and(|it| it.status == Status::Analysing)
    }

    pub(super) fn open(self: &Arc<Self>, item: TextDocumentItem) {
        self.close(&item.uri);
        let mut state = lock(&self.state);
        let dialect = convert::dialect(&item.language_id, &item.uri);
        let identity = Identity::new(item.uri.clone(), dialect, self.abilities().unit);
        let revision = Revision::new(identity, item.version, &item.text, state.settings);
        let pass = pass::spawn(self, &revision);
        let status = Status::Analysing;
        let document = Document { source: item.text, revision, pass, status, digest: None };
        state.documents.insert(item.uri, document);
        self.announce(&mut state);
    }

    pub(super) fn change(
        self: &Arc<Self>,
        uri: &Uri,
        version: i32,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) {
        let state = &mut *lock(&self.state);
        let Some(document) = state.documents.get_mut(uri) else {
            return tracing::warn!("{} changed, but it is not open", uri.as_str());
        };
        let identity = &document.revision.document;
        for change in changes {
            let Some(range) = change.range else {
                document.source = change.text;
                continue;
            };
            let range = convert::text_range(&Lines::new(&document.source), identity.unit, range);
            document.source.replace_range(std::ops::Range::<usize>::from(range), &change.text);
            identity.set_focus(range.start());
        }
        self.revise(document, version, state.settings);
        self.announce(state);
    }

    fn revise(self: &Arc<Self>, document: &mut Document, version: i32, settings: Settings) {
        document.retire();
        document.digest.get_or_insert_default();
        let identity = document.revision.document.clone();
        document.revision = Revision::new(identity, version, &document.source, settings);
        document.pass = pass::spawn(self, &document.revision);
        document.status = Status::Analysing;
    }

    pub(super) fn close(&self, uri: &Uri) {
        let mut state = lock(&self.state);
        let Some(document) = state.documents.remove(uri) else { return };
        document.retire();
        let identity = document.revision.document.clone();
        if identity.is_ours() {
            let uri = uri.clone();
            self.tell(|client| async move { client.publish_diagnostics(uri, vec![], None).await });
        }
        tokio::task::spawn_blocking(move || identity.release());
        self.announce(&mut state);
    }

    /// Takes the settings that the client has sent, or else asks it for them.
    pub(super) fn configure(self: &Arc<Self>, sent: Value) {
        lock(&self.state).configurations += 1;
        let turn = lock(&self.state).configurations;
        if sent.get(SECTION).is_some() || !self.abilities().configuration {
            return self.adopt(&sent, turn);
        }
        let session = self.clone();
        self.tell(|client| async move {
            let item = ConfigurationItem { scope_uri: None, section: Some(SECTION.to_owned()) };
            match client.configuration(vec![item]).await.as_deref() {
                Ok([section, ..]) if section.is_object() => session.adopt(section, turn),
                Ok(_) if sent.is_object() => session.adopt(&sent, turn),
                Ok(_) => {}
                Err(error) => tracing::warn!("the client did not give its settings: {error}"),
            }
        });
    }

    fn adopt(self: &Arc<Self>, given: &Value, turn: u64) {
        let mut state = lock(&self.state);
        let (settings, complaints) = state.initial.overlaid(given);
        self.complain(complaints);
        if turn == state.configurations && settings != state.settings {
            state.settings = settings;
            for document in state.documents.values_mut() {
                self.revise(document, document.revision.version, settings);
            }
            self.announce(&mut state);
        }
    }

    fn complain(&self, complaints: Vec<String>) {
        if !complaints.is_empty() {
            let message = complaints.join("; ");
            self.tell(
                |client| async move { client.show_message(MessageType::WARNING, message).await },
            );
        }
    }

    /// Notes the results of a document's pass, and tells whether they differ from the last.
    pub(super) fn record(&self, uri: &Uri, digest: u64) -> bool {
        let mut state = lock(&self.state);
        let last = state.documents.get_mut(uri).and_then(|it| it.digest.replace(digest));
        last.is_some_and(|last| last != digest)
    }

    pub(super) fn end_pass(&self, uri: &Uri, status: Status) {
        let mut state = lock(&self.state);
        if let Some(document) = state.documents.get_mut(uri) {
            document.status = status;
        }
        self.announce(&mut state);
    }

    /// Tells the client the status, if it wants to know and the status has changed.
    fn announce(&self, state: &mut State) {
        let status = state.documents.values().map(|it| &it.status).max().cloned();
        let status = status.unwrap_or_default();
        if status != state.status && self.abilities().status {
            state.status = status.clone();
            self.tell(|client| async move { client.send_notification::<Status>(status).await });
        }
    }

    /// Sends the client a message, after all earlier ones, and waits for nothing.
    pub(super) fn tell<F>(&self, send: impl FnOnce(Client) -> F)
    where
        F: Future<Output: Send> + Send + 'static,
    {
        // The first poll puts the message in the queue.
        let mut sending = Box::pin(send(self.client.clone()));
        if (&mut sending).now_or_never().is_none() {
            tokio::spawn(sending);
        }
    }
}
