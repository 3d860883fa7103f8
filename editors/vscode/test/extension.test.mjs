import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";

import { openEditor, runCommand } from "./editor.mjs";

test("a diagnostic and a hover follow an edit, and a restart keeps them", async (t) => {
  const page = await openEditor(t);
  const squiggle = page.locator(".squiggly-error").first();
  const hover = page.locator(".monaco-hover:not(.hidden)").first();
  await squiggle.waitFor();

  await page.locator(".view-line span span", { hasText: /^500$/ }).dblclick();
  await runCommand(page, "Show or Focus Hover");
  await hover.getByText("would leave 1 candidate").first().waitFor();
  await page.keyboard.press("Escape");

  await page.locator(".view-line span span", { hasText: /^500$/ }).dblclick();
  await page.keyboard.type("200");
  await squiggle.waitFor({ state: "detached" });
  const hint = page.locator(".view-line", { hasText: /true.20201/ });
  await hint.waitFor();
  await runCommand(page, "Show or Focus Hover");
  await hover.getByText("15301 in 3 boxes").waitFor();
  assert.ok(await hover.locator("img").evaluate((image) => image.decode().then(() => image.naturalWidth > 100)));
  if (process.env.ANOSY_SCREENSHOT) await page.screenshot({ path: process.env.ANOSY_SCREENSHOT, animations: "disabled", clip: { x: 343, y: 35, width: 837, height: 430 } });
  await page.keyboard.press("Escape");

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
