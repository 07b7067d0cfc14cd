//! Between the features' plain data, which has offsets, and the protocol's types.

use std::path::Path;

use serde_json::json;
use tickbound_analysis::{Access, Dialect, NameKind, Occurrence, Severity};
use tickbound_syntax::{TextRange, TextSize};
use tower_lsp_server::ls_types as lsp;

use super::extensions::{SHOW_DERIVATION_COMMAND, SIMULATE_COMMAND};
use super::revision::Revision;
use crate::features::code_actions::Action;
use crate::features::completion::Completion;
use crate::features::diagnostics::Diagnostic;
use crate::features::folding::Fold;
use crate::features::hover::Hover;
use crate::features::inlay_hints::Hint;
use crate::features::lenses::{Lens, LensAction};
use crate::features::signature_help::Signature;
use crate::features::symbols::Symbol;
use crate::features::{self, Edit};
use crate::text::{FILLERS, Position};

pub(super) fn dialect(language: &str, uri: &lsp::Uri) -> Dialect {
    match language {
        "tickbound-imp" => Dialect::Imp,
        "c" => Dialect::C,
        // Some editors can give a server only one language id.
        _ => features::dialect_of(Path::new(uri.path().as_str())).unwrap_or(Dialect::Tkb),
    }
}

pub(super) fn ends(range: lsp::Range) -> [Position; 2] {
    [range.start, range.end].map(|at| Position { line: at.line, column: at.character })
}

impl Revision {
    pub(super) fn text_range(&self, range: lsp::Range) -> TextRange {
        let [start, end] = ends(range).map(|at| self.lines.offset(at, self.document.unit));
        TextRange::new(start.min(end), start.max(end))
    }

    pub(super) fn offset(&self, position: lsp::Position) -> TextSize {
        self.text_range(lsp::Range::new(position, position)).start()
    }

    fn position(&self, offset: TextSize) -> lsp::Position {
        let Position { line, column } = self.lines.position(offset, self.document.unit);
        lsp::Position::new(line, column)
    }

    pub(super) fn range(&self, range: TextRange) -> lsp::Range {
        lsp::Range::new(self.position(range.start()), self.position(range.end()))
    }

    pub(super) fn location(&self, range: TextRange) -> lsp::Location {
        lsp::Location::new(self.document.uri.clone(), self.range(range))
    }
}

pub(super) fn diagnostic(revision: &Revision, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    lsp::Diagnostic {
        range: revision.range(diagnostic.range),
        severity: Some(match diagnostic.severity {
            Severity::Error => lsp::DiagnosticSeverity::ERROR,
            Severity::Warning => lsp::DiagnosticSeverity::WARNING,
        }),
        source: Some("tickbound".to_owned()),
        message: match &diagnostic.advice {
            Some(advice) => format!("{}\n{advice}", diagnostic.message),
            None => diagnostic.message.clone(),
        },
        ..Default::default()
    }
}

pub(super) fn inlay_hint(revision: &Revision, hint: Hint) -> lsp::InlayHint {
    lsp::InlayHint {
        position: revision.position(hint.offset),
        label: hint.label.into(),
        tooltip: Some(hint.tooltip.into()),
        padding_left: Some(true),
        padding_right: None,
        kind: None,
        text_edits: None,
        data: None,
    }
}

pub(super) fn lens(revision: &Revision, lens: Lens) -> lsp::CodeLens {
    let mut argument = json!({"uri": revision.document.uri, "procedure": lens.procedure});
    let command = match lens.action {
        LensAction::ShowDerivation => SHOW_DERIVATION_COMMAND,
        LensAction::Simulate { inputs, example } => {
            argument["inputs"] = inputs.into();
            example.into_iter().for_each(|it| argument["at"] = it.into());
            SIMULATE_COMMAND
        }
    };
    let command = lsp::Command::new(lens.title, command.to_owned(), Some(vec![argument]));
    lsp::CodeLens { range: revision.range(lens.range), command: Some(command), data: None }
}

pub(super) fn hover(revision: &Revision, hover: &Hover, markdown: bool) -> lsp::Hover {
    let (kind, value) = match markdown {
        true => (lsp::MarkupKind::Markdown, hover.markdown()),
        false => (lsp::MarkupKind::PlainText, hover.plain_text()),
    };
    let contents = lsp::HoverContents::Markup(lsp::MarkupContent { kind, value });
    lsp::Hover { contents, range: Some(revision.range(hover.range)) }
}

pub(super) fn highlight(revision: &Revision, reference: &Occurrence) -> lsp::DocumentHighlight {
    let kind = match reference.access {
        Access::Definition | Access::Write => lsp::DocumentHighlightKind::WRITE,
        Access::Read => lsp::DocumentHighlightKind::READ,
    };
    lsp::DocumentHighlight { range: revision.range(reference.range), kind: Some(kind) }
}

fn text_edit(revision: &Revision, edit: &Edit) -> lsp::TextEdit {
    lsp::TextEdit::new(revision.range(edit.range), revision.line_ending.apply(&edit.text))
}

pub(super) fn workspace_edit(revision: &Revision, edits: &[Edit]) -> lsp::WorkspaceEdit {
    let edits = edits.iter().map(|edit| text_edit(revision, edit)).collect();
    lsp::WorkspaceEdit::new([(revision.document.uri.clone(), edits)].into())
}

/// One level of indentation.
pub(super) fn indent(options: &lsp::FormattingOptions) -> String {
    match options.insert_spaces {
        true => " ".repeat(options.tab_size.clamp(1, 16) as usize),
        false => "\t".to_owned(),
    }
}

/// The edits that give a document a new text with the same fillers. They leave those alone, since
/// the client holds something else there.
pub(super) fn replacement(revision: &Revision, text: &str) -> Vec<lsp::TextEdit> {
    let old = revision.lines.text();
    if !old.matches(FILLERS).eq(text.matches(FILLERS)) {
        return Vec::new();
    }
    let mut edits = Vec::new();
    let mut start = TextSize::default();
    let mut fillers = old.matches(FILLERS);
    for (old, new) in old.split(FILLERS).zip(text.split(FILLERS)) {
        let range = TextRange::at(start, TextSize::of(old));
        let edit = text_edit(revision, &Edit { range, text: new.to_owned() });
        if edit.new_text != revision.line_ending.apply(old) {
            edits.push(edit);
        }
        start = range.end() + TextSize::of(fillers.next().unwrap_or_default());
    }
    edits
}

pub(super) fn code_action(revision: &Revision, action: Action) -> lsp::CodeAction {
    lsp::CodeAction {
        title: action.title,
        kind: Some(match action.fixes {
            Some(_) => lsp::CodeActionKind::QUICKFIX,
            None => lsp::CodeActionKind::REFACTOR_REWRITE,
        }),
        diagnostics: action.fixes.map(|fixed| vec![diagnostic(revision, &fixed)]),
        edit: Some(workspace_edit(revision, &[action.edit])),
        ..Default::default()
    }
}

/// Whether an action is of one of the kinds that the client asked for, or of a part of one.
pub(super) fn is_wanted(action: &lsp::CodeAction, only: Option<&[lsp::CodeActionKind]>) -> bool {
    let kind = action.kind.as_ref().map_or("", lsp::CodeActionKind::as_str);
    only.is_none_or(|only| only.iter().any(|wanted| kind.starts_with(wanted.as_str())))
}

pub(super) fn signature_help(signature: Signature) -> lsp::SignatureHelp {
    let parameters = signature.parameters.into_iter().map(|parameter| lsp::ParameterInformation {
        label: lsp::ParameterLabel::Simple(parameter),
        documentation: None,
    });
    lsp::SignatureHelp {
        signatures: vec![lsp::SignatureInformation {
            label: signature.label,
            documentation: signature.documentation.map(|it| lsp::Documentation::String(it.into())),
            parameters: Some(parameters.collect()),
            active_parameter: None,
        }],
        active_signature: Some(0),
        active_parameter: Some(signature.active),
    }
}

pub(super) fn completion(completion: Completion) -> lsp::CompletionItem {
    lsp::CompletionItem {
        label: completion.label,
        kind: Some(match completion.kind {
            Some(NameKind::Procedure | NameKind::Builtin) => lsp::CompletionItemKind::FUNCTION,
            Some(NameKind::Constant) => lsp::CompletionItemKind::CONSTANT,
            Some(_) => lsp::CompletionItemKind::VARIABLE,
            None => lsp::CompletionItemKind::KEYWORD,
        }),
        detail: completion.detail,
        documentation: completion.documentation.map(|it| lsp::Documentation::String(it.into())),
        ..Default::default()
    }
}

#[expect(deprecated, reason = "the field `deprecated` must be given")]
pub(super) fn symbols(
    revision: &Revision,
    symbols: Vec<Symbol>,
    nested: bool,
) -> lsp::DocumentSymbolResponse {
    let symbols = symbols.into_iter().map(|symbol| lsp::DocumentSymbol {
        name: symbol.name,
        detail: symbol.detail,
        kind: match symbol.kind {
            NameKind::Procedure => lsp::SymbolKind::FUNCTION,
            NameKind::Constant => lsp::SymbolKind::CONSTANT,
            _ => lsp::SymbolKind::VARIABLE,
        },
        range: revision.range(symbol.range),
        selection_range: revision.range(symbol.name_range),
        children: None,
        tags: None,
        deprecated: None,
    });
    if nested {
        return lsp::DocumentSymbolResponse::Nested(symbols.collect());
    }
    let flat = symbols.map(|symbol| lsp::SymbolInformation {
        name: symbol.name,
        kind: symbol.kind,
        location: lsp::Location::new(revision.document.uri.clone(), symbol.range),
        container_name: None,
        tags: None,
        deprecated: None,
    });
    lsp::DocumentSymbolResponse::Flat(flat.collect())
}

pub(super) fn fold(fold: Fold) -> lsp::FoldingRange {
    lsp::FoldingRange {
        start_line: fold.first_line,
        end_line: fold.last_line,
        kind: fold.is_comment.then_some(lsp::FoldingRangeKind::Comment),
        ..Default::default()
    }
}

/// [`semantic_tokens`] gives indices into these lists.
pub(super) fn token_legend() -> lsp::SemanticTokensLegend {
    use lsp::{SemanticTokenModifier as Modifier, SemanticTokenType as Type};
    lsp::SemanticTokensLegend {
        token_types: vec![Type::FUNCTION, Type::PARAMETER, Type::VARIABLE],
        token_modifiers: vec![
            Modifier::DECLARATION,
            Modifier::READONLY,
            Modifier::STATIC,
            Modifier::DEFAULT_LIBRARY,
        ],
    }
}

/// Only names get tokens: an editor's own grammar knows the rest, and knows it sooner.
pub(super) fn semantic_tokens<'a>(
    revision: &Revision,
    names: impl Iterator<Item = &'a Occurrence>,
) -> lsp::SemanticTokens {
    let (function, parameter, variable) = (0, 1, 2);
    let (declaration, readonly, global, library) = (1, 1 << 1, 1 << 2, 1 << 3);
    let mut previous = lsp::Position::default();
    let data = names.map(|token| {
        let lsp::Range { start, end } = revision.range(token.range);
        let previous = std::mem::replace(&mut previous, start);
        let (token_type, modifiers) = match token.kind {
            NameKind::Procedure => (function, 0),
            NameKind::Builtin => (function, library),
            NameKind::Parameter => (parameter, 0),
            NameKind::Global => (variable, global),
            NameKind::Constant => (variable, readonly),
            _ => (variable, 0),
        };
        let origin = if start.line == previous.line { previous.character } else { 0 };
        lsp::SemanticToken {
            delta_line: start.line - previous.line,
            delta_start: start.character - origin,
            length: end.character - start.character,
            token_type,
            token_modifiers_bitset: modifiers
                | if token.access == Access::Definition { declaration } else { 0 },
        }
    });
    lsp::SemanticTokens { result_id: None, data: data.collect() }
}
