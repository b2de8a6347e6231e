import { spawn } from "node:child_process";
import { EventEmitter, once, setMaxListeners } from "node:events";
import { createInterface } from "node:readline";
import { builtProgram } from "../../../scripts/run.js";
import { stop } from "./processes.js";
import { until } from "./until.js";

/**
 * @typedef {object} Line
 * @property {number} [id]
 * @property {unknown} [result]
 * @property {{ message: string }} [error]
 * @property {string} [method]
 * @property {{ check_code?: string | null }} [params]
 */

/**
 * The parts of results that tests read.
 * @typedef {object} Results
 * @property {{ did: string, recovery_phrase: string }} create_identity
 * @property {{ state: string, did: string, device_pubkey: string }} get_status
 * @property {{ qr_uri: string }} start_device_link
 * @property {{ device_pubkey: string, device_name: string }[]} get_linked_devices
 * @property {{ is_linked: boolean }[]} list_removed_devices
 * @property {{ code: string, check_code: string }} request_link_by_file
 * @property {{ uri: string }} get_contact_card
 * @property {{ uri: string }} create_courier_invitation
 * @property {{ did: string }} follow
 * @property {{ name: string }} get_person
 * @property {{ with: string }[]} list_conversations
 * @property {{ did: string }[]} list_follows
 * @property {{ code: string }} approve_social_recovery
 * @property {{ code: string }} approve_link_by_file
 * @property {{ id: string }} create_post
 * @property {{ id: string }} send_message
 * @property {{ id: string }[]} list_app_requests
 * @property {{ items: { id: string, text: string, attachments: { id: string, name: string }[] }[] }} list_posts
 * @property {{ items: { id: string, text: string, status: string, disowned: boolean, attachments: { id: string, name: string }[], edited: boolean, reactions: { emoji: string }[], reply_to: { id: string } | null }[] }} list_messages
 */

/** A device with no window: a `covey rpc` process. */
export class Peer {
  #process;
  #answers = new EventEmitter();
  #ended = new AbortController();
  #lastId = 0;
  /** @type {string | undefined} */
  #checkCode;

  /**
   * @param {string[]} flags
   * @param {number} log A file descriptor.
   * @param {string} [program]
   */
  constructor(flags, log, program = builtProgram("covey")) {
    // Any number of calls may be under way.
    setMaxListeners(0, this.#answers, this.#ended.signal);
    this.#process = spawn(program, [...flags, "rpc"], { stdio: ["pipe", "pipe", log] });
    this.#process.on("exit", () => this.#ended.abort("covey rpc has ended"));
    const output = /** @type {import("node:stream").Readable} */ (this.#process.stdout);
    createInterface(output).on("line", (text) => {
      /** @type {unknown} */
      const parsed = JSON.parse(text);
      const line = /** @type {Line} */ (parsed);
      if (line.id !== undefined) this.#answers.emit(String(line.id), line);
      if (line.method === "device-link-progress")
        this.#checkCode = line.params?.check_code ?? this.#checkCode;
    });
  }

  /**
   * @template {string} Method
   * @param {Method} method
   * @param {Record<string, unknown>} [params]
   * @returns {Promise<Method extends keyof Results ? Results[Method] : unknown>}
   */
  async call(method, params = {}) {
    const id = ++this.#lastId;
    const answered = /** @type {Promise<[Line]>} */ (
      once(this.#answers, String(id), { signal: this.#ended.signal })
    );
    this.#process.stdin?.write(`${JSON.stringify({ jsonrpc: "2.0", id, method, params })}\n`);
    const [{ result, error }] = await answered;
    if (error) throw new Error(`${method}: ${error.message}`);
    return /** @type {never} */ (result);
  }

  /**
   * Uses a primary's link code.
   * @param {string} code
   * @param {string} name
   * @param {(checkCode: string) => Promise<unknown>} approve Types the check code on the primary.
   */
  async join(code, name, approve) {
    this.#checkCode = undefined;
    await Promise.all([
      this.call("link_with_primary", { qr_payload: code, device_name: name }),
      until("a check code", () => this.#checkCode).then(approve),
    ]);
  }

  /**
   * Types a check code on this primary, once it is ready for one.
   * @param {string} checkCode
   */
  approve(checkCode) {
    return until("the primary to approve", () => this.call("approve_device_link", { check_code: checkCode }));
  }

  /** @param {string | null} [author] */
  async postTexts(author = null) {
    const { items } = await this.call("list_posts", { author, limit: 100 });
    return items.map(({ text }) => text);
  }

  close() {
    return stop(this.#process, () => this.#process.stdin?.end());
  }
}
