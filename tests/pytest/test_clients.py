"""The server as an independent client sees it, under the capabilities of real editors.

pytest-lsp decodes each message with its own types, and checks it against those capabilities.
Run `cargo build` first, or name a binary in TICKBOUND_BIN.
"""

import asyncio
import os
from collections.abc import AsyncIterator
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

ROOT = Path(__file__).parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
BINARY = os.environ.get("TICKBOUND_BIN", str(TARGET / "debug" / "tickbound"))

URI = "file:///walk.tkb"
DOCUMENT = types.TextDocumentIdentifier(uri=URI)
TEXT = """\
void walk(int x, int n) {
  while (x < n) {
    { x++; } [3/4] { x--; }
    tick(1);
  }
}

void twice(int n) {   walk(0, n); walk(0, n); }
"""
WHOLE = types.Range(types.Position(0, 0), types.Position(8, 0))


def at(needle: str) -> types.Position:
    before = TEXT[: TEXT.index(needle)]
    return types.Position(before.count("\n"), len(before.rpartition("\n")[2]))


def make_client() -> LanguageClient:
    """A client that accepts what its capabilities invite, and nothing else."""
    client = pytest_lsp.make_test_lsp_client()

    @client.feature(types.WORKSPACE_INLAY_HINT_REFRESH)
    def refresh_hints(_: None) -> None:
        assert client.capabilities.workspace.inlay_hint.refresh_support

    @client.feature(types.WORKSPACE_CODE_LENS_REFRESH)
    def refresh_lenses(_: None) -> None:
        assert client.capabilities.workspace.code_lens.refresh_support

    @client.feature(types.CLIENT_REGISTER_CAPABILITY)
    def register(_: types.RegistrationParams) -> None:
        workspace = client.capabilities.workspace
        assert workspace.did_change_configuration.dynamic_registration

    return client


@pytest_lsp.fixture(
    params=[
        "neovim@v0.6.1",
        "neovim@v0.10.0",
        "neovim@v0.11.0",
        "emacs",
        "visual-studio-code",
    ],
    config=ClientServerConfig(
        server_command=[BINARY, "lsp"], client_factory=make_client
    ),
)
async def client(
    request: pytest.FixtureRequest, lsp_client: LanguageClient
) -> AsyncIterator[None]:
    capabilities = client_capabilities(request.param)
    await lsp_client.initialize_session(
        types.InitializeParams(capabilities=capabilities)
    )
    item = types.TextDocumentItem(
        uri=URI, language_id="tickbound", version=1, text=TEXT
    )
    lsp_client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    await lsp_client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    yield
    await lsp_client.shutdown_session()
    assert lsp_client.error is None
    assert lsp_client.messages == lsp_client.log_messages == []


def replace(client: LanguageClient, old: str, new: str) -> None:
    start = at(old)
    span = types.Range(start, types.Position(start.line, start.character + len(old)))
    change = types.TextDocumentContentChangePartial(range=span, text=new)
    document = types.VersionedTextDocumentIdentifier(uri=URI, version=2)
    client.text_document_did_change(
        types.DidChangeTextDocumentParams(document, [change])
    )


async def first_lens(client: LanguageClient) -> str:
    lenses = await client.text_document_code_lens_async(types.CodeLensParams(DOCUMENT))
    title = lenses[0].command.title
    # A client that can refresh is answered before both sides are known.
    return await first_lens(client) if title.endswith("…") or "≤" in title else title


async def test_bounds_follow_an_edit(client: LanguageClient) -> None:
    assert await first_lens(client) == "expected ticks = 2·(n − x)⁺"
    hints = await client.text_document_inlay_hint_async(
        types.InlayHintParams(DOCUMENT, WHOLE)
    )
    assert [hint.position.line for hint in hints] == [1, 7, 7, 7]
    hover = await client.text_document_hover_async(
        types.HoverParams(DOCUMENT, at("while"))
    )
    assert "2·(n − x)⁺" in hover.contents.value
    assert hover.contents.kind in client.capabilities.text_document.hover.content_format

    replace(client, "3/4", "2/3")
    assert await first_lens(client) == "expected ticks = 3·(n − x)⁺"


async def test_no_drift_is_a_warning(client: LanguageClient) -> None:
    replace(client, "3/4", "1/2")
    async with asyncio.timeout(120):
        while not client.diagnostics[URI]:
            await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    warning = client.diagnostics[URI][0]
    assert (warning.severity, warning.range.start) == (
        types.DiagnosticSeverity.Warning,
        at("while"),
    )


async def test_navigation(client: LanguageClient) -> None:
    call = at("walk(0")
    definition = await client.text_document_definition_async(
        types.DefinitionParams(DOCUMENT, call)
    )
    assert definition.range.start == at("walk")
    references = await client.text_document_references_async(
        types.ReferenceParams(
            types.ReferenceContext(include_declaration=False), DOCUMENT, call
        )
    )
    assert len(references) == 2
    highlights = await client.text_document_document_highlight_async(
        types.DocumentHighlightParams(DOCUMENT, call)
    )
    assert len(highlights) == 3
    symbols = await client.text_document_document_symbol_async(
        types.DocumentSymbolParams(DOCUMENT)
    )
    assert [symbol.name for symbol in symbols] == ["walk", "twice"]
    folds = await client.text_document_folding_range_async(
        types.FoldingRangeParams(DOCUMENT)
    )
    assert [fold.start_line for fold in folds] == [0, 1]
    tokens = await client.text_document_semantic_tokens_full_async(
        types.SemanticTokensParams(DOCUMENT)
    )
    assert list(tokens.data[:3]) == [0, 5, 4]


async def test_editing(client: LanguageClient) -> None:
    items = await client.text_document_completion_async(
        types.CompletionParams(DOCUMENT, at("tick"))
    )
    assert {"x", "walk", "unif", "while"} <= {item.label for item in items}
    signature = await client.text_document_signature_help_async(
        types.SignatureHelpParams(DOCUMENT, at("n); walk"))
    )
    assert signature.active_parameter == 1
    renamed = await client.text_document_rename_async(
        types.RenameParams(DOCUMENT, at("x++"), "at")
    )
    assert len(renamed.changes[URI]) == 4
    edits = await client.text_document_formatting_async(
        types.DocumentFormattingParams(DOCUMENT, types.FormattingOptions(2, True))
    )
    assert "{   walk" not in edits[0].new_text
    header = types.Range(at("walk"), at("walk"))
    actions = await client.text_document_code_action_async(
        types.CodeActionParams(
            DOCUMENT, header, types.CodeActionContext(diagnostics=[])
        )
    )
    assert "budget 2*max(0, n - x)" in actions[0].edit.changes[URI][0].new_text
