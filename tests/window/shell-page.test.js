import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { introduce, TIMELINE } from "./harness/errands.js";
import { story } from "./harness/world.js";

/**
 * What a command gives the page: its result, or the words of its refusal.
 * @param {import("./harness/window.js").Window} window
 * @param {string} command
 * @param {object} [args]
 * @returns {Promise<unknown>}
 */
function invoke(window, command, args = {}) {
  const call = `__TAURI_INTERNALS__.invoke("${command}", ${JSON.stringify(args)})`;
  return window.evaluate(`${call}.catch((refusal) => refusal.message ?? refusal)`);
}

story("the page cannot leave, load anything, or use what it was not granted", async (world) => {
  /** @type {unknown[]} */
  const requests = [];
  const server = createServer((request, response) => response.end(String(requests.push(request.url))));
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const url = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/`;
  const laptop = await world.window("laptop");
  await laptop.sees("Welcome to Covey");

  await laptop.evaluate(`void (location.href = "${url}away")`);
  await laptop.evaluate(`void open("${url}window")`);
  for (const tag of ["img", "script", "iframe"]) {
    const refusal = `new Promise((resolve) => {
      addEventListener("securitypolicyviolation", (event) => resolve(event.effectiveDirective), { once: true });
      document.body.append(Object.assign(document.createElement("${tag}"), { src: "${url}${tag}" }));
    })`;
    assert.match(await laptop.evaluate(refusal), new RegExp(`^${tag.replace("iframe", "frame")}-src`));
  }
  assert.equal(await laptop.evaluate(`fetch("${url}fetch").catch(() => "refused")`), "refused");
  for (const command of ["opener|open_url", "deep-link|get_current", "event|emit", "window|close"]) {
    assert.match(String(await invoke(laptop, `plugin:${command}`)), /not allowed/);
  }
  await laptop.sees("Welcome to Covey");
  assert.deepEqual(requests, []);
});

story("a change of profile frees one data folder and opens the other", async (world) => {
  const before = await world.peer("laptop");
  await introduce(before, "Ada");
  await before.call("create_post", { text: "Only for Ada" });
  await before.close();
  const laptop = await world.window("laptop");
  await laptop.sees("Only for Ada", TIMELINE);

  assert.match(String(await invoke(laptop, "switch_profile", { name: "Bob" })), /no profile of that name/);
  await invoke(laptop, "add_profile", { name: "Bob" });
  await invoke(laptop, "switch_profile", { name: "Bob" });
  await laptop.reload();
  await laptop.sees("Welcome to Covey");

  await invoke(laptop, "switch_profile", { name: "Main" });
  await laptop.reload();
  await laptop.sees("Only for Ada", TIMELINE);
  await invoke(laptop, "remove_profile", { name: "Bob" });
  assert.deepEqual(await invoke(laptop, "list_profiles"), [{ name: "Main", is_current: true }]);
});
