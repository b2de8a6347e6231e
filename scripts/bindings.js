// Writes ui/src/bindings.ts from the node's commands. With --check, fails if it is out of date instead.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { builtProgram, fail, root, run } from "./run.js";

const committed = join(root, "ui/src/bindings.ts");

/**
 * tauri-specta passes on parameter names that are reserved words in JavaScript. The names on the
 * wire stay; only the variables are renamed.
 * @param {string} line
 */
function renameReservedParameters(line) {
  const [signature, call] = line.split(" => __TAURI_INVOKE");
  if (signature === undefined || call === undefined) return line;
  const reserved = /\b(with|private)\b/g;
  return `${signature.replace(reserved, "$1_")} => __TAURI_INVOKE${call.replace(reserved, "$1: $1_")}`;
}

function generate() {
  const folder = mkdtempSync(join(tmpdir(), "covey-bindings-"));
  const file = join(folder, "bindings.ts");
  run(builtProgram("covey-app"), ["--export-bindings", file]);
  const text = readFileSync(file, "utf8");
  rmSync(folder, { recursive: true });
  return text.split("\n").map(renameReservedParameters).join("\n");
}

run("cargo", ["build", "--workspace", "--bins"]);
if (!process.argv.includes("--check")) {
  writeFileSync(committed, generate());
} else if (readFileSync(committed, "utf8") !== generate()) {
  fail("ui/src/bindings.ts is out of date. Run `npm run bindings`.");
}
