// Real VS Code: code-server on loopback with the packaged extension, shown in Chromium.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";

import { chromium } from "playwright-core";

export const repository = resolve(import.meta.dirname, "../../..");
export const binary = join(repository, "target/debug/cargo-anosy");
const codeServer = join(repository, "target/tools/code-server/node_modules/code-server/out/node/entry.js");

/** Debian's Chromium, which can reach nothing but loopback. */
export function openBrowser() {
  return chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
}

/** Opens `src/lib.rs` of a copy of the test project, and cleans up after the test `t`. */
export async function openEditor(t, { server = binary, trusted = true } = {}) {
  const home = mkdtempSync(join(tmpdir(), "anosy-code-"));
  const project = join(home, "project");
  cpSync(join(repository, "tests/editors/project"), project, { recursive: true });
  mkdirSync(join(home, "data/User"), { recursive: true });
  const settings = {
    "files.autoSave": "off",
    "editor.minimap.enabled": false,
    "security.workspace.trust.startupPrompt": "never",
    "telemetry.telemetryLevel": "off",
    "workbench.colorTheme": "Default Dark Modern",
    "workbench.startupEditor": "none",
  };
  writeFileSync(join(home, "data/User/settings.json"), JSON.stringify(settings));
  // A remote window takes a path from the machine's settings only.
  mkdirSync(join(home, "data/Machine"));
  writeFileSync(join(home, "data/Machine/settings.json"), JSON.stringify({ "anosy.server.path": server }));

  const env = { ...process.env, EXTENSIONS_GALLERY: "{}" };
  const places = ["--config", join(home, "config.yaml"), "--user-data-dir", join(home, "data"), "--extensions-dir", join(home, "extensions")];
  execFileSync(process.execPath, [codeServer, ...places, "--install-extension", join(repository, "editors/vscode/anosy.vsix")], { env });
  const options = ["--bind-addr", "127.0.0.1:0", "--auth", "none", "--disable-telemetry", "--disable-update-check"];
  const child = spawn(process.execPath, [codeServer, ...places, ...options, ...(trusted ? ["--disable-workspace-trust"] : [])], {
    env,
    detached: true,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const browser = await openBrowser();
  t.after(async () => {
    await browser.close();
    process.kill(-child.pid, "SIGKILL");
    await once(child, "exit");
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });

  let address;
  for await (const line of createInterface({ input: child.stdout })) {
    address = /listening on http:\/\/([\d.:]+)/.exec(line)?.[1];
    if (address) break;
  }
  child.stdout.resume();
  const page = await browser.newPage({ viewport: { width: 1180, height: 1000 } });
  page.setDefaultTimeout(120_000);
  // Without the host and the port in this URI, no squiggle is drawn.
  const payload = JSON.stringify([["openFile", `vscode-remote://${address}${project}/src/lib.rs`]]);
  await page.goto(`http://${address}/?folder=${project}&payload=${encodeURIComponent(payload)}`);
  await page.locator(".view-line", { hasText: "downgrade" }).first().waitFor();
  return page;
}

export async function runCommand(page, title) {
  await page.keyboard.press("F1");
  await page.locator(".quick-input-box input").fill(`>${title}`);
  await page.locator(".quick-input-list .monaco-list-row", { hasText: title }).first().click();
}
