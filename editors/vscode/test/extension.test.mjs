import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";

import { openEditor, runCommand } from "./editor.mjs";

/** Checks that `hover` has its picture, and needs no scrolling. */
async function assertFits(hover) {
  assert.ok(await hover.locator("img").evaluate((image) => image.decode().then(() => image.naturalWidth > 100)));
  const hidden = (box) => [box.scrollWidth - box.clientWidth, box.scrollHeight - box.clientHeight];
  assert.deepEqual(await hover.locator(".monaco-hover-content").evaluate(hidden), [0, 0]);
}

test("a diagnostic, a quick fix and hovers follow the edits, and a restart keeps them", async (t) => {
  const page = await openEditor(t);
  const squiggle = page.locator(".squiggly-error").first();
  const hover = page.locator(".monaco-hover:not(.hidden)").first();
  await squiggle.waitFor();

  await page.locator(".view-line span span", { hasText: /^500$/ }).dblclick();
  // The cure comes after the verdict, and VS Code drops a request for fixes if the diagnostic changes meanwhile.
  for (let tries = 0, isCured = false; !isCured; tries++) {
    assert.ok(tries < 200, "the diagnostic never got its cure");
    await runCommand(page, "Show or Focus Hover");
    await hover.getByText("would leave 1 candidate").first().waitFor();
    isCured = (await hover.innerText()).includes("help: change");
    await page.keyboard.press("Escape");
  }

  await runCommand(page, "Quick Fix");
  await page.locator(".action-widget .monaco-list-row", { hasText: "Change `500` to `490`" }).waitFor();
  await page.keyboard.press("Enter");
  await squiggle.waitFor({ state: "detached" });

  await page.locator(".view-line span span", { hasText: /^490$/ }).dblclick();
  await page.keyboard.type("200");
  await page.locator(".view-line", { hasText: /true:.20,201/ }).waitFor();
  await runCommand(page, "Show or Focus Hover");
  await hover.getByText("140,600").waitFor();
  await assertFits(hover);
  if (process.env.ANOSY_SCREENSHOT) await page.screenshot({ path: process.env.ANOSY_SCREENSHOT, animations: "disabled", clip: { x: 343, y: 35, width: 837, height: 430 } });
  await page.keyboard.press("Escape");

  for (const [name, text] of [["shop", "the policy refuses the next"], ["town", "refused for"]]) {
    await page.locator(".view-line", { hasText: `downgrade!(${name}` }).getByText("downgrade!").click();
    await runCommand(page, "Show or Focus Hover");
    await hover.getByText(text).waitFor();
    await assertFits(hover);
    await page.keyboard.press("Escape");
  }

  await page.locator(".view-line span span", { hasText: /^200$/ }).first().dblclick();
  await page.keyboard.press("ArrowRight");
  await runCommand(page, "Anosy: Restart Server");
  await page.keyboard.type("0");
  await page.locator(".squiggly-warning").first().waitFor();
});

test("without the binary it says how to install it", async (t) => {
  const page = await openEditor(t, { server: "/no/such/cargo-anosy" });
  const message = await page.locator(".notification-list-item-message", { hasText: "Anosy" }).innerText();
  assert.match(message, /cargo install --locked/);
});

test("in an untrusted workspace it is not loaded", async (t) => {
  const page = await openEditor(t, { trusted: false });
  await page.locator(".statusbar-item", { hasText: "Restricted Mode" }).waitFor();
  await runCommand(page, "Extensions: Show Extensions Unsupported By Workspace");
  await page.locator(".extension-list-item", { hasText: "Anosy for Rust" }).waitFor();
  assert.equal(await page.locator(".squiggly-error").count(), 0);
});
