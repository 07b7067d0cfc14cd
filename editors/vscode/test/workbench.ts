// Drives a VS Code window as a user would: by keys and mouse, and by what it shows.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";

/** Only a failing test waits this long. */
const PATIENCE_MS = 90_000;
/** After this long with no effect, a gesture is made again. */
const REACTION_MS = 10_000;

export function launchBrowser(): Promise<Browser> {
  const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath, args: ["--disable-gpu"] });
}

export class Workbench {
  private constructor(readonly page: Page) {}

  static async open(
    browser: Browser,
    host: string,
    folder: string,
    file: string,
    deviceScaleFactor = 1,
  ): Promise<Workbench> {
    const page = await browser.newPage({
      viewport: { width: 1400, height: 800 },
      deviceScaleFactor,
    });
    page.setDefaultTimeout(PATIENCE_MS);
    const payload = JSON.stringify([["openFile", `vscode-remote://${host}${folder}/${file}`]]);
    await page.goto(`http://${host}/?${new URLSearchParams({ folder, payload }).toString()}`);
    const workbench = new Workbench(page);
    await workbench.source.first().waitFor();
    return workbench;
  }

  /** The lines of the first editor, with their hints. */
  get source(): Locator {
    return this.group(0).locator(".view-line");
  }

  get beside(): Locator {
    return this.group(1).locator(".view-line");
  }

  get lenses(): Locator {
    return this.group(0).locator(".codelens-decoration");
  }

  get warnings(): Locator {
    return this.group(0).locator(".squiggly-warning");
  }

  get notifications(): Locator {
    return this.page.locator(".notification-list-item");
  }

  /** The page inside a webview panel. */
  get panel(): Locator {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame").locator("body");
  }

  get inputBox(): Locator {
    return this.page.locator(".quick-input-box input:visible");
  }

  async shows(place: Locator, text: string): Promise<void> {
    await eventually(async () => {
      const shown = await textOf(place);
      assert.ok(contains(shown, text), `"${text}" is not in:\n${shown}`);
    });
  }

  async showsNo(place: Locator, text: string): Promise<void> {
    await eventually(async () => {
      const shown = await textOf(place);
      assert.ok(!contains(shown, text), `"${text}" is still in:\n${shown}`);
    });
  }

  async hasStatus(state: string): Promise<void> {
    await this.page.locator(`.statusbar-item[aria-label^="tickbound: ${state}"]`).waitFor();
  }

  /** Rests the mouse on the last `word` of the source, and sees this text in the hover. */
  async hover(word: string, text: string): Promise<void> {
    await persist(this.page.locator(".monaco-hover:visible", { hasText: text }), async () => {
      await this.page.mouse.move(0, 0);
      await this.source.getByText(word).last().hover({ force: true });
    });
  }

  /** Sees the line with this word take so many columns, its hints and their spaces included. */
  async hasWidth(word: string, columns: number): Promise<void> {
    await eventually(async () => {
      const shown = await textOf(this.source.filter({ hasText: word }));
      // The editor pads a hint with a hair space.
      assert.equal(shown.replaceAll("\u200a", "").length, columns, shown);
    });
  }

  /** Types over one character. The position counts from 1. */
  async overtype(line: number, column: number, text: string): Promise<void> {
    await this.quickOpen(`:${line}:${column}`, `line ${line}`);
    await this.page.keyboard.press("Shift+ArrowRight");
    await this.page.keyboard.type(text);
  }

  async run(command: string): Promise<void> {
    await this.quickOpen(`>${command}`, command);
  }

  /** Picks a setting's value in the settings editor, which then stays open over the source. */
  async set(setting: string, value: string): Promise<void> {
    await this.run("Preferences: Open Settings (UI)");
    const choices = this.page.locator(`.setting-item-contents[data-key="${setting}"] select`);
    await persist(choices, async () => {
      await this.page.locator(".settings-editor .suggest-input-container").click();
      await this.page.keyboard.press("Control+A");
      await this.page.keyboard.insertText(`@id:${setting}`);
    });
    await choices.selectOption({ label: value });
  }

  async clickLens(text: string, opens: Locator): Promise<void> {
    // A hover may cover the lens.
    await this.page.mouse.move(0, 0);
    await persist(opens, () => this.lenses.locator("a", { hasText: text }).first().click());
  }

  /** Clicks the first lens that simulates and gives it inputs. Resolves to those it offered. */
  async simulate(inputs: string): Promise<string> {
    await this.clickLens("simulate", this.inputBox);
    const offered = await this.inputBox.inputValue();
    await this.inputBox.fill(inputs);
    await this.inputBox.press("Enter");
    await this.inputBox.waitFor({ state: "hidden" });
    return offered;
  }

  /** Cancels the work whose progress is shown. A click is lost if a report redraws the button. */
  async cancel(progress: RegExp): Promise<void> {
    const notification = this.notifications.filter({ hasText: progress });
    await notification.waitFor();
    await eventually(async () => {
      await notification.getByRole("button", { name: "Cancel" }).dispatchEvent("click");
      await notification.waitFor({ state: "detached", timeout: REACTION_MS });
    });
  }

  private group(index: number): Locator {
    return this.page.locator(".editor-group-container").nth(index);
  }

  private async quickOpen(text: string, choice: string): Promise<void> {
    const row = this.page.locator(".quick-input-list .monaco-list-row:visible", {
      hasText: choice,
    });
    await persist(row, async () => {
      await this.page.keyboard.press("Escape");
      await this.page.keyboard.press("F1");
      await this.inputBox.fill(text, { timeout: REACTION_MS });
    });
    await row.first().click();
    await this.inputBox.waitFor({ state: "hidden" });
  }
}

async function eventually(check: () => Promise<void>): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (Date.now() < deadline) {
    try {
      await check();
      return;
    } catch {
      await sleep(100);
    }
  }
  await check();
}

/** Repeats a gesture until it has its effect: one is lost if the editor is loading or redrawing. */
async function persist(effect: Locator, gesture: () => Promise<void>): Promise<void> {
  await eventually(async () => {
    await gesture();
    await effect.first().waitFor({ timeout: REACTION_MS });
  });
}

/** From top to bottom, as the editor keeps its lines in the page in any order. */
function textOf(place: Locator): Promise<string> {
  return place.evaluateAll((parts: HTMLElement[]) =>
    parts
      .sort((a, b) => a.offsetTop - b.offsetTop)
      .map((part) => part.innerText)
      .join("\n"),
  );
}

/** Ignores white space: the editor wraps lines, and pads hints by style alone. */
function contains(shown: string, text: string): boolean {
  return shown.replace(/\s/g, "").includes(text.replace(/\s/g, ""));
}
