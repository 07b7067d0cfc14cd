// Chooses the server's binary, and makes sure that it runs.

import { execFile } from "node:child_process";
import { homedir } from "node:os";
import * as path from "node:path";
import { promisify } from "node:util";
import type { Executable } from "vscode-languageclient/node";
import { SERVER_PATH, serverPath } from "./settings";

/** Throws an error whose message tells the user what to do. */
export async function findServer(extensionFolder: string): Promise<Executable> {
  const chosen = serverPath();
  const command =
    chosen === ""
      ? path.join(extensionFolder, "dist", "bin", "tickbound")
      : chosen.replace(/^~(?=[/\\])/, homedir);
  // Not the workspace, where a relative path, or on Windows any name, would be looked up first.
  const options = { cwd: extensionFolder };

  const fault = await faultOf(command, options);
  if (fault === undefined) {
    return { command, args: ["lsp"], options };
  }
  throw new Error(
    chosen === ""
      ? `The tickbound server inside the extension ${fault}. Build the extension on this machine, or name another server in ${SERVER_PATH}.`
      : `The tickbound server "${chosen}" ${fault}. Correct ${SERVER_PATH}, or clear it to use the server inside the extension.`,
  );
}

async function faultOf(command: string, options: { cwd: string }): Promise<string | undefined> {
  try {
    const run = promisify(execFile);
    const { stdout } = await run(command, ["--version"], { ...options, timeout: 30_000 });
    return stdout.startsWith("tickbound ") ? undefined : "is some other program";
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ENOENT" ? "was not found" : "does not run";
  }
}
