import assert from "node:assert/strict";
import { test } from "node:test";
import { page } from "../src/page";
import { launchBrowser } from "./workbench";

test("what looks like markup in a report stays text", async (context) => {
  const browser = await launchBrowser();
  context.after(() => browser.close());
  const text = "x<b && b>n; </pre> &lt; __name__";
  const svg = '<svg xmlns="http://www.w3.org/2000/svg"><text>"größe"</text></svg>';

  const tab = await browser.newPage();
  await tab.setContent(page({ text, svg }));

  const elements = await tab.locator("body *").evaluateAll((all) => all.map((it) => it.tagName));
  assert.deepEqual(elements, ["IMG", "PRE"]);
  assert.equal(await tab.locator("pre").textContent(), text);
});
