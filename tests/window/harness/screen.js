import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { stop } from "./processes.js";

/**
 * With -displayfd, an X server picks a free display and prints its number once it is ready.
 * @param {{ stdout: import("node:stream").Readable }} server
 */
export async function displayOf(server) {
  for await (const number of server.stdout.iterator({ destroyOnReturn: false }))
    return `:${String(number).trim()}`;
  throw new Error("The X server ended before it had a display");
}

/** A virtual screen with its keyboard and clipboard. Each window has its own, and so keeps the focus. */
export class Screen {
  #server;
  #env;

  /**
   * @param {import("node:child_process").ChildProcess} server
   * @param {string} display
   */
  constructor(server, display) {
    this.#server = server;
    this.display = display;
    this.#env = { ...process.env, DISPLAY: display };
  }

  static async start() {
    const args = ["-displayfd", "1", "-screen", "0", "1280x900x24", "-nolisten", "tcp", "-noreset"];
    const server = spawn("Xvfb", args, { stdio: ["ignore", "pipe", "ignore"] });
    await once(server, "spawn");
    return new Screen(server, await displayOf(server));
  }

  /**
   * The id of a visible window, or an empty string.
   * @param {string} title A regular expression.
   */
  findWindow(title) {
    const args = ["search", "--onlyvisible", "--limit", "1", "--name", title];
    return spawnSync("xdotool", args, { env: this.#env, encoding: "utf8" }).stdout.trim();
  }

  /**
   * @param {string} id
   * @param {string[]} keystrokes For xdotool.
   */
  send(id, keystrokes) {
    this.#run("xdotool", ["windowfocus", "--sync", id, ...keystrokes]);
  }

  /**
   * @param {string} id
   * @param {number} width
   * @param {number} height
   */
  resize(id, width, height) {
    this.#run("xdotool", ["windowsize", id, String(width), String(height)]);
  }

  /** @param {string} id */
  leftEdgeOf(id) {
    const geometry = execFileSync("xdotool", ["getwindowgeometry", "--shell", id], {
      env: this.#env,
      encoding: "utf8",
    });
    return Number(/^X=(.*)/m.exec(geometry)?.[1]);
  }

  /**
   * @param {string | Buffer} content
   * @param {string} [type] Its media type, unless it is text.
   */
  copy(content, type) {
    // xclip stays behind to own the clipboard, so it must not hold a pipe open.
    execFileSync("xclip", ["-selection", "clipboard", ...(type ? ["-target", type] : [])], {
      env: this.#env,
      input: content,
      stdio: ["pipe", "ignore", "ignore"],
    });
  }

  clipboard() {
    return this.#run("xclip", ["-out", "-selection", "clipboard"]);
  }

  /** The text that is selected, in any window. It throws if there is none. */
  selection() {
    return this.#run("xclip", ["-out", "-selection", "primary"]);
  }

  /**
   * @param {string} program
   * @param {string[]} args
   */
  #run(program, args) {
    return execFileSync(program, args, { env: this.#env, encoding: "utf8", stdio: "pipe", timeout: 10_000 });
  }

  close() {
    return stop(this.#server);
  }
}
