// Starts, restarts and stops the language server.

import * as vscode from "vscode";
import { type Disposable, LanguageClient, State } from "vscode-languageclient/node";
import { findServer } from "./binary";
import { messageOf } from "./errors";
import { boundsInC, statusReports } from "./features";
import * as protocol from "./protocol";
import { isServed, OWN_DOCUMENTS, SECTION, SERVER_PATH } from "./settings";

export class Server {
  /** Absent until a document needs the server. Resolves to nothing if the start failed. */
  private started?: Promise<LanguageClient | undefined>;
  private stateListener?: Disposable;

  constructor(
    private readonly extensionFolder: string,
    private readonly log: vscode.OutputChannel,
    private readonly onStatus: (status: protocol.Status) => void,
  ) {}

  /** Any C file activates the extension, and most of them should cost no process. */
  startIfNeeded(): void {
    if (vscode.workspace.textDocuments.some(isServed)) {
      this.started ??= this.start();
    }
  }

  restart(): void {
    if (this.started === undefined) {
      this.startIfNeeded();
    } else {
      this.started = this.stop().then(() => this.start());
    }
  }

  async stop(): Promise<void> {
    const client = await this.started;
    // A stop that was asked for is no failure.
    this.stateListener?.dispose();
    await client?.dispose().catch((error: unknown) => this.log.appendLine(messageOf(error)));
  }

  async client(): Promise<LanguageClient> {
    const client = await this.started;
    if (client === undefined || client.state === State.Stopped) {
      throw new Error('The tickbound server is not running. Try "tickbound: Restart Server".');
    }
    return client;
  }

  private async start(): Promise<LanguageClient | undefined> {
    this.onStatus({ state: "analysing", message: "Starting the server." });
    try {
      const executable = await findServer(this.extensionFolder);
      this.log.appendLine(`Starting ${executable.command}`);
      const client = new LanguageClient(SECTION, "tickbound", executable, {
        documentSelector: OWN_DOCUMENTS,
        initializationOptions: () => vscode.workspace.getConfiguration(SECTION),
        outputChannel: this.log,
      });
      client.registerFeatures([statusReports(), boundsInC(client)]);
      client.onNotification(protocol.status, this.onStatus);
      this.stateListener = client.onDidChangeState(({ newState }) => {
        if (newState === State.Running) {
          this.onStatus({ state: "done" });
        } else if (newState === State.Stopped) {
          this.onStatus({ state: "failed", message: "The server has stopped." });
        }
      });
      await client.start();
      return client;
    } catch (error) {
      void this.reportFailedStart(messageOf(error));
      return undefined;
    }
  }

  private async reportFailedStart(message: string): Promise<void> {
    this.log.appendLine(message);
    this.onStatus({ state: "failed", message });
    if (await vscode.window.showErrorMessage(message, "Open Setting")) {
      await vscode.commands.executeCommand("workbench.action.openSettings", SERVER_PATH);
    }
  }
}
