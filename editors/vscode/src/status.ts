// The status bar's item, shown while the active document gets bounds.

import * as vscode from "vscode";
import type { Status } from "./protocol";
import { isServed } from "./settings";

/** Most edits are analysed sooner than this, and the item should not blink at each key. */
const SPINNER_DELAY_MS = 200;

const LOOKS = {
  analysing: { icon: "loading~spin", meaning: "Analysing." },
  done: { icon: "check", meaning: "The bounds are up to date." },
  failed: { icon: "error", meaning: "The analysis failed." },
};

export class StatusItem implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem(
    "status",
    vscode.StatusBarAlignment.Right,
  );
  private spinner?: NodeJS.Timeout;

  constructor() {
    this.item.name = "tickbound";
    this.item.command = "tickbound.showLog";
    this.draw({ state: "analysing" });
    this.updateVisibility();
  }

  set(status: Status): void {
    if (status.state === "analysing") {
      this.spinner ??= setTimeout(() => this.draw(status), SPINNER_DELAY_MS);
    } else {
      clearTimeout(this.spinner);
      this.spinner = undefined;
      this.draw(status);
    }
  }

  updateVisibility(): void {
    const document = vscode.window.activeTextEditor?.document;
    if (document && isServed(document)) {
      this.item.show();
    } else {
      this.item.hide();
    }
  }

  dispose(): void {
    clearTimeout(this.spinner);
    this.item.dispose();
  }

  private draw({ state, message }: Status): void {
    const { icon, meaning } = LOOKS[state];
    this.item.text = `$(${icon}) tickbound`;
    this.item.tooltip = `${message ?? meaning}\nClick for the log.`;
    this.item.accessibilityInformation = { label: `tickbound: ${state}` };
    this.item.backgroundColor =
      state === "failed" ? new vscode.ThemeColor("statusBarItem.errorBackground") : undefined;
  }
}
