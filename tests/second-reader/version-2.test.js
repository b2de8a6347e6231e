// Checks the vectors of what version 2 added, by what docs/protocol.md says.

import assert from "node:assert/strict";
import { test } from "node:test";
import { decode, enc } from "./layouts.js";
import { checkSignature, H, hex, join, KDF, publicOf, unseal } from "./primitives.js";
import { bytes, text } from "./recorded.js";
import * as rules from "./rules.js";

const { did } = rules.keysOf(text("phrase"));
const other = rules.parseDid(text("other did"));
const first = rules.checkEpoch(decode("Epoch", bytes("Epoch: first")));
const phone = first.devices.get(hex(first.primary)) ?? assert.fail();
const changes = decode("Epoch", bytes("Epoch: with a new phrase")).events.map((event) =>
  decode("Change", event.value.change),
);
const messages = decode("Batch", bytes("Batch: amendments and a verdict"))
  .entries.filter((entry) => entry.kind === 16)
  .map((entry) => decode("Message", rules.payloadOf(entry) ?? assert.fail()));

await test("the endpoint key gives the keeper and depot keys", () => {
  const keeper = KDF("keeper key", bytes("Secret: desk endpoint"));
  assert.deepEqual(keeper, bytes("Secret: desk keeper key"));
  assert.deepEqual(changes[0], { tag: "Keeper", value: publicOf("X25519", keeper) });
  assert.deepEqual(KDF("depot key", bytes("Secret: desk endpoint")), bytes("Secret: desk depot key"));
});

await test("a phrase that trustees gave is marked, and its charter ranks below their word", () => {
  const entropy = bytes("Secret: entropy of that phrase");
  assert.deepEqual(KDF("successor mark", entropy.subarray(0, 24)).subarray(24), entropy.subarray(24));

  const record = decode("Epoch", bytes("Epoch: by the new phrase"));
  const before = rules.checkEpoch(decode("Epoch", bytes("Epoch: with a new phrase")));
  const after = rules.checkEpoch(record);
  const { recoveryKey } = rules.keysOf(text("phrase that trustees gave"));
  assert.deepEqual([before.recoveryKey, after.recoveryKey, after.did], [recoveryKey, recoveryKey, did]);
  assert.deepEqual(after.order, [...before.order, record.charter.value.rank, 0n]);

  record.charter.value.succession?.approvals.pop();
  assert.throws(() => rules.checkEpoch(record), /too few trustees/);
});

await test("the codes for a new phrase carry its key, and a trustee's approval of it", () => {
  const { request, wishes } = decode("RecoverCode", rules.unpackCode(text("code: recover with wishes")));
  const key = wishes?.new_key ?? assert.fail();
  rules.checkSigned(key, request.keys.device, "new recovery key");
  const answer = decode("TrusteeAnswer", rules.unpackCode(text("code: approve with a new key")));
  const { trustee, signature } = answer.for_new_key ?? assert.fail();
  const charter = rules.checkSigned(answer.charter, answer.charter.value.recovery_key, "charter");
  checkSignature(trustee, "new recovery key approval", join(charter, key.body), signature);
});

await test("a move is signed by the new phrase, and gives each copy its salt", () => {
  assert.deepEqual(rules.checkEpoch(decode("Epoch", bytes("Epoch: with a new phrase"))).formers, [
    Buffer.alloc(32, 0xf1),
  ]);
  const [original, copy] = [
    bytes("ItemId: post"),
    decode("Entry", bytes("Entry: the post, moved to the other did")),
  ];
  assert.deepEqual(copy.content.value.subarray(0, 16), H("moved salt", original, other).subarray(0, 16));
  assert.equal(copy.time, original.readBigUInt64BE());
});

await test("amendments react, edit and retract", () => {
  assert.deepEqual(messages.map(rules.amendmentOf), [
    { reaction: "🐦" },
    { text: "Hello" },
    { isRetracted: true },
    undefined,
  ]);
});

await test("a verdict is by the primary at its place in the log", () => {
  const notice = decode("Notice", messages.at(-1)?.notice ?? assert.fail());
  assert(notice.tag === "Verdict");
  assert.deepEqual([notice.value.value.to, notice.value.value.after], [other, first.last]);
  rules.checkSigned(notice.value, phone.keys.public.signing, "verdict");
});

await test("a guest names its callers and its card's pass by their hashes", () => {
  const { couriers } = decode("ContactCode", rules.unpackCode(text("code: contact with a courier")));
  const [host, pass] = [couriers?.hosts[0]?.[0] ?? assert.fail(), couriers?.pass ?? assert.fail()];
  const ask = decode("CourierAsk", bytes("CourierAsk: 03"));
  assert(ask.tag === "Admit");
  const tags = [H("caller", host, did, other), H("follower", host, did, other), H("pass", pass)];
  assert.deepEqual(
    ask.value.callers,
    tags.sort((a, b) => a.compare(b)),
  );
});

await test("a parcel opens with its key, is signed by its sender, and holds frames", () => {
  const { ciphertext } = decode("SealedParcel", bytes("SealedParcel: from the phone"));
  const plaintext = unseal(bytes("Secret: parcel key"), Buffer.alloc(12), ciphertext);
  const [body, signature] = [plaintext.subarray(0, -64), plaintext.subarray(-64)];
  checkSignature(phone.keys.public.signing, "parcel", H("parcel", body), signature);
  const { from, frames } = decode("Parcel", body);
  assert.deepEqual(from, [did, phone.keys.device]);
  assert.deepEqual(frames, [enc("Frame", { tag: "Batch", value: decode("Batch", bytes("Batch: social")) })]);
});
