import assert from "node:assert/strict";
import { CHAT, checkCodeOn, createIdentity, openCodeField, TIMELINE } from "./harness/errands.js";
import { until } from "./harness/until.js";
import { AS_ON_A_GPU } from "./harness/window.js";
import { story } from "./harness/world.js";

const LENGTH = 600;
const LOG = `document.querySelector('${CHAT}')`;
/** The text of the message that a search led to, while it is in view. */
const FOUND = `((row, view) => {
  const { top, bottom } = row.getBoundingClientRect();
  return top > view.top && bottom < view.bottom && row.querySelector(".written").innerText;
})(${LOG}.querySelector(".highlighted"), ${LOG}.getBoundingClientRect())`;

story("a long chat keeps few rows on the page, and keeps its place and its truth", async (world) => {
  const phone = await world.peer("phone");
  const { did } = await phone.call("create_identity", { display_name: "Ada", device_name: "Phone" });
  const ids = [];
  for (let number = 0; number < LENGTH; number++) {
    ids.push((await phone.call("send_message", { to: did, text: `Note n${number}.` })).id);
  }
  const laptop = await world.window("laptop", { env: AS_ON_A_GPU });
  await openCodeField(laptop);
  await laptop.paste("Link code", (await phone.call("start_device_link")).qr_uri);
  await laptop.press("Link");
  await phone.approve(await checkCodeOn(laptop));
  await laptop.press("Done");
  await laptop.press("Settings");
  await laptop.press("Sync");
  await laptop.sees(`${LENGTH} messages`);
  await laptop.press("Chats");
  await laptop.press("Note to self");
  await laptop.sees(`Note n${LENGTH - 1}.`, CHAT);

  await laptop.fill("Search people and messages", "n300.");
  await laptop.press("Note n300.");
  await until("the found message", async () => (await laptop.evaluate(FOUND)) === "Note n300.");

  await phone.call("send_message", { to: did, text: "The latest" });
  await phone.call("delete_message", { with: did, id: ids[302] });
  await phone.call("delete_message", { with: did, id: ids[LENGTH - 150] });
  await laptop.stopsSeeing("Note n302.", CHAT);
  assert.equal(await laptop.evaluate(FOUND), "Note n300.");

  // Nothing between there and the end was read, and all of it comes in order on the way down.
  const numbers = new Set();
  await until("the way down", async () => {
    const seen = [...(await laptop.text(CHAT)).matchAll(/Note n(\d+)/g)].map(([, number]) => Number(number));
    assert.deepEqual(
      seen,
      seen.toSorted((one, other) => one - other),
    );
    for (const number of seen) numbers.add(number);
    // Only the rows in view are sure to be drawn, and only in the next frame.
    await laptop.evaluate(`${LOG}.scrollTop += ${LOG}.clientHeight / 2`);
    await laptop.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))");
    return numbers.has(420);
  });
  for (let number = 303; number < 420; number++) assert.ok(numbers.has(number), `${number} was passed over`);

  await until("the first message", async () => {
    await laptop.evaluate(`${LOG}.scrollTop = 0`);
    return (await laptop.text(CHAT)).includes("Note n0.");
  });
  assert.ok(await laptop.evaluate(`${LOG}.querySelectorAll("article").length < 60`));

  // What changed out of sight is right when it comes into view.
  await laptop.fill("Search people and messages", `n${LENGTH - 151}.`);
  await laptop.press(`Note n${LENGTH - 151}.`);
  await laptop.sees(new RegExp(`n${LENGTH - 151}\\. [^n]+ n${LENGTH - 149}\\.`), CHAT);

  await laptop.press("Go to the latest message");
  await laptop.sees("The latest", CHAT);
  await phone.call("send_message", { to: did, text: "One more\n".repeat(12) });
  await laptop.sees("One more", CHAT);
  await until("the view to follow", () =>
    laptop.evaluate(`${LOG}.scrollHeight - ${LOG}.clientHeight - ${LOG}.scrollTop < 2`),
  );
});

story("the messages in view are not drawn anew when earlier ones are read", async (world) => {
  const writer = await world.peer("laptop");
  const { did } = await writer.call("create_identity", { display_name: "Ada", device_name: "Laptop" });
  for (let number = 0; number < 300; number++)
    await writer.call("send_message", { to: did, text: `Note n${number}.${"\nMore".repeat(number % 3)}` });
  await writer.close();

  const laptop = await world.window("laptop");
  await laptop.press("Chats");
  await laptop.press("Note to self");
  await laptop.sees("Note n299.", CHAT);
  await laptop.evaluate("window.drawnAnew = []");
  await until("an early message", async () => {
    await laptop.evaluate(`(async () => {
      for (let step = 0; step < 20; step++) {
        const { top } = ${LOG}.getBoundingClientRect();
        const row = [...${LOG}.querySelectorAll("article")].find((row) => row.getBoundingClientRect().top > top);
        ${LOG}.scrollTop -= 120;
        await new Promise(requestAnimationFrame);
        if (row?.isConnected === false) drawnAnew.push(row.textContent);
      }
    })()`);
    return /Note n\d\d?\./.test(await laptop.text(CHAT));
  });
  assert.deepEqual(await laptop.evaluate("drawnAnew"), []);
});

story("a long timeline scrolls to its first post with few rows on the page", async (world) => {
  const writer = await world.peer("laptop");
  await writer.call("create_identity", { display_name: "Ada", device_name: "Laptop" });
  for (let number = 0; number < 200; number++) await writer.call("create_post", { text: `Post ${number}.` });
  await writer.close();

  const laptop = await world.window("laptop");
  await laptop.sees("Post 199.", TIMELINE);
  await until("the first post", async () => {
    await laptop.evaluate('document.querySelector("[data-scroller]").scrollBy(0, 1500)');
    return (await laptop.text(TIMELINE)).includes("Post 0.");
  });
  assert.ok(await laptop.evaluate('document.querySelectorAll("article").length < 40'));
});

story("long work shows how far it has come", async (world) => {
  const window = await world.window("laptop");
  await createIdentity(window, "Ada", "Laptop");
  await window.evaluate(`new MutationObserver(() => {
    const bar = document.querySelector(".long-work progress");
    if (bar) window.lastShown = [bar.closest("label").textContent.trim(), bar.value < bar.max];
  }).observe(document.body, { childList: true, subtree: true })`);
  for (const label of ["Settings", "This device", "Check this device’s data"]) await window.press(label);
  await until("the bar to come and go", () =>
    window.evaluate('window.lastShown && !document.querySelector(".long-work")'),
  );
  assert.deepEqual(await window.evaluate("window.lastShown"), ["Checking this device’s data", true]);
});
