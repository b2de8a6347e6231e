import assert from "node:assert/strict";
import {
  approveLink,
  checkCodeOn,
  createIdentity,
  DEVICES,
  enterLinkCode,
  introduce,
  offerLink,
  openCodeField,
  openDevice,
  post,
  TIMELINE,
} from "./harness/errands.js";
import { until } from "./harness/until.js";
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
  await phone.fill("The 6 digits on the new device", checkCode);
  await phone.stopsSeeing("2 tries");
  await phone.press("Link device");
  await laptop.sees(/This device is linked.*This device has 1 post and 0 messages/);
  await phone.sees(/“Laptop” is now one of your devices.*Your history has been copied/);
  await Promise.all([laptop.press("Done"), phone.press("Done")]);
  await laptop.sees("Written before the link", TIMELINE);
  await phone.sees("Pocket Primary This device Laptop Up to date", DEVICES);
  assert.equal(await phone.text("aside"), "");

  await post(laptop, "<b>Markup</b> stays text");
  await phone.press("Posts");
  await phone.sees("<b>Markup</b> stays text", TIMELINE);

  await laptop.press("Settings");
  await laptop.press("Your profile");
  await laptop.fill("Name", "Ada Lovelace");
  await laptop.press("Save");
  await phone.sees("Ada Lovelace", TIMELINE);

  await openDevice(phone, "Laptop");
  await phone.press("Rename");
  await phone.fill("Name", "Study");
  await phone.press("Save");
  await laptop.press("Devices");
  await laptop.sees("Study This device", DEVICES);
  assert.doesNotMatch(await laptop.text("main"), /Link new device/);
  await laptop.press("Pocket");
  await laptop.sees("It is your primary device");
  assert.doesNotMatch(await laptop.text("main"), /Unlink/);

  await phone.press("Unlink");
  await phone.press("Unlink");
  await laptop.sees("This device was unlinked");
  await phone.sees("Study Unlinked");
  await phone.stopsSeeing("Study", DEVICES);
});

story("a new device with no camera shows its code, and is linked read-only", async (world) => {
  const [phone, tablet] = await Promise.all([world.window("phone"), world.window("tablet")]);
  await createIdentity(phone, "Ada", "Pocket");
  await post(phone, "For reading");

  await tablet.press("Link to my other device");
  await tablet.sees("This device is called");
  await tablet.evaluate(`document.querySelector(".subtle").click()`);
  await tablet.fill("Name of this device", "Slate");
  await tablet.press("Save");
  await tablet.sees(/Good for.*“Slate”/);
  const code = await tablet.copyCode();
  await phone.press("Devices");
  await phone.press("Link new device");
  await phone.press("Scan or paste its code instead");
  await phone.paste("Link code", code);
  await phone.press("Continue");

  await tablet.sees("Are you Ada?");
  await tablet.press("Yes, join");
  const checkCode = await checkCodeOn(tablet);
  await phone.press("More options");
  await phone.press("Reads everything, including messages, and writes nothing.");
  assert.doesNotMatch(await phone.text(".caution"), /write as you/);
  await approveLink(phone, checkCode);

  await Promise.all([tablet.press("Done"), phone.press("Done")]);
  await tablet.sees("For reading", TIMELINE);
  assert.equal(await tablet.evaluate('document.querySelector("textarea")'), null);
  await phone.press("Slate");
  await phone.sees("Read only");
});

story("a contact card on the link screen is explained, and starts nothing", async (world) => {
  const [laptop, bob] = await Promise.all([world.window("laptop"), world.peer("bob")]);
  const { card } = await introduce(bob, "Bob");
  await openCodeField(laptop);
  await laptop.paste("Link code", card);
  assert.ok(
    await laptop.evaluate(
      `((field) => field.scrollHeight <= field.clientHeight)(document.querySelector("textarea"))`,
    ),
  );
  await laptop.press("Link");
  await laptop.sees(/card/i, '[role="alert"]');
  await laptop.fill("Link code", "covey");
  await laptop.stopsSeeing("contact card");
  await laptop.press("Back");
  await laptop.sees("Welcome to Covey");
});

story("a code renews itself, but not after ten minutes", async (world) => {
  const [fresh, left, phone] = await Promise.all([
    world.window("fresh"),
    world.window("left"),
    world.peer("phone"),
  ]);
  await introduce(phone, "Ada");
  for (const window of [fresh, left]) await window.press("Link to my other device");
  const first = await fresh.copyCode();
  await left.sees("Good for");
  await left.evaluate(
    "void ((now) => (performance.now = () => now() + 600_000))(performance.now.bind(performance))",
  );
  await until("the code to be half spent", async () => /Good for [12]?\d s/.test(await fresh.text()));
  await left.sees("This code has expired");
  await fresh.sees(/Good for [45]\d s/);

  await assert.rejects(phone.call("accept_device_link", { qr_payload: first }), /expired/);
  const accepting = phone.call("accept_device_link", { qr_payload: await fresh.copyCode() });
  await fresh.sees("Are you Ada?");
  await accepting;
});
