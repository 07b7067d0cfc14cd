// Takes the README's picture. Run it through `.ci/editors screenshot`.

import { CodeServer } from "../test/code-server";
import { launchBrowser, Workbench } from "../test/workbench";

async function takePicture(server: CodeServer): Promise<void> {
  server.setUserSettings({
    "workbench.colorTheme": "Dark Modern",
    "breadcrumbs.enabled": false,
    "editor.hover.above": false,
  });
  await server.start("--disable-workspace-trust");
  const browser = await launchBrowser();
  try {
    const folder = server.workspace("../../examples");
    const editor = await Workbench.open(browser, server.host, folder, "trader.tkb", 2);
    await editor.shows(editor.source, "≤");
    await editor.shows(editor.lenses, "≤");
    await editor.hover("trade", "≤");
    await editor.page.screenshot({ path: "../../docs/images/vscode.png" });
  } finally {
    await browser.close();
  }
}

const server = new CodeServer();
void takePicture(server).finally(() => server.stop());
