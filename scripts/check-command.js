// node scripts/check-command.js: links two devices with the debug build of `covey`, and reaches a running one through
// its local socket. It needs nothing of Linux.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { linkAndSync } from "../tests/window/harness/errands.js";
import { stop } from "../tests/window/harness/processes.js";
import { World } from "../tests/window/harness/world.js";
import { builtProgram } from "./run.js";

const [world, covey] = [new World("command"), builtProgram("covey")];
try {
  const server = await world.peer("server");
  await linkAndSync(await world.peer("laptop"), server);
  await server.close();
  const flags = ["--data-dir", world.path("server"), "--key-file", world.path("server.key")];
  const serving = spawn(covey, [...flags, "serve"], { stdio: ["ignore", "ignore", "pipe"] });
  try {
    await once(serving.stderr, "data");
    assert.match(execFileSync(covey, [...flags, "posts"], { encoding: "utf8" }), /From the laptop/);
    assert.equal(serving.exitCode, null);
  } finally {
    await stop(serving);
  }
} finally {
  await world.end();
}
console.log("Two devices linked and synced, and a command reached the one that was serving.");
