// npm start: installs what is missing, builds, and opens the app with the flags that follow `--`.
// With --demo, opens two windows on loopback whose data is deleted when both are closed.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "./build.js";
import { installMissing, toRun } from "./install.js";
import { builtProgram, fail } from "./run.js";

/**
 * Resolves to the app's exit code. A signal is passed on, so that this script outlives the app.
 * @param {string[]} flags
 */
async function openWindow(flags) {
  // npm runs scripts in the project's root, but a relative path in a flag means the caller's folder.
  const app = spawn(builtProgram("covey-app"), flags, { stdio: "inherit", cwd: process.env.INIT_CWD });
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => app.kill("SIGINT"));
  await once(app, "exit");
  return app.exitCode ?? 1;
}

async function demo() {
  const folder = mkdtempSync(join(tmpdir(), "covey-demo-"));
  console.log('Create an identity in one window. Then choose Devices, "Link new device" and Copy there,');
  console.log(
    'and paste the code in the other, under "Link to my other device" and "Scan or paste its code instead".',
  );
  try {
    const windows = ["left", "right"].map((side) => {
      const data = join(folder, side);
      return openWindow([
        "--side",
        side,
        "--network",
        "loopback",
        "--data-dir",
        data,
        "--key-file",
        `${data}.key`,
      ]);
    });
    return Math.max(...(await Promise.all(windows)));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const flags = process.argv.slice(2);
const wantsDemo = flags.includes("--demo");
if (wantsDemo && flags.length > 1)
  fail("--demo chooses its own folders and network, and takes no other flag.");

installMissing(toRun);
build();
process.exitCode = await (wantsDemo ? demo() : openWindow(flags));
