import assert from "node:assert/strict";
import { readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { TIMELINE } from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

/**
 * @param {string} folder
 * @param {RegExp} pattern
 */
function cutShort(folder, pattern) {
  const name = readdirSync(folder, { recursive: true, encoding: "utf8" }).find((it) => pattern.test(it));
  const path = join(folder, name ?? assert.fail(`no file is ${pattern}`));
  truncateSync(path, 300);
}

story("a damaged device is refilled, and its data can be checked", async (world) => {
  const [phone, before] = await Promise.all([world.peer("phone"), world.peer("laptop")]);
  await phone.call("create_identity", { display_name: "Ada", device_name: "Phone" });
  const { qr_uri } = await phone.call("start_device_link");
  await before.join(qr_uri, "Laptop", (checkCode) => phone.approve(checkCode));
  writeFileSync(world.path("notes.txt"), "quail ".repeat(20_000));
  await before.call("create_post", { text: "Before the damage", attachments: [world.path("notes.txt")] });
  await until("the file to be on the phone", async () => {
    const { items } = await phone.call("list_posts");
    const path = world.path("copy.txt");
    return phone.call("save_attachment", { id: items[0]?.attachments[0]?.id, path }).then(() => true);
  });
  await Promise.all([before.close(), phone.close()]);
  cutShort(world.path("laptop"), /covey\.db$/);

  const laptop = await world.window("laptop");
  const tour = new Tour(world, laptop);
  await laptop.resize(SMALLEST);
  await tour.visit([], "This device’s data is damaged");
  await tour.visit(["Refill this device"], "Turn on another of your devices");
  await tour.glance(["Go on with what was saved"], "Stop waiting?");
  await world.peer("phone");
  await laptop.sees("Before the damage", TIMELINE);
  await laptop.stopsSeeing("being refilled");

  cutShort(world.path("laptop"), /\.data$/);
  await tour.visit(["Settings", "This device", "Check this device’s data"], "One attached file is damaged");
  await laptop.press("Refill this device");
  await laptop.sees("This device is in order again");
  await tour.visit(["Check this device’s data"], "All is in order");
  assert.deepEqual(tour.faults, []);
});

story("a newer version's preferences are refused untouched, and damaged keys explained", async (world) => {
  const before = await world.peer("laptop");
  await before.call("create_identity", { display_name: "Ada", device_name: "Laptop" });
  await before.close();
  cutShort(world.path("laptop"), /keystore\.age$/);
  const [preferences, newer] = [world.path("laptop/app.json"), '{"format": 2, "keeps_running": []}'];
  writeFileSync(preferences, newer);

  const laptop = await world.window("laptop");
  await laptop.sees("written by a newer version of Covey");
  assert.equal(readFileSync(preferences, "utf8"), newer);
  writeFileSync(preferences, '{"format": 1}');
  await laptop.press("Try again");
  await laptop.sees("This device’s keys are damaged");
  await laptop.press("Start over without it");
  await laptop.press("Start over");
  await laptop.sees("Welcome to Covey");
});
