//! The client as the server sees it: what it can do, and the way to tell it something.

use std::sync::OnceLock;

use futures_util::FutureExt;
use tower_lsp_server::Client;

use super::capabilities::Abilities;

pub(super) struct Peer {
    pub client: Client,
    abilities: OnceLock<Abilities>,
}

/// What a client can be asked to request again.
#[derive(Clone, Copy)]
pub(super) enum Refresh {
    Hints,
    Lenses,
}

impl Peer {
    pub(super) fn new(client: Client) -> Self {
        Self { client, abilities: OnceLock::new() }
    }

    pub(super) fn initialize(&self, abilities: Abilities) {
        self.abilities.get_or_init(|| abilities);
    }

    pub(super) fn abilities(&self) -> Abilities {
        self.abilities.get().copied().unwrap_or_default()
    }

    pub(super) fn can_refresh(&self, what: Refresh) -> bool {
        match what {
            Refresh::Hints => self.abilities().hint_refresh,
            Refresh::Lenses => self.abilities().lens_refresh,
        }
    }

    pub(super) fn refresh(&self, what: Refresh) {
        if self.can_refresh(what) {
            self.tell(|client| async move {
                match what {
                    Refresh::Hints => client.inlay_hint_refresh().await,
                    Refresh::Lenses => client.code_lens_refresh().await,
                }
            });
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
