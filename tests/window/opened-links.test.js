import assert from "node:assert/strict";
import { createIdentity, introduce } from "./harness/errands.js";
import { story } from "./harness/world.js";

story("an opened link code starts nothing, and an opened card waits for a yes", async (world) => {
  const bob = await world.peer("bob");
  const { card } = await introduce(bob, "Bob");
  const { qr_uri } = await bob.call("start_device_link");

  const fresh = await world.window("ada", { flags: [qr_uri] });
  await fresh.sees("Nothing was linked", "dialog");
  await fresh.press("OK");
  await createIdentity(fresh, "Ada", "Laptop");
  await assert.rejects(
    bob.call("approve_device_link", { check_code: "000000" }),
    /no device|not.*yet|waiting/i,
  );
  await fresh.close();

  const ada = await world.window("ada", { flags: [card] });
  await ada.sees("This card came from a link that you opened");
  assert.equal(await ada.valueOf("Their card"), card);
  assert.deepEqual(await bob.call("list_followers"), []);
  await ada.press("Add");
  await ada.sees("Bob", "h1");
});
