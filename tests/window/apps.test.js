import assert from "node:assert/strict";
import { createIdentity, linkPeer, openDevice } from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

const ASKING = "Let this app use Covey?";
const COPIES = 'ul[aria-label="Copies of your data"]';
const REVOKED = 'ul[aria-label="Revoked apps"]';

story("the notes example is allowed in the window, syncs a note, and is revoked there", async (world) => {
  const [laptop, phone] = await Promise.all([world.window("laptop"), world.peer("phone")]);
  const [onLaptop, onPhone] = [world.notes("laptop"), world.notes("phone")];
  const tour = new Tour(world, laptop);
  await laptop.resize(SMALLEST);
  await createIdentity(laptop, "Ada", "Laptop");
  await laptop.press("Devices");
  await laptop.sees("on this device alone");
  await linkPeer(laptop, phone, "Phone");
  await laptop.stopsSeeing("on this device alone");
  await openDevice(laptop, "Phone");

  const refused = assert.rejects(onLaptop.connect(), /not allow|refus|denied/i);
  await laptop.sees(/Notes org\.example\.notes .* only the app’s own claim/, "dialog");
  await laptop.keys("Return", "space");
  await tour.visit([], ASKING);
  assert.doesNotMatch(await laptop.text("dialog"), /already in use/);
  await laptop.press("Don’t allow");
  await refused;

  const asking = onPhone.connect();
  const { id } = await until("the request", async () => (await phone.call("list_app_requests"))[0]);
  await phone.call("approve_app", { id });
  await asking;
  await laptop.sees("Notes org.example.notes", 'ul[aria-label^="Apps on"]');

  const allowed = onLaptop.connect();
  await tour.visit([], "This identifier is already in use");
  await laptop.press("Allow");
  assert.match(await allowed, /Connected as did:covey:/);
  await onLaptop.run("add", "Shopping", "Quail eggs");
  await until("the note", async () => (await onPhone.run("list")).includes("Shopping: Quail eggs"));
  await laptop.press("Settings");
  await laptop.press("Sync");
  await laptop.sees("Posts and messages Complete on 2 devices Notes Complete on 2 devices", COPIES);

  await openDevice(laptop, "Laptop");
  await tour.visit(["Revoke"], "Revoke “Notes” on “Laptop”?");
  await laptop.press("Revoke");
  await laptop.stopsSeeing("org.example.notes");
  await laptop.press("Back");
  await laptop.sees(/Notes on Laptop .* changes? kept/, REVOKED);
  await until("Notes to find out", async () => (await onLaptop.run("list")).includes("no longer has access"));
  assert.match(await onPhone.run("list"), /Quail eggs/);

  await tour.visit(["Undo changes"], "Undo from");
  await laptop.evaluate(`Object.assign(document.querySelector("dialog input"), { value: "2020-01-01T00:00" })
    .dispatchEvent(new Event("input", { bubbles: true }))`);
  await laptop.press("Undo");
  await until("the note to go", async () => !(await onPhone.run("list")).includes("Quail eggs"));
  await tour.visit([], "hidden");
  await laptop.press("Keep all its changes");
  await until("the note to return", async () => (await onPhone.run("list")).includes("Quail eggs"));
  assert.deepEqual(tour.faults, []);
});

story(
  "an app's link waits for the device to be unlocked, and its request for the passphrase",
  async (world) => {
    const link = `covey://derive?app=org.example.notes&name=%3Cb%3ENotes&eph=${"4".repeat(44)}&callback=org.example.notes:/access`;
    const first = await world.window("laptop", { keyFile: false });
    await first.fill("Passphrase", "quail at dawn");
    await first.fill("Type it again", "quail at dawn");
    await first.press("Continue");
    await createIdentity(first, "Ada", "Laptop");
    await first.close();

    const laptop = await world.window("laptop", { keyFile: false, flags: [link] });
    await laptop.fill("Passphrase", "quail at dawn");
    await laptop.press("Unlock");
    await laptop.sees(`${ASKING} <b>Notes`, "dialog");

    // A page that was loaded again does not know that the passphrase was just typed.
    await laptop.reload();
    await laptop.sees("Is it you?", "dialog");
    assert.doesNotMatch(await laptop.text("dialog"), /Allow/);
    await laptop.fill("Passphrase", "quail at dawn");
    await laptop.press("Continue");
    await laptop.sees(ASKING, "dialog");
  },
);
