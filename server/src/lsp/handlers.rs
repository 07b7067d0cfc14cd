//! One handler for each method of the protocol. None blocks, and none waits for the client.

use std::sync::Arc;

use serde_json::{Value, json};
use tickbound_analysis::Access;
use tickbound_syntax::TextSize;
use tokio::sync::watch;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::notification::{
    DidChangeConfiguration, DidChangeWatchedFiles, Notification,
};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer};

use super::capabilities::{self, Abilities};
use super::extensions::{ExplainParams, Explanation};
use super::lock::lock;
use super::peer::Refresh;
use super::requests::Overtaken::{Refuse, Retry};
use super::revision::Revision;
use super::session::Session;
use super::settings::SECTION;
use super::{convert, parent, uris};
use crate::features::{
    Analysis, code_actions, completion, explain, folding, formatting, hover, inlay_hints, lenses,
    references, rename, signature_help, symbols,
};

/// The files that may change what a C document means.
const COMPILED_WITH: [&str; 3] =
    ["**/*.{h,inc,def}", "**/compile_commands.json", "**/compile_flags.txt"];

pub(super) struct Server {
    pub session: Arc<Session>,
    client_process: watch::Sender<Option<u32>>,
}

impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        // The id of a client in another container names no process here.
        self.client_process.send_replace(params.process_id.filter(|&id| parent::is_alive(id)));
        // `leniency` has put all the capabilities here.
        let abilities = Abilities::of(&params.capabilities.experimental.unwrap_or_default());
        self.session.initialize(abilities, &params.initialization_options.unwrap_or_default());
        let version = Some(env!("CARGO_PKG_VERSION").to_owned());
        Ok(InitializeResult {
            capabilities: capabilities::offered(abilities),
            server_info: Some(ServerInfo { name: "tickbound".to_owned(), version }),
            ..Default::default()
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        if self.session.peer.abilities().watches_configuration {
            self.register(DidChangeConfiguration::METHOD, json!({"section": SECTION}));
        }
        if self.session.peer.abilities().watches_files {
            let watchers = COMPILED_WITH.map(|it| json!({"globPattern": it}));
            self.register(DidChangeWatchedFiles::METHOD, json!({"watchers": watchers}));
        }
        self.session.configure(Value::Null);
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.session.configure(params.settings);
    }

    async fn did_change_watched_files(&self, _: DidChangeWatchedFilesParams) {
        self.session.reload();
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.session.open(params.text_document);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        let VersionedTextDocumentIdentifier { uri, version } = params.text_document;
        self.session.change(&uri, version, params.content_changes);
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {}

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.session.close(&params.text_document.uri);
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        let attempt = |revision: Arc<Revision>| async move {
            let visible = revision.text_range(params.range);
            revision.document.set_focus(visible.start());
            let view = Arc::new(inlay_hints::View {
                kinds: revision.settings.hints,
                has_lens: revision.settings.lenses.bounds,
                notation: revision.settings.notation,
                visible,
                shown: lock(&revision.places).clone(),
            });
            let same_view = view.clone();
            let hints = self.session.harvest(
                &revision,
                Refresh::Hints,
                move |analysis, procedure| inlay_hints::pending(analysis, procedure, &view),
                move |analysis, procedure| inlay_hints::of(analysis, procedure, &same_view),
            );
            let hints = hints.await?;
            lock(&revision.places).replace(visible, hints.iter().flatten().map(|it| it.place()));
            Ok(hints.into_iter().flatten().map(|it| convert::inlay_hint(&revision, it)).collect())
        };
        self.session.persist(&params.text_document.uri, Retry, attempt).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        let attempt = |revision: Arc<Revision>| async move {
            let (kinds, notation) = (revision.settings.lenses, revision.settings.notation);
            let lenses = self.session.harvest(
                &revision,
                Refresh::Lenses,
                move |analysis, procedure| Some(lenses::pending(analysis, procedure, kinds)),
                move |analysis, procedure| lenses::of(analysis, procedure, kinds, notation),
            );
            let lenses = lenses.await?;
            Ok(lenses.into_iter().flatten().map(|it| convert::lens(&revision, it)).collect())
        };
        self.session.persist(&params.text_document.uri, Retry, attempt).await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let TextDocumentPositionParams { text_document, position } =
            params.text_document_position_params;
        let markdown = self.session.peer.abilities().markdown;
        let query = move |analysis: &Analysis, revision: &Revision| {
            let (offset, notation) = (revision.offset(position), revision.settings.notation);
            let found = hover::at(analysis, &revision.lines, offset, notation)?;
            Some(convert::hover(revision, &found, markdown))
        };
        self.session.answer(&text_document.uri, Refuse, query).await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.at(params.text_document_position_params, |analysis, revision, offset| {
            Some(revision.location(references::definition(analysis, offset)?).into())
        })
        .await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let all = params.context.include_declaration;
        self.at(params.text_document_position, move |analysis, revision, offset| {
            let found = references::at(analysis, offset)
                .filter(|it| all || it.access != Access::Definition);
            Some(found.map(|it| revision.location(it.range)).collect())
        })
        .await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.at(params.text_document_position_params, |analysis, revision, offset| {
            let found = references::at(analysis, offset);
            Some(found.map(|it| convert::highlight(revision, it)).collect())
        })
        .await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        self.at(params, |analysis, revision, offset| {
            Some(PrepareRenameResponse::Range(revision.range(rename::target(analysis, offset)?)))
        })
        .await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let name = params.new_name;
        let edit = self.at(params.text_document_position, move |analysis, revision, offset| {
            Some(
                rename::to(analysis, offset, &name)
                    .map(|it| convert::workspace_edit(revision, &it)),
            )
        });
        edit.await?.transpose().map_err(Error::invalid_params)
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.at(params.text_document_position_params, |analysis, _, offset| {
            signature_help::at(analysis, offset).map(convert::signature_help)
        })
        .await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        let triggered = params.context.is_some_and(|it| it.trigger_character.is_some());
        let query = move |analysis: &Analysis, revision: &Revision| {
            let found = completion::at(analysis, revision.offset(position), triggered);
            Some(found.into_iter().map(convert::completion).collect::<Vec<_>>().into())
        };
        // Editors go on filtering one list while the user types on.
        self.session.answer_if_ours(&text_document.uri, Retry, query).await
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        let nested = self.session.peer.abilities().nested_symbols;
        let query = move |analysis: &Analysis, revision: &Revision| {
            Some(convert::symbols(revision, symbols::of(analysis), nested))
        };
        self.session.answer_if_ours(&params.text_document.uri, Retry, query).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        let query = |analysis: &Analysis, revision: &Revision| {
            Some(folding::of(analysis, &revision.lines).into_iter().map(convert::fold).collect())
        };
        self.session.answer_if_ours(&params.text_document.uri, Retry, query).await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        Ok(self.tokens(&params.text_document.uri, None).await?.map(Into::into))
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        Ok(self.tokens(&params.text_document.uri, Some(params.range)).await?.map(Into::into))
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        let indent = convert::indent(&params.options);
        let query = move |analysis: &Analysis, revision: &Revision| {
            let formatted = formatting::of(analysis, &indent).ok()?;
            Some(convert::replacement(revision, &formatted))
        };
        self.session.answer_if_ours(&params.text_document.uri, Refuse, query).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let only = params.context.only;
        let query = move |analysis: &Analysis, revision: &Revision| {
            let (range, notation) = (revision.text_range(params.range), revision.settings.notation);
            let found = code_actions::at(analysis, &revision.lines, range, notation);
            let actions = found.into_iter().map(|it| convert::code_action(revision, it));
            Some(
                actions
                    .filter(|it| convert::is_wanted(it, only.as_deref()))
                    .map(Into::into)
                    .collect(),
            )
        };
        self.session.answer_if_ours(&params.text_document.uri, Refuse, query).await
    }
}

impl Server {
    pub(super) fn new(client: Client, client_process: watch::Sender<Option<u32>>) -> Self {
        Self { session: Session::new(client), client_process }
    }

    pub(super) async fn explain(&self, params: ExplainParams) -> Result<Explanation> {
        let text = self.command(&params.text_document.uri, move |analysis, revision| {
            let (procedure, notation) = (params.procedure.as_deref(), revision.settings.notation);
            let side = if params.lower { explain::Side::Lower } else { explain::Side::Upper };
            explain::of(analysis, &revision.lines, procedure, side, notation)
        });
        Ok(Explanation { text: text.await? })
    }

    fn register(&self, method: &str, options: Value) {
        let id = if method == DidChangeConfiguration::METHOD { SECTION } else { method };
        let registration = Registration {
            id: id.to_owned(),
            method: method.to_owned(),
            register_options: Some(options),
        };
        self.session
            .peer
            .tell(|client| async move { client.register_capability(vec![registration]).await });
    }

    /// Answers a request at a position.
    async fn at<T: Send + 'static>(
        &self,
        TextDocumentPositionParams { text_document, position }: TextDocumentPositionParams,
        query: impl Fn(&Analysis, &Revision, TextSize) -> Option<T> + Clone + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        let query = move |it: &Analysis, revision: &Revision| {
            query(it, revision, revision.offset(position))
        };
        self.session.answer_if_ours(&text_document.uri, Refuse, query).await
    }

    /// Answers a request that the user made by hand, so that a refusal must say why.
    pub(super) async fn command<T: Send + 'static>(
        &self,
        uri: &Uri,
        query: impl Fn(&Analysis, &Revision) -> std::result::Result<T, String>
        + Clone
        + Send
        + Sync
        + 'static,
    ) -> Result<T> {
        let answer = self.session.answer(uri, Retry, move |it, revision| Some(query(it, revision)));
        let not_open = || Err(format!("{} is not open", uris::spelling(uri.as_str())));
        answer.await?.unwrap_or_else(not_open).map_err(Error::invalid_params)
    }

    async fn tokens(&self, uri: &Uri, range: Option<Range>) -> Result<Option<SemanticTokens>> {
        let query = move |analysis: &Analysis, revision: &Revision| {
            let range = range.map(|range| revision.text_range(range));
            let all = analysis.occurrences().iter();
            let names =
                all.filter(|it| range.is_none_or(|range| range.intersect(it.range).is_some()));
            Some(convert::semantic_tokens(revision, names))
        };
        self.session.answer_if_ours(uri, Refuse, query).await
    }
}
