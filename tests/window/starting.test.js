import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { createIdentity, post, TIMELINE } from "./harness/errands.js";
import { Screen } from "./harness/screen.js";
import { until } from "./harness/until.js";
import { story } from "./harness/world.js";

story("a data folder in use is explained, and opens once it is free", async (world) => {
  const running = await world.peer("laptop");
  await running.call("create_identity", { display_name: "Ada", device_name: "Laptop" });
  await running.call("create_post", { text: "From the terminal" });

  const laptop = await world.window("laptop");
  await laptop.sees("Covey is already open");
  await running.close();
  await laptop.press("Try again");
  await laptop.sees("From the terminal", TIMELINE);
  await laptop.sees("Your recovery phrase is not written down yet");
});

story("a passphrase opens the device and guards linking", async (world) => {
  const first = await world.window("laptop", { keyFile: false });
  await first.fill("Passphrase", "quail at dawn");
  await first.fill("Type it again", "quail at dawn");
  await first.press("Continue");
  await createIdentity(first, "Ada", "Laptop");
  await post(first, "Still here");
  await first.close();

  const second = await world.window("laptop", { keyFile: false });
  await second.fill("Passphrase", "quail at dusk");
  await second.press("Unlock");
  await second.sees(/passphrase/i, '[role="alert"]');
  await second.fill("Passphrase", "quail at dawn");
  await second.press("Unlock");
  await second.sees("Still here", TIMELINE);

  // A page that was loaded again does not know that the passphrase was just typed.
  await second.reload();
  await second.press("Devices");
  await second.press("Link new device");
  await second.sees("Is it you?");
  await second.fill("Passphrase", "quail at dawn");
  await second.press("Continue");
  await second.sees("Waiting for the other device");
});

story("a data folder without its key is explained", async (world) => {
  const before = await world.peer("laptop");
  await before.call("create_identity", { display_name: "Ada", device_name: "Laptop" });
  await before.close();
  rmSync(world.path("laptop.key"));

  const laptop = await world.window("laptop");
  await laptop.sees("The key to your data is missing");
  await laptop.press("Start over without it");
  await laptop.press("Start over");
  await laptop.sees("Welcome to Covey");
});

story("the demo's two windows stand side by side", async (world) => {
  const edges = [];
  for (const side of ["left", "right"]) {
    const screen = await Screen.start();
    const window = await world.window(side, { screen, flags: ["--side", side] });
    await window.sees("Welcome to Covey");
    await until("it to take half the screen", () => window.evaluate("innerWidth === screen.width / 2"));
    edges.push(screen.leftEdgeOf(screen.findWindow("^Covey$")));
  }
  assert.deepEqual(edges, [0, 640]);
});
