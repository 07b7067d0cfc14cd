//! What the client can do, and what the server offers it.

use serde_json::Value;
use tower_lsp_server::ls_types::*;

use super::convert;
use super::extensions::STATUS_CAPABILITY;
use crate::text::Unit;

/// The client's capabilities, as far as they change what the server does.
#[derive(Clone, Copy, Default)]
pub(super) struct Abilities {
    pub unit: Unit,
    pub configuration: bool,
    pub watches_configuration: bool,
    pub watches_files: bool,
    pub hint_refresh: bool,
    pub lens_refresh: bool,
    pub progress: bool,
    pub status: bool,
    /// Of the two formats of a hover, the client lists Markdown first.
    pub markdown: bool,
    pub nested_symbols: bool,
    pub prepare_rename: bool,
    pub code_actions: bool,
}

impl Abilities {
    /// As JSON, a capability is one path, and a value that the server does not know harms no other.
    pub(super) fn of(all: &Value) -> Self {
        let get = |path: &str| all.pointer(path).unwrap_or(&Value::Null);
        let has = |path: &str| get(path) == true;
        let list = |path| get(path).as_array().into_iter().flatten();
        let unit = |name: &Value| UNITS.iter().find(|it| name == it.1.as_str()).map(|it| it.0);
        Self {
            unit: list("/general/positionEncodings").find_map(unit).unwrap_or_default(),
            configuration: has("/workspace/configuration"),
            watches_configuration: has("/workspace/didChangeConfiguration/dynamicRegistration"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            hint_refresh: has("/workspace/inlayHint/refreshSupport"),
            lens_refresh: has("/workspace/codeLens/refreshSupport"),
            progress: has("/window/workDoneProgress"),
            status: has(&format!("/experimental/{STATUS_CAPABILITY}")),
            markdown: list("/textDocument/hover/contentFormat")
                .find(|&it| it == "markdown" || it == "plaintext")
                .is_some_and(|it| it == "markdown"),
            nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            prepare_rename: has("/textDocument/rename/prepareSupport"),
            code_actions: get("/textDocument/codeAction/codeActionLiteralSupport").is_object(),
        }
    }
}

static UNITS: [(Unit, PositionEncodingKind); 3] = [
    (Unit::Utf8, PositionEncodingKind::UTF8),
    (Unit::Utf16, PositionEncodingKind::UTF16),
    (Unit::Character, PositionEncodingKind::UTF32),
];

pub(super) fn offered(client: Abilities) -> ServerCapabilities {
    let strings = |all: &[&str]| Some(all.iter().map(ToString::to_string).collect());
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        ..Default::default()
    };
    let rename = RenameOptions {
        prepare_provider: Some(true),
        work_done_progress_options: Default::default(),
    };
    let actions = CodeActionOptions {
        code_action_kinds: Some(vec![CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR_REWRITE]),
        ..Default::default()
    };
    let tokens = SemanticTokensOptions {
        legend: convert::token_legend(),
        range: Some(true),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    ServerCapabilities {
        position_encoding: UNITS.iter().find(|it| it.0 == client.unit).map(|it| it.1.clone()),
        text_document_sync: Some(sync.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(match client.prepare_rename {
            true => OneOf::Right(rename),
            false => OneOf::Left(true),
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        folding_range_provider: Some(true.into()),
        semantic_tokens_provider: Some(tokens.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: strings(&[":"]),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: strings(&["(", ","]),
            ..Default::default()
        }),
        document_formatting_provider: Some(OneOf::Left(true)),
        code_action_provider: client.code_actions.then(|| actions.into()),
        ..Default::default()
    }
}
