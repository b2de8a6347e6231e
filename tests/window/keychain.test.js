// The system's keychain is a real gnome-keyring, on a session bus of the story's own.

import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { builtProgram } from "../../scripts/run.js";
import { Desktop } from "./harness/desktop.js";
import { stop } from "./harness/processes.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

const SERVICE = "org.freedesktop.secrets";
const LOGIN = "/org/freedesktop/secrets/collection/login";

story(
  "a keychain that is locked or away is asked again, and only one without the key has lost it",
  async (world) => {
    const desktop = await Desktop.start(world.path("desktop"));
    const { env } = desktop;
    /** @type {(path: string, ...call: string[]) => string} */
    const ask = (path, ...call) =>
      execFileSync(
        "gdbus",
        ["call", "--session", "--dest", SERVICE, "--object-path", path, "--method", ...call],
        { env, encoding: "utf8", stdio: "pipe" },
      );
    /** @type {import("node:child_process").ChildProcess | undefined} */
    let keychain;
    async function logIn() {
      if (keychain) await stop(keychain);
      keychain = spawn("gnome-keyring-daemon", ["--foreground", "--components=secrets", "--unlock"], {
        env,
        stdio: ["pipe", "ignore", "ignore"],
      });
      keychain.stdin?.end("password");
      await until("the keychain to open", () =>
        ask(
          LOGIN,
          "org.freedesktop.DBus.Properties.Get",
          "org.freedesktop.Secret.Collection",
          "Locked",
        ).includes("false"),
      );
      return keychain;
    }
    /** @param {string[]} words */
    const covey = (...words) =>
      spawnSync(
        builtProgram("covey"),
        ["--network", "loopback", "--data-dir", world.path("laptop"), ...words],
        { env, encoding: "utf8" },
      );
    const open = () =>
      world.window("laptop", {
        keyFile: false,
        env: { DBUS_SESSION_BUS_ADDRESS: env.DBUS_SESSION_BUS_ADDRESS },
      });

    try {
      const first = await logIn();
      assert.equal(covey("id", "init", "--name", "Ada").status, 0);
      assert.equal(covey("post", "Still here").status, 0);
      ask("/org/freedesktop/secrets", "org.freedesktop.Secret.Service.Lock", `['${LOGIN}']`);
      assert.match(covey("posts").stderr, /keychain did not open/);
      assert.match(covey("--yes", "device", "join").stderr, /keychain did not open/);

      // The window starts before the keychain does.
      await stop(first);
      const laptop = await open();
      await laptop.resize(SMALLEST);
      const tour = new Tour(world, laptop);
      await tour.visit([], "The keychain did not open");
      await tour.visit(["Try again"], "Unlock it, and try again");
      const second = await logIn();
      await laptop.press("Try again");
      await laptop.sees("Still here");
      await laptop.close();
      assert.ok(!readdirSync(world.path("laptop")).some((name) => name.includes("aside")));

      await stop(second);
      rmSync(join(desktop.home, "keyrings"), { recursive: true });
      await logIn();
      const later = new Tour(world, await open());
      await later.window.resize(SMALLEST);
      await later.visit([], "The key to your data is missing");
      await later.window.close();
      assert.deepEqual([...tour.faults, ...later.faults], []);
    } finally {
      if (keychain) await stop(keychain);
      await desktop.close();
    }
  },
);
