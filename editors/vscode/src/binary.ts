import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, isAbsolute, join, resolve } from "node:path";

const NAME: string = process.platform === "win32" ? "cargo-anosy.exe" : "cargo-anosy";

/** The server's binary: the `configured` one, which may be relative to `folder`, or else an installed one. */
export function findBinary(configured: string, folder: string | undefined): string | undefined {
  if (configured !== "") {
    return [resolve(folder ?? homedir(), configured.replace(/^~(?=[/\\])/, homedir()))].find(isExecutable);
  }
  // An editor that was started from a desktop often lacks cargo's directory on its PATH.
  const cargo: string = join(process.env.CARGO_HOME ?? join(homedir(), ".cargo"), "bin");
  const directories: string[] = [...(process.env.PATH ?? "").split(delimiter), cargo].filter(isAbsolute);
  return directories.map((directory: string): string => join(directory, NAME)).find(isExecutable);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
