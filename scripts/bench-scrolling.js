// Opens a chat of 100,000 messages in a real window, scrolls far back, and prints what that took as JSON.
// node scripts/bench-scrolling.js [--messages N] [--frames N] [--programs FOLDER]

import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { CHAT } from "../tests/window/harness/errands.js";
import { until } from "../tests/window/harness/until.js";
import { World } from "../tests/window/harness/world.js";
import { builtProgram, fail } from "./run.js";

/** A hard flick: 7,200 pixels a second at 60 frames. */
const PIXELS_A_FRAME = 120;
const FRAMES_AT_ONCE = 100;
const WRITES_AT_ONCE = 50;
const LOG = `document.querySelector('${CHAT}')`;

const { values } = parseArgs({
  options: {
    messages: { type: "string", default: "100000" },
    frames: { type: "string", default: "3000" },
    programs: { type: "string" },
  },
});
const [messages, frames] = [Number(values.messages), Number(values.frames)];
if (![messages, frames].every((amount) => Number.isInteger(amount) && amount > 0))
  fail("--messages and --frames take whole numbers above 0.");

/** @param {"covey" | "covey-app"} name */
const program = (name) => (values.programs ? resolve(join(values.programs, name)) : builtProgram(name));

const OPEN = `new Promise((done) => {
  const start = performance.now();
  document.querySelector('a[href^="#/chats/"]').click();
  const look = () => {
    const latest = [...document.querySelectorAll("article")].find((row) => row.innerText.includes("Message ${messages - 1}."));
    if (latest?.getBoundingClientRect().top < innerHeight) done(performance.now() - start);
    else requestAnimationFrame(look);
  };
  look();
})`;

/** @param {number} pixels To go up in each frame. */
const scroll = (pixels) => `(async () => {
  const nextFrame = () => new Promise(requestAnimationFrame).then(() => performance.now());
  const samples = [];
  let scrolledAt;
  addEventListener("scroll", () => (scrolledAt ??= performance.now()), true);
  for (let last = await nextFrame(); samples.length < ${FRAMES_AT_ONCE}; ) {
    ${LOG}.scrollTop -= ${pixels};
    scrolledAt = undefined;
    const now = await nextFrame();
    ${LOG}.scrollHeight;
    const work = performance.now() - (scrolledAt ?? now);
    samples.push({ ms: now - last, work, nodes: document.getElementsByTagName("*").length });
    last = now;
  }
  return samples;
})()`;

/** @typedef {{ ms: number, work: number, nodes: number }} Sample `work` is script and layout, without painting. */

/** @param {Sample[]} samples */
function summary(samples) {
  /** @type {(measure: "ms" | "work", share: number) => number | undefined} */
  const percentile = (measure, share) =>
    samples.map((sample) => Math.round(sample[measure])).sort((a, b) => a - b)[
      Math.floor(samples.length * share)
    ];
  return {
    frames: samples.length,
    frame_ms_median: percentile("ms", 0.5),
    frame_ms_p99: percentile("ms", 0.99),
    work_ms_median: percentile("work", 0.5),
    work_ms_p99: percentile("work", 0.99),
    dom_nodes_most: samples.reduce((most, { nodes }) => Math.max(most, nodes), 0),
  };
}

const world = new World("bench-scrolling");
try {
  const writer = await world.peer("ada", { program: program("covey") });
  const { did } = await writer.call("create_identity", { display_name: "Ada", device_name: "Laptop" });
  const write = (/** @type {number} */ number) =>
    writer.call("send_message", {
      to: did,
      text: `Message ${number}. ${"Quail in the garden. ".repeat(number % 7)}`,
    });
  for (let first = 0; first < messages - 1; first += WRITES_AT_ONCE) {
    const length = Math.min(WRITES_AT_ONCE, messages - 1 - first);
    await Promise.all(Array.from({ length }, (_, index) => write(first + index)));
  }
  await write(messages - 1);
  await writer.close();

  const window = await world.window("ada", { program: program("covey-app") });
  /** @type {(pixels: number) => Promise<Sample[]>} */
  const scrollUp = (pixels) => window.evaluate(scroll(pixels));
  const topMessage = async () => Number(/Message (\d+)/.exec(await window.text(CHAT))?.[1]);
  const scrollFarBack = async () => {
    const [from, samples] = [await topMessage(), /** @type {Sample[]} */ ([])];
    while (samples.length < frames) samples.push(...(await scrollUp(PIXELS_A_FRAME)));
    return { ...summary(samples), messages_passed: from - (await topMessage()) };
  };

  await window.press("Chats");
  await window.sees("Note to self");
  const open_ms = Math.round(await window.evaluate(OPEN));
  const standing_still = summary(await scrollUp(0));
  const from_the_latest = await scrollFarBack();

  const deep = Math.floor(messages / 10);
  await window.fill("Search people and messages", `${deep}.`);
  await window.sees(`Message ${deep}.`, '[aria-label="Search results"]');
  const start = performance.now();
  await window.evaluate(
    `[...document.querySelectorAll("a")].find((link) => link.innerText.includes("Message ${deep}.")).click()`,
  );
  await until("the jump", async () => (await window.text(CHAT)).includes(`Message ${deep}.`));
  const jump_ms = Math.round(performance.now() - start);
  const nine_tenths_back = { jump_ms, ...(await scrollFarBack()) };

  console.log(
    JSON.stringify({ messages, open_ms, standing_still, from_the_latest, nine_tenths_back }, null, 2),
  );
} finally {
  await world.end();
}
