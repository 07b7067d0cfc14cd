// A derivation is a read-only document beside its source, and follows the edits to it.

import * as path from "node:path";
import * as vscode from "vscode";
import { messageOf } from "./errors";
import { type DerivationTarget, explain } from "./protocol";
import type { Server } from "./server";

export const SCHEME = "tickbound-derivation";

export class Derivations implements vscode.TextDocumentContentProvider {
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changed.event;

  constructor(private readonly server: Server) {}

  async show(target: DerivationTarget): Promise<void> {
    const source = await vscode.workspace.openTextDocument(vscode.Uri.parse(target.uri));
    const subject = target.procedure ?? path.posix.basename(source.uri.path);
    const uri = vscode.Uri.from({
      scheme: SCHEME,
      path: `Derivation of ${subject}`,
      query: JSON.stringify({ uri: source.uri.toString(), procedure: target.procedure }),
    });
    const document = await vscode.workspace.openTextDocument(uri);
    await vscode.window.showTextDocument(
      await vscode.languages.setTextDocumentLanguage(document, source.languageId),
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
    );
  }

  /** Fetches the open derivations again. */
  refresh(): void {
    for (const { uri } of vscode.workspace.textDocuments) {
      if (uri.scheme === SCHEME) {
        this.changed.fire(uri);
      }
    }
  }

  async provideTextDocumentContent(
    uri: vscode.Uri,
    token: vscode.CancellationToken,
  ): Promise<string> {
    const { uri: source, procedure } = JSON.parse(uri.query) as DerivationTarget;
    try {
      const client = await this.server.client();
      const params = { textDocument: { uri: source }, procedure };
      return (await client.sendRequest(explain, params, token)).text;
    } catch (error) {
      // Were this to throw, the editor would go on showing the last derivation.
      return messageOf(error);
    }
  }
}
