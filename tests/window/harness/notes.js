import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { builtProgram } from "../../../scripts/run.js";

/** The example app, `covey-notes`. */
export class Notes {
  #program = builtProgram("covey-notes");
  #closing = new AbortController();
  #folder;
  #coveyFolder;

  /**
   * @param {string} folder
   * @param {string} coveyFolder
   */
  constructor(folder, coveyFolder) {
    this.#folder = folder;
    this.#coveyFolder = coveyFolder;
  }

  /**
   * Gives all that it printed, and rejects if it fails.
   * @param {string[]} command
   */
  async run(...command) {
    const flags = ["--folder", this.#folder, "--key-file", `${this.#folder}.key`];
    const { signal } = this.#closing;
    const { stdout, stderr } = await promisify(execFile)(this.#program, [...flags, ...command], { signal });
    return stdout + stderr;
  }

  /** Ends once Covey has answered. */
  connect() {
    return this.run("connect", "--covey-data-dir", this.#coveyFolder);
  }

  close() {
    this.#closing.abort();
    return Promise.resolve();
  }
}
