import assert from "node:assert/strict";
import { CHAT, introduce } from "../harness/errands.js";
import { pointAt } from "../harness/pointer.js";
import { TouchScreen } from "../harness/touch-screen.js";
import { until } from "../harness/until.js";
import { SMALLEST } from "../harness/window.js";
import { story } from "../harness/world.js";

const FRAMES_OF_A_LONG_PRESS = 60;

story("a finger presses, scrolls and holds", async (world) => {
  const device = await world.peer("phone");
  const { did } = await introduce(device, "Ada");
  await device.call("send_message", { to: did, text: "Hold me" });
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

  for (const label of ["Chats", "Note to self"]) await phone.press(label);
  const point = await pointAt(phone, "Hold me");
  const hold = () => screen.touch(point, ...Array.from({ length: FRAMES_OF_A_LONG_PRESS }, () => point));
  await hold();
  await phone.sees("Forward", "dialog");
  await phone.screenshot(world.output("menu.png"));
  await screen.touch({ x: 180, y: 150 });
  await phone.stopsSeeing("Forward");
  await hold();
  await phone.press("👍");
  await phone.sees(/Hold me .* 👍/, CHAT);
});
