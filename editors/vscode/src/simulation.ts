// Asks for a procedure's inputs, and simulates it with progress and a way to cancel.

import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import { WorkDoneProgress } from "vscode-languageclient";
import { messageOf } from "./errors";
import { ReportPanel } from "./panel";
import { type Report, simulate, type SimulationTarget } from "./protocol";
import type { Server } from "./server";

export class Simulations {
  private readonly panel = new ReportPanel();
  /** What the user last typed for each target, to offer it again. */
  private readonly lastInputs = new Map<string, string>();

  constructor(private readonly server: Server) {}

  async start(target: SimulationTarget): Promise<void> {
    const inputs = target.inputs.length === 0 ? "" : await this.ask(target);
    if (inputs === undefined) {
      return;
    }
    try {
      const report = await this.run(target, inputs);
      if (report) {
        this.panel.show(target.procedure, report);
      }
    } catch (error) {
      void vscode.window.showErrorMessage(
        `Cannot simulate ${target.procedure}: ${messageOf(error)}`,
      );
    }
  }

  private async ask(target: SimulationTarget): Promise<string | undefined> {
    const key = JSON.stringify(target);
    const last = this.lastInputs.get(key) ?? target.at;
    const blanks = target.inputs.map((name) => `${name}=`).join(", ");
    const firstBlank = blanks.indexOf("=") + 1;
    const typed = await vscode.window.showInputBox({
      title: `Simulate ${target.procedure}`,
      prompt: "Give each input a number. One may be a range to sweep, such as 10..100.",
      value: last ?? blanks,
      valueSelection: last === undefined ? [firstBlank, firstBlank] : undefined,
      ignoreFocusOut: true,
    });
    if (typed !== undefined) {
      this.lastInputs.set(key, typed);
    }
    return typed;
  }

  /** Resolves to nothing if the user cancels. */
  private async run(
    { uri, procedure }: SimulationTarget,
    inputs: string,
  ): Promise<Report | undefined> {
    const client = await this.server.client();
    const options = {
      location: vscode.ProgressLocation.Notification,
      title: `Simulating ${procedure}`,
      cancellable: true,
    };
    return vscode.window.withProgress(options, async (progress, cancellation) => {
      const workDoneToken = randomUUID();
      let shown = 0;
      const listener = client.onProgress(WorkDoneProgress.type, workDoneToken, (step) => {
        if (step.kind === "report" && step.percentage !== undefined) {
          progress.report({ increment: step.percentage - shown, message: `${step.percentage}%` });
          shown = step.percentage;
        }
      });
      try {
        const params = { textDocument: { uri }, procedure, inputs, workDoneToken };
        return await client.sendRequest(simulate, params, cancellation);
      } catch (error) {
        if (cancellation.isCancellationRequested) {
          return undefined;
        }
        throw error;
      } finally {
        listener.dispose();
      }
    });
  }
}
