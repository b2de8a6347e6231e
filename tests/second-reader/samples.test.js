// Opens what the real program wrote, by what docs/protocol.md says.

import assert from "node:assert/strict";
import { createDecipheriv, createHmac, pbkdf2Sync } from "node:crypto";
import { test } from "node:test";
import { decode, enc, layoutOfField, take } from "./layouts.js";
import { ageSecret, H, hash, hex, join, KDF, openAge, publicOf, X25519 } from "./primitives.js";
import { recorded, recordedJson } from "./recorded.js";
import * as rules from "./rules.js";

/**
 * @import { Attachment, Entry, Head } from "./shapes.js"
 * @typedef {{ id: string, text: string }} Item
 * @typedef {{ posts: Item[], messages: Record<string, Item[]>, files: Record<string, string> }} Content
 * @typedef {{ status: { device_pubkey: string }, devices: { device_pubkey: string }[], content: Content }} Shown
 */

const { phrase, desk } = /** @type {{ phrase: string, desk: Shown }} */ (
  recordedJson("samples/expected.json")
);
const { did, exchangeSecret } = rules.keysOf(phrase);

await test("the key file opens the keystore, and the phrase the database", () => {
  const secret = ageSecret(recorded("samples/desk/key").toString());
  const { endpoint, membership, lifeline } = decode(
    "Keystore",
    openAge(recorded("samples/desk/data/keystore.age"), secret),
  );
  assert.deepEqual([hex(publicOf("Ed25519", endpoint)), membership.did], [desk.status.device_pubkey, did]);
  assert.deepEqual(rules.checkEpoch(decode("Lifeline", lifeline).epoch).did, did);
  const key = KDF("database key", X25519(exchangeSecret, membership.seal));
  assert.deepEqual(membership.database_key, key);

  // SQLCipher's first page: a salt, the ciphertext, its IV, and a MAC that covers the page's number.
  const page = { rest: recorded(`samples/desk/data/links/${hex(membership.seal)}/covey.db`) };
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
});

function readBackup() {
  const input = { rest: openAge(recorded("samples/ada.backup"), exchangeSecret) };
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
    const cut = log.store.value === 1 ? own[0]?.cuts.get(hex(log.key))?.social : undefined;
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

await test("the phrase opens the backup, which holds what the device showed", () => {
  const { current, counted, files } = readBackup();
  assert.deepEqual(new Set(current?.devices.keys()), new Set(desk.devices.map((it) => it.device_pubkey)));

  /** @type {Map<string, { text: string, attachments: Attachment[] }>} */
  const items = new Map();
  for (const entry of counted) {
    const [id, payload] = [hex(rules.idOf(entry)), rules.payloadOf(entry)];
    if (payload && entry.kind === 1) items.set(id, decode("Post", payload));
    if (payload && [16, 17].includes(entry.kind)) items.set(id, decode("Message", payload));
  }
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

await test("every field in the backup has the value that the table of fields gives it", () => {
  const edits = readBackup().counted.filter((entry) => [3, 19].includes(entry.kind));
  assert(edits.length > 0);
  for (const entry of edits) {
    const { name, value } = decode("Edit", rules.payloadOf(entry) ?? assert.fail());
    decode(layoutOfField(name), value);
  }
});
