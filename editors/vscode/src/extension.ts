import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { findBinary } from "./binary";

const INSTALL = "cargo install --locked --path cli";

let client: LanguageClient | undefined;
/** Restarts take turns, so that two servers never run at once. */
let restarting: Promise<void> = Promise.resolve();

// VS Code does not call this in an untrusted workspace: see `capabilities` in package.json.
export function activate(context: vscode.ExtensionContext): Promise<void> {
  const output: vscode.LogOutputChannel = vscode.window.createOutputChannel("Anosy", { log: true });
  const restart = (): Promise<void> => {
    restarting = restarting
      .then(deactivate)
      .then(() => start(output))
      .catch((error: unknown): void => output.error(String(error)));
    return restarting;
  };
  context.subscriptions.push(
    output,
    vscode.commands.registerCommand("anosy.restart", restart),
    vscode.workspace.onDidChangeConfiguration((event: vscode.ConfigurationChangeEvent): void => {
      if (event.affectsConfiguration("anosy")) void restart();
    }),
  );
  return restart();
}

export async function deactivate(): Promise<void> {
  const running: LanguageClient | undefined = client;
  client = undefined;
  if (running?.isRunning()) await running.stop();
}

async function start(outputChannel: vscode.LogOutputChannel): Promise<void> {
  const settings: vscode.WorkspaceConfiguration = vscode.workspace.getConfiguration("anosy");
  const configured: string = settings.get("server.path", "");
  const command: string | undefined = findBinary(configured, vscode.workspace.workspaceFolders?.[0]?.uri.fsPath);
  if (command === undefined) {
    void explainMissing(configured);
    return;
  }
  client = new LanguageClient(
    "anosy",
    "Anosy",
    { command, args: ["lsp"] },
    {
      documentSelector: [{ scheme: "file", language: "rust" }],
      initializationOptions: { hoverImages: settings.get("hoverImages"), inlayHints: settings.get("inlayHints") },
      // HTML puts the picture beside the table, so that the hover fits its box.
      markdown: { supportHtml: true },
      outputChannel,
    },
  );
  await client.start();
}

async function explainMissing(configured: string): Promise<void> {
  const cause: string = configured === "" ? "cargo-anosy was not found" : `${configured} is not an executable`;
  const choice: string | undefined = await vscode.window.showErrorMessage(
    `Anosy: ${cause}. Run "${INSTALL}" in a checkout of Anosy, or set anosy.server.path.`,
    "Open Settings",
    "Try Again",
  );
  if (choice === "Open Settings") await vscode.commands.executeCommand("workbench.action.openSettings", "anosy.server.path");
  if (choice === "Try Again") await vscode.commands.executeCommand("anosy.restart");
}
