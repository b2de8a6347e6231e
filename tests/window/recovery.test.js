import assert from "node:assert/strict";
import {
  cardOf,
  CHAT,
  checkCodeOn,
  createIdentity,
  DEVICES,
  follow,
  introduce,
  post,
  TIMELINE,
} from "./harness/errands.js";
import { until } from "./harness/until.js";
import { story } from "./harness/world.js";

/** @param {import("./harness/window.js").Window} window */
async function openSecurity(window) {
  await window.press("Settings");
  await window.press("Security and recovery");
}

story("the phrase and a backup bring everything back", async (world) => {
  const [lost, bought] = await Promise.all([world.window("lost"), world.window("bought")]);
  const phrase = await createIdentity(lost, "Ada", "Pocket");
  await post(lost, "Worth keeping");
  await openSecurity(lost);
  await lost.press("Backups");
  await lost.press("Back up now");
  await lost.answerFileDialog("Save the backup", world.path("backup.age"));
  await lost.sees("Last backup from this device");
  await lost.close();

  await bought.press("Recover my identity");
  await bought.paste("Recovery phrase", phrase);
  await bought.press("I also have a backup file");
  await bought.answerFileDialog("Open a backup", world.path("backup.age"));
  await bought.sees("backup.age");
  await bought.press("Continue");
  await bought.press("Take my identity back");
  await bought.sees("Primary This device", DEVICES);
  await bought.press("Posts");
  await bought.sees(/Ada .* Worth keeping/, TIMELINE);
});

story("two trustees let someone back in who lost the phrase too", async (world) => {
  const [lost, bob, cleo] = await Promise.all([
    world.window("lost"),
    world.window("bob"),
    world.peer("cleo"),
  ]);
  const [phrase] = await Promise.all([
    createIdentity(lost, "Ada", "Pocket"),
    createIdentity(bob, "Bob", "Desk"),
  ]);
  const card = await cardOf(lost);
  await follow(lost, await cardOf(bob));
  await follow(bob, card);
  await follow(lost, (await introduce(cleo, "Cleo")).card);
  const { did } = await cleo.call("follow", { card });

  await openSecurity(lost);
  await lost.press("Trustees");
  await lost.press("Ask", "Bob");
  await lost.press("Ask", "Cleo");
  await bob.press("Message");
  await bob.press("Be their trustee");
  await bob.press("Agree");
  await bob.sees("You agreed", CHAT);
  await until("Cleo to be asked", () => cleo.call("accept_trusteeship", { did }).then(() => true));
  await lost.sees(/Agreed.*Agreed/);
  await lost.press("Choose trustees");
  await lost.paste("Recovery phrase", phrase);
  await lost.press("Save");
  await lost.sees("Any 2 of your 2 trustees");
  await lost.close();

  const bought = await world.window("bought");
  await bought.press("Recover my identity");
  await bought.press("I lost the phrase too");
  await bought.press("Show my request");
  const request = await bought.copyCode();
  const digits = await checkCodeOn(bought);

  await openSecurity(bob);
  await bob.press("A friend lost everything");
  await bob.press("Ada");
  await bob.paste("Their request", request);
  await bob.fill("The 20 digits that they read out", digits);
  await bob.press("It is really them: approve");
  const cleos = await cleo.call("approve_social_recovery", { request, did, check_code: digits });

  await bought.press("I have the approvals");
  await bought.paste("Approval 1", await bob.copyCode());
  await bought.press("Take my identity back");
  await bought.sees(/approv/, '[role="alert"]');
  await bought.press("Add another approval");
  await bought.paste("Approval 2", cleos.code);
  await bought.press("Take my identity back");
  await bought.sees("Primary This device", DEVICES);
});

story("a contact follows a move to a new identity after comparing numbers", async (world) => {
  const [ada, bob] = await Promise.all([world.window("ada"), world.window("bob")]);
  const [phrase] = await Promise.all([
    createIdentity(ada, "Ada", "Pocket"),
    createIdentity(bob, "Bob", "Desk"),
  ]);
  await follow(ada, await cardOf(bob));
  await follow(bob, await cardOf(ada));

  await openSecurity(ada);
  await ada.press("My phrase is lost, or was seen");
  await ada.press("Move to a new identity");
  await ada.sees("Your contacts are told");
  await ada.press("Move to a new identity");
  await ada.press("Move");
  assert.notEqual(await until("the new phrase", () => ada.text('ol[aria-label="Recovery phrase"]')), phrase);
  await ada.press("Do this later");
  await post(ada, "From the new me");
  await ada.press("People");
  await ada.press("Bob");
  await ada.press("Safety number");
  const number = await until("the safety number", () => ada.text(".note.digits"));

  await bob.press("People");
  await bob.press("Says that they moved from another identity");
  await bob.sees("Is this really Ada?");
  await bob.sees(number);
  await bob.press("The numbers match");
  await bob.press("Follow it");
  await bob.sees("From the new me", TIMELINE);
});

story("a trustee gives a new phrase to someone who lost only the paper", async (world) => {
  const [ada, bob] = await Promise.all([world.window("ada"), world.peer("bob")]);
  const phrase = await createIdentity(ada, "Ada", "Pocket");
  await follow(ada, (await introduce(bob, "Bob")).card);
  const { did } = await bob.call("follow", { card: await cardOf(ada) });
  await openSecurity(ada);
  await ada.press("Trustees");
  await ada.press("Ask", "Bob");
  await until("Bob to be asked", () => bob.call("accept_trusteeship", { did }).then(() => true));
  await ada.press("Choose trustees");
  await ada.paste("Recovery phrase", phrase);
  await ada.press("Save");
  await ada.sees("Your trustee can let you back in");

  await openSecurity(ada);
  await ada.press("My phrase is lost, or was seen");
  await ada.press("Ask your trustees");
  await ada.press("Show my request");
  const asked = { request: await ada.copyCode(), did, check_code: await checkCodeOn(ada) };
  const approval = await until("Bob to approve", () => bob.call("approve_social_recovery", asked));
  await ada.press("I have the approvals");
  await ada.paste("Approval 1", approval.code);
  await ada.press("Get a new phrase");
  const words = await until("the new phrase", () => ada.text('ol[aria-label="Recovery phrase"]'));
  assert.notEqual(words, phrase);
  await ada.press("I have written it down");
  await ada.paste("Recovery phrase", words);
  await ada.press("Check");
  await openSecurity(ada);
  await ada.sees("Your trustees gave you a new recovery phrase");
  await ada.sees("Written down and checked");
});
