// The packaged extension and the real server, in real VS Code.

import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { after, afterEach, before, suite, test } from "node:test";
import type { Browser } from "playwright-core";
import { CodeServer, type Settings } from "./code-server";
import { launchBrowser, Workbench } from "./workbench";

const BUNDLED_SERVER = path.resolve("dist/bin/tickbound");

let browser: Browser;
before(async () => (browser = await launchBrowser()));
after(() => browser.close());

/** A VS Code for the tests of one suite. Each test opens its own window, on its own folder. */
function vsCode(...flags: string[]) {
  const server = new CodeServer();
  before(() => server.start(...flags));
  after(() => server.stop());
  afterEach(() => Promise.all(browser.contexts().map((context) => context.close())));
  return {
    home: server.home,
    open(file: string, settings: { user?: Settings; workspace?: Settings } = {}) {
      server.setUserSettings(settings.user ?? {});
      const folder = server.workspace("../fixtures", settings.workspace);
      return Workbench.open(browser, server.host, folder, file);
    },
    /** Writes a server that runs `commands` and then the real one. */
    wrapper(name: string, commands: string) {
      const file = path.join(server.home, name);
      writeFileSync(file, `#!/bin/sh\n${commands}\nexec "${BUNDLED_SERVER}" "$@"\n`, {
        mode: 0o755,
      });
      return file;
    },
  };
}

suite("in a trusted workspace", () => {
  const code = vsCode("--disable-workspace-trust");

  test("hints, lens, hover and derivation follow the probability that is typed", async () => {
    const editor = await code.open("walk.tkb");
    await editor.shows(editor.source, "while (x < n) = 2·(n − x)⁺");
    await editor.shows(editor.source, "= 2·height⁺");
    await editor.shows(editor.lenses, "expected ticks = 2·(n − x)⁺");
    await editor.hasStatus("done");
    await editor.hover("tick", "still to come");

    await editor.clickLens("expected ticks", editor.beside);
    await editor.shows(editor.beside, "2·(n − x)⁺");
    await editor.showsNo(editor.beside, "climb");

    await editor.overtype(3, 17, "5");
    await editor.shows(editor.source, "while (x < n) = 5·(n − x)⁺");
    await editor.shows(editor.lenses, "expected ticks = 5·(n − x)⁺");
    await editor.shows(editor.beside, "5·(n − x)⁺");
    assert.equal(await editor.warnings.count(), 0);

    await editor.overtype(3, 17, "6");
    await editor.warnings.first().waitFor();
    await editor.shows(editor.lenses, "= ∞");
    await editor.showsNo(editor.source, "⁺");
    await editor.hover("while", "on average");
  });

  test("the lens has the p99 of the chance that is typed", async () => {
    const editor = await code.open("retry.tkb");
    await editor.shows(editor.lenses, "mean 2, p99 7");
    await editor.overtype(4, 15, "9");
    await editor.shows(editor.lenses, "mean 1.111, p99 2");
  });

  test("the hints of a half-typed procedure keep their place", async () => {
    const editor = await code.open("walk.tkb");
    await editor.shows(editor.source, "while (x < n) = 2·(n − x)⁺");
    const columns = "  while (x < n)= 2·(n − x)⁺ {".length;
    await editor.hasWidth("while", columns);

    await editor.overtype(4, 10, "+");
    await editor.shows(editor.source, "while (x < n) ≤ ? {");
    await editor.showsNo(editor.source, "⁺");
    await editor.hasWidth("while", columns);

    await editor.overtype(4, 10, "3");
    await editor.shows(editor.source, "while (x < n) = 6·(n − x)⁺");
  });

  test("the second lens simulates, names a missing input, and can be cancelled", async () => {
    const editor = await code.open("walk.tkb");
    assert.equal(await editor.simulate("x=0"), "x=, n=");
    await editor.shows(editor.notifications, "`n`");

    assert.equal(await editor.simulate("x=0, n=1..100000000"), "x=0");
    await editor.cancel(/Simulating walk: \d+%/);
    await editor.showsNo(editor.notifications, "Simulating");

    await editor.simulate("x=0, n=100");
    await editor.shows(editor.panel, "mean");
    await editor.shows(editor.panel, "200");
    const plot = editor.panel.locator("img");
    await plot.evaluate((image: HTMLImageElement) => image.decode());
  });

  test("a long bound is shown whole, and settings apply while running", async () => {
    const editor = await code.open("long.tkb");
    await editor.shows(editor.source, "= 2·(packets_in_the_queue − packets_already_delivered)⁺");
    await editor.set("tickbound.notation", "plain");
    await editor.shows(editor.lenses, "2*max(0, packets_in_the_queue - packets_already_delivered)");
  });

  test(".imp files get bounds", async () => {
    const editor = await code.open("drain.imp");
    await editor.shows(editor.lenses, "expected ticks = 3·level⁺");
  });

  test("C files get bounds if the setting is on, and keep their own formatter", async () => {
    const editor = await code.open("sum.c", { user: { "tickbound.c.enable": true } });
    await editor.shows(editor.lenses, "= count⁺");
    await editor.overtype(3, 16, "5");
    await editor.shows(editor.source, "= (count − 5)⁺");
    await editor.page.keyboard.press("Control+Shift+I");
    await editor.shows(editor.page.getByRole("dialog"), "There is no formatter for 'c' files");
  });

  test("C files are left alone by default", async () => {
    const editor = await code.open("sum.c");
    await editor.run("tickbound: Show Log");
    await editor.page.locator(".output-view").waitFor();
    assert.equal(await editor.lenses.count(), 0);
    assert.equal(await editor.page.locator('.statusbar-item[aria-label^="tickbound"]').count(), 0);
  });

  test("a missing server gets advice, and a restart finds it once it is there", async () => {
    const late = path.join(code.home, "late");
    const editor = await code.open("walk.tkb", { workspace: { "tickbound.server.path": late } });
    await editor.shows(editor.notifications, "was not found. Correct tickbound.server.path");
    await editor.hasStatus("failed");

    code.wrapper("late", 'while [ "$1" = lsp ] && [ ! -e "$0.go" ]; do sleep 0.1; done');
    await editor.run("tickbound: Restart Server");
    await editor.hasStatus("analysing");
    writeFileSync(`${late}.go`, "");
    await editor.hasStatus("done");
    await editor.shows(editor.lenses, "expected ticks = 2·(n − x)⁺");
    await editor.run("tickbound: Show Log");
    await editor.shows(editor.page.locator(".output-view"), "Starting");
  });
});

suite("in a workspace that is not trusted", () => {
  const code = vsCode();

  test("bounds come from the bundled server, whatever the workspace names", async () => {
    const chosen = code.wrapper("chosen", 'touch "$0.ran"');
    const editor = await code.open("walk.tkb", { workspace: { "tickbound.server.path": chosen } });
    await editor.shows(editor.page.locator(".statusbar"), "Restricted Mode");
    await editor.shows(editor.lenses, "expected ticks = 2·(n − x)⁺");
    assert.equal(existsSync(`${chosen}.ran`), false);
  });
});
