// The questions and ways out that an honest owner meets, each inspected at a phone's size.

import assert from "node:assert/strict";
import { cpSync, rmSync } from "node:fs";
import {
  checkCodeOn,
  createIdentity,
  DEVICES,
  introduce,
  linkPeer,
  openDevice,
  post,
  TIMELINE,
} from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

/**
 * @param {import("./harness/world.js").World} world
 * @param {string} name
 */
async function tourOf(world, name) {
  const window = await world.window(name);
  await window.resize(SMALLEST);
  return new Tour(world, window);
}

story(
  "what a backup holds of a lost branch is asked about, and kept as far as the owner says",
  async (world) => {
    let peer = await world.peer("ada");
    const { recovery_phrase } = await peer.call("create_identity", {
      display_name: "Ada",
      device_name: "Pocket",
    });
    await peer.close();
    rmSync(world.path("ada/socket"), { recursive: true });
    cpSync(world.path("ada"), world.path("copy"), { recursive: true });
    peer = await world.peer("ada");
    for (const text of ["Mine", "Not mine"]) await peer.call("create_post", { text });
    await peer.call("export_backup", { path: world.path("backup.age") });
    await peer.close();
    rmSync(world.path("ada"), { recursive: true });
    cpSync(world.path("copy"), world.path("ada"), { recursive: true });

    const tour = await tourOf(world, "ada");
    const { window } = tour;
    await post(window, "Later");
    for (const label of ["Settings", "Security and recovery", "Something is missing"])
      await window.press(label);
    await window.paste("Recovery phrase", recovery_phrase);
    await window.press("I also have a backup file");
    await window.answerFileDialog("Open a backup", world.path("backup.age"));
    await window.sees("backup.age");
    await tour.visit(["Bring it back"], "2 changes are hidden");
    await tour.visit(["Devices"], "Was this you?");
    await tour.visit(["Posts and profile"], "Keep all 2");
    await window.press("This was me", "“Mine");
    await tour.visit([], "1 hidden change");
    await window.stopsSeeing("cannot tell whether it was you");
    await window.press("Posts");
    await window.sees(/Later.*Mine/, TIMELINE);
    assert.doesNotMatch(await window.text(TIMELINE), /Not mine/);
    assert.deepEqual(tour.faults, []);
  },
);

story(
  "the owner keeps a linked device's hidden writes, reports a visitor, and insists on an heir",
  async (world) => {
    const tour = await tourOf(world, "ada");
    const { window } = tour;
    await createIdentity(window, "Ada", "Pocket");
    const visitor = await world.peer("visitor");
    await linkPeer(window, visitor, "Visitor");
    await visitor.call("sign_out");
    await tour.visit([], "and has left again");
    await tour.visit(["Visitor"], "“Visitor” is unlinked");
    await tour.visit(["Lost or stolen"], "It is unlinked already");
    await window.press("Shut it out");
    await window.sees("When did you last have it?");
    await window.press("Back");
    await window.sees("Lost or stolen, and shut out");

    const tablet = await world.peer("tablet");
    await linkPeer(window, tablet, "Tablet");
    await window.sees("Up to date", DEVICES);
    await window.close();
    await tablet.call("create_post", { text: "Unseen" });
    await tablet.close();
    const phone = await world.peer("ada");
    const devices = await phone.call("get_linked_devices");
    const device_pubkey = devices.find(({ device_name }) => device_name === "Tablet")?.device_pubkey;
    await phone.call("set_device_role", { device_pubkey, role: "read_only" });
    const again = await world.peer("tablet");
    await until("the hidden post", async () =>
      (await phone.call("list_removed_devices")).some((it) => it.is_linked),
    );
    await Promise.all([again.close(), phone.close()]);

    const later = await tourOf(world, "ada");
    await openDevice(later.window, "Tablet");
    await later.visit([], "Posted “Unseen”");
    await later.window.press("This was me");
    await later.window.press("Posts");
    await later.window.sees("Unseen", TIMELINE);
    const heir = await world.peer("heir");
    await linkPeer(later.window, heir, "Heir");
    await later.window.sees("Up to date", DEVICES);
    await heir.close();
    await later.window.press("Heir");
    await later.window.press("Make primary");
    await later.window.sees("From then on");
    await later.window.press("Make primary");
    await later.visit([], "Do it anyway");
    assert.deepEqual([...tour.faults, ...later.faults], []);
  },
);

story("a secondary moves alone, and its app comes along", async (world) => {
  const [tour, phone] = await Promise.all([tourOf(world, "laptop"), world.peer("phone")]);
  const { window } = tour;
  await introduce(phone, "Ada");
  await window.press("Link to my other device");
  const accepting = phone.call("accept_device_link", { qr_payload: await window.copyCode() });
  await window.press("Yes, join");
  await accepting;
  await phone.approve(await checkCodeOn(window));
  await window.press("Done");
  await window.press("Devices");
  await window.sees("Up to date", DEVICES);
  await phone.close();
  const notes = world.notes("laptop");
  const allow = async () => {
    await until("Allow", () => window.evaluate('!document.querySelector("dialog :disabled")'));
    await window.press("Allow");
  };
  let connecting = notes.connect();
  await window.sees("Let this app use Covey?");
  await allow();
  await connecting;
  await notes.run("add", "milk", "two litres");

  for (const label of ["Settings", "Security and recovery", "My phrase is lost, or was seen"])
    await window.press(label);
  await tour.visit(["Move to a new identity"], "Your other apps keep their data");
  await window.press("Move to a new identity");
  await window.press("Move");
  await window.press("Do this later");
  connecting = notes.connect();
  await tour.visit([], "You used it before you moved");
  await allow();
  await connecting;
  assert.match(await notes.run("list"), /milk: two litres/);
  assert.deepEqual(tour.faults, []);
});
