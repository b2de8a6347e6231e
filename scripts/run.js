// Runs other programs from the project's root.

import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message);
  process.exit(1);
}

/**
 * Runs a program to its end, and ends this script if it fails.
 * @param {string} program
 * @param {string[]} args
 */
export function run(program, args) {
  console.log(`> ${[program, ...args].join(" ")}`);
  // On Windows, npm and npx are batch files, which only a shell can start.
  const shell = process.platform === "win32" && ["npm", "npx"].includes(program);
  const { status, error } = spawnSync(program, args, { cwd: root, stdio: "inherit", shell });
  if (error) fail(`${program} could not start: ${error.message}`);
  if (status !== 0) fail(`${program} failed.`);
}

/**
 * Runs a program that one of the project's npm packages provides.
 * @param {string} program
 * @param {string[]} args
 */
export function runPackaged(program, args) {
  run("npx", ["--no", "--", program, ...args]);
}

/** @param {string[]} files Under tests/window. */
export function runWindowTests(files) {
  const paths = files.map((name) => `tests/window/${name}`);
  run(process.execPath, ["--test", "--test-concurrency=1", "--test-reporter=spec", ...paths]);
}

/**
 * Whether a program exists and exits with success.
 * @param {string} program
 * @param {string[]} args
 */
export function succeeds(program, args) {
  return spawnSync(program, args, { cwd: root, stdio: "ignore" }).status === 0;
}

/**
 * Where cargo puts a debug build of this program.
 * @param {"covey" | "covey-app" | "covey-notes"} name
 */
export function builtProgram(name) {
  const metadata = execFileSync("cargo", ["metadata", "--no-deps", "--format-version=1"], {
    cwd: root,
    encoding: "utf8",
  });
  /** @type {unknown} */
  const parsed = JSON.parse(metadata);
  const { target_directory } = /** @type {{ target_directory: string }} */ (parsed);
  return join(target_directory, "debug", process.platform === "win32" ? `${name}.exe` : name);
}
