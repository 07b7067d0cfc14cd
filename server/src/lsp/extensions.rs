//! What tickbound adds to the protocol. docs/server.md describes it for the authors of clients.

use serde::{Deserialize, Serialize};
use tower_lsp_server::ls_types::TextDocumentIdentifier;
use tower_lsp_server::ls_types::notification::Notification;

pub(super) const EXPLAIN: &str = "tickbound/explain";

/// The commands of the lenses. The client runs them.
pub(super) const SHOW_DERIVATION_COMMAND: &str = "tickbound.showDerivation";
pub(super) const SIMULATE_COMMAND: &str = "tickbound.simulate";

/// The experimental capability of a client that wants [`Status`].
pub(super) const STATUS_CAPABILITY: &str = "tickboundStatus";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ExplainParams {
    pub text_document: TextDocumentIdentifier,
    pub procedure: Option<String>,
    #[serde(default)]
    pub lower: bool,
}

#[derive(Serialize)]
pub(super) struct Explanation {
    pub text: String,
}

/// The state of the analysis. Of those of several documents, the client is told the greatest.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(tag = "state", rename_all = "lowercase")]
pub(super) enum Status {
    #[default]
    Done,
    Failed {
        message: String,
    },
    Analysing,
}

impl Notification for Status {
    type Params = Self;
    const METHOD: &'static str = "tickbound/status";
}
