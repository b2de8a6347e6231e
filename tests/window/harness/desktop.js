import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stop } from "./processes.js";
import { Screen } from "./screen.js";
import { until } from "./until.js";

const TRAY = "org.kde.StatusNotifierWatcher";
const BUS = ["org.freedesktop.DBus", "/org/freedesktop/DBus"];

/** A screen with a window manager, a home folder, and a session bus that starts no service by itself. */
export class Desktop {
  /** @type {import("node:child_process").ChildProcess[]} */
  #processes = [];

  /**
   * @param {Screen} screen
   * @param {string} home
   */
  constructor(screen, home) {
    this.screen = screen;
    this.home = home;
    this.env = {
      DBUS_SESSION_BUS_ADDRESS: `unix:path=${join(home, "bus")}`,
      DISPLAY: screen.display,
      GDK_BACKEND: "x11",
      GSETTINGS_BACKEND: "memory",
      HOME: home,
      NO_AT_BRIDGE: "1",
      PATH: process.env.PATH,
      ...Object.fromEntries(
        ["CACHE_HOME", "CONFIG_HOME", "DATA_HOME", "RUNTIME_DIR"].map((name) => [`XDG_${name}`, home]),
      ),
    };
  }

  /** @param {string} home */
  static async start(home) {
    mkdirSync(home, { mode: 0o700 });
    const desktop = new Desktop(await Screen.start(), home);
    const policy = '<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>';
    const listen = `<listen>${desktop.env.DBUS_SESSION_BUS_ADDRESS}</listen>`;
    writeFileSync(
      join(home, "bus.conf"),
      `<busconfig>${listen}<policy context="default">${policy}</policy></busconfig>`,
    );
    desktop.launch("dbus-daemon", ["--nofork", "--config-file", join(home, "bus.conf")]);
    desktop.launch("openbox", []);
    await until("the session bus", () => desktop.#names());
    await until("the window manager", () => desktop.#run("xdotool", ["get_num_desktops"]));
    return desktop;
  }

  /**
   * Starts a program that ends with the desktop.
   * @param {string} program
   * @param {string[]} args
   */
  launch(program, args) {
    const child = spawn(program, args, { env: this.env, stdio: "ignore" });
    this.#processes.unshift(child);
    return child;
  }

  /**
   * The exit code of a program that ends by itself.
   * @param {string} program
   * @param {string[]} args
   */
  async finish(program, args) {
    const child = this.launch(program, args);
    await once(child, "exit");
    return child.exitCode;
  }

  /** A stand-in for a panel, which accepts every icon. */
  async addTray() {
    this.launch("dbus-test-tool", ["echo", "--session", `--name=${TRAY}`]);
    await until("the tray", () => this.#names().includes(TRAY));
  }

  /**
   * Registers an app for links of this scheme, and returns the file to which it writes one.
   * @param {string} scheme
   */
  handleScheme(scheme) {
    const [program, record] = [join(this.home, "handler"), join(this.home, "handled")];
    writeFileSync(program, `#!/bin/sh\necho "$1" > ${record}\n`, { mode: 0o700 });
    mkdirSync(join(this.home, "applications"));
    const entry = `[Desktop Entry]\nType=Application\nName=Handler\nExec=${program} %u\n`;
    writeFileSync(join(this.home, "applications/handler.desktop"), entry);
    writeFileSync(
      join(this.home, "mimeapps.list"),
      `[Default Applications]\nx-scheme-handler/${scheme}=handler.desktop\n`,
    );
    return record;
  }

  /** Covey's connection to the bus that has a tray menu, and what that menu holds. */
  trayMenu() {
    return until("the tray icon's menu", () => {
      for (const name of this.#names().filter((name) => name.startsWith(":"))) {
        try {
          const pid = Number(
            /uint32 (\d+)/.exec(
              this.#call(BUS, "org.freedesktop.DBus.GetConnectionUnixProcessID", [name]),
            )?.[1],
          );
          const address = [name, `/org/ayatana/NotificationItem/tray_icon_tray_app_covey${pid}/Menu`];
          const layout = this.#call(address, "com.canonical.dbusmenu.GetLayout", ["0", "1", "['label']"]);
          if (layout.includes("Quit")) return { address, layout, pid };
        } catch {
          // Another program's connection, or one that has gone.
        }
      }
      return undefined;
    });
  }

  /** @param {string} label */
  async chooseInTray(label) {
    const { address, layout } = await this.trayMenu();
    const id = new RegExp(`\\((\\d+), \\{'label': <'${label}'>`).exec(layout)?.[1];
    if (!id) throw new Error(`The tray's menu has no "${label}": ${layout}`);
    this.#call(address, "com.canonical.dbusmenu.Event", [id, "clicked", "<0>", "0"]);
  }

  /** The ids of Covey's windows that can be seen. */
  windows() {
    const args = ["search", "--onlyvisible", "--name", "^Covey$"];
    const { stdout } = spawnSync("xdotool", args, { env: this.env, encoding: "utf8" });
    return stdout.split("\n").filter(Boolean);
  }

  shownWindow() {
    return until("the window to show", () => this.windows()[0]);
  }

  /** @param {string} id */
  sizeOf(id) {
    return /Geometry: (\S+)/.exec(this.#run("xdotool", ["getwindowgeometry", id]))?.[1];
  }

  /** As the button in the title bar does. */
  async askToClose() {
    this.#run("wmctrl", ["-i", "-c", await this.shownWindow()]);
  }

  async closeWindow() {
    await this.askToClose();
    await until("the window to go", () => this.windows().length === 0);
  }

  #names() {
    return this.#call(BUS, "org.freedesktop.DBus.ListNames", []).split("'");
  }

  /**
   * @param {string[]} address A name on the bus and an object's path.
   * @param {string} method
   * @param {string[]} args
   */
  #call([name = "", path = ""], method, args) {
    return this.#run("gdbus", [
      "call",
      "--session",
      "--timeout=2",
      `--dest=${name}`,
      `--object-path=${path}`,
      `--method=${method}`,
      ...args,
    ]);
  }

  /**
   * @param {string} program
   * @param {string[]} args
   */
  #run(program, args) {
    return execFileSync(program, args, { env: this.env, encoding: "utf8", stdio: "pipe", timeout: 10_000 });
  }

  async close() {
    for (const child of this.#processes) await stop(child);
    await this.screen.close();
  }
}
