import assert from "node:assert/strict";
import { cpSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { createIdentity, introduce, TIMELINE } from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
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

story(
  "the window locks when its owner is away, and a notification's content is theirs to choose",
  async (world) => {
    const laptop = await world.window("laptop", { keyFile: false });
    await laptop.resize(SMALLEST);
    await laptop.fill("Passphrase", "quail at dawn");
    await laptop.fill("Type it again", "quail at dawn");
    await laptop.press("Continue");
    await createIdentity(laptop, "Ada", "Laptop");
    const hasSet = (/** @type {string} */ test) =>
      laptop.evaluate(`__TAURI_INTERNALS__.invoke("get_screen_settings").then((it) => ${test})`);
    for (const label of ["Settings", "Notifications", "Only who wrote"]) await laptop.press(label);
    await until("the choice to be saved", () => hasSet(`it.notifications === "name"`));
    for (const label of ["Back", "This device"]) await laptop.press(label);
    await laptop.choose("After 5 minutes");
    await until("the time to be saved", () =>
      hasSet(`it.notifications === "name" && it.lock_after_minutes === 5`),
    );

    await laptop.evaluate("void ((now) => (Date.now = () => now() + 301_000))(Date.now)");
    await laptop.sees("Covey is locked", "dialog[open]");
    await laptop.reload();
    await laptop.sees("Covey is locked", "dialog[open]");
    await laptop.keys("Escape", "Escape");
    await laptop.fill("Passphrase", "grouse at dusk");
    const tour = new Tour(world, laptop);
    await tour.visit(["Unlock"], "That is not the passphrase");
    await laptop.fill("Passphrase", "quail at dawn");
    await laptop.press("Unlock");
    await laptop.stopsSeeing("Covey is locked");
    assert.deepEqual(tour.faults, []);
  },
);

story("a backup is restored, a wrong word is named, and a toast covers no control", async (world) => {
  let peer = await world.peer("ada");
  await introduce(peer, "Ada");
  await peer.close();
  cpSync(world.path("ada"), world.path("copy"), { recursive: true });
  peer = await world.peer("ada");
  await peer.call("create_post", { text: "In the backup" });
  await peer.call("export_backup", { path: world.path("backup.age") });
  await peer.close();
  rmSync(world.path("ada"), { recursive: true });
  cpSync(world.path("copy"), world.path("ada"), { recursive: true });

  const window = await world.window("ada");
  await window.resize(SMALLEST);
  await window.press("Write it down");
  const words = (await until("the phrase", () => window.text('ol[aria-label="Recovery phrase"]'))).split(" ");
  await window.press("I have written it down");
  const copy = words.map((word, index) => (index !== 6 ? word : word === "zoo" ? "zone" : "zoo"));
  await window.paste("Recovery phrase", copy.join(" "));
  await window.press("Check");
  await window.sees("Word 7 is not the one", '[role="alert"]');
  await window.paste("Recovery phrase", words.join(" "));
  await window.press("Check");
  for (const label of ["Settings", "Security and recovery", "Backups", "Restore", "Choose the backup file"])
    await window.press(label);
  await window.answerFileDialog("Open a backup", world.path("backup.age"));
  await window.paste("Recovery phrase", words.join(" "));
  await window.press("Restore");
  await window.sees(/changes? (is|are) back/);
  await window.press("Posts");
  await window.sees("In the backup", TIMELINE);

  for (const label of ["Devices", "Link new device"]) await window.press(label);
  await window.press("Copy");
  const isClear = `((toast) => toast && [...document.querySelectorAll("a, button")].map((it) => it.getBoundingClientRect()).every((it) =>
    it.bottom <= toast.top || it.top >= toast.bottom || it.right <= toast.left || it.left >= toast.right))(document.querySelector(".toast")?.getBoundingClientRect())`;
  await until("a toast that covers nothing", () => window.evaluate(isClear));
});
