// Builds tickbound.vsix for this machine's platform. The server inside is a release build of the
// checkout, or the binary that TICKBOUND_BIN names.

import { execFileSync } from "node:child_process";
import { cpSync, rmSync } from "node:fs";
import { createVSIX } from "@vscode/vsce";
import { buildSync } from "esbuild";

rmSync("dist", { recursive: true, force: true });

if (process.env.TICKBOUND_BIN) {
  const suffix = process.platform === "win32" ? ".exe" : "";
  cpSync(process.env.TICKBOUND_BIN, `dist/bin/tickbound${suffix}`, { dereference: true });
} else {
  const install = ["install", "--locked", "--no-track", "--path", "../../server", "--root", "dist"];
  execFileSync("cargo", install, { stdio: "inherit" });
}

buildSync({
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  platform: "node",
  target: "node20",
  external: ["vscode"],
});
cpSync("../../LICENSE", "LICENSE");

void createVSIX({
  packagePath: "tickbound.vsix",
  target: `${process.platform}-${process.arch}`,
  dependencies: false,
  allowMissingRepository: true,
});
