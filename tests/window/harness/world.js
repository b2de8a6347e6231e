import { closeSync, mkdirSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { root } from "../../../scripts/run.js";
import { Notes } from "./notes.js";
import { Peer } from "./peer.js";
import { until } from "./until.js";
import { Window } from "./window.js";

const LONGEST_STORY_MS = 5 * 60_000;

/** The devices of one story, on loopback, with data that is deleted afterwards. */
export class World {
  #folder = mkdtempSync(join(tmpdir(), "covey-"));
  #output;
  /** @type {Map<Window | Peer | Notes, string>} */
  #devices = new Map();

  /** @param {string} name Of the folder under tests/output/ that keeps the logs. */
  constructor(name) {
    this.#output = join(root, "tests/output", name.replace(/\W+/g, "-"));
    rmSync(this.#output, { recursive: true, force: true });
    mkdirSync(this.#output, { recursive: true });
  }

  /** @param {string} name */
  path(name) {
    return join(this.#folder, name);
  }

  /**
   * A file that is kept after the story, beside its logs.
   * @param {string} name
   */
  output(name) {
    return join(this.#output, name);
  }

  /**
   * The same name gives the same data folder.
   * @param {string} name
   * @param {import("./window.js").Launch & { keyFile?: boolean, offline?: boolean, flags?: string[] }} [options]
   *   With no key file, it asks for a passphrase. Offline, it asks where it may connect: never answer that.
   */
  window(name, { keyFile = true, offline = false, flags: more = [], ...launch } = {}) {
    const flags = [...this.flagsOf(name, keyFile, offline), ...more];
    return this.#start(name, (log) =>
      Window.open({ ...launch, flags, log, home: this.path(`${name}-home`) }),
    );
  }

  /**
   * @param {string} name
   * @param {{ program?: string }} [options]
   */
  peer(name, { program } = {}) {
    return this.#start(name, (log) => new Peer(this.flagsOf(name), log, program));
  }

  /**
   * The notes example, on the device of that name.
   * @param {string} name
   */
  notes(name) {
    const notes = new Notes(this.path(`${name}-notes`), this.path(name));
    this.#devices.set(notes, name);
    return notes;
  }

  /**
   * @param {string} name
   */
  flagsOf(name, keyFile = true, offline = false) {
    const flags = [...(offline ? [] : ["--network", "loopback"]), "--data-dir", this.path(name)];
    return keyFile ? [...flags, "--key-file", this.path(`${name}.key`)] : flags;
  }

  /**
   * @template {Window | Peer} Device
   * @param {string} name
   * @param {(log: number) => Device | Promise<Device>} open
   */
  async #start(name, open) {
    const log = openSync(join(this.#output, `${name}.log`), "a");
    try {
      const device = await open(log);
      this.#devices.set(device, name);
      return device;
    } finally {
      closeSync(log);
    }
  }

  async photographWindows() {
    const windows = [...this.#devices].flatMap(([device, name]) =>
      device instanceof Window ? [device.screenshot(join(this.#output, `${name}.png`))] : [],
    );
    await Promise.allSettled(windows);
  }

  async end() {
    await Promise.allSettled([...this.#devices.keys()].map((device) => device.close()));
    // A webview's own processes outlive its window by a moment, and still write their caches.
    await until("the data to be deleted", () => {
      rmSync(this.#folder, { recursive: true, force: true });
      return true;
    });
  }
}

/**
 * A test with a world of its own. If it fails, tests/output/ shows what each window showed.
 * @param {string} name
 * @param {(world: World) => Promise<void>} tell
 */
export function story(name, tell) {
  void test(name, { timeout: LONGEST_STORY_MS }, async (context) => {
    const world = new World(name);
    context.after(() => world.end());
    try {
      await tell(world);
    } catch (error) {
      await world.photographWindows();
      throw error;
    }
  });
}
