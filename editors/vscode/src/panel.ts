// The panel that shows the latest simulation's plot and figures.

import * as vscode from "vscode";
import { page } from "./page";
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
