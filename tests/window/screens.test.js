// Every screen in the smallest window, with awkward names.

import assert from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/run.js";
import { plugInCameras } from "./harness/cameras.js";
import {
  approveLink,
  CHAT,
  checkCodeOn,
  DEVICES,
  introduce,
  offerLink,
  openCodeField,
  TIMELINE,
} from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

const MARKUP = "<img src=x onerror=alert(1)><b>{name}</b>";
const LONG_NAME = `عبد الرحمن ${"Wolfeschlegelsteinhausen".repeat(4)}`;
const PASSPHRASE = "quail at dawn";

/** @param {Tour} tour */
async function beforeAnIdentity(tour) {
  const { window } = tour;
  await tour.visit([], "Choose a passphrase");
  await window.fill("Passphrase", PASSPHRASE);
  await window.fill("Type it again", PASSPHRASE);
  await tour.visit(["Continue"], "Welcome to Covey");
  await tour.glance(["Switch profile"], "Who is using Covey?");
  await tour.glance(["Be a courier for others"], "no courier for anyone yet");
  await tour.visit(["Recover my identity"], "Take your identity back");
  await tour.visit(["I lost the phrase too"], "Ask your trustees");
  await tour.visit(["Show my request"], "Send this to each trustee");
  await tour.glance(["I have the approvals"], "Bring in the approvals");
  await plugInCameras(window, ["Built in", LONG_NAME]);
  await tour.visit(["Come back later", "Link to my other device"], "Link to your other device");
  await tour.glance(["Scan with the camera"], "Hold the whole code in view");
  await tour.visit(["Show a code instead"], "Waiting for the other device");
  await tour.visit(
    ["Scan or paste its code instead", "No network between them? Link with files"],
    "You carry a request",
  );
  await tour.visit(["Make the request"], "Take this to your primary device");
  const stranger = await tour.world.peer("stranger");
  await stranger.call("create_identity", { display_name: LONG_NAME, device_name: "Theirs" });
  const request = { request: await window.copyCode(), check_code: await checkCodeOn(window) };
  await window.press("I have its answer");
  await window.paste(
    "Your primary device’s answer",
    (await stranger.call("approve_link_by_file", request)).code,
  );
  await tour.glance(["Finish linking"], "Anyone who saw your request");
  await tour.glance(["Back"], "Take this to your primary device");
  await tour.visit(["Create an identity"], "What should people call you?");
  await window.paste("Your name", LONG_NAME);
  await tour.visit(["Create"], "I have written it down");
  await tour.visit(["I have written it down"], "Check what you wrote");
  await tour.visit(["Show the words again", "Do this later"], "No posts yet");
  await tour.visit(["Chats"], "Start a chat");
  await tour.visit(["People"], "Nobody here yet");
}

/** @param {Tour} tour */
async function withDevices(tour) {
  const { world, window } = tour;
  const tablet = await world.peer("tablet");
  await tour.visit(["Devices", "Link new device"], "Waiting for the other device");
  await tour.visit(["Scan or paste its code instead"], "Scan or paste the new device’s code");
  await tour.glance(["No network between them? Link with files"], "The new device’s request");
  await tablet.join(await offerLink(window), `\u202e${MARKUP} ${LONG_NAME}`, async (checkCode) => {
    await window.press("More options");
    await tour.visit([], "It can read all your messages");
    await approveLink(window, checkCode);
  });
  await tour.visit([], "Your history has been copied");
  await tablet.call("create_post", { text: "From the tablet" });
  await tour.visit(["Done"], "Up to date");
  await window.sees(`\ufffd${MARKUP}`, DEVICES);
  await tour.glance(["Lost or stolen"], "Which device is missing?");
  await tour.visit(["Up to date", "Technical details"], "Its key");
  await tour.visit(["Unlink"], "What it wrote before stays");
  await tour.visit(["Unlink"], "Unlinked devices");
}

/** @param {Tour} tour */
async function withCouriers(tour) {
  const { world, window } = tour;
  const other = await world.peer("other");
  await introduce(other, "Other");
  await tour.visit(["Devices", "Use a courier"], "What its owner can see");
  await window.paste("Their invitation", (await other.call("create_courier_invitation")).uri);
  await window.paste("What to call it", `${MARKUP} ${LONG_NAME}`);
  await tour.visit(["Use this courier"], "Stop using");
  await tour.visit(["Back", "Be a courier for others", "Invite someone"], "Who is it for?");
  await window.paste("Who is it for?", `${MARKUP} ${LONG_NAME}`);
  await tour.visit(["Make the invitation"], "It lets in one person");
  await other.call("use_courier", { invitation: await window.copyCode() });
  await tour.visit([], "Send away");
}

/** @param {Tour} tour */
async function withPeople(tour) {
  const { world, window } = tour;
  const bob = await world.peer("bob");
  const { card } = await introduce(bob, `\u2069\u202e${MARKUP} ${LONG_NAME}`);
  const attachments = [world.path(`<b>holiday\u202egnp.exe`), world.path(`${LONG_NAME}.png`)];
  writeFileSync(attachments[0] ?? "", "not a picture");
  copyFileSync(join(root, "icons/128x128.png"), attachments[1] ?? "");
  await bob.call("set_profile", { bio: `${MARKUP}\n${LONG_NAME}`, status: LONG_NAME });
  await bob.call("create_post", { text: `${MARKUP} ${LONG_NAME}`, attachments });

  await tour.visit(["People", "My card"], "Save as file");
  const { did } = await bob.call("follow", { card: await window.copyCode() });
  await tour.visit(["Back", "Add a contact"], "Ask for their card");
  await window.paste("Their card", card);
  await window.press("Add");
  await window.sees(MARKUP, TIMELINE);
  await tour.visit(["Options", "Safety number"], "Set a nickname");
  await tour.glance(["Block"], `Block \ufffd${MARKUP}`);

  const { id } = await bob.call("send_message", { to: did, text: `\u202e${MARKUP}`, attachments });
  await bob.call("send_message", { to: did, text: LONG_NAME, reply_to: id });
  await bob.call("invite_trustee", { did });
  await window.press("Message");
  await window.sees(MARKUP, CHAT);
  await window.sees("<b>holidaygnp.exe", CHAT);
  assert.equal(await window.evaluate(`document.querySelector('img[src="x"], b')`), null);
  // The list moves as pictures and messages come, and may take a button from under the pointer.
  await until("the question to open", async () => {
    await window.press("Be their trustee");
    await window.drawn();
    return (await window.evaluate(`document.querySelector("dialog[open]") !== null`)) === true;
  });
  await window.press("Agree");
  await window.sees("I will be one of your trustees.", CHAT);
  await until("the menu to open", async () => {
    // At the chat's lower edge, the button that leads to the latest message would cover it.
    await window.evaluate(`[...document.querySelectorAll("article")]
      .find((it) => it.innerText.includes("Wolfeschlegel")).scrollIntoView({ block: "center" })`);
    await window.press("Message options", "Wolfeschlegel");
    await window.drawn();
    return (await window.text("dialog[open]")).includes("Reply");
  });
  await tour.visit(["Reply"], "Replying to");
  await tour.visit(["Back"], "Note to self");
  await window.fill("Search people and messages", "onerror");
  await window.sees(MARKUP, '[aria-label="Search results"]');
  await tour.visit([], "Chats");
  await tour.visit(["People"], "Followers");
  await tour.visit(["Posts"], "From the tablet");
  await window.press(`Open ${LONG_NAME}.png`);
  await window.pictureSize("dialog img");
  await tour.visit([], `${LONG_NAME}.png`);
  await window.press("Close");
}

/** @param {Tour} tour */
async function inSettings(tour) {
  const { window } = tour;
  await tour.visit(["Settings"], "Your profile");
  await tour.glance(["Your profile"], "Choose a picture");
  await tour.glance(["Privacy"], "Send read receipts");
  await tour.glance(["Notifications"], "When a message comes");
  await tour.glance(["Help"], "What is my primary device?");
  await tour.glance(["Network", "Use your own relays"], "Use less data");
  await tour.glance(["Storage"], "Files by chat");
  await tour.glance(["Sync"], "Your other devices");
  await tour.glance(["This device", "See what is copied"], "Copy diagnostics");
  await tour.visit(["Security and recovery"], "Be ready");

  // A page that was loaded again does not know that the passphrase was just typed.
  await window.reload();
  await tour.visit(["Backups"], "Is it you?");
  await window.fill("Passphrase", PASSPHRASE);
  await tour.visit(["Continue"], "Every day");
  await tour.glance(["Restore"], "Choose the backup file");
  await window.press("Back");
  await tour.glance(["Trustees"], "Ask people");
  await tour.glance(["A friend lost everything"], "Who is asking?");
  await tour.glance(["Something is missing"], "Your phrase opens what this device held");
  await tour.visit(["My phrase is lost, or was seen"], "I lost it, and no one can find it");
  await tour.glance(["Ask your trustees"], "None of them sees it");
  await tour.glance(["Move to a new identity"], "A phrase cannot be changed");
  await tour.glance(["My phrase is lost, or was seen", "I have my phrase after all"], "Covey checks it");
  await window.press("Settings");
  await window.press("Security and recovery");
  await tour.visit(["Technical details"], "DID document");
  await tour.glance(["Import an older identity"], "Choose the file");
}

story("every screen is accessible, fits a phone, and keeps names as text", async (world) => {
  const window = await world.window("ada", { keyFile: false });
  await window.resize(SMALLEST);
  const tour = new Tour(world, window);
  for (const leg of [beforeAnIdentity, withDevices, withCouriers, withPeople, inSettings]) await leg(tour);
  assert.deepEqual(tour.faults, []);

  const routers = ["App.svelte", "screens/Home.svelte"].map((name) =>
    readFileSync(join(root, "ui/src", name)),
  );
  const paths = routers.join("").match(/(?<=^ +")\/[^"]+(?=":)/gm);
  assert.deepEqual(
    paths?.filter((path) => !tour.paths.has(path)),
    [],
  );
});

story(
  "the screens of a second device, from joining to being unlinked, pass the same checks",
  async (world) => {
    const [window, phone] = await Promise.all([world.window("laptop"), world.peer("phone")]);
    await window.resize(SMALLEST);
    const tour = new Tour(world, window);
    const { recovery_phrase } = await phone.call("create_identity", {
      display_name: LONG_NAME,
      device_name: LONG_NAME,
    });
    await openCodeField(window);
    await window.fill("Name of this device", "Laptop");
    await window.paste("Link code", MARKUP);
    await tour.visit(["Link"], "There is no Covey code in this");
    await window.press("Show a code instead");
    const accepting = phone.call("accept_device_link", { qr_payload: await window.copyCode() });
    await tour.visit([], "Yes, join");
    await tour.visit(["Yes, join"], "Type this on your other device");
    await accepting;
    await phone.approve(await checkCodeOn(window));
    await tour.visit([], "This device has 0 posts");
    await tour.visit(["Done", "Devices"], "Laptop This device");
    const laptop = await until("the laptop", async () =>
      (await phone.call("get_linked_devices")).find(({ device_name }) => device_name === "Laptop"),
    );
    await phone.call("unlink_device", { device_pubkey: laptop.device_pubkey });
    await tour.visit([], "This device was unlinked");
    await window.press("Recover with my phrase");
    await window.paste("Recovery phrase", recovery_phrase);
    await tour.visit(["Continue"], "Which devices do you still have?");
    assert.deepEqual(tour.faults, []);
  },
);

story("the question of the first run passes the same checks", async (world) => {
  const window = await world.window("laptop", { offline: true });
  await window.resize(SMALLEST);
  const tour = new Tour(world, window);
  await tour.visit([], "Where may Covey connect?");
  assert.deepEqual(tour.faults, []);
});
