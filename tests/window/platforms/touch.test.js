import assert from "node:assert/strict";
import { introduce } from "../harness/errands.js";
import { TouchScreen } from "../harness/touch-screen.js";
import { until } from "../harness/until.js";
import { SMALLEST } from "../harness/window.js";
import { story } from "../harness/world.js";

story("a finger presses and scrolls", async (world) => {
  const device = await world.peer("phone");
  await introduce(device, "Ada");
  for (let number = 1; number <= 30; number++) await device.call("create_post", { text: `Post ${number}.` });
  await device.close();
  const screen = await TouchScreen.start();
  const phone = await world.window("phone", { screen });
  await phone.resize(SMALLEST);
  await phone.press("Devices");
  assert.deepEqual(await phone.evaluate("touched"), ["touchstart", "click"]);
  await phone.press("Posts");
  await phone.sees("Post 30.");
  const upwards = Array.from({ length: 15 }, (_, step) => ({ x: 180, y: 500 - 20 * step }));
  const isInView = `[...document.querySelectorAll("article")].some((post) =>
    post.innerText.includes("Post 1.") && post.getBoundingClientRect().top < innerHeight)`;
  assert.equal(await phone.evaluate(isInView), false);
  await until("the first post to scroll into view", async () => {
    await screen.touch({ x: 180, y: 520 }, ...upwards);
    return (await phone.evaluate(isInView)) === true;
  });
  await phone.screenshot(world.output("scrolled.png"));
});
