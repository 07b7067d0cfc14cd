// Drives a VS Code window as a user would: by keys and mouse, and by what it shows.

import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";

/** Only a failing test waits this long. */
const PATIENCE_MS = 90_000;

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
    await workbench.source.waitFor();
    return workbench;
  }

  /** The lines of the first editor, with their hints. */
  get source(): Locator {
    return this.group(0).locator(".view-lines");
  }

  get beside(): Locator {
    return this.group(1).locator(".view-lines");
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

  async shows(place: Locator, text: string): Promise<void> {
    await this.until(`"${text}"`, place, (shown) => contains(shown, text));
  }

  async showsNo(place: Locator, text: string): Promise<void> {
    await this.until(`"${text}" to go`, place, (shown) => !contains(shown, text));
  }

  async hasStatus(state: string): Promise<void> {
    await this.page.locator(`.statusbar-item[aria-label^="tickbound: ${state}"]`).waitFor();
  }

  /** Rests the mouse on the first `word` of the source until the hover has this text. */
  async hover(word: string, text: string): Promise<void> {
    const hover = this.page.locator(".monaco-hover:visible");
    // Hints that arrive move the word from under the mouse.
    await this.until(`a hover with "${text}"`, hover, async (shown) => {
      if (contains(shown, text)) {
        return true;
      }
      await this.page.mouse.move(0, 0);
      await this.source.getByText(word).first().hover({ force: true });
      await sleep(1000);
      return false;
    });
  }

  /** Types over `length` characters from this position, which counts from 1. */
  async typeAt(line: number, column: number, length: number, text: string): Promise<void> {
    await this.quickInput("Control+G", `:${line}:${column}`, `line ${line}`);
    for (let selected = 0; selected < length; selected++) {
      await this.page.keyboard.press("Shift+ArrowRight");
    }
    await this.page.keyboard.type(text);
  }

  async run(command: string): Promise<void> {
    await this.quickInput("F1", `>${command}`, command);
  }

  /** Picks a setting's value in the settings editor, which then stays open over the source. */
  async set(setting: string, value: string): Promise<void> {
    await this.run("Preferences: Open Settings (UI)");
    await this.page.locator(".settings-editor .suggest-input-container").click();
    await this.page.keyboard.insertText(`@id:${setting}`);
    await this.page
      .locator(`.setting-item-contents[data-key="${setting}"] select`)
      .selectOption({ label: value });
  }

  async clickLens(text: string): Promise<void> {
    await this.lenses.locator("a", { hasText: text }).first().click();
  }

  /** Fills in the open input box, and gives what it offered. */
  async answer(text: string): Promise<string> {
    const box = this.page.locator(".quick-input-box input:visible");
    const offered = await box.inputValue();
    await box.fill(text);
    await box.press("Enter");
    return offered;
  }

  private group(index: number): Locator {
    return this.page.locator(".editor-group-container").nth(index);
  }

  private async quickInput(key: string, text: string, choice: string): Promise<void> {
    await this.page.keyboard.press(key);
    await this.page.locator(".quick-input-box input:visible").fill(text);
    await this.page
      .locator(".quick-input-list .monaco-list-row:visible", { hasText: choice })
      .first()
      .click();
    await this.page.locator(".quick-input-widget").waitFor({ state: "hidden" });
  }

  private async until(
    what: string,
    place: Locator,
    holds: (shown: string) => boolean | Promise<boolean>,
  ): Promise<void> {
    const deadline = Date.now() + PATIENCE_MS;
    for (;;) {
      const shown = (await place.allInnerTexts()).join("\n");
      if (await holds(shown)) {
        return;
      }
      if (Date.now() > deadline) {
        throw new Error(`waited in vain for ${what}, and saw:\n${shown}`);
      }
      await sleep(100);
    }
  }
}

/** Ignores white space: the editor wraps lines, and pads hints by style alone. */
function contains(shown: string, text: string): boolean {
  return shown.replace(/\s/g, "").includes(text.replace(/\s/g, ""));
}
