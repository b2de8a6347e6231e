// Checks the vectors by what docs/protocol.md says, with none of Covey's code.

import assert from "node:assert/strict";
import { test } from "node:test";
import { codecOf, decode, enc, layoutOfField, layouts } from "./layouts.js";
import { replayHandshake } from "./noise.js";
import { digits, fromBase58, H, hex, hkdf, join, KDF, publicOf, unseal, X25519 } from "./primitives.js";
import { bytes, text, vectors } from "./recorded.js";
import * as rules from "./rules.js";

const { did, exchangeSecret } = rules.keysOf(text("phrase"));
const desk = publicOf("Ed25519", bytes("Secret: desk endpoint"));
const phone = publicOf("Ed25519", bytes("Secret: phone endpoint"));
const firstEpoch = () => decode("Epoch", bytes("Epoch: first"));
const zeros = Buffer.alloc(12);

await test("every layout is complete, and every vector fits its own", () => {
  for (const name of layouts.keys()) codecOf(name);
  for (const name of [...vectors.keys()].filter((name) => /^[A-Z]/.test(name))) {
    const [layout = ""] = name.split(":");
    assert.equal(hex(enc(layout, decode(layout, bytes(name)))), text(name), name);
  }
});

await test("the phrase gives the DID and the database key", () => {
  assert.deepEqual(did, rules.parseDid(text("did")));
  assert.deepEqual(publicOf("X25519", exchangeSecret), bytes("recovery exchange key"));
  const databaseKey = KDF("database key", X25519(exchangeSecret, bytes("ExchangeKey: desk seal")));
  assert.deepEqual(databaseKey, bytes("Secret: desk database key"));

  const dids = [did, rules.parseDid(text("other did"))].sort((a, b) => a.compare(b));
  const groups = dids.flatMap((it) =>
    [0, 5, 10, 15, 20, 25].map((at) => H("safety number", it).subarray(at, at + 5)),
  );
  assert.equal(groups.map((group) => digits(group, 5)).join(" "), text("safety number"));
});

await test("a charter and its events fold to the device list", () => {
  const epoch = rules.checkEpoch(firstEpoch());
  assert.deepEqual([epoch.did, epoch.order, epoch.primary], [did, [0n, 0n], phone]);
  assert.deepEqual([epoch.devices.size, epoch.devices.has(hex(desk))], [2, false]);
  assert.deepEqual(
    [...epoch.cuts.values()].map((cut) => cut.private),
    epoch.commitments,
  );

  const announcement = decode("Signed<Announcement>", bytes("Signed<Announcement>: of the first epoch"));
  const { epoch: hash, events, digest, signer } = announcement.value;
  rules.checkSigned(announcement, signer, "announcement");
  assert.deepEqual(
    [hash, events, digest],
    [epoch.hash, BigInt(firstEpoch().events.length), epoch.digests.public],
  );
});

await test("a chain with an event left out or changed is refused", () => {
  const [short, changed] = [firstEpoch(), firstEpoch()];
  short.events.splice(1, 1);
  assert.throws(() => rules.checkEpoch(short), /out of order/);
  changed.events.at(-1)?.body.fill(1, 34, 35);
  assert.throws(() => rules.checkEpoch(changed), /a false identity event/);
});

await test("a quorum of trustees begins an epoch, and fewer do not", () => {
  const record = decode("Epoch", bytes("Epoch: takeover"));
  const epochs = [rules.checkEpoch(firstEpoch()), rules.checkEpoch(record)];
  assert.deepEqual(epochs[1]?.primary, desk);
  const digest = (/** @type {"public" | "private"} */ kind) =>
    H(
      "identity digest",
      enc(
        "[Hash]",
        epochs.map((epoch) => epoch.digests[kind]),
      ),
    );
  assert.deepEqual(
    [digest("public"), digest("private")],
    [bytes("identity digest"), bytes("private identity digest")],
  );

  record.takeover?.[1].pop();
  assert.throws(() => rules.checkEpoch(record), /too few trustees/);
});

await test("a batch holds by its signature or by its cut, and not once it is changed", () => {
  const batch = decode("Batch", bytes("Batch: social"));
  const cut = rules.checkEpoch(firstEpoch()).cuts.get(hex(batch.log.key))?.social;
  assert.deepEqual(rules.checkBatch(batch), cut);
  rules.checkBatch({ ...batch, signature: null }, cut);
  const post = batch.entries[1] ?? assert.fail();
  assert.deepEqual(rules.idOf(post), bytes("ItemId: post"));
  assert.equal(decode("Post", rules.payloadOf(post) ?? assert.fail()).text, "Grüße 🐦");

  post.content.value.fill("g", 17, 18);
  assert.throws(() => rules.checkBatch(batch), /a false log head/);
  assert.throws(() => rules.checkBatch({ ...batch, signature: null }, cut), /nor at its cut/);
});

await test("every field is in the table of fields", () => {
  for (const name of ["field names", "field names of version 2"].flatMap((it) => text(it).split(" ")))
    codecOf(layoutOfField(name));
});

await test("every kind of payload fits its layout", () => {
  /** @type {Record<string, Record<number, string>>} */
  const kinds = {
    social: { 1: "Post", 2: "ItemId", 3: "Edit", 999: "b18" },
    private: { 16: "Message", 17: "Message", 18: "Marks", 19: "Edit", 20: "Member", 21: "Removal" },
    "amendments and a verdict": { 16: "Message", 18: "Marks", 20: "Member", 22: "Places", 23: "Keeping" },
    app: { 1: "b27", 2: "RoleChange" },
  };
  for (const [store, layoutOf] of Object.entries(kinds)) {
    const batch = decode("Batch", bytes(`Batch: ${store}`));
    rules.checkBatch(batch);
    for (const entry of batch.entries) {
      const payload = rules.payloadOf(entry);
      if (payload) decode(layoutOf[entry.kind] ?? "", payload);
      const notice = payload && entry.kind === 16 && decode("Message", payload).notice;
      if (notice && notice.length > 0) decode("Notice", notice);
    }
  }
});

await test("a link code opens the handshake, which gives the check code", () => {
  const { device, secret, noiseKey, ...rest } = rules.readLinkCode(text("code: link"));
  const addresses = ["192.0.2.7:41641", "[2001:db8::7]:443"];
  assert.deepEqual([device, rest], [desk, { addresses, relay: "https://relay.example.org/", role: "p" }]);

  const knock = decode("Knock", bytes("Knock: noise 1"));
  assert.deepEqual(knock.code, noiseKey);
  const responder = {
    prologue: join("covey/link/1", phone, device),
    psk: KDF("link psk", secret),
    key: noiseKey,
    secret: bytes("Secret: noise static of the responder"),
    ephemeral: bytes("Secret: noise ephemeral of the responder"),
  };
  const noise = replayHandshake(responder, knock.handshake, decode("Reply", bytes("Reply: noise 2")).value);
  assert.equal(digits(H("check code", noise.hash).subarray(0, 8), 6), text("check code: link"));
  assert.deepEqual(unseal(noise.fromInitiator, zeros, bytes("noise 3")), Buffer.of(0));
  const farewell = enc("LinkMessage", { tag: "Farewell", value: { tag: "Cancelled" } });
  assert.deepEqual(unseal(noise.fromResponder, zeros, bytes("noise 4, a farewell")), join("\0", farewell));
});

await test("the other codes unpack, and give their check codes", () => {
  const value = (/** @type {string} */ host) => rules.unpackCode(text(`code: ${host}`));
  const { card } = decode("ContactCode", value("contact"));
  assert.deepEqual([card.did, card.name, card.devices[0]?.[0]], [did, "Ada", phone]);
  const hosts = {
    join: "LinkRequest",
    welcome: "LinkAnswer",
    recover: "RecoverCode",
    approve: "TrusteeAnswer",
    courier: "CourierInvitation",
    "contact with a courier": "ContactCode",
  };
  for (const [host, layout] of Object.entries(hosts)) decode(layout, value(host));
  assert.equal(digits(H("link request", value("join")).subarray(0, 16), 20), text("check code: join"));
  assert.equal(
    digits(H("recovery request", value("recover")).subarray(0, 16), 20),
    text("check code: recover"),
  );
  assert.throws(() => rules.unpackCode(text("code: contact").replace("contact", "join")), /checksum/);
});

await test("an app opens its provision", () => {
  const { get } = rules.parseCode(text("access request"));
  const answer = Buffer.from(text("access answer").replace("answer=", ""), "base64url");
  const [theirs, sealed] = [answer.subarray(1, 33), answer.subarray(33)];
  const key = KDF(
    "provision",
    join(X25519(bytes("Secret: eph"), theirs), fromBase58(get("eph"), 32), theirs),
  );
  const { app_key, installations } = decode("Provision", unseal(key, zeros, sealed, get("app")));
  assert.deepEqual(app_key, hkdf(bytes("Secret: phone endpoint"), "covey 1 app key", join(did, get("app"))));
  assert.deepEqual(
    rules.checkInstallation(installations[0] ?? assert.fail()).endpoint,
    publicOf("Ed25519", app_key),
  );
});

await test("a store's id comes from its genesis, and is veiled in a revocation", () => {
  const { genesis, ticket } = decode("Invitation", rules.unpackCode(text("code: store")));
  assert.deepEqual(ticket.value.store, { tag: "App", value: H("genesis", enc("Genesis", genesis)) });
  const revoked = decode("Installation", bytes("Installation: revoked"));
  const { signing } = rules.checkInstallation(revoked);
  rules.checkSigned(ticket, signing, "ticket");
  const veiled = { tag: "App", value: H("veiled store", enc("StoreId", ticket.value.store), signing) };
  assert.deepEqual(revoked.revocation?.value.heads, [
    [veiled, rules.checkBatch(decode("Batch", bytes("Batch: app")))],
  ]);
});
