import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { builtProgram } from "../../scripts/run.js";
import { Desktop } from "./harness/desktop.js";
import { introduce, TIMELINE } from "./harness/errands.js";
import { until } from "./harness/until.js";
import { story } from "./harness/world.js";

/** @typedef {import("./harness/world.js").World} World */

const APP = builtProgram("covey-app");

/**
 * @param {string} name
 * @param {(world: World, desktop: Desktop) => Promise<void>} tell
 */
function desktopStory(name, tell) {
  story(name, async (world) => {
    const desktop = await Desktop.start(world.path("desktop"));
    try {
      await tell(world, desktop);
    } finally {
      await desktop.close();
    }
  });
}

/**
 * Leaves a closed device of this name, and returns its sibling.
 * @param {World} world
 * @param {string} name
 */
async function linkedPair(world, name) {
  const [device, sibling] = [await world.peer(name), await world.peer("sibling")];
  await introduce(device, "Ada");
  const { qr_uri } = await device.call("start_device_link");
  await sibling.join(qr_uri, "Sibling", (checkCode) => device.approve(checkCode));
  await device.call("create_post", { text: "Written first" });
  await until("the post to sync", async () => (await sibling.postTexts()).length > 0);
  await device.close();
  return sibling;
}

/**
 * Posts, and waits until the only sibling has it.
 * @param {import("./harness/peer.js").Peer} peer
 * @param {string} text
 */
async function syncPost(peer, text) {
  await peer.call("create_post", { text });
  await until("the sibling to answer", async () => {
    const { peers } = /** @type {{ peers: number }} */ (await peer.call("settle_connections"));
    return peers === 1;
  });
}

/** @param {number} pid */
function ended(pid) {
  return until("the app to end", () => !existsSync(`/proc/${pid}/exe`));
}

desktopStory(
  "a closed window syncs on in the tray, and opens and quits from there",
  async (world, desktop) => {
    const [sibling] = await Promise.all([linkedPair(world, "laptop"), desktop.addTray()]);
    const laptop = await world.window("laptop", { screen: desktop.screen, env: desktop.env });
    await laptop.sees("Written first", TIMELINE);
    await laptop.evaluate('__TAURI_INTERNALS__.invoke("set_keeps_running", { on: true })');

    await desktop.closeWindow();
    await syncPost(sibling, "While it was closed");
    assert.deepEqual(desktop.windows(), []);
    await desktop.chooseInTray("Open Covey");
    await desktop.shownWindow();
    await laptop.sees("While it was closed", TIMELINE);

    await desktop.closeWindow();
    assert.equal(await desktop.finish(APP, world.flagsOf("laptop")), 0);
    await desktop.shownWindow();

    const { pid } = await desktop.trayMenu();
    await desktop.chooseInTray("Quit");
    await ended(pid);
  },
);

desktopStory("quitting says what has not been sent", async (world, desktop) => {
  const [device, bob] = [await world.peer("laptop"), await world.peer("bob")];
  await introduce(device, "Ada");
  const { did } = await device.call("follow", { card: (await introduce(bob, "Bob")).card });
  await bob.close();
  await device.call("send_message", { to: did, text: "Hello" });
  await device.close();
  const laptop = await world.window("laptop", { screen: desktop.screen, env: desktop.env });
  await laptop.sees("No posts yet");
  for (const answer of ["Stay open", "Quit anyway"]) {
    await laptop.stopsSeeing("has not been sent");
    await desktop.askToClose();
    await laptop.sees(/A message has not been sent.*Bob/s);
    await laptop.screenshot(world.output("question.png"));
    await laptop.pressByKey(answer);
  }
  await until("the window to go", () => desktop.windows().length === 0);
});

desktopStory("a web link opens in the browser, and no other kind does", async (world, desktop) => {
  const device = await world.peer("laptop");
  await introduce(device, "Ada");
  await device.call("create_post", {
    text: "See (https://example.invalid/a?b=1), file:///etc/hosts and notes.zip.",
  });
  await device.close();
  const opened = desktop.handleScheme("https");
  const laptop = await world.window("laptop", { screen: desktop.screen, env: desktop.env });
  await laptop.press("https://example.invalid/a?b=1");
  assert.equal(
    await until("the browser", () => readFileSync(opened, "utf8")),
    "https://example.invalid/a?b=1\n",
  );
  assert.equal(await laptop.evaluate(`document.querySelectorAll(".written a").length`), 1);
  const openFile = `__TAURI_INTERNALS__.invoke("open_web_link", { link: "file://${opened}" }).catch(({ kind }) => kind)`;
  assert.equal(await laptop.evaluate(openFile), "invalid_input");
});

desktopStory("with no tray the window is never hidden, and it remembers its size", async (world, desktop) => {
  const first = desktop.launch(APP, world.flagsOf("laptop"));
  const id = await desktop.shownWindow();
  await until("the new size", () => {
    desktop.screen.resize(id, 500, 700);
    return desktop.sizeOf(id) === "500x700";
  });
  await desktop.closeWindow();
  await until("the app to end well", () => first.exitCode === 0);

  desktop.launch(APP, [...world.flagsOf("laptop"), "--hidden"]);
  const again = await desktop.shownWindow();
  await until("the old size", () => desktop.sizeOf(again) === "500x700");

  // Another data folder is another instance.
  const tablet = await world.window("tablet", { screen: desktop.screen, env: desktop.env });
  await tablet.sees("Welcome to Covey");
  const refusal = '__TAURI_INTERNALS__.invoke("set_keeps_running", { on: true }).catch((e) => e.message)';
  assert.match(await tablet.evaluate(refusal), /no tray/);
});

desktopStory("the entry for the login starts the same device in the tray", async (world, desktop) => {
  const name = 'Ada\'s "100%" $HOME\\é';
  const [sibling] = await Promise.all([linkedPair(world, name), desktop.addTray()]);
  const entries = join(desktop.home, ".config/autostart");
  const laptop = await world.window(name, { env: { HOME: desktop.home } });
  await laptop.sees("Written first", TIMELINE);
  for (const on of [true, false, true]) {
    await laptop.evaluate(`__TAURI_INTERNALS__.invoke("set_starts_at_login", { on: ${on} })`);
    assert.equal(await laptop.evaluate('__TAURI_INTERNALS__.invoke("starts_at_login")'), on);
    assert.equal(readdirSync(entries).length, Number(on));
  }
  await laptop.close();

  assert.equal(await desktop.finish("gio", ["launch", join(entries, ...readdirSync(entries))]), 0);
  const { pid } = await desktop.trayMenu();
  await syncPost(sibling, "After the login");
  assert.deepEqual(desktop.windows(), []);
  await desktop.chooseInTray("Quit");
  await ended(pid);
});

desktopStory(
  "an app's request brings the window out, and its link is answered by link",
  async (world, desktop) => {
    const [sibling] = await Promise.all([linkedPair(world, "laptop"), desktop.addTray()]);
    await sibling.close();
    const answer = desktop.handleScheme("org.example.tasks");
    const laptop = await world.window("laptop", { screen: desktop.screen, env: desktop.env });
    await laptop.sees("Written first", TIMELINE);
    await laptop.evaluate('__TAURI_INTERNALS__.invoke("set_keeps_running", { on: true })');
    const approve = async () => {
      const firstId = '__TAURI_INTERNALS__.invoke("list_app_requests").then(([first]) => first?.id)';
      const id = await until("a request", () => /** @type {Promise<string>} */ (laptop.evaluate(firstId)));
      await laptop.evaluate(`__TAURI_INTERNALS__.invoke("answer_app", { id: "${id}", approved: true })`);
    };

    await desktop.closeWindow();
    const folders = ["--folder", world.path("notes"), "--key-file", world.path("notes.key")];
    const connect = ["connect", "--covey-data-dir", world.path("laptop")];
    const notes = desktop.launch(builtProgram("covey-notes"), [...folders, ...connect]);
    await desktop.shownWindow();
    await approve();
    await until("the notes to be connected", () => notes.exitCode === 0);

    // A second start hands the link over. What follows a link is no flag.
    const link = `covey://derive?app=org.example.tasks&eph=${"7".repeat(43)}&callback=org.example.tasks%3A%2Fdone&name=Tasks&v=1`;
    assert.equal(
      await desktop.finish(APP, [...world.flagsOf("laptop"), link, "--export-bindings", answer]),
      0,
    );
    assert.ok(!existsSync(answer));
    await approve();
    assert.match(
      await until("the callback", () => readFileSync(answer, "utf8")),
      /^org\.example\.tasks:\/done\?answer=/,
    );
  },
);
