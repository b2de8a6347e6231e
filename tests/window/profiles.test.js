import assert from "node:assert/strict";
import { createIdentity, linkPeer, post, TIMELINE } from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

/**
 * @param {import("./harness/window.js").Window} window
 * @param {string} passphrase
 */
async function choosePassphrase(window, passphrase) {
  await window.sees("Choose a passphrase");
  await window.fill("Passphrase", passphrase);
  await window.fill("Type it again", passphrase);
  await window.press("Continue");
}

story("two people share a device, each behind a passphrase", async (world) => {
  const window = await world.window("family", { keyFile: false });
  await window.resize(SMALLEST);
  const tour = new Tour(world, window);
  await choosePassphrase(window, "quail at dawn");
  await createIdentity(window, "Ada", "Kitchen");
  await post(window, "Only Ada wrote this");

  const phone = await world.peer("phone");
  await linkPeer(window, phone, "Phone");

  await window.press("Settings");
  await window.press("Switch profile");
  await window.press("Add a profile");
  await window.fill("Name", "main");
  await window.press("Add and open");
  await window.sees("a name that no other on this device has", '[role="alert"]');
  await window.fill("Name", "Bob");
  await window.press("Add and open");
  await choosePassphrase(window, "grouse at dusk");
  await window.sees("Not Bob? Switch profile");
  await createIdentity(window, "Bob", "Kitchen");
  await post(window, "Only Bob wrote this");
  await phone.call("create_post", { text: "While Bob's is open" });
  await until("Ada's profile to sync unseen", async () => {
    const { peers } = /** @type {{ peers: number }} */ (await phone.call("settle_connections"));
    return peers === 1;
  });
  await phone.close();
  assert.doesNotMatch(await window.text(), /While/);

  await window.press("Settings");
  await window.press("Switch profile");
  await window.press("Open", "Main");
  await tour.visit([], "Covey is locked");
  await window.press("Not Main? Switch profile");
  await tour.visit([], "In use");
  await window.press("Remove Bob");
  await window.press("Remove");
  await window.sees("holds someone's data", '[role="alert"]');
  await window.press("Cancel");
  await window.press("Back");
  await window.fill("Passphrase", "quail at dawn");
  await window.press("Unlock");
  await window.sees("Only Ada wrote this", TIMELINE);
  await window.sees("While Bob's is open", TIMELINE);
  assert.doesNotMatch(await window.text(), /Only Bob/);
  assert.deepEqual(tour.faults, []);
});
