import assert from "node:assert/strict";
import { cardOf, CHAT, createIdentity, follow, send } from "./harness/errands.js";
import { until } from "./harness/until.js";
import { story } from "./harness/world.js";

story("two people hold a conversation", async (world) => {
  const [ada, bob] = await Promise.all([world.window("ada"), world.window("bob")]);
  await Promise.all([createIdentity(ada, "Ada", "Laptop"), createIdentity(bob, "Bob", "Desk")]);

  await follow(ada, await cardOf(bob));
  await ada.press("Message");
  await send(ada, "Lunch on Friday?");
  await ada.sees(/Lunch on Friday\? .* Delivered/, CHAT);

  await bob.press("Chats");
  await bob.sees("Message requests");
  await bob.press("Lunch on Friday?");
  await bob.press("Accept");
  await ada.sees(/Lunch on Friday\? .* Read/, CHAT);

  await bob.press("Reply", "Lunch on Friday?");
  await send(bob, "Yes, at noon");
  await ada.sees(/Read Lunch on Friday\? Yes, at noon/, CHAT);

  await ada.fill("Message", "Half a thought");
  await ada.press("Note to self");
  await send(ada, "Book a table");
  await ada.fill("Search people and messages", "NOON");
  await ada.sees("Yes, at noon", '[aria-label="Search results"]');
  assert.doesNotMatch(await ada.text('[aria-label="Search results"]'), /Book a table/);
  await ada.press("Yes, at noon");
  await until("the draft", async () => (await ada.valueOf("Message")) === "Half a thought");

  await ada.press("Delete message", "Yes, at noon");
  await ada.press("Delete");
  await ada.stopsSeeing("Yes, at noon", CHAT);
  await bob.sees("Yes, at noon", CHAT);
});
