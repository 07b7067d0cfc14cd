// The panel that shows the latest simulation's plot and figures.

import * as vscode from "vscode";
import type { Report } from "./protocol";

export class ReportPanel {
  private panel?: vscode.WebviewPanel;

  show(procedure: string, report: Report): void {
    this.panel ??= this.create();
    this.panel.title = `Simulation of ${procedure}`;
    this.panel.webview.html = page(report);
    this.panel.reveal(undefined, true);
  }

  private create(): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel(
      "tickbound.simulation",
      "Simulation",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { enableScripts: false, localResourceRoots: [] },
    );
    panel.onDidDispose(() => (this.panel = undefined));
    return panel;
  }
}

/** Both parts quote the user's program. As an image and as escaped text, neither can be markup. */
function page({ text, svg }: Report): string {
  const plot = `data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}`;
  return `<!DOCTYPE html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
    <style>
      img { display: block; max-width: 100%; margin: 1em 0; border-radius: 4px; }
      pre { font-family: var(--vscode-editor-font-family); white-space: pre-wrap; }
    </style>
  </head>
  <body>
    <img src="${plot}" alt="A plot of the measured cost and the bound">
    <pre>${text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</pre>
  </body>
</html>`;
}
