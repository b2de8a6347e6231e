import assert from "node:assert/strict";
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { createIdentity } from "./harness/errands.js";
import { until } from "./harness/until.js";
import { story } from "./harness/world.js";

story("this device's settings reach the system, and its diagnostics the clipboard", async (world) => {
  const home = world.path("laptop-home");
  mkdirSync(join(home, ".config"), { recursive: true });
  const startsAtLogin = () =>
    readdirSync(home, { recursive: true, encoding: "utf8" }).some((path) =>
      /autostart\/.*\.desktop$/.test(path),
    );
  const laptop = await world.window("laptop", { env: { HOME: home } });
  await createIdentity(laptop, "Ada", "Laptop");
  await laptop.press("Settings");
  await laptop.press("This device");

  const atLogin = "Your other devices can reach this one whenever it is on.";
  await laptop.press(atLogin);
  await until("Covey to start at login", startsAtLogin);
  await laptop.press(atLogin);
  await until("Covey not to start at login", () => !startsAtLogin());

  // This screen has no tray, so the switch springs back.
  await laptop.press("Covey stays in the tray, so that messages arrive and your devices sync.");
  await laptop.sees(/tray/, '[role="alert"]');
  assert.equal(await laptop.evaluate('document.querySelector("input:checked")'), null);
  await laptop.press("OK");

  await laptop.press("Copy diagnostics");
  await laptop.sees("Copied");
  await laptop.press("See what is copied");
  assert.equal(laptop.clipboard(), await laptop.valueOf("Diagnostics"));
  assert.match(laptop.clipboard(), /loopback/i);
});
