// What is done to a chat as a whole, and what its texts offer.

import assert from "node:assert/strict";
import { mkdirSync, readdirSync } from "node:fs";
import { CHAT, introduce } from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

story("a chat is found by name, pinned, marked, archived, exported and deleted", async (world) => {
  const [device, zoe] = [await world.peer("laptop"), await world.peer("zoe")];
  await introduce(device, "Ada");
  const { did } = await device.call("follow", { card: (await introduce(zoe, "Zoë")).card });
  await device.call("send_message", {
    to: did,
    text: `At https://example.invalid/a.\n${"And more\n".repeat(30)}End`,
  });
  await device.close();
  const window = await world.window("laptop");
  await window.resize(SMALLEST);
  const tour = new Tour(world, window);
  const isMarked = async (/** @type {string} */ label) =>
    (await window.evaluate(`!!document.querySelector('[aria-label="${label}"]')`)) === true;

  await tour.visit([], "Anyone with your card can follow you");
  await window.press("Chats");
  await window.fill("Search people and messages", "zoe");
  await tour.visit([], "Zoë");
  await tour.visit(["Zoë"], "Show all");
  await window.press("Show all");
  await window.sees("Show less", CHAT);
  await tour.visit(["Chat options"], "Mark as unread");
  await window.press("Pin to the top");
  await window.stopsSeeing("Mark as unread");
  await window.press("Chat options");
  await window.sees("Unpin");
  await window.press("Mark as unread");
  await window.fill("Search people and messages", "");
  await until("both marks", async () => (await isMarked("Pinned")) && isMarked("Marked as unread"));
  await tour.visit([], "Start a chat");

  await window.press("Zoë");
  await until("the reminder to go", async () => !(await isMarked("Marked as unread")));
  await window.press("Chat options");
  await window.press("Archive");
  await tour.visit(["Archived (1)"], "Zoë");

  mkdirSync(world.path("exports"));
  for (const label of ["Settings", "Security and recovery", "Backups", "Export"]) await window.press(label);
  await window.answerFileDialog("Choose where the export goes", world.path("exports"));
  await tour.visit([], "Open index.html there.");
  assert.equal(readdirSync(world.path("exports")).length, 1);

  for (const label of ["Chats", "Archived (1)", "Zoë", "Chat options"]) await window.press(label);
  await tour.visit(["Delete chat"], "Delete this chat?");
  await window.press("Delete");
  await window.sees(/Start a chat.*Zoë/);
  await window.stopsSeeing("Archived");
  assert.deepEqual(tour.faults, []);
});
