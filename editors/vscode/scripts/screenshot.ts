// Takes the README's picture. Run it through `.ci/editors screenshot`.

import assert from "node:assert/strict";
import { CodeServer } from "../test/code-server";
import { launchBrowser, Workbench } from "../test/workbench";

const MARGIN = 16;

async function takePicture(server: CodeServer): Promise<void> {
  server.setUserSettings({
    "workbench.colorTheme": "Dark Modern",
    "breadcrumbs.enabled": false,
    "editor.hover.above": false,
    "editor.lightbulb.enabled": "off",
    "editor.occurrencesHighlight": "off",
    "editor.renderLineHighlight": "none",
    "editor.scrollBeyondLastLine": false,
  });
  await server.start("--disable-workspace-trust");
  const browser = await launchBrowser();
  try {
    const folder = server.workspace("../../examples");
    const editor = await Workbench.open(browser, server.host, folder, "send.tkb", 2);
    await editor.page.setViewportSize({ width: 1050, height: 800 });
    await editor.run("View: Toggle Primary Side Bar Visibility");
    await editor.shows(editor.source, "⁺");
    await editor.shows(editor.lenses, "p99");
    await editor.hover("random", "still to come");
    const frame = await editor.page.locator(".editor-group-container").boundingBox();
    const hover = await editor.page.locator(".monaco-hover:visible").boundingBox();
    assert.ok(frame && hover);
    const clip = { ...frame, height: hover.y + hover.height + MARGIN - frame.y };
    await editor.page.screenshot({ path: "../../docs/images/vscode.png", clip });
  } finally {
    await browser.close();
  }
}

const server = new CodeServer();
void takePicture(server).finally(() => server.stop());
