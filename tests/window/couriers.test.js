import assert from "node:assert/strict";
import {
  approveLink,
  cardOf,
  CHAT,
  createIdentity,
  enterLinkCode,
  follow,
  introduce,
  send,
} from "./harness/errands.js";
import { Tour } from "./harness/tour.js";
import { until } from "./harness/until.js";
import { SMALLEST } from "./harness/window.js";
import { story } from "./harness/world.js";

story("a friend's code gives a courier, which carries a message that waited", async (world) => {
  const [ada, host, bob] = await Promise.all([world.window("ada"), world.window("host"), world.peer("bob")]);
  await ada.resize(SMALLEST);
  const tour = new Tour(world, ada);
  await createIdentity(ada, "Ada", "Laptop");
  const { card } = await introduce(bob, "Bob");
  const { did } = await bob.call("follow", { card: await cardOf(ada) });
  await follow(ada, card);
  await ada.press("Message");
  await send(ada, "Hello");
  await ada.sees("Delivered", CHAT);

  await host.press("Be a courier for others");
  await host.press("Invite someone");
  await host.fill("Who is it for?", "Ada");
  await host.press("Make the invitation");
  const invitation = await host.copyCode();
  await bob.close();
  await send(ada, "Are you there?");
  await ada.sees(/Waiting for .?Bob/, CHAT);
  await tour.visit([], "With a courier");
  await tour.visit(["With a courier"], "You use no courier");
  await tour.visit(["Devices"], "Get messages while you are away");
  await tour.visit(["Use a courier"], "They cannot read");
  await ada.paste("Their invitation", invitation);
  await ada.fill("What to call it", "Attic");
  await tour.visit(["Use this courier"], "Online");
  await ada.press("Chats");
  await ada.press("Bob");
  await tour.visit([], "Left with a courier");
  await host.sees(/[1-9] sealed parcel/);
  await host.stopsSeeing("It lets in one person");
  await host.screenshot(world.output("hosting.png"));

  // Bob has yet to hear of the courier, which Ada's card names.
  await ada.press("Back");
  const newCard = await cardOf(ada);
  await ada.close();
  const back = await world.peer("bob");
  await back.call("follow", { card: newCard });
  await until(
    "the message",
    async () => (await back.call("list_messages", { with: did })).items.length === 2,
  );

  const again = await world.window("ada");
  await host.press("Send away");
  await host.press("Send away");
  await again.sees("no longer keeps a room for you");
  await again.press("Couriers");
  await again.press("Stop using");
  await again.press("Stop using");
  await again.sees("You use no courier");
  assert.deepEqual(tour.faults, []);
});

story("a device linked as a courier is not said to read messages, and shows what it holds", async (world) => {
  const [ada, server] = await Promise.all([world.window("ada"), world.window("server")]);
  await server.resize(SMALLEST);
  const tour = new Tour(world, server);
  await createIdentity(ada, "Ada", "Laptop");
  await ada.press("Devices");
  await ada.press("Link new device");
  const checkCode = await enterLinkCode(server, await ada.copyCode(), "Server");
  await ada.press("More options");
  await ada.press("Stays on to hold your posts, and passes on everything else sealed.");
  await ada.sees("It reads no messages.");
  assert.doesNotMatch(await ada.text(".caution"), /can read/);
  await approveLink(ada, checkCode);
  await tour.visit(["Done"], "0 sealed parcels");
  await tour.visit(["Posts"], "No posts yet");
  assert.deepEqual(tour.faults, []);
});
