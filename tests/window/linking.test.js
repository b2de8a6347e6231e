import assert from "node:assert/strict";
import {
  approveLink,
  checkCodeOn,
  createIdentity,
  DEVICES,
  enterLinkCode,
  introduce,
  offerLink,
  post,
  TIMELINE,
} from "./harness/errands.js";
import { story } from "./harness/world.js";

story("two windows go through create, link, post, rename and unlink", async (world) => {
  const [phone, laptop] = await Promise.all([world.window("phone"), world.window("laptop")]);
  await createIdentity(phone, "Ada", "Pocket");
  await post(phone, "Written before the link");

  const checkCode = await enterLinkCode(laptop, await offerLink(phone), "Laptop");
  await laptop.sees("This device is joining Ada");
  await phone.sees("It can read all your messages");
  await approveLink(phone, checkCode === "000000" ? "111111" : "000000");
  await phone.sees("2 tries", '[role="alert"]');
  await approveLink(phone, checkCode);
  await laptop.sees("Written before the link", TIMELINE);
  await phone.sees(/Laptop \w{8} Secondary Online/, DEVICES);

  await post(laptop, "<b>Markup</b> stays text");
  await phone.press("Posts");
  await phone.sees("<b>Markup</b> stays text", TIMELINE);

  await laptop.press("Settings");
  await laptop.press("Your profile");
  await laptop.fill("Name", "Ada Lovelace");
  await laptop.press("Save");
  await phone.sees("Ada Lovelace", TIMELINE);

  await phone.press("Devices");
  await phone.press("Rename", "Laptop");
  await phone.fill("Name", "Study");
  await phone.press("Save");
  await laptop.press("Devices");
  await laptop.sees(/Study \w{8} Secondary This device/, DEVICES);
  assert.doesNotMatch(await laptop.text("main"), /Link new device|Unlink/);

  await phone.press("Unlink", "Study");
  await phone.press("Unlink");
  await laptop.sees("This device was unlinked");
  await phone.stopsSeeing("Study", DEVICES);
});

story("the new device shows the code, and is linked read-only", async (world) => {
  const [phone, tablet] = await Promise.all([world.window("phone"), world.window("tablet")]);
  await createIdentity(phone, "Ada", "Pocket");
  await post(phone, "For reading");

  await tablet.press("Link to my other device");
  await tablet.press("Show a code instead");
  const code = await tablet.copyCode();
  await phone.press("Devices");
  await phone.press("Link new device");
  await phone.press("Scan its code instead");
  await phone.paste("Link code", code);
  await phone.press("Continue");

  await tablet.sees("Join Ada?");
  await tablet.press("Yes, join");
  const checkCode = await checkCodeOn(tablet);
  await phone.press("More options");
  await phone.press("Reads everything, including messages, and writes nothing.");
  await approveLink(phone, checkCode);

  await tablet.sees("For reading", TIMELINE);
  assert.equal(await tablet.evaluate('document.querySelector("textarea")'), null);
  await phone.sees("Read only", DEVICES);
});

story("a contact card on the link screen is explained, and starts nothing", async (world) => {
  const [laptop, bob] = await Promise.all([world.window("laptop"), world.peer("bob")]);
  const { card } = await introduce(bob, "Bob");
  await laptop.press("Link to my other device");
  await laptop.paste("Link code", card);
  await laptop.press("Link");
  await laptop.sees(/card/i, '[role="alert"]');
  await laptop.press("Back");
  await laptop.sees("Welcome to Covey");
});
