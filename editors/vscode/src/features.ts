// What this client adds to the library's.

import * as lsp from "vscode-languageclient";
import { cDocuments } from "./settings";

function feature(parts: Partial<lsp.StaticFeature>): lsp.StaticFeature {
  return {
    fillClientCapabilities: () => undefined,
    initialize: () => undefined,
    getState: () => ({ kind: "static" }),
    clear: () => undefined,
    ...parts,
  };
}

export function statusReports(): lsp.StaticFeature {
  return feature({
    fillClientCapabilities(capabilities) {
      capabilities.experimental = { tickboundStatus: true };
    },
  });
}

/**
 * Registers only hints, lenses and hover for C. In the client's own selector C would get every
 * feature, and the editor would ask the user to choose between our formatter and clangd's.
 */
export function boundsInC(client: lsp.BaseLanguageClient): lsp.StaticFeature {
  return feature({
    initialize() {
      const documentSelector = cDocuments();
      const syncKind = lsp.TextDocumentSyncKind.Incremental;
      const registration = { id: "c", registerOptions: { documentSelector, syncKind } } as const;
      client.getFeature(lsp.DidOpenTextDocumentNotification.method).register(registration);
      client.getFeature(lsp.DidChangeTextDocumentNotification.method).register(registration);
      client.getFeature(lsp.DidCloseTextDocumentNotification.method).register(registration);
      client.getFeature(lsp.InlayHintRequest.method).register(registration);
      client.getFeature(lsp.CodeLensRequest.method).register(registration);
      client.getFeature(lsp.HoverRequest.method).register(registration);
    },
  });
}
