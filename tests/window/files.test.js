// Sending, viewing and backing up files.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32, deflateSync } from "node:zlib";
import { root } from "../../scripts/run.js";
import { linkAndSync } from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

const PLACE = "51.5N 0.1W";

/**
 * A PNG of grey stripes.
 * @param {number} width
 * @param {number} height
 */
function stripes(width, height) {
  const word = (/** @type {number} */ number) => Buffer.from(number.toString(16).padStart(8, "0"), "hex");
  const chunk = (/** @type {string} */ name, /** @type {Buffer} */ body) => {
    const named = Buffer.concat([Buffer.from(name), body]);
    return Buffer.concat([word(body.length), named, word(crc32(named))]);
  };
  const rows = Array.from({ length: height }, (_, y) => Buffer.alloc(1 + width, y % 256).fill(0, 0, 1));
  return Buffer.concat([
    Buffer.from("89504e470d0a1a0a", "hex"),
    chunk("IHDR", Buffer.concat([word(width), word(height), Buffer.from([8, 0, 0, 0, 0])])),
    chunk("IDAT", deflateSync(Buffer.concat(rows))),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

story(
  "a photo loses its place unless the original is sent, and a backup names what it lacks",
  async (world) => {
    const [laptop, phone] = [await world.peer("laptop"), await world.peer("phone")];
    await linkAndSync(laptop, phone);
    await laptop.call("set_settings", { changes: { metered: true } });
    await laptop.close();
    const window = await world.window("laptop");
    await window.resize(SMALLEST);
    const tour = new Tour(world, window);

    const [photo, saved] = [world.path("photo.png"), world.path("saved")];
    writeFileSync(photo, Buffer.concat([readFileSync(join(root, "icons/32x32.png")), Buffer.from(PLACE)]));
    for (const [count, isOriginal] of [false, true].entries()) {
      // Until the composer listens for one.
      await until("a drop to be taken", async () => {
        await window.dropFile(photo);
        return (await window.text()).includes("Otherwise the location is taken out");
      });
      if (isOriginal)
        await tour.visit(["Otherwise the location is taken out of photos and videos."], "may show where");
      await window.press("Post");
      await window.stopsSeeing("Send the originals");
      const id = await until("the post", async () => {
        const { items } = await phone.call("list_posts", { author: null });
        return items.filter(({ attachments }) => attachments.length > 0).toReversed()[count]?.attachments[0]
          ?.id;
      });
      await until("its file", () => phone.call("save_attachment", { id, path: saved }).then(() => true));
      assert.equal(readFileSync(saved).includes(PLACE), isOriginal);
    }

    writeFileSync(world.path("video.bin"), Buffer.alloc(300_000));
    await phone.call("create_post", { text: "Too large for now", attachments: [world.path("video.bin")] });
    await window.sees("Too large for now");
    for (const label of ["Settings", "Security and recovery", "Backups", "Back up now"])
      await window.press(label);
    await window.answerFileDialog("Save the backup", world.path("one.backup"));
    await tour.visit(["It lacks 1 file that is not on this device"], "video.bin");
    assert.deepEqual(tour.faults, []);
  },
);

story("a long screenshot fills the window's width, and is scrolled", async (world) => {
  const laptop = await world.peer("laptop");
  await laptop.call("create_identity", { display_name: "Ada", device_name: "Laptop" });
  writeFileSync(world.path("long.png"), stripes(540, 4000));
  await laptop.call("create_post", { text: "", attachments: [world.path("long.png")] });
  await laptop.close();
  const window = await world.window("laptop");
  await window.resize(SMALLEST);
  await window.press("Open long.png");
  assert.deepEqual(await window.pictureSize("dialog img"), [540, 4000]);
  const width = () => window.evaluate(`document.querySelector("dialog img").clientWidth`);
  await until("the picture to fill the width", async () => Number(await width()) > 300);
  const tour = new Tour(world, window);
  await tour.visit([], "long.png");
  await window.press("Full size");
  await until("its full size", async () => (await width()) === 540);
  assert.deepEqual(tour.faults, []);
});
