// Sending, viewing, playing, freeing and backing up files.

import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { root } from "../../scripts/run.js";
import { CHAT, introduce, linkAndSync, openDevice } from "./harness/errands.js";
import {
  makeMinute,
  microphonesInUse,
  pitchOf,
  plugInMicrophone,
  stripes,
  TONE_HZ,
} from "./harness/media.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

/** @typedef {import("./harness/window.js").Window} Window */

const PLACE = "51.5N 0.1W";
const TRAY = '[aria-label="Files to send"]';

/**
 * Drops it until the composer listens for one.
 * @param {Window} window
 * @param {string} path
 */
function attach(window, path) {
  return until("a drop to be taken", async () => {
    await window.dropFile(path);
    return (await window.text(TRAY)).includes(basename(path));
  });
}

/**
 * Keeps the page's next message from the node, as a large file would. Gives the function that lets it go.
 * @param {Window} window
 */
async function holdNextSend(window) {
  await window.evaluate(`void ((realFetch) => {
    const held = new Promise((resolve) => (window.letGo = resolve));
    window.fetch = async (url, options) => {
      if (url.endsWith("/send_message")) {
        window.fetch = realFetch;
        await held;
      }
      return realFetch(url, options);
    };
  })(fetch)`);
  return () => window.evaluate("letGo()");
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
      await attach(window, photo);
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

story("a picture is pasted and a voice recorded, and no Enter is lost behind a file", async (world) => {
  const [laptop, bob] = [await world.peer("laptop"), await world.peer("bob")];
  const ada = await introduce(laptop, "Ada");
  await laptop.call("follow", { card: (await introduce(bob, "Bob")).card });
  await bob.call("follow", { card: ada.card });
  await laptop.close();
  const window = await world.window("laptop");
  await window.resize(SMALLEST);
  const tour = new Tour(world, window);
  const received = (/** @type {number} */ count) => {
    return until(`${count} messages`, async () => {
      const { items } = await bob.call("list_messages", { with: ada.did });
      return items.length === count ? items.toReversed() : undefined;
    });
  };
  const bytesOf = async (/** @type {string | undefined} */ id) => {
    await until("the file", () =>
      bob.call("save_attachment", { id, path: world.path("saved") }).then(() => true),
    );
    return readFileSync(world.path("saved"));
  };
  for (const label of ["Chats", "Bob"]) await window.press(label);

  const [picture, notes] = [world.path("picture.png"), world.path("notes.txt")];
  writeFileSync(picture, stripes(300, 200));
  writeFileSync(notes, "Quail");
  await attach(window, notes);
  await window.press("Send the originals");
  await window.press("Remove notes.txt");
  await window.fill("Message", "Look");
  await window.pastePicture(picture);
  await window.pictureSize(`${TRAY} img`);
  await attach(window, notes);
  await tour.visit([], "Otherwise the location is taken out");

  let letGo = await holdNextSend(window);
  await window.keys("Return", "H", "i", "Return");
  await tour.visit([], "Next: Hi");
  assert.equal(await window.valueOf("Message"), "");
  await letGo();
  const [first, second] = await received(2);
  assert.deepEqual([first?.text, second?.text], ["Look", "Hi"]);
  assert.deepEqual(
    first?.attachments.map(({ name }) => name),
    ["Pasted picture.png", "notes.txt"],
  );
  const pasted = await bytesOf(first?.attachments[0]?.id);
  assert.deepEqual([pasted.readUInt32BE(16), pasted.readUInt32BE(20)], [300, 200]);

  // A send that fails after the chat was left waits there, and one that fails in view comes straight back.
  await attach(window, notes);
  await window.fill("Message", "Again");
  await window.sees("5 bytes", TRAY);
  rmSync(notes);
  letGo = await holdNextSend(window);
  await window.keys("Return");
  await window.press("Back");
  await letGo();
  await window.sees("Not sent: notes.txt");
  await tour.visit(["OK", "Bob"], "Take it back");
  for (const label of ["Take it back", "Send"]) await window.press(label);
  await window.sees(/\w/, 'form [role="alert"]');
  assert.equal(await window.valueOf("Message"), "Again");
  writeFileSync(notes, "Grouse");
  await window.press("Send");
  assert.equal(String(await bytesOf((await received(3))[2]?.attachments[0]?.id)), "Grouse");

  for (const [refusal, words] of /** @type {const} */ ([
    ["NotFoundError", "No microphone was found"],
    ["NotAllowedError", "not allowed to use the microphone"],
  ])) {
    await plugInMicrophone(window, refusal);
    await window.press("Record a voice message");
    await window.sees(words);
  }
  await plugInMicrophone(window);
  await tour.visit(["Record a voice message"], "Recording");
  await window.press("Discard");
  assert.equal(await microphonesInUse(window), 0);
  assert.equal(await window.text(TRAY), "");
  await window.press("Record a voice message");
  await window.sees(/Recording 0:(0[2-9]|[1-5])/);
  await window.press("Back");
  await until("the microphone to be free", async () => (await microphonesInUse(window)) === 0);
  for (const label of ["Bob", "Play Voice message.wav"]) await window.press(label);
  await window.sees(/0:0[1-9] of 0:/, TRAY);
  await tour.visit([], "Voice message.wav");
  await window.press("Send");
  const pitch = pitchOf(await bytesOf((await received(4))[3]?.attachments[0]?.id));
  assert.ok(Math.abs(pitch - TONE_HZ) < 5, `${pitch} Hz`);
  assert.deepEqual(tour.faults, []);
});

story(
  "files play, open in their own program, and are freed once another device keeps them",
  async (world) => {
    const [laptop, server] = [await world.peer("laptop"), await world.peer("server")];
    await linkAndSync(laptop, server);
    const { did } = await laptop.call("get_status");
    const note = (
      /** @type {import("./harness/peer.js").Peer} */ from,
      /** @type {string[]} */ ...attachments
    ) => from.call("send_message", { to: did, text: "", attachments });
    const written = (/** @type {string} */ name) => {
      writeFileSync(world.path(name), `This is ${name}`);
      return world.path(name);
    };
    await note(laptop, makeMinute(world.path("song"), "wav"), makeMinute(world.path("film"), "webm"));
    await laptop.close();
    const opened = world.path("opened");
    mkdirSync(world.path("bin"));
    writeFileSync(world.path("bin/xdg-open"), `#!/bin/sh\ncat "$1" > ${opened}\n`, { mode: 0o700 });
    const window = await world.window("laptop", {
      env: { PATH: `${world.path("bin")}:${process.env.PATH}` },
    });
    await window.resize(SMALLEST);
    const tour = new Tour(world, window);
    /** @type {(tag: string, test: string) => Promise<unknown>} */
    const reaches = (tag, test) =>
      until(`${tag}: ${test}`, () => window.evaluate(`((it) => ${test})(document.querySelector("${tag}"))`));
    for (const label of ["Chats", "Note to self"]) await window.press(label);

    for (const [tag, name] of Object.entries({ audio: "song.wav", video: "film.webm" })) {
      await reaches(tag, `it.currentSrc === ""`);
      await window.press(`Play ${name}`);
      await reaches(tag, "it.currentTime > 0.3");
      const { x, y, width, height } = await window.boxOf(`[aria-label*="${name}"][type="range"]`);
      await window.mouse({ x: x + 0.6 * width, y: y + height / 2 }, "click 1");
      await reaches(
        tag,
        "it.played.length === 2 && it.played.start(1) > 30 && it.currentTime > it.played.start(1) + 0.3",
      );
    }
    await reaches("audio", "it.paused");
    // It plays on, though new messages push it far out of view.
    for (let line = 1; line <= 25; line++)
      await server.call("send_message", { to: did, text: `Line ${line}` });
    await note(server, written("list.txt"), written("setup.exe"), written("broken.mp4"));
    await window.sees("broken.mp4", CHAT);
    await reaches("video", "!it.paused && it.currentTime > 30 && it.videoWidth === 160");
    await tour.visit(["Pause film.webm"], "of 1:00");

    const opens = (/** @type {string} */ name) =>
      until(`${name} to open`, () => readFileSync(opened, "utf8") === `This is ${name}`);
    await tour.visit(["Go to the latest message", "Open setup.exe"], "This file is a program");
    assert.equal(existsSync(opened), false);
    await window.press("Open anyway");
    await opens("setup.exe");
    await window.press("Open list.txt");
    await opens("list.txt");
    await tour.visit(["Play broken.mp4"], "Covey cannot play this here");
    await window.press("Open in another app");
    await opens("broken.mp4");

    await tour.visit(["Back", "Settings", "Storage"], "Your notes and posts");
    await tour.visit(["Choose a device", "Server"], "Which device keeps all files?");
    await window.press("Save");
    await window.sees("Free all");
    await window.stopsSeeing("is not on “Server” yet");
    await tour.visit([], "Server keeps every file");
    await window.press(/Free all \(.*?\)/.exec(await window.text())?.[0] ?? "");
    await tour.visit(["Free the space"], "Freed 5 files");
    await window.sees("No files are on this device");
    await openDevice(window, "Server");
    await tour.glance(["Unlink"], "may have the only copy of some files");
    await tour.visit(["Chats", "Note to self"], "Not downloaded");
    await window.press("Download now", "list.txt");
    await window.press("Open list.txt");
    await opens("list.txt");
    assert.deepEqual(tour.faults, []);
  },
);

story("a picture zooms and moves, and a long screenshot fills the window's width", async (world) => {
  const laptop = await world.peer("laptop");
  await introduce(laptop, "Ada");
  const attachments = [world.path("wide.png"), world.path("long.png")];
  writeFileSync(world.path("wide.png"), stripes(1200, 900));
  writeFileSync(world.path("long.png"), stripes(1080, 16_000));
  await laptop.call("create_post", { text: "", attachments });
  await laptop.close();
  const window = await world.window("laptop");
  await window.resize(SMALLEST);
  const tour = new Tour(world, window);
  /** @type {(what: string, test: (box: Awaited<ReturnType<Window["boxOf"]>>) => boolean) => Promise<unknown>} */
  const picture = (what, test) =>
    until(`the picture to ${what}`, async () => {
      const box = await window.boxOf("dialog img");
      if (!test(box)) throw new Error(JSON.stringify(box));
      return true;
    });
  const near = (/** @type {number} */ a, /** @type {number} */ b) => Math.abs(a - b) < 3;
  const spot = { x: 240, y: 350 };

  await window.press("Open wide.png");
  await picture("fit", ({ width }) => width === 360);
  await window.mouse(spot, "click --repeat 2 --delay 60 1");
  await picture("grow around the pointer", ({ x, width }) => width === 900 && near(x, spot.x * (1 - 2.5)));
  await window.mouse(spot, "mousedown 1 mousemove_relative 80 0 mouseup 1");
  await picture("follow a drag", ({ x }) => near(x, -280));
  await window.mouse(spot, "click 4");
  await picture("grow by the wheel", ({ width }) => width > 900);
  await window.keys("0", "plus");
  await picture("grow by a key", ({ x, width }) => width === 540 && near(x, -90));
  await window.keys("Right");
  await picture("move by a key", ({ x }) => x < -100);
  await window.press("Zoom out");
  await picture("fit again", ({ width }) => width === 360);
  await tour.glance([], "wide.png");

  await window.press("Open long.png");
  assert.deepEqual(await window.pictureSize("dialog img"), [1080, 16_000]);
  await picture("fill the width from its top", ({ y, width }) => width > 300 && y > 0);
  await window.mouse(spot, "click --repeat 3 5");
  await picture("scroll by the wheel", ({ y, width }) => width > 300 && y < 0);
  await tour.visit([], "long.png");
  assert.deepEqual(tour.faults, []);
});
