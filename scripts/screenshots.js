// Retakes docs/screenshots/ in real windows. Needs Linux, like the window tests.

import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { until } from "../tests/window/harness/until.js";
import { build } from "./build.js";
import { installMissing, toRun, toTest } from "./install.js";
import { root, run } from "./run.js";

installMissing([...toRun, ...toTest, "imagemagick"]);
build();

// These need npm packages, which may not have been there a moment ago.
const { World } = await import("../tests/window/harness/world.js");
const { SMALLEST } = await import("../tests/window/harness/window.js");

const errands = await import("../tests/window/harness/errands.js");

const DESKTOP = { width: 860, height: 640 };

/**
 * @param {import("../tests/window/harness/window.js").Window} window
 * @param {string} name
 */
async function photograph(window, name) {
  const path = join(root, "docs/screenshots", `${name}.png`);
  await until("the alerts to go", async () => {
    await window.evaluate(`document.querySelector('[aria-label="Dismiss"]')?.click()`);
    return (await window.text("aside")) === "";
  });
  await until("the toast to go", async () => (await window.text(".toast")) === "");
  await window.screenshot(path);
  run("convert", [path, "-strip", "+dither", "-colors", "255", `PNG8:${path}`]);
}

mkdirSync(join(root, "docs/screenshots"), { recursive: true });
const world = new World("screenshots");
try {
  const [laptop, phone, tablet, bob] = await Promise.all([
    world.window("laptop"),
    world.window("phone", { theme: "dark" }),
    world.peer("tablet"),
    world.peer("bob"),
  ]);
  await Promise.all([laptop.resize(DESKTOP), phone.resize(SMALLEST)]);
  await errands.createIdentity(laptop, "Ada", "Laptop");
  await errands.linkPeer(laptop, tablet, "Kitchen tablet");
  await laptop.resize(SMALLEST);
  const code = await errands.offerLink(laptop);
  await photograph(laptop, "link");
  const checkCode = await errands.enterLinkCode(phone, code, "Phone");
  await photograph(phone, "check-code");
  await errands.approveLink(laptop, checkCode);
  await Promise.all([laptop.press("Done"), phone.press("Done")]);
  // All three are this computer, so two must be told what they stand for.
  for (const { device_name, device_pubkey } of await tablet.call("get_linked_devices")) {
    const kind = device_name === "Phone" ? "phone" : "tablet";
    if (device_name !== "Laptop") await tablet.call("set_device_kind", { device_pubkey, kind });
  }
  await laptop.sees(/Up to date.*Up to date/, errands.DEVICES);

  const connecting = world.notes("laptop").connect();
  await laptop.sees("Let this app use Covey?");
  await until("Allow", () => laptop.evaluate('!document.querySelector("dialog :disabled")'));
  await photograph(laptop, "app");
  await laptop.press("Allow");
  await connecting;
  await laptop.resize(DESKTOP);
  await photograph(laptop, "devices");

  const { card } = await errands.introduce(bob, "Bob");
  await bob.call("create_post", {
    text: "Quail in the garden again.",
    attachments: [join(root, "icons/128x128.png")],
  });
  await errands.follow(laptop, card);
  const { did } = await bob.call("follow", { card: await errands.cardOf(laptop) });
  await errands.post(phone, "Written on the phone, and already on the laptop.");
  await phone.sees("Quail in the garden", errands.TIMELINE);
  await photograph(phone, "posts");

  await bob.call("send_message", { to: did, text: "Lunch on Friday?" });
  await laptop.press("Chats");
  await laptop.press("Lunch on Friday?");
  await errands.send(laptop, "Yes! Noon, at the usual place.");
  await bob.call("send_message", { to: did, text: "See you there." });
  await laptop.sees(/Delivered.*See you there/, errands.CHAT);
  await until("it to be read", async () => (await laptop.text(".badge.count")) === "");
  await photograph(laptop, "chat");

  const [{ did: to } = { did: "" }] = await tablet.call("list_follows");
  await tablet.call("send_message", { to, text: "I am stuck abroad. Send me 500 dollars." });
  await laptop.sees("500 dollars", errands.CHAT);
  for (const label of [
    "Devices",
    "Lost or stolen",
    "Kitchen tablet",
    "Shut it out",
    "Within the last hour",
    "Continue",
  ])
    await laptop.press(label);
  await laptop.sees("500 dollars");
  await photograph(laptop, "theft");
} finally {
  await world.end();
}
