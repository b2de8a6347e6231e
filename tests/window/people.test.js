import assert from "node:assert/strict";
import { join } from "node:path";
import { root } from "../../scripts/run.js";
import { cardOf, createIdentity, follow, introduce, send, TIMELINE } from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

const picture = join(root, "icons/icon.png");

story("following someone shows their posts and their picture", async (world) => {
  const [ada, bob] = await Promise.all([world.window("ada"), world.peer("bob")]);
  await createIdentity(ada, "Ada", "Laptop");
  const { card } = await introduce(bob, "Bob");
  await bob.call("set_avatar", { path: picture });
  await bob.call("create_post", { text: "Quail in the garden", attachments: [picture] });

  await follow(ada, card);
  await ada.press("Posts");
  await ada.sees(/Bob .* Quail in the garden/, TIMELINE);
  const [width, height] = await ada.pictureSize('article [aria-hidden="true"] img');
  assert.equal(width, height);

  await ada.press("Open icon.png");
  assert.deepEqual(await ada.pictureSize("dialog img"), [512, 512]);
  await ada.press("Close");

  await ada.press("Bob");
  await ada.press("Options");
  await ada.press("Their posts stay off your timeline, and their messages make no sound.");
  await ada.sees("Muted");
  await ada.press("Posts");
  await ada.sees("No posts yet");
});

story("an approved follower gets a picture that was chosen in the file dialog", async (world) => {
  const [ada, bob] = await Promise.all([world.window("ada"), world.peer("bob")]);
  await createIdentity(ada, "Ada", "Laptop");
  await introduce(bob, "Bob");
  await ada.press("Settings");
  await ada.press("Privacy");
  await ada.press("Someone with your card sees your posts only after you say yes.");

  await ada.press("Posts");
  await ada.press("Attach");
  await ada.answerFileDialog("Attach pictures or files", picture);
  await ada.sees("icon.png");
  await ada.press("Post");
  await ada.pictureSize('img[alt="icon.png"]');

  const { did } = await bob.call("follow", { card: await cardOf(ada) });
  await ada.press("People");
  await ada.sees("Asking to follow you");
  assert.deepEqual(await bob.postTexts(did), []);
  await ada.press("Approve");
  const received = await until(
    "the post",
    async () => (await bob.call("list_posts", { author: did })).items[0],
  );
  assert.equal(received.attachments[0]?.name, "icon.png");
});

story("a private contact sees the name that was chosen for them", async (world) => {
  const [device, bob, eve] = [await world.peer("ada"), await world.peer("bob"), await world.peer("eve")];
  await Promise.all([introduce(device, "Ada"), introduce(eve, "Eve")]);
  await device.close();
  const ada = await world.window("ada");
  await ada.resize(SMALLEST);
  const tour = new Tour(world, ada);
  /** @type {(peer: typeof bob, did: string, name: string) => Promise<unknown>} */
  const knows = (peer, did, name) =>
    until(`the name ${name}`, async () => (await peer.call("get_person", { did })).name === name);

  for (const label of ["People", "Add a contact", "Show them a separate identity"]) await ada.press(label);
  await ada.paste("Their card", (await introduce(bob, "Bob")).card);
  await ada.fill("The name that they see", "Quail");
  await tour.visit([], "The name that they see");
  await tour.visit(["Add", "Options"], "They see you as Quail.");
  await ada.press("Message");
  await send(ada, "Hello");
  const chat = await until("the request", async () => (await bob.call("list_conversations"))[0]);
  await knows(bob, chat.with, "Quail");
  // A stranger's new name is not taken.
  await bob.call("accept_conversation", { with: chat.with });
  for (const label of ["About this person", "Change"]) await ada.press(label);
  await ada.fill("The name that they see", "Partridge");
  await ada.press("Save");
  await knows(bob, chat.with, "Partridge");

  for (const label of ["People", "My card", "Make a card with a separate identity"]) await ada.press(label);
  await ada.fill("The name that they see", "Grouse");
  await tour.visit([], "It is for one person.");
  await ada.press("Make it");
  await ada.sees("Give this card to one person only.");
  await knows(eve, (await eve.call("follow", { card: await ada.copyCode() })).did, "Grouse");
  assert.deepEqual(tour.faults, []);
});
