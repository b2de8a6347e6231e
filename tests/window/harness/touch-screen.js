import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { displayOf, Screen } from "./screen.js";
import { until } from "./until.js";

/** @typedef {{ x: number, y: number }} Point */

// From xf86-input-inputtest-protocol.h and XI2.h.
const [CLIENT_VERSION, TOUCH] = [0, 6];
const [BEGIN, UPDATE, END] = [18, 19, 20];
const TOUCH_BYTES = 1056;
const AXIS_MAX = 0xffff;

/** The largest mode that the driver takes with no monitor described. */
const SIZE = { width: 1024, height: 768 };

const FRAME_MS = 16;

/** @param {string} socket */
const settings = (socket) => `
Section "ServerFlags"
  Option "AutoAddDevices" "false"
  Option "AutoAddGPU" "false"
EndSection
Section "Device"
  Identifier "card"
  Driver "dummy"
  VideoRam 16384
EndSection
Section "Screen"
  Identifier "screen"
  Device "card"
  SubSection "Display"
    Modes "${SIZE.width}x${SIZE.height}"
  EndSubSection
EndSection
Section "InputDevice"
  Identifier "finger"
  Driver "inputtest"
  Option "DeviceType" "Touch"
  Option "SocketPath" "${socket}"
EndSection
Section "ServerLayout"
  Identifier "layout"
  Screen "screen"
  InputDevice "finger"
EndSection
`;

/** An X server with a touch screen, so that a touch passes through GTK and WebKit as a finger's would. */
export class TouchScreen extends Screen {
  /** @type {import("node:net").Socket | undefined} */
  #finger;
  #touches = 0;

  /** @override */
  static async start() {
    const folder = mkdtempSync(join(tmpdir(), "covey-touch-"));
    const [file, socket] = [join(folder, "xorg.conf"), join(folder, "finger")];
    writeFileSync(file, settings(socket));
    const args = ["-config", file, "-logfile", join(folder, "log"), "-novtswitch", "-sharevts"];
    const server = spawn("/usr/lib/xorg/Xorg", [...args, "-displayfd", "1", "-nolisten", "tcp", "-noreset"], {
      stdio: ["ignore", "pipe", "ignore"],
    });
    server.on("exit", () => rmSync(folder, { recursive: true, force: true }));
    const finger = await until("the touch screen", async () => {
      const connection = connect(socket);
      await once(connection, "connect");
      return connection.resume().unref();
    });
    finger.write(Buffer.from(new Uint16Array([12, 0, CLIENT_VERSION, 0, 1, 1]).buffer));
    const screen = new TouchScreen(server, await displayOf(server));
    screen.#finger = finger.on("error", () => {});
    return screen;
  }

  /**
   * Puts a finger down on the first point, draws it through the others, and lifts it.
   * @param {[Point, ...Point[]]} path
   */
  async touch(...path) {
    this.#touches += 1;
    for (const [step, point] of path.entries()) {
      this.#report(step === 0 ? BEGIN : UPDATE, point);
      await pause(FRAME_MS);
    }
    this.#report(END, path.at(-1) ?? path[0]);
  }

  /**
   * Two fingers, side by side around a point.
   * @param {Point} middle
   * @param {number[]} spans How far apart they are, frame by frame.
   */
  async pinch({ x, y }, spans) {
    this.#touches += 2;
    for (const [step, span] of spans.entries()) {
      const phase = step === 0 ? BEGIN : step === spans.length - 1 ? END : UPDATE;
      this.#report(phase, { x: x - span / 2, y }, this.#touches - 1);
      this.#report(phase, { x: x + span / 2, y });
      await pause(FRAME_MS);
    }
  }

  /**
   * @param {number} phase
   * @param {Point} point
   */
  #report(phase, { x, y }, touch = this.#touches) {
    const event = Buffer.alloc(TOUCH_BYTES);
    // After the header: no unaccelerated values, and a mask of the two axes.
    [TOUCH_BYTES, TOUCH, touch, phase, 0, 0b11].forEach((word, index) =>
      event.writeUInt32LE(word, 4 * index),
    );
    event.writeDoubleLE((x / SIZE.width) * AXIS_MAX, 32);
    event.writeDoubleLE((y / SIZE.height) * AXIS_MAX, 40);
    this.#finger?.write(event);
  }
}
