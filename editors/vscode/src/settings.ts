// The settings that the client acts on. The rest go to the server unread.

import * as vscode from "vscode";

export const SECTION = "tickbound";
export const SERVER_PATH = "tickbound.server.path";
export const C_ENABLE = "tickbound.c.enable";

export function serverPath(): string {
  return vscode.workspace.getConfiguration().get(SERVER_PATH, "").trim();
}

/** Schemes are named to leave out derivations and old revisions. */
function documentsIn(...languages: string[]): { language: string; scheme: string }[] {
  return languages.flatMap((language) => [
    { language, scheme: "file" },
    { language, scheme: "untitled" },
  ]);
}

export const OWN_DOCUMENTS = documentsIn("tickbound", "tickbound-imp");

export function cDocuments(): typeof OWN_DOCUMENTS {
  return vscode.workspace.getConfiguration().get<boolean>(C_ENABLE) ? documentsIn("c") : [];
}

export function isServed(document: vscode.TextDocument): boolean {
  return vscode.languages.match([...OWN_DOCUMENTS, ...cDocuments()], document) > 0;
}
