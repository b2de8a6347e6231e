import assert from "node:assert/strict";
import {
  cardOf,
  createIdentity,
  DEVICES,
  enterLinkCode,
  introduce,
  linkPeer,
  post,
  TIMELINE,
} from "./harness/errands.js";
import { until } from "./harness/until.js";
import { story } from "./harness/world.js";

story("a stolen laptop is unlinked, and what the thief did is undone", async (world) => {
  const [phone, laptop, bob] = await Promise.all([
    world.window("phone"),
    world.peer("laptop"),
    world.peer("bob"),
  ]);
  await createIdentity(phone, "Ada", "Pocket");
  await linkPeer(phone, laptop, "Laptop");
  await introduce(bob, "Bob");
  const { did } = await bob.call("follow", { card: await cardOf(phone) });
  const honest = await laptop.call("create_post", { text: "An honest post" });
  await phone.press("Posts");
  await phone.sees("An honest post", TIMELINE);

  await laptop.call("create_post", { text: "Send me money" });
  await laptop.call("delete_post", { id: honest.id });
  await phone.sees("Send me money", TIMELINE);
  await phone.stopsSeeing("An honest post", TIMELINE);
  await until("Bob to get the thief's post", async () =>
    (await bob.postTexts(did)).includes("Send me money"),
  );

  await phone.press("Devices");
  await phone.press("Unlink", "Laptop");
  await phone.press("It was stolen, or someone got into it");
  await phone.press("Unlink");
  await phone.sees("your posts, messages and contacts up to the moment it was unlinked");
  await phone.sees("Bob Has heard");
  await until("the laptop to find out", async () => (await laptop.call("get_status")).state === "unlinked");

  await phone.press("Undo from here", "Send me money");
  await phone.sees("Keep up to here");
  await phone.press("Posts");
  await phone.sees("An honest post", TIMELINE);
  assert.doesNotMatch(await phone.text(TIMELINE), /Send me money/);
  await until(
    "Bob to see only the honest post",
    async () => (await bob.postTexts(did)).join() === "An honest post",
  );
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

  await laptop.sees(/Laptop \w{8} Primary This device/, DEVICES);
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
