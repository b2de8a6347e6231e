// Prints the memory of an idle window with its WebKit processes, and of an empty Tauri window, as JSON.
// node scripts/bench-window.js FOLDER, which holds covey, covey-app and examples/empty-window

import { spawn } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { stop } from "../tests/window/harness/processes.js";
import { Screen } from "../tests/window/harness/screen.js";
import { until } from "../tests/window/harness/until.js";
import { environmentOn } from "../tests/window/harness/window.js";
import { World } from "../tests/window/harness/world.js";
import { fail } from "./run.js";

const RUNS = 3;
const POSTS = 100;
/** WebKit has collected its garbage by then. */
const IDLE_MS = 30_000;

const folder = resolve(process.argv[2] ?? fail("Usage: node scripts/bench-window.js FOLDER"));

/** @type {(pid: string) => string[]} */
function family(pid) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap(
    (thread) => readFileSync(`/proc/${pid}/task/${thread}/children`, "utf8").match(/\d+/g) ?? [],
  );
  return [pid, ...children.flatMap(family)];
}

/** @type {(pid: string) => [string, number]} */
function megabytesOf(pid) {
  const kibibytes = Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, "utf8"))?.[1]);
  return [readFileSync(`/proc/${pid}/comm`, "utf8").trim(), Math.round((kibibytes * 1024) / 1e6)];
}

/** @type {(program: string, flags: string[], home: string) => Promise<{ mb: number, parts: object }>} */
async function weigh(program, flags, home) {
  const screen = await Screen.start();
  const window = spawn(join(folder, program), flags, { env: environmentOn(screen, home), stdio: "ignore" });
  try {
    await until("the window", () => screen.findWindow("Covey") !== "");
    await pause(IDLE_MS);
    const parts = family(String(window.pid)).map(megabytesOf);
    if (!parts.some(([name]) => name.startsWith("WebKitWeb"))) fail(`${program} shows no page.`);
    return { mb: parts.reduce((sum, [, mb]) => sum + mb, 0), parts: Object.fromEntries(parts) };
  } finally {
    await stop(window);
    await screen.close();
  }
}

/** @type {<T extends { mb: number }>(runs: T[]) => T} */
const median = (runs) => runs.sort((a, b) => a.mb - b.mb)[RUNS >> 1] ?? fail("Nothing was measured.");

const world = new World("bench-window");
try {
  const writer = await world.peer("ada", { program: join(folder, "covey") });
  await writer.call("create_identity", { display_name: "Ada", device_name: "Laptop" });
  for (let number = 0; number < POSTS; number++)
    await writer.call("create_post", { text: `Quail ${number}` });
  await writer.close();

  const coveys = [];
  const empties = [];
  for (let run = 0; run < RUNS; run++) {
    coveys.push(await weigh("covey-app", world.flagsOf("ada"), world.path("home")));
    empties.push(await weigh("examples/empty-window", [], world.path("home")));
  }
  const [covey, empty] = [median(coveys), median(empties)];
  console.log(
    JSON.stringify({ covey, empty, percent_more: Math.round(100 * (covey.mb / empty.mb - 1)) }, null, 2),
  );
} finally {
  await world.end();
}
