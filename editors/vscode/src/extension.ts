// Wires the parts to the editor's commands and events.

import { commands, type ExtensionContext, window, workspace } from "vscode";
import { Derivations, SCHEME } from "./derivation";
import type { DerivationTarget, SimulationTarget } from "./protocol";
import { Server } from "./server";
import { C_ENABLE, isServed, SERVER_PATH } from "./settings";
import { Simulations } from "./simulation";
import { StatusItem } from "./status";

let running: Server | undefined;

export function activate(context: ExtensionContext): void {
  const log = window.createOutputChannel("tickbound");
  const statusItem = new StatusItem();
  const server = new Server(context.extensionPath, log, (status) => {
    statusItem.set(status);
    if (status.state !== "analysing") {
      derivations.refresh();
    }
  });
  const derivations = new Derivations(server);
  const simulations = new Simulations(server);

  context.subscriptions.push(
    log,
    statusItem,
    commands.registerCommand("tickbound.restart", () => server.restart()),
    commands.registerCommand("tickbound.showLog", () => log.show()),
    commands.registerCommand("tickbound.simulate", (target: SimulationTarget) =>
      simulations.start(target),
    ),
    commands.registerCommand("tickbound.showDerivation", async (target?: DerivationTarget) => {
      target ??= activeFile();
      if (target) {
        await derivations.show(target);
      }
    }),
    workspace.registerTextDocumentContentProvider(SCHEME, derivations),
    workspace.onDidOpenTextDocument(() => {
      server.startIfNeeded();
      // A change of language reopens the document in the same editor.
      statusItem.updateVisibility();
    }),
    workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration(SERVER_PATH) || change.affectsConfiguration(C_ENABLE)) {
        server.restart();
        statusItem.updateVisibility();
      }
    }),
    window.onDidChangeActiveTextEditor(() => statusItem.updateVisibility()),
  );

  running = server;
  server.startIfNeeded();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}

function activeFile(): DerivationTarget | undefined {
  const document = window.activeTextEditor?.document;
  return document && isServed(document) ? { uri: document.uri.toString() } : undefined;
}
