//! What the server knows: the client, its settings, and the open documents.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use serde_json::Value;
use tickbound_syntax::TextSize;
use tokio::task::AbortHandle;
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{
    ConfigurationItem, MessageType, TextDocumentContentChangeEvent, TextDocumentItem, Uri,
};

use super::capabilities::Abilities;
use super::extensions::Status;
use super::lock::lock;
use super::peer::{Peer, Refresh};
use super::revision::{Identity, Interrupted, Revision};
use super::settings::{SECTION, Settings};
use super::workers::Workers;
use super::{convert, pass};
use crate::project::Unsaved;
use crate::text::{Lines, whole_edit};

pub(super) struct Session {
    pub peer: Peer,
    pub workers: Workers,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    documents: HashMap<Uri, Document>,
    /// The settings from `initialize`, which later ones overlay.
    initial: Settings,
    settings: Settings,
    /// The texts of the C documents.
    unsaved: Arc<Unsaved>,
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
        Arc::new(Self { peer: Peer::new(client), workers: Workers::new(), state: Mutex::default() })
    }

    /// The next message must find the server initialised, so this has no `await`.
    pub(super) fn initialize(&self, abilities: Abilities, options: &Value) {
        self.peer.initialize(abilities);
        let (settings, complaints) = Settings::default().overlaid(options);
        let mut state = lock(&self.state);
        (state.initial, state.settings) = (settings, settings);
        self.complain(complaints);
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
        let identity = Identity::new(item.uri.clone(), dialect, self.peer.abilities().unit);
        let revision = Revision::new(
            identity.clone(),
            item.version,
            &item.text,
            state.settings,
            state.unsaved.clone(),
        );
        let pass = self.start_pass(&revision);
        let status = Status::Analysing;
        let document = Document { source: item.text, revision, pass, status, digest: None };
        state.documents.insert(item.uri, document);
        self.share(&mut state, &identity);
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
        let identity = document.revision.document.clone();
        let mut places = lock(&document.revision.places).clone();
        for change in changes {
            let (range, text) = match change.range.map(convert::ends) {
                Some(ends) => {
                    let lines = Lines::new(&document.source);
                    let (range, text) = whole_edit(&lines, identity.unit, ends, &change.text);
                    identity.set_focus(TextSize::of(&document.source[..range.start]));
                    (range, text)
                }
                None => (0..document.source.len(), change.text),
            };
            places.follow(range.start, &document.source[range.clone()], &text);
            document.source.replace_range(range, &text);
        }
        self.revise(document, version, state.settings, &state.unsaved);
        *lock(&document.revision.places) = places;
        self.share(state, &identity);
        self.announce(state);
    }

    /// Lets the documents that may include one see its text, or its file once it is closed.
    fn share(self: &Arc<Self>, state: &mut State, header: &Identity) {
        let Some(path) = &header.path else { return };
        let unsaved = Arc::make_mut(&mut state.unsaved);
        match state.documents.get(&header.uri) {
            Some(document) => unsaved.insert(path.clone(), document.revision.lines.text().into()),
            None => unsaved.remove(path),
        };
        self.revisit(state, |it| it.may_include(header));
    }

    /// Some file that C may be compiled with has changed.
    pub(super) fn reload(self: &Arc<Self>) {
        self.revisit(&mut lock(&self.state), |it| it.document.path.is_some());
    }

    /// Analyses some documents again, with the texts that they have.
    fn revisit(self: &Arc<Self>, state: &mut State, is_stale: impl Fn(&Revision) -> bool) {
        for document in state.documents.values_mut().filter(|it| is_stale(&it.revision)) {
            self.revise(document, document.revision.version, state.settings, &state.unsaved);
        }
        self.announce(state);
    }

    fn revise(
        self: &Arc<Self>,
        document: &mut Document,
        version: i32,
        settings: Settings,
        unsaved: &Arc<Unsaved>,
    ) {
        document.retire();
        document.digest.get_or_insert_default();
        let identity = document.revision.document.clone();
        document.revision =
            Revision::new(identity, version, &document.source, settings, unsaved.clone());
        document.pass = self.start_pass(&document.revision);
        document.status = Status::Analysing;
    }

    pub(super) fn close(self: &Arc<Self>, uri: &Uri) {
        let mut state = lock(&self.state);
        let Some(document) = state.documents.remove(uri) else { return };
        document.retire();
        let identity = document.revision.document.clone();
        if identity.is_ours() {
            let uri = uri.clone();
            self.peer
                .tell(|client| async move { client.publish_diagnostics(uri, vec![], None).await });
        }
        self.share(&mut state, &identity);
        tokio::task::spawn_blocking(move || identity.release());
        self.announce(&mut state);
    }

    /// Takes the settings that the client has sent, or else asks it for them.
    pub(super) fn configure(self: &Arc<Self>, sent: Value) {
        lock(&self.state).configurations += 1;
        let turn = lock(&self.state).configurations;
        if sent.get(SECTION).is_some() || !self.peer.abilities().configuration {
            return self.adopt(&sent, turn);
        }
        let session = self.clone();
        self.peer.tell(|client| async move {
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
            self.revisit(&mut state, |_| true);
        }
    }

    fn complain(&self, complaints: Vec<String>) {
        if !complaints.is_empty() {
            let message = complaints.join("; ");
            self.peer.tell(|client| async move {
                client.show_message(MessageType::WARNING, message).await
            });
        }
    }

    /// The next edit aborts the pass. Both run on one thread, so a pass never speaks of an old text.
    fn start_pass(self: &Arc<Self>, revision: &Arc<Revision>) -> AbortHandle {
        let (session, revision) = (self.clone(), revision.clone());
        let pass = async move {
            let uri = &revision.document.uri;
            let crash = match pass::run(&session.peer, &session.workers, &revision).await {
                Ok(outcome) => {
                    session.record(uri, outcome.digest);
                    outcome.crash
                }
                Err(Interrupted::Failed(message)) => Some(message),
                Err(Interrupted::Superseded) => return,
            };
            session.end_pass(uri, crash.map_or(Status::Done, |message| Status::Failed { message }));
        };
        tokio::spawn(pass).abort_handle()
    }

    /// Notes the results of a document's pass, and has the client refresh if they have changed.
    fn record(&self, uri: &Uri, digest: u64) {
        let mut state = lock(&self.state);
        let last = state.documents.get_mut(uri).and_then(|it| it.digest.replace(digest));
        if last.is_some_and(|last| last != digest) {
            self.peer.refresh(Refresh::Hints);
            self.peer.refresh(Refresh::Lenses);
        }
    }

    fn end_pass(&self, uri: &Uri, status: Status) {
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
        if status != state.status && self.peer.abilities().status {
            state.status = status.clone();
            self.peer
                .tell(|client| async move { client.send_notification::<Status>(status).await });
        }
    }
}
