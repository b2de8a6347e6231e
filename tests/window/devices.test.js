import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { checkCodeOn, createIdentity, DEVICES, linkPeer, post, TIMELINE } from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

story("a device is linked by files", async (world) => {
  const [phone, laptop] = await Promise.all([world.window("phone"), world.window("laptop")]);
  await createIdentity(phone, "Ada", "Pocket");

  await laptop.press("Link to my other device");
  await laptop.press("No network between them? Link with files");
  await laptop.press("Make the request");
  await laptop.press("Save as file");
  await laptop.answerFileDialog("Save the code", world.path("request.txt"));
  await laptop.sees("Saved");

  await phone.press("Devices");
  await phone.press("Link new device");
  await phone.press("Scan its code instead");
  await phone.press("No network between them? Link with files");
  await phone.press("Open a file or picture");
  await phone.answerFileDialog("Open a code", world.path("request.txt"));
  await phone.fill("The 20 digits on the new device", await checkCodeOn(laptop));
  await phone.press("Link device");

  await laptop.press("I have its answer");
  await laptop.paste("Your primary device’s answer", await phone.copyCode());
  await laptop.press("Finish linking");
  await laptop.press("Yes, join");
  await laptop.press("Devices");
  await laptop.sees("Secondary This device", DEVICES);
});

story("the old primary gets new keys, hands over, signs out and deletes its data", async (world) => {
  const [old, replacement] = await Promise.all([world.window("old"), world.peer("replacement")]);
  await createIdentity(old, "Ada", "Old phone");
  await linkPeer(old, replacement, "New phone");

  await old.press("More", "Old phone");
  await old.press("Replace its keys");
  await old.press("Replace");
  await old.sees("This device has new keys");
  await post(old, "Signed with the new keys");
  await until("the post to arrive", async () => (await replacement.postTexts()).length === 1);

  await old.press("Devices");
  await old.press("More", "New phone");
  await old.press("Make primary");
  await old.press("Make primary");
  await old.sees(/New phone \w{8} Primary/, DEVICES);
  await until("the new phone to take over", () => replacement.call("is_primary_device"));
  await old.press("Posts");
  await old.sees("Signed with the new keys", TIMELINE);

  await old.press("Devices");
  await old.press("More", "Old phone");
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
    await laptop.press(way);
    await laptop.fill("Name of this device", "Laptop");
    await laptop.paste("Link code", qr_uri);
    await laptop.press("Link");
    await phone.approve(await checkCodeOn(laptop));
  };
  await join("Link to my other device");
  writeFileSync(world.path("scan.bin"), Buffer.alloc(400_000));
  await laptop.press("Posts");
  await laptop.dropFile(world.path("scan.bin"));
  await laptop.sees("scan.bin");
  await post(laptop, "My passport");

  await laptop.resize(SMALLEST);
  const tour = new Tour(world, laptop);
  await laptop.press("Devices");
  await laptop.press("More", "Laptop");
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
  await laptop.press("Devices");
  await laptop.press("More", "Laptop");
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
