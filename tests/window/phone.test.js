// The page as it is on a phone. The node is real; the test answers for the phone's scanner and fingerprint reader.

import assert from "node:assert/strict";
import { camerasInUse, plugInCameras } from "./harness/cameras.js";
import { checkCodeOn, introduce } from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

/** @typedef {import("./harness/window.js").Window} Window */

const SCANNER = "plugin:barcode-scanner|";

/**
 * Starts the page's script again, told that it is on a phone.
 * @param {Window} window
 * @param {Record<string, unknown>} answers By command. One with an `error` fails, and "never" stays silent.
 */
async function becomePhone(window, answers) {
  await window.sees("Welcome to Covey");
  await window.evaluate(`(async (realFetch) => {
    Object.assign(window, { coveyIsPhone: true, answers: ${JSON.stringify(answers)}, asked: [] });
    window.fetch = async (url, options) => {
      const command = decodeURIComponent(url.split("/").at(-1));
      if (!(command in answers)) return realFetch(url, options);
      asked.push(command);
      const answer = answers[command];
      if (answer === "never") await new Promise(() => {});
      const headers = { "Content-Type": "application/json", "Tauri-Response": answer?.error ? "error" : "ok" };
      return new Response(JSON.stringify(answer?.error ?? answer), { headers });
    };
    document.body.replaceChildren();
    await import(document.querySelector("script[src]").src + "?phone");
  })(fetch)`);
}

/**
 * @param {Window} window
 * @param {string} command
 * @param {unknown} answer
 */
function answerWith(window, command, answer) {
  return window.evaluate(`answers[${JSON.stringify(command)}] = ${JSON.stringify(answer)}`);
}

story("a phone unlocks by fingerprint, and scans with its own scanner or falls back", async (world) => {
  const [phone, laptop] = await Promise.all([world.window("phone"), world.peer("laptop")]);
  await phone.resize(SMALLEST);
  await introduce(laptop, "Ada");
  const tour = new Tour(world, phone);
  await becomePhone(phone, {
    asks_for_biometrics: true,
    confirm_biometrics: { error: { kind: "locked", message: "Not recognised." } },
    [`${SCANNER}request_permissions`]: { camera: "denied" },
    [`${SCANNER}scan`]: "never",
    [`${SCANNER}cancel`]: null,
  });

  await phone.sees("Not recognised.", "dialog[open]");
  await phone.keys("Escape", "Escape");
  await tour.visit([], "Covey is locked");
  await answerWith(phone, "confirm_biometrics", null);
  await phone.press("Unlock");

  await phone.press("Link to my other device");
  await tour.glance(["Scan with the camera"], "Open settings");

  await answerWith(phone, `${SCANNER}request_permissions`, { camera: "granted" });
  await tour.visit(["Scan with the camera"], "Hold the whole code in view");
  await phone.press("Cancel");
  await until("the scanner to be cancelled", () => phone.evaluate(`asked.includes("${SCANNER}cancel")`));

  await answerWith(phone, `${SCANNER}scan`, { error: "The decoder is missing" });
  await plugInCameras(phone, ["Back"]);
  await phone.press("Scan with the camera");
  await until("the page's own viewfinder", async () => (await camerasInUse(phone)) === 1);
  await phone.press("Cancel");

  await answerWith(phone, `${SCANNER}scan`, { content: (await laptop.call("start_device_link")).qr_uri });
  await phone.press("Scan with the camera");
  await laptop.approve(await checkCodeOn(phone));
  await phone.press("Done");
  await phone.sees("No posts yet");
  await until("the laptop to learn what the phone is", async () =>
    /"kind":"(phone|tablet)"/.test(JSON.stringify(await laptop.call("get_linked_devices"))),
  );
  assert.deepEqual(tour.faults, []);
});

story(
  "a phone stays on if asked, and says that a backup is saved only once it has a place",
  async (world) => {
    const phone = await world.window("phone");
    await phone.resize(SMALLEST);
    const tour = new Tour(world, phone);
    const answers = { stays_on: false, set_stays_on: null, deliver_backup: false };
    await becomePhone(phone, { ...answers, asks_for_biometrics: false, has_biometrics: false });
    await phone.evaluate(
      `__TAURI_INTERNALS__.invoke("create_identity", { displayName: "Ada", deviceName: "Phone" })`,
    );
    await phone.sees("No posts yet");
    await phone.evaluate(`location.hash = "/settings/this-device"`);
    await tour.visit([], "Set up a fingerprint");
    await answerWith(phone, "stays_on", true);
    await phone.press("Covey stays on, with a notice at the top of the screen. This uses more battery.");
    await until("the phone to be told", () => phone.evaluate(`asked.includes("set_stays_on")`));

    await phone.evaluate(`location.hash = "/settings/backups"`);
    await phone.press("Back up now");
    await until("the picker", () =>
      phone.evaluate(`asked.includes("deliver_backup") && !document.querySelector('[aria-busy="true"]')`),
    );
    assert.doesNotMatch(await phone.text(), /Saved, but/);
    await answerWith(phone, "deliver_backup", true);
    await phone.press("Back up now");
    await phone.sees("Saved, but");

    await answerWith(phone, "deliver_export", 2);
    await tour.visit(["Export"], "Unpack it, and open index.html. It lacks 2 files");
    await answerWith(phone, "deliver_export", "never");
    await tour.visit(["Export"], "Exporting…");
    assert.deepEqual(tour.faults, []);
  },
);
