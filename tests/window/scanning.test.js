import assert from "node:assert/strict";
import { camerasInUse, holdUp, plugInCameras } from "./harness/cameras.js";
import {
  approveLink,
  checkCodeOn,
  createIdentity,
  DEVICES,
  offerLink,
  openCodeField,
} from "./harness/errands.js";
import { until } from "./harness/until.js";
import { AS_ON_A_GPU, SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

story("one screen is held up to the other's camera, and the two are linked", async (world) => {
  const [phone, laptop] = await Promise.all([
    world.window("phone"),
    world.window("laptop", { env: AS_ON_A_GPU }),
  ]);
  await phone.resize(SMALLEST);
  await createIdentity(phone, "Ada", "Pocket");

  await openCodeField(laptop);
  const name = String((await laptop.evaluate(`__TAURI_INTERNALS__.invoke("machine_name")`)) ?? "Computer");
  assert.equal(await laptop.valueOf("Name of this device"), name);
  await plugInCameras(laptop, [], { allowed: false });
  await laptop.press("Scan with the camera");
  await laptop.sees("not allowed to use the camera", "dialog");
  await plugInCameras(laptop, ["Built in", "On the desk"]);
  await laptop.press("Try again");
  await laptop.sees("Hold the whole code in view", "dialog");
  assert.equal(await camerasInUse(laptop), 1);
  await laptop.keys("Escape");
  await until("the camera to be let go", async () => (await camerasInUse(laptop)) === 0);

  await laptop.press("Scan with the camera");
  await laptop.sees("Hold the whole code in view", "dialog");
  await offerLink(phone);
  await phone.screenshot(world.path("screen.png"));
  // Before the camera is chosen: on a busy machine a canvas's stream can freeze after its first frames.
  await holdUp(laptop, "On the desk", world.path("screen.png"));
  await laptop.choose("On the desk");
  await approveLink(phone, await checkCodeOn(laptop));
  await phone.press("Done");
  await phone.sees(`${name} Up to date`, DEVICES);
  assert.equal(await camerasInUse(laptop), 0);
});

story("a card comes as a pasted picture, and as a dropped one", async (world) => {
  const [ada, bob] = await Promise.all([world.window("ada"), world.window("bob")]);
  await Promise.all([createIdentity(ada, "Ada", "Laptop"), createIdentity(bob, "Bob", "Desk")]);
  await bob.screenshot(world.path("no-code.png"));
  await bob.press("People");
  await bob.press("My card");
  const card = await bob.copyCode();
  await bob.screenshot(world.path("card.png"));

  await ada.press("People");
  await ada.press("Add a contact");
  await ada.pastePicture(world.path("no-code.png"));
  await ada.sees("no readable QR code", '[role="alert"]');
  await ada.pastePicture(world.path("card.png"));
  await until("the pasted card", async () => (await ada.valueOf("Their card")) === card);

  await ada.fill("Their card", "gone");
  await ada.dropFile(world.path("card.png"));
  await until("the dropped card", async () => (await ada.valueOf("Their card")) === card);
  await ada.press("Add");
  await ada.sees("Bob", "h1");
});
