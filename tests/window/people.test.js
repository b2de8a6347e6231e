import assert from "node:assert/strict";
import { join } from "node:path";
import { root } from "../../scripts/run.js";
import { cardOf, createIdentity, follow, introduce, TIMELINE } from "./harness/errands.js";
import { until } from "./harness/until.js";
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
