// Opens what the real program wrote, by what docs/protocol.md says.

import assert from "node:assert/strict";
import { createDecipheriv, createHmac, pbkdf2Sync } from "node:crypto";
import { test } from "node:test";
import { decode, enc, layoutOfField, take } from "./layouts.js";
import { ageSecret, H, hash, hex, join, KDF, openAge, publicOf, X25519 } from "./primitives.js";
import { recorded, recordedJson, versions } from "./recorded.js";
import * as rules from "./rules.js";

/**
 * @import { Attachment, Entry, Head } from "./shapes.js"
 * @typedef {{ id: string, text: string }} Item
 * @typedef {{ posts: Item[], messages: Record<string, Item[]>, files: Record<string, string> }} Content
 * @typedef {{ status: { device_pubkey: string }, devices: { device_pubkey: string }[], content: Content }} Shown
 */

/** @type {(version: number, device: string) => import("./shapes.js").Shape<"Keystore">} */
function keystoreOf(version, device) {
  const secret = ageSecret(recorded(version, `samples/${device}/key`).toString());
  return decode("Keystore", openAge(recorded(version, `samples/${device}/data/keystore.age`), secret));
}

// SQLCipher's first page: a salt, the ciphertext, its IV, and a MAC that covers the page's number.
/** @type {(database: Buffer, key: Buffer) => void} */
function assertOpens(database, key) {
  const page = { rest: database };
  const [salt, ciphertext, iv, mac] = [take(page, 16), take(page, 8192 - 64), take(page, 16), take(page, 32)];
  const macKey = pbkdf2Sync(
    key,
    salt.map((byte) => byte ^ 0x3a),
    2,
    32,
    "sha512",
  );
  assert.deepEqual(
    createHmac("sha256", macKey)
      .update(join(ciphertext, iv, Buffer.of(1, 0, 0, 0)))
      .digest(),
    mac,
  );
  assert.equal(createDecipheriv("aes-256-cbc", key, iv).update(ciphertext).readUInt16BE(), 8192);
}

/** @type {(version: number) => { phrase: string, desk: Shown }} */
const expectedOf = (version) => /** @type {never} */ (recordedJson(version, "samples/expected.json"));

/** @param {number} version */
function readBackup(version) {
  const { did, exchangeSecret } = rules.keysOf(expectedOf(version).phrase);
  const input = { rest: openAge(recorded(version, "samples/ada.backup"), exchangeSecret) };
  const next = () => decode("Record", take(input, take(input, 4).readUInt32BE()));
  assert.deepEqual(next().value, { magic: join("covey backup"), format: 1, did });

  /** @type {ReturnType<typeof rules.checkEpoch>[]} */
  const epochs = [];
  /** @type {Entry[]} */
  const counted = [];
  /** @type {Buffer[][]} */
  const files = [];
  /** @type {Map<string, Head>} */
  const heads = new Map();
  /** @type {Set<string>} */
  const apps = new Set();
  for (let record = next(); record.tag !== "End"; record = next()) {
    const { tag, value } = record;
    if (tag === "Epoch") epochs.push(rules.checkEpoch(value[1]));
    if (tag === "Addresses") value[1].forEach((it) => rules.checkSigned(it, it.value.device, "addresses"));
    if (tag === "Installation") apps.add(hex(rules.checkInstallation(value).signing));
    if (tag === "File") files.push([]);
    if (tag === "Chunk") files.at(-1)?.push(value);
    if (tag !== "Batch") continue;

    const { log, after, entries } = value;
    const own = epochs.filter((epoch) => epoch.did.equals(log.owner));
    assert(
      log.store.tag === "App" ? apps.has(hex(log.key)) : own.some((epoch) => epoch.writers.has(hex(log.key))),
    );
    const name = hex(enc("LogId", log));
    assert.deepEqual(after, heads.get(name) ?? { seq: 0n, hash: Buffer.alloc(32) });
    const cut = log.store.tag === "BuiltIn" ? own[0]?.cutOf(log.key, log.store.value) : undefined;
    heads.set(name, rules.checkBatch(value, cut));
    if (log.store.tag === "BuiltIn")
      counted.push(...entries.filter((_, n) => !cut || after.seq + BigInt(n) < cut.seq));
  }
  assert.equal(input.rest.length, 0);
  return {
    current: epochs.find((epoch) => epoch.did.equals(did)),
    counted,
    files: files.map((it) => join(...it)),
  };
}

// Posts and messages by their ids, as the last edit left them.
/** @param {Entry[]} counted */
function itemsOf(counted) {
  /** @type {Map<string, { text: string, attachments: Attachment[] }>} */
  const items = new Map();
  for (const entry of counted.toSorted((a, b) => rules.idOf(a).compare(rules.idOf(b)))) {
    const [id, payload] = [hex(rules.idOf(entry)), rules.payloadOf(entry)];
    if (payload && entry.kind === 1) items.set(id, decode("Post", payload));
    if (!payload || ![16, 17].includes(entry.kind)) continue;
    const message = decode("Message", payload);
    const [amendment, target] = [rules.amendmentOf(message), message.reply_to];
    const amended = amendment && target && items.get(hex(target));
    if (amended && amendment.text) amended.text = amendment.text;
    if (amended && amendment.isRetracted) items.delete(hex(target));
    const isVerdict = message.notice.length > 0 && decode("Notice", message.notice).tag === "Verdict";
    if (!amendment && !isVerdict) items.set(id, message);
  }
  return items;
}

for (const version of versions) {
  const { phrase, desk } = expectedOf(version);
  const { did, exchangeSecret } = rules.keysOf(phrase);

  await test(`version ${version}: the key file opens the keystore, and the phrase the database`, () => {
    const { endpoint, membership, lifeline } = keystoreOf(version, "desk");
    assert.deepEqual([hex(publicOf("Ed25519", endpoint)), membership.did], [desk.status.device_pubkey, did]);
    assert.deepEqual(rules.checkEpoch(decode("Lifeline", lifeline).epoch).did, did);
    const key = KDF("database key", X25519(exchangeSecret, membership.seal));
    assert.deepEqual(membership.database_key, key);
    assertOpens(recorded(version, `samples/desk/data/links/${hex(membership.seal)}/covey.db`), key);
  });

  await test(`version ${version}: the phrase opens the backup, which holds what the device showed`, () => {
    const { current, counted, files } = readBackup(version);
    assert.deepEqual(new Set(current?.devices.keys()), new Set(desk.devices.map((it) => it.device_pubkey)));
    const items = itemsOf(counted);
    const shown = [desk.content.posts, ...Object.values(desk.content.messages)].flat();
    assert.deepEqual(
      new Map([...items].map(([id, { text }]) => [id, text])),
      new Map(shown.map(({ id, text }) => [id, text])),
    );

    const opened = [...items.values()]
      .flatMap((item) => item.attachments)
      .map(({ name, size, blob, key }) => {
        const plaintext = openAge(
          files.find((file) => hash(file).equals(blob)) ?? assert.fail(`no ${name}`),
          key,
        );
        assert.equal(BigInt(plaintext.length), size);
        return [name, hex(H("sample", plaintext))];
      });
    assert.deepEqual(Object.fromEntries(opened), desk.content.files);
  });

  await test(`version ${version}: every field in the backup has the value that the table of fields gives it`, () => {
    const edits = readBackup(version).counted.filter((entry) => [3, 19].includes(entry.kind));
    assert(edits.length > 0);
    for (const entry of edits) {
      const { name, value } = decode("Edit", rules.payloadOf(entry) ?? assert.fail());
      decode(layoutOfField(name), value);
    }
  });
}

await test("a courier's endpoint key opens its depot", () => {
  const { endpoint } = keystoreOf(2, "host");
  const depot = recorded(2, `samples/host/data/courier/${hex(publicOf("Ed25519", endpoint))}/depot.db`);
  assertOpens(depot, KDF("depot key", endpoint));
});

await test("the keystore of someone who moved and lost her phrase holds an epoch that tells of both", () => {
  const { membership, lifeline } = keystoreOf(2, "dora");
  const { did, order, formers } = rules.checkEpoch(decode("Lifeline", lifeline).epoch);
  assert.deepEqual([did, order.length, formers.length], [membership.did, 4, 1]);
});
