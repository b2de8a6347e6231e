import assert from "node:assert/strict";
import {
  approveLink,
  cardOf,
  CHAT,
  createIdentity,
  DEVICES,
  enterLinkCode,
  follow,
  introduce,
  linkPeer,
  offerLink,
  openDevice,
  post,
  send,
  TIMELINE,
} from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

const TO_UNDO = 'ul[aria-label="To be undone"]';

story(
  "a stolen laptop is shut out, what the thief did is undone, and the friend is warned",
  async (world) => {
    const [phone, laptop, bob] = await Promise.all([
      world.window("phone"),
      world.peer("laptop"),
      world.window("bob"),
    ]);
    await Promise.all([createIdentity(phone, "Ada", "Pocket"), createIdentity(bob, "Bob", "Desk")]);
    await linkPeer(phone, laptop, "Laptop");
    const { did: to } = await laptop.call("follow", { card: await cardOf(bob) });
    await follow(bob, await cardOf(phone));
    await bob.press("Message");
    await send(bob, "Lunch on Friday?");
    const honest = await laptop.call("create_post", { text: "An honest post" });
    const { id } = await laptop.call("send_message", { to, text: "Noon suits me" });
    await bob.sees("Noon suits me", CHAT);

    await laptop.call("delete_post", { id: honest.id });
    await laptop.call("send_message", { to, text: "Send me 500 dollars" });
    await laptop.call("edit_message", { with: to, id, text: "Bring cash" });
    await laptop.call("create_post", { text: "Buy these coins" });
    await bob.sees("Bring cash Edited", CHAT);
    await bob.sees("Send me 500 dollars", CHAT);
    await laptop.call("force_device_sync");
    await Promise.all([phone.resize(SMALLEST), bob.resize(SMALLEST)]);
    const [tour, bobs] = [new Tour(world, phone), new Tour(world, bob)];

    await tour.visit(["Devices", "Lost or stolen", "Laptop"], "Shut out “Laptop”?");
    await tour.visit(["Shut it out"], "When did you last have it?");
    await until("the laptop to find out", async () => (await laptop.call("get_status")).state === "unlinked");
    await tour.visit(["Within the last hour", "Continue"], "Noon suits me");
    assert.doesNotMatch(await phone.text(TO_UNDO), /Received|receipt/);
    await phone.press("This was me", "Noon suits me");
    await phone.stopsSeeing("Noon suits me", TO_UNDO);
    await tour.visit([], "Wrote to Bob: “Send me 500 dollars”");
    await tour.visit(["Undo all of this"], "Bob Told");
    await phone.sees("the posts, messages and contacts that were on it");

    await bobs.visit([], "This may not be from Ada");
    await bob.sees("Noon suits me A lost or stolen device changed this message.", CHAT);
    assert.match(await bob.text(".disowned"), /Send me 500 dollars/);
    assert.equal(await bob.evaluate(`document.querySelectorAll(".disowned").length`), 1);
    await bobs.visit(["Back"], "From a stolen device: Send me");
    await bob.press("Posts");
    await bob.sees("An honest post", TIMELINE);
    assert.doesNotMatch(await bob.text(TIMELINE), /coins/);
    await tour.visit(
      ["Chats", "Bob", "Someone else sent Bob 2 messages in your name"],
      "Send me 500 dollars",
    );
    await phone.sees("Bring cash", "main details");
    await phone.sees(/Lunch on Friday.*Noon suits me/, CHAT);
    assert.doesNotMatch(await phone.text(CHAT), /500 dollars/);

    await phone.press("Back");
    await laptop.join(await offerLink(phone), "Laptop", async (checkCode) => {
      await tour.visit([], "That device was reported lost or stolen");
      await approveLink(phone, checkCode);
    });
    await phone.press("Done");
    await phone.sees("Laptop Up to date", DEVICES);
    assert.doesNotMatch(await phone.text("main"), /shut out/);
    await openDevice(phone, "Laptop");
    await phone.press("All of this was me");
    await phone.sees("Was all of it you?", "dialog");
    await phone.press("Yes, bring it back");
    await bob.press("Chats");
    await bob.stopsSeeing("From a stolen device");
    await bob.sees("Send me 500 dollars");
    assert.deepEqual([...tour.faults, ...bobs.faults], []);
  },
);

story("a stolen primary is dealt with from another device, by way of the phrase", async (world) => {
  const [laptop, phone, tablet] = await Promise.all([
    world.window("laptop"),
    world.peer("phone"),
    world.peer("tablet"),
  ]);
  const { recovery_phrase } = await phone.call("create_identity", {
    display_name: "Ada",
    device_name: "Pocket",
  });
  await tablet.join((await phone.call("start_device_link")).qr_uri, "Tablet", (checkCode) =>
    phone.approve(checkCode),
  );
  await phone.call("unlink_device", {
    device_pubkey: (await tablet.call("get_status")).device_pubkey,
    reason: "lost",
  });
  await phone.approve(await enterLinkCode(laptop, (await phone.call("start_device_link")).qr_uri, "Laptop"));
  await laptop.press("Done");
  await phone.call("create_post", { text: "Buy these coins" });
  await laptop.sees("Buy these coins", TIMELINE);
  await phone.call("force_device_sync");
  await laptop.resize(SMALLEST);
  const tour = new Tour(world, laptop);

  await tour.visit(["Devices", "Lost or stolen", "Pocket"], "“Pocket” is your primary device");
  await laptop.press("Recover with my phrase");
  await laptop.paste("Recovery phrase", recovery_phrase);
  await laptop.press("Continue");
  await tour.visit(["Reported lost or stolen"], "You have ticked a device that was reported");
  await laptop.press("Reported lost or stolen");
  for (const label of ["Take my identity back", "Shut it out", "Within the last day", "Continue"])
    await laptop.press(label);
  await laptop.sees("Buy these coins", TO_UNDO);
  await laptop.press("This was me", "Linked or renamed");
  await laptop.stopsSeeing("Linked or renamed", TO_UNDO);
  await laptop.press("Undo all of this");
  await tour.visit(["I found it, and no one used it"], "Did no one else have “Pocket”?");
  await laptop.press("Take back my report");
  await laptop.sees("“Pocket” is unlinked");
  await laptop.press("Posts");
  await laptop.sees("No posts yet");
  assert.deepEqual(tour.faults, []);
});

story("the phrase takes the identity back from a thief who holds the primary", async (world) => {
  const [laptop, phone, thiefs, bob] = await Promise.all([
    world.window("laptop"),
    world.peer("phone"),
    world.peer("thiefs"),
    world.peer("bob"),
  ]);
  const created = await phone.call("create_identity", { display_name: "Ada", device_name: "Pocket" });
  await phone.call("confirm_recovery_phrase", { phrase: created.recovery_phrase });
  await phone.call("follow", { card: (await introduce(bob, "Bob")).card });
  await bob.call("follow", { card: (await phone.call("get_contact_card")).uri });
  const offer = await phone.call("start_device_link");
  await phone.approve(await enterLinkCode(laptop, offer.qr_uri, "Laptop"));
  await laptop.press("Done");
  await post(laptop, "From before the theft");
  await until("Bob to get the post", async () => (await bob.postTexts(created.did)).length === 1);
  await until("the phone to sync", async () => (await phone.postTexts()).length === 1);

  const owners = (await phone.call("get_linked_devices")).find(({ device_name }) => device_name === "Laptop");
  const thiefsOffer = await phone.call("start_device_link");
  await thiefs.join(thiefsOffer.qr_uri, "Burner", (checkCode) => phone.approve(checkCode));
  await phone.call("unlink_device", { device_pubkey: owners?.device_pubkey });
  await laptop.sees("This device was unlinked");

  await laptop.press("Recover with my phrase");
  await laptop.paste("Recovery phrase", created.recovery_phrase.replace(/^\w+/, "zzzz"));
  await laptop.press("Continue");
  await laptop.sees(/word 1\b/i, '[role="alert"]');
  await laptop.paste("Recovery phrase", created.recovery_phrase.toUpperCase().replaceAll(" ", ", "));
  await laptop.press("Continue");
  await laptop.sees(/Which devices do you still have\?.*Pocket/);
  await laptop.press("Take my identity back");

  await laptop.sees("Laptop Primary This device", DEVICES);
  assert.doesNotMatch(await laptop.text(DEVICES), /Pocket|Burner/);
  await laptop.press("Posts");
  await laptop.sees("From before the theft", TIMELINE);
  await post(laptop, "It is me again");
  await until("Bob to accept the recovery", async () =>
    (await bob.postTexts(created.did)).includes("It is me again"),
  );
  for (const device of [phone, thiefs]) {
    await until(
      "the thief to be shut out",
      async () => (await device.call("get_status")).state === "unlinked",
    );
  }
});
