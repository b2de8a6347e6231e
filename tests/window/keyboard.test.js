import assert from "node:assert/strict";
import { CHAT, createIdentity } from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

/** @typedef {import("./harness/window.js").Window} Window */

const FOCUSED = `((element) => element.ariaLabel ?? (element.labels?.[0] ?? element).innerText)(document.activeElement)`;

/**
 * @param {Window} window
 * @param {string} label
 */
function focusIsOn(window, label) {
  return until(`the focus on "${label}"`, async () => {
    assert.equal(String(await window.evaluate(FOCUSED)).trim(), label);
    return true;
  });
}

/**
 * Tabs to a control, checking on the way that the focus shows, and presses Enter.
 * @param {Window} window
 * @param {string} label
 * @param {string} [key]
 */
async function activate(window, label, key = "Tab") {
  await until(`the focus to reach "${label}"`, async () => {
    await window.evaluate("void (window.left = document.activeElement)");
    await window.keys(key);
    await until("the focus to move", () => window.evaluate("document.activeElement !== left"));
    return String(await window.evaluate(FOCUSED))
      .trim()
      .endsWith(label);
  });
  assert.equal(await window.evaluate("getComputedStyle(document.activeElement).outlineStyle"), "solid");
  await window.keys("Return");
}

story("the keyboard alone creates an identity, and writes, edits and deletes a note", async (world) => {
  const window = await world.window("ada");
  await focusIsOn(window, "Welcome to Covey");
  await activate(window, "Create an identity");
  await window.sees("What should people call you?");
  await window.keys("A", "d", "a", "Return");
  await window.sees("I have written it down");
  await activate(window, "Do this later");
  await focusIsOn(window, "Posts");

  await activate(window, "Chats", "shift+Tab");
  await window.sees("Note to self");
  await activate(window, "Note to self");
  await focusIsOn(window, "Message");
  await window.keys("H", "i", "Return");
  await window.sees("Hi", CHAT);

  await activate(window, "Message options", "shift+Tab");
  await focusIsOn(window, "👍");
  await window.keys("Escape");
  await focusIsOn(window, "Message options");
  await window.keys("Menu");
  await focusIsOn(window, "👍");
  await window.keys("Up", "Up", "Return");
  await focusIsOn(window, "New text");
  await window.keys("exclam", "Return");
  await window.sees("Hi! Edited", CHAT);
  await focusIsOn(window, "Message options");
  await window.keys("shift+F10");
  await focusIsOn(window, "👍");
  await window.keys("Up", "Return");
  await focusIsOn(window, "Cancel");
  await activate(window, "Delete", "shift+Tab");
  await window.sees("No messages yet", CHAT);
});

story("the keyboard scrolls a screen that has no control in it", async (world) => {
  const window = await world.window("ada");
  await createIdentity(window, "Ada", "Pocket");
  await window.resize(SMALLEST);
  await window.press("Settings");
  await window.press("Sync");
  await window.sees("Complete on 1 device");
  const scroller = `document.querySelector("[data-scroller]")`;
  assert.equal(await window.evaluate(`${scroller}.querySelector("a, button")`), null);
  const tour = new Tour(world, window);
  await tour.visit([], "Every file is here");
  assert.deepEqual(tour.faults, []);
  await window.evaluate(`document.documentElement.style.fontSize = "200%"`);

  await window.evaluate(`document.querySelector("h1").focus()`);
  await window.keys("Tab");
  await until("the focus to reach the text", () => window.evaluate(`document.activeElement === ${scroller}`));
  assert.equal(await window.evaluate(`getComputedStyle(${scroller}).outlineStyle`), "solid");
  await window.keys("Down");
  await until("the screen to scroll", () => window.evaluate(`${scroller}.scrollTop > 0`));
});
