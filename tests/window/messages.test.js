import assert from "node:assert/strict";
import { cardOf, CHAT, createIdentity, follow, introduce, send } from "./harness/errands.js";
import { click, pointAt } from "./harness/pointer.js";
import { Screen } from "./harness/screen.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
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
  await bob.press("Message options", "Lunch on Friday?");
  await bob.sees(/^Copy Forward Delete$/, "dialog");
  await bob.keys("Escape");
  await bob.press("Accept");
  await ada.sees(/Lunch on Friday\? .* Read/, CHAT);

  await bob.press("Message options", "Lunch on Friday?");
  await bob.press("Reply");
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

  await ada.press("Message options", "Yes, at noon");
  await ada.press("Delete");
  await ada.sees("The other person keeps theirs.");
  await ada.press("Delete");
  await ada.stopsSeeing("Yes, at noon", CHAT);
  await bob.sees("Yes, at noon", CHAT);
});

const LOG = `document.querySelector('${CHAT}')`;
const PICKER = `document.querySelector("emoji-picker").shadowRoot`;
/** How far below the top of the chat the divider is. */
const DIVIDER = `${LOG}.querySelector(".divider").getBoundingClientRect().top - ${LOG}.getBoundingClientRect().top`;
const FAVOURITES = `new Promise((done) => (indexedDB.open("emoji-picker-element-en").onsuccess = ({ target }) =>
  (target.result.transaction("favorites").objectStore("favorites").count().onsuccess = ({ target }) => done(target.result))))`;
const MENU = `document.querySelector("dialog[open]")`;
const touch = (/** @type {string} */ type, /** @type {string} */ element) =>
  `${element}.dispatchEvent(Object.assign(new Event("${type}", { bubbles: true }), { touches: [{ clientX: 99, clientY: 99 }] }))`;

story("messages are found unread, reacted to, copied, edited, forwarded and deleted", async (world) => {
  const [device, bob] = [await world.peer("laptop"), await world.peer("bob")];
  const [own, his] = [await introduce(device, "Ada"), await introduce(bob, "Bob")];
  await device.call("follow", { card: his.card });
  await bob.call("follow", { card: own.card });
  const write = (/** @type {string} */ text) => bob.call("send_message", { to: own.did, text });
  const arrival = (/** @type {string} */ text) =>
    until(text, async () => (await device.call("list_messages", { with: his.did })).items[0]?.text === text);
  for (let number = 1; number <= 90; number++) {
    await write(`Line ${number}.`);
    if (number !== 15) continue;
    await arrival("Line 15.");
    await device.call("mark_read", { with: his.did });
  }
  await arrival("Line 90.");
  await device.close();
  const screen = await Screen.start();
  const ada = await world.window("laptop", { screen });
  await ada.resize(SMALLEST);
  const tour = new Tour(world, ada);
  const bobsLatest = async () => (await bob.call("list_messages", { with: own.did })).items[0];
  const bobSees = (/** @type {string} */ emoji) =>
    until(`Bob to see "${emoji}"`, async () => ((await bobsLatest())?.reactions[0]?.emoji ?? "") === emoji);
  const openMenu = async (/** @type {string} */ text) => {
    click(screen, await pointAt(ada, text), "right");
    await ada.sees("Forward", "dialog");
  };

  for (const label of ["Chats", "Bob"]) await ada.press(label);
  await ada.sees(/Line 15\. [^L]+ Unread messages Line 16\./, CHAT);
  await until("the chat to be read", async () => (await bobsLatest())?.status === "read");
  await until("the divider at the top", () => ada.evaluate(`Math.abs(${DIVIDER}) < 2`));
  await tour.visit([], "Unread messages");
  await ada.press("Back");
  const { id } = await write("Quail at noon?");
  await ada.press("Quail at noon?");
  await ada.sees(/Line 90\. [^L]+ Unread messages Quail at noon/, CHAT);
  await until("the end, with the divider", () => ada.evaluate(`${DIVIDER} > 300 && ${DIVIDER} < 500`));

  await openMenu("Quail");
  await tour.visit([], "Forward");
  await ada.press("👍");
  await bobSees("👍");
  await ada.press("You reacted with 👍");
  await bobSees("");
  await ada.stopsSeeing("👍", CHAT);
  await openMenu("Quail");
  await ada.press("More emoji");
  await until("the picker", () => ada.evaluate(`!!${PICKER}.querySelector(".tabpanel button")`));
  await tour.visit([], "Choose an emoji");
  await ada.evaluate(`${PICKER}.querySelector("input").focus()`);
  await ada.keys(..."owl");
  await until("the owl", () =>
    ada.evaluate(`${PICKER}.querySelector(".tabpanel button").innerText === "🦉"`),
  );
  await ada.keys("Down", "Return");
  await bobSees("🦉");
  await ada.sees("🦉", CHAT);
  assert.equal(await ada.evaluate(FAVOURITES), 0);

  // A long press, with Linux's right press as late as it can come. A real finger seldom gets this order.
  const { x, y } = await pointAt(ada, "Quail");
  await ada.evaluate(`(window.held = document.elementFromPoint(${x}, ${y})), ${touch("touchstart", "held")}`);
  await ada.sees("Forward", "dialog");
  await ada.evaluate(touch("touchend", "held"));
  await ada.evaluate(touch("touchstart", MENU));
  for (const type of ["mousedown", "contextmenu"]) {
    await ada.evaluate(`${MENU}.dispatchEvent(new MouseEvent("${type}", { button: 2, bubbles: true }))`);
  }
  await ada.press("Copy");
  await until("the whole text", () => ada.clipboard() === "Quail at noon?");
  click(screen, await pointAt(ada, "Quail"), "double");
  await openMenu("Quail");
  await ada.press("Copy");
  await until("the selected word", () => ada.clipboard() === "Quail");

  await send(ada, "Yes, at noom");
  await ada.fill("Message", "Half a thought");
  await openMenu("noom");
  await tour.visit(["Edit"], "Edit the message");
  await ada.fill("New text", "Yes, gladly");
  await ada.press("Save");
  const edited = await until("Bob to see the edit", async () => {
    const latest = await bobsLatest();
    return latest?.edited && latest.text === "Yes, gladly" ? latest : undefined;
  });
  assert.equal(await ada.valueOf("Message"), "Half a thought");
  await bob.call("react", { with: own.did, id: edited.id, emoji: "❤️" });
  await bob.call("edit_message", { with: own.did, id, text: "Quail at one?" });
  await ada.sees(/Quail at one\? Edited .* 🦉 Yes, gladly Edited .* ❤️/, CHAT);
  await ada.press("Bob reacted with ❤️");
  await tour.visit([], "❤️2");

  await openMenu("gladly");
  await tour.visit(["Delete", "For everyone"], "Delete this message?");
  await ada.press("Delete");
  await ada.stopsSeeing("gladly", CHAT);
  await until("Bob's copy to go", async () => (await bobsLatest())?.id === id);

  await openMenu("Quail");
  await tour.visit(["Forward", "Note to self"], "Forward to");
  await ada.press("Forward");
  await ada.sees("Forwarded to Note to self");
  for (const label of ["Back", "Note to self"]) await ada.press(label);
  await ada.sees("Quail at one?", CHAT);

  const post = await bob.call("create_post", { text: "Eggs for sale" });
  for (const label of ["Back", "Posts"]) await ada.press(label);
  await tour.visit([], "Eggs for sale");
  await ada.press("Reply in a message");
  await ada.sees("Replying to the post Eggs for sale");
  await send(ada, "Six, please");
  await tour.visit([], "Reply to a post Eggs for sale Six, please");
  await until("Bob to get the answer", async () => (await bobsLatest())?.reply_to?.id === post.id);
  assert.deepEqual(tour.faults, []);
});
