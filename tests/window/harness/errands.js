// What many stories need done on the way.

import { until } from "./until.js";

/** @typedef {import("./window.js").Window} Window */
/** @typedef {import("./peer.js").Peer} Peer */

export const TIMELINE = 'section[aria-label="Posts"]';
export const DEVICES = 'ul[aria-label="Linked devices"]';
export const CHAT = '[role="log"]';

/**
 * Creates an identity and confirms its phrase, which it returns.
 * @param {Window} window
 * @param {string} name
 * @param {string} deviceName
 */
export async function createIdentity(window, name, deviceName) {
  await window.press("Create an identity");
  await window.fill("Your name", name);
  await window.fill("Name of this device", deviceName);
  await window.press("Create");
  const phrase = await until("the phrase", () => window.text('ol[aria-label="Recovery phrase"]'));
  await window.press("I have written it down");
  await window.paste("Recovery phrase", phrase);
  await window.press("Check");
  await window.sees("No posts yet");
  return phrase;
}

/**
 * Gives a peer an identity, and returns its DID and its card.
 * @param {Peer} peer
 * @param {string} name
 */
export async function introduce(peer, name) {
  const { did } = await peer.call("create_identity", { display_name: name, device_name: "Phone" });
  return { did, card: (await peer.call("get_contact_card")).uri };
}

/** @param {Window} primary */
export async function offerLink(primary) {
  await primary.press("Devices");
  await primary.press("Link new device");
  return primary.copyCode();
}

/**
 * Gets to the field for the primary's code. With no camera, a window shows its own code first.
 * @param {Window} window
 * @param {string} [way]
 */
export async function openCodeField(window, way = "Link to my other device") {
  await window.press(way);
  await window.press("Scan or paste its code instead");
}

/**
 * Gives a new window the primary's code, and returns the check code that it shows.
 * @param {Window} window
 * @param {string} code
 * @param {string} deviceName
 */
export async function enterLinkCode(window, code, deviceName) {
  await openCodeField(window);
  await window.fill("Name of this device", deviceName);
  await window.paste("Link code", code);
  await window.press("Link");
  return checkCodeOn(window);
}

/** @param {Window} window */
export async function checkCodeOn(window) {
  return (await until("the check code", () => window.text('[aria-label="Check code"]'))).replaceAll(" ", "");
}

/**
 * @param {Window} primary
 * @param {string} checkCode
 */
export async function approveLink(primary, checkCode) {
  await primary.fill("The 6 digits on the new device", checkCode);
  await primary.press("Link device");
}

/**
 * @param {Window} primary
 * @param {Peer} peer
 * @param {string} deviceName
 */
export async function linkPeer(primary, peer, deviceName) {
  await peer.join(await offerLink(primary), deviceName, (checkCode) => approveLink(primary, checkCode));
  await primary.press("Done");
  await primary.sees(deviceName, DEVICES);
}

/**
 * Opens the page of a device, linked or not.
 * @param {Window} window
 * @param {string} deviceName
 */
export async function openDevice(window, deviceName) {
  await window.press("Devices");
  await window.press(deviceName);
}

/**
 * @param {Window} window
 * @param {string} text
 */
export async function post(window, text) {
  await window.press("Posts");
  await window.fill("Write a post", text);
  await window.press("Post");
  await window.sees(text, TIMELINE);
}

/**
 * @param {Window} window
 * @param {string} card
 */
export async function follow(window, card) {
  await window.press("People");
  await window.press("Add a contact");
  await window.paste("Their card", card);
  await window.press("Add");
  await window.sees("Safety number");
}

/** @param {Window} window */
export async function cardOf(window) {
  await window.press("People");
  await window.press("My card");
  return window.copyCode();
}

/**
 * @param {Window} window
 * @param {string} text
 */
export async function send(window, text) {
  await window.fill("Message", text);
  await window.press("Send");
  await window.sees(text, CHAT);
}

/**
 * Makes two new peers one person's, and waits until each has the other's post.
 * @param {Peer} laptop
 * @param {Peer} server
 */
export async function linkAndSync(laptop, server) {
  await introduce(laptop, "Ada");
  await laptop.call("create_post", { text: "From the laptop" });
  const { qr_uri } = await laptop.call("start_device_link");
  await server.join(qr_uri, "Server", (checkCode) => laptop.approve(checkCode));
  await server.call("create_post", { text: "From the server" });
  for (const device of [laptop, server]) {
    await until("both posts to arrive", async () => (await device.postTexts()).length === 2);
  }
}
