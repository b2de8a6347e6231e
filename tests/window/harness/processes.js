import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";

/** @typedef {import("node:child_process").ChildProcess} ChildProcess */

/**
 * Starts a virtual screen on a display number that is free. Each window has its own, and so keeps the focus.
 * @returns {Promise<{ server: ChildProcess, display: string }>}
 */
export async function startScreen() {
  const args = ["-displayfd", "1", "-screen", "0", "1280x900x24", "-nolisten", "tcp", "-noreset"];
  const server = spawn("Xvfb", args, { stdio: ["ignore", "pipe", "ignore"] });
  await once(server, "spawn");
  for await (const number of server.stdout.iterator({ destroyOnReturn: false })) {
    return { server, display: `:${String(number).trim()}` };
  }
  throw new Error("Xvfb ended before it had a display");
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  await once(server.close(), "close");
  return port;
}

/**
 * @param {ChildProcess} child
 * @param {() => void} [ask] How to ask it to end.
 */
export async function stop(child, ask = () => child.kill()) {
  if (child.exitCode !== null || child.signalCode !== null) return;
  const ended = once(child, "exit");
  ask();
  await ended;
}
