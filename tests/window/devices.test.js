import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import {
  checkCodeOn,
  createIdentity,
  DEVICES,
  enterLinkCode,
  introduce,
  linkPeer,
  openCodeField,
  openDevice,
  post,
  TIMELINE,
} from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

story("a device is linked by files", async (world) => {
  const [phone, laptop] = await Promise.all([world.window("phone"), world.window("laptop")]);
  await createIdentity(phone, "Ada", "Pocket");

  await openCodeField(laptop);
  await laptop.press("No network between them? Link with files");
  await laptop.fill("Name of this device", "Laptop");
  await laptop.press("Make the request");
  const givenUp = await checkCodeOn(laptop);
  await laptop.press("Make a fresh request");
  await until("another request", async () => (await checkCodeOn(laptop)) !== givenUp);
  await laptop.press("Save as file");
  await laptop.answerFileDialog("Save the code", world.path("request.txt"));
  await laptop.sees("Saved");

  await phone.press("Devices");
  await phone.press("Link new device");
  await phone.press("Scan or paste its code instead");
  await phone.press("No network between them? Link with files");
  await phone.press("Open a file or picture");
  await phone.answerFileDialog("Open a code", world.path("request.txt"));
  await phone.fill("The 20 digits on the new device", await checkCodeOn(laptop));
  await phone.press("Link device");

  await laptop.press("I have its answer");
  await laptop.paste("Your primary device’s answer", await phone.copyCode());
  await laptop.press("Finish linking");
  await laptop.press("Yes, join");
  await laptop.press("Done");
  await laptop.press("Devices");
  await laptop.sees(/Laptop This device Pocket Primary/, DEVICES);
});

story("the old primary gets new keys, hands over, signs out and deletes its data", async (world) => {
  const [old, replacement] = await Promise.all([world.window("old"), world.peer("replacement")]);
  await createIdentity(old, "Ada", "Old phone");
  await linkPeer(old, replacement, "New phone");

  await old.press("Old phone");
  await old.press("Shut out copies");
  await old.press("Shut them out");
  await old.sees("Copies of this device are shut out");
  await post(old, "Signed with the new keys");
  await until("the post to arrive", async () => (await replacement.postTexts()).length === 1);

  await openDevice(old, "New phone");
  await old.press("Make primary");
  await old.press("Make primary");
  await old.sees("It is your primary device");
  await until("the new phone to take over", () => replacement.call("is_primary_device"));
  await old.press("Posts");
  await old.sees("Signed with the new keys", TIMELINE);

  await openDevice(old, "Old phone");
  await old.press("Sign out");
  await old.press("Sign out");
  await old.sees("This device was unlinked");
  await old.press("Delete the locked-away data");
  await old.press("Delete");
  await old.stopsSeeing("Delete the locked-away data");
  assert.deepEqual(await replacement.postTexts(), ["Signed with the new keys"]);
});

story("a device that signs out anyway brings its data back after a new link", async (world) => {
  const [laptop, phone] = await Promise.all([world.window("laptop"), world.peer("phone")]);
  const created = await phone.call("create_identity", { display_name: "Ada", device_name: "Phone" });
  await phone.call("confirm_recovery_phrase", { phrase: created.recovery_phrase });
  await phone.call("set_settings", { changes: { metered: true } });
  const join = async (/** @type {string} */ way) => {
    const { qr_uri } = await phone.call("start_device_link");
    await openCodeField(laptop, way);
    await laptop.fill("Name of this device", "Laptop");
    await laptop.paste("Link code", qr_uri);
    await laptop.press("Link");
    await phone.approve(await checkCodeOn(laptop));
    await laptop.press("Done");
  };
  await join("Link to my other device");
  writeFileSync(world.path("scan.bin"), Buffer.alloc(400_000));
  await laptop.press("Posts");
  await laptop.dropFile(world.path("scan.bin"));
  await laptop.sees("scan.bin");
  await post(laptop, "My passport");

  await laptop.resize(SMALLEST);
  const tour = new Tour(world, laptop);
  await openDevice(laptop, "Laptop");
  await tour.visit(["Sign out", "Sign out"], "Only this device has scan.bin");
  await laptop.press(
    "Sign out anyway. What is only here stays on this device, and comes back when I link it again. I will delete it before I give the device away.",
  );
  await tour.visit(["Sign out"], "This device was unlinked");
  await join("Link this device again");
  await phone.call("set_settings", { changes: { metered: false } });
  await until("the file to arrive", async () =>
    JSON.stringify(await phone.call("get_sync_status")).includes('"transfers":[]'),
  );

  // An ordinary sign-out leaves its data to the phrase.
  await openDevice(laptop, "Laptop");
  await laptop.press("Sign out");
  await laptop.press("Sign out");
  await laptop.sees("This device was unlinked");
  await join("Link this device again");
  await tour.visit([], "This device still holds what it had");
  await laptop.press("Bring it back");
  await laptop.paste("Recovery phrase", created.recovery_phrase);
  await laptop.press("Bring it back");
  await tour.visit([], "Everything in it was here already");
  await laptop.stopsSeeing("This device still holds what it had");

  assert.deepEqual(tour.faults, []);
});

story("devices that are off are no cause for alarm, and alerts come one at a time", async (world) => {
  const [laptop, phone] = await Promise.all([world.window("laptop"), world.peer("phone")]);
  await introduce(phone, "Ada");
  await phone.approve(
    await enterLinkCode(laptop, (await phone.call("start_device_link")).qr_uri, "Computer"),
  );
  await laptop.press("Done");
  const others = await Promise.all(["second", "third"].map((name) => world.peer(name)));
  for (const other of others) {
    const { qr_uri } = await phone.call("start_device_link");
    await other.join(qr_uri, "Computer", (checkCode) => phone.approve(checkCode));
  }
  await laptop.press("Devices");
  await laptop.sees(
    "Computer This device Phone Primary Up to date Computer 2 Up to date Computer 3 Up to date",
    DEVICES,
  );
  await laptop.sees("Next (1 of 2)", "aside");
  assert.equal((await laptop.text("aside")).match(/If that was not you/g)?.length, 1);
  await laptop.resize(SMALLEST);
  const tour = new Tour(world, laptop);
  await tour.visit(["Next (1 of 2)"], "“Computer 2” was linked");
  await tour.visit(["That was not me"], "Do this on “Phone”");

  await Promise.all([phone, ...others].map((device) => device.close()));
  await post(laptop, "While the others are off");
  await tour.visit(["Devices"], "You have 4 devices, and only this one is on now");
  assert.equal((await laptop.text(DEVICES)).match(/Off, will catch up/g)?.length, 3);
  assert.doesNotMatch(await laptop.text("main"), /alone|did not answer|paused/);
  await tour.visit(["Computer 2"], "It gets what it has missed");
  await laptop.press("Rename");
  await laptop.fill("Name", "Kitchen");
  await laptop.choose("Tablet");
  await laptop.press("Save");
  await laptop.press("Back");
  await until("its icon", () =>
    laptop.evaluate(`document.querySelector("li:has(.lucide-tablet)")?.innerText.includes("Kitchen")`),
  );
  assert.deepEqual(tour.faults, []);
});
