// What the pages tell a receiver to work out and to check. Each function throws on what it must refuse.

import assert from "node:assert/strict";
import { pbkdf2Sync } from "node:crypto";
import { decode, enc } from "./layouts.js";
import {
  be,
  checkSignature,
  fromBase32,
  fromBase58,
  H,
  hash,
  hex,
  join,
  KDF,
  M,
  publicOf,
} from "./primitives.js";

/** @import { Approval, Batch, Certificate, Charter, Entry, Epoch, Head, Installation, Message, Signed, Succession } from "./shapes.js" */

/** @param {string} phrase */
export function keysOf(phrase) {
  const seed = pbkdf2Sync(phrase, "mnemonic", 2048, 64, "sha512");
  const recoveryKey = publicOf("Ed25519", KDF("recovery signing key", seed));
  return { did: H("did", recoveryKey), recoveryKey, exchangeSecret: KDF("recovery exchange key", seed) };
}

/** @param {string} text */
export function parseDid(text) {
  assert(text.startsWith("did:covey:"));
  return fromBase58(text.slice("did:covey:".length), 32);
}

// Gives its hash.
/** @type {(signed: Signed<unknown>, key: Buffer, label: string) => Buffer} */
export function checkSigned({ body, signature }, key, label) {
  checkSignature(key, label, body, signature);
  return H("statement", M(label, body));
}

/** @type {(charter: Charter, approvals: Approval[], rank: bigint, label: string, bytes: Buffer) => void} */
function checkQuorum({ trustees, threshold }, approvals, rank, label, bytes) {
  for (const { trustee, signature } of approvals) {
    assert(
      trustees.some((key) => key.equals(trustee)),
      "not a trustee",
    );
    checkSignature(trustee, label, bytes, signature);
  }
  const count = new Set(approvals.map(({ trustee }) => hex(trustee))).size;
  assert(count >= threshold && threshold > 0 && rank > 0n, "too few trustees");
}

/** @type {(succession: Succession) => { did: Buffer, order: bigint[] }} */
function checkSuccession({ naming, key, approvals }) {
  const { did, hash, order } = checkCharter(naming);
  checkQuorum(naming.value, approvals, key.rank, "new recovery key approval", join(hash, enc("NewKey", key)));
  return { did, order: [...order, key.rank] };
}

// Its order still lacks the takeover's rank.
/** @type {(signed: Signed<Charter>) => { did: Buffer, hash: Buffer, order: bigint[] }} */
function checkCharter(signed) {
  const { format, recovery_key, rank, succession } = signed.value;
  const hash = checkSigned(signed, recovery_key, "charter");
  if (format === 1) return { did: H("did", recovery_key), hash, order: [rank] };
  assert(format === 2 && succession?.key.signing.equals(recovery_key), "not the key that trustees gave");
  const { did, order } = checkSuccession(succession ?? assert.fail());
  return { did, hash, order: [...order, rank] };
}

/** @param {Epoch} epoch */
function begin({ charter: signed, takeover }) {
  const [charter, { did, hash, order }] = [signed.value, checkCharter(signed)];
  if (!takeover)
    return { did, hash, order: [...order, 0n], primary: charter.primary, devices: charter.devices };

  const [request, approvals] = takeover;
  const requestHash = H("recovery request", enc("RecoveryRequest", request));
  checkQuorum(charter, approvals, request.rank, "trustee approval", join(hash, requestHash));
  return {
    did,
    hash: H("takeover", hash, requestHash),
    order: [...order, request.rank],
    primary: request.keys.device,
    devices: [{ keys: request.keys, capabilities: 3, expires_at: null }],
  };
}

/** @param {Epoch} epoch */
export function checkEpoch(epoch) {
  const start = begin(epoch);
  const { did } = start;
  /** @type {Map<string, Certificate>} */
  const devices = new Map();
  /** @type {Map<string, { social: Head, private: Buffer }>} */
  const cuts = new Map();
  /** @type {Set<string>} */
  const writers = new Set();
  /** @type {Buffer[]} */
  const formers = [];
  let [primary, last, recoveryKey] = [start.primary, start.hash, epoch.charter.value.recovery_key];

  const list = (/** @type {Certificate} */ certificate) => {
    const { device, public: keys, endorsement } = certificate.keys;
    checkSignature(device, "device keys", enc("PublicKeys", keys), endorsement);
    devices.set(hex(device), certificate);
    assert.equal([...devices.values()].filter((it) => it.keys.public.signing.equals(keys.signing)).length, 1);
    if (certificate.capabilities & 1) writers.add(hex(keys.signing));
  };
  const primaryKey = () => {
    const { keys, capabilities, expires_at } = devices.get(hex(primary)) ?? assert.fail("no primary");
    assert((capabilities & 3) === 3 && expires_at === null, "unfit to be the primary");
    return keys.public.signing;
  };

  start.devices.forEach(list);
  for (const [index, event] of epoch.events.entries()) {
    assert(event.value.version === index + 1 && event.value.previous.equals(last), "out of order");
    last = checkSigned(event, primaryKey(), "identity event");
    const { tag, value } = decode("Change", event.value.change);
    if (tag === "Certify") list(value);
    if (tag === "Revoke") assert(devices.delete(hex(value)), "not listed");
    if (tag === "HandOver") primary = value;
    if (tag === "Cut") cuts.set(hex(value.key), value);
    if (tag === "AlsoKnownAs") checkSignature(value.key, "also known as", did, value.proof);
    if (tag === "NewPhrase" && checkSuccession(value).did.equals(did)) recoveryKey = value.key.signing;
    if (tag === "MovedFrom" && H("did", value.value.recovery_key).equals(did)) {
      checkSigned(value, value.value.recovery_key, "lineage");
      formers.push(...value.value.formers.map(([former]) => former));
    }
  }
  primaryKey();

  const commitments = epoch.private_heads.map((heads) => H("private heads", enc("PrivateHeads", heads)));
  const digestWith = (/** @type {Buffer[]} */ held) => H("epoch digest", join(last, enc("[Hash]", held)));
  const digests = {
    public: digestWith([]),
    private: digestWith(commitments.toSorted((a, b) => a.compare(b))),
  };
  /** @type {(key: Buffer, store: number) => Head | undefined} */
  const cutOf = (key, store) => {
    const cut = cuts.get(hex(key));
    if (!cut || store === 1) return cut?.social;
    const held = epoch.private_heads.find((_, index) => commitments[index]?.equals(cut.private));
    return held?.heads.find(([id]) => id.value === store)?.[1] ?? { seq: 0n, hash: Buffer.alloc(32) };
  };
  return {
    ...start,
    last,
    recoveryKey,
    formers,
    primary,
    devices,
    writers,
    cuts,
    cutOf,
    commitments,
    digests,
  };
}

/** @type {(message: Message) => { reaction?: string, text?: string, isRetracted?: true } | undefined} */
export function amendmentOf({ amendment, reply_to, text, attachments, notice }) {
  if (!amendment || !reply_to || attachments.length > 0 || notice.length > 0) return undefined;
  if (amendment.tag === "Edit") return { text: Buffer.from(text).subarray(amendment.value.start).toString() };
  return amendment.tag === "Reaction" ? { reaction: amendment.value } : { isRetracted: true };
}

/** @type {(entry: Entry) => Buffer} */
const digestOf = ({ content }) => (content.tag === "Present" ? hash(content.value) : content.value);
/** @type {(entry: Entry) => Buffer} */
export const idOf = (entry) => join(be(8, entry.time), digestOf(entry).subarray(0, 16));

// Gives the head after it.
/** @type {(batch: Batch, cut?: Head) => Head} */
export function checkBatch({ log, after, entries, signature }, cut) {
  const chainKey = H("log", Buffer.of(1), enc("LogId", log));
  let head = after;
  for (const entry of entries) {
    const [{ time, kind, carried }, digest, seq] = [entry, digestOf(entry), head.seq + 1n];
    if (carried) {
      assert.equal(log.store.tag, "App");
      const operation = enc("(StoreId, Time, u16, Hash)", [log.store, time, kind, digest]);
      checkSignature(carried.author, "carried operation", operation, carried.signature);
    }
    const header = join(head.hash, digest, be(8, seq), be(8, time), be(2, kind), carried?.author ?? "");
    head = { seq, hash: hash(header, chainKey) };
  }
  if (signature) checkSignature(log.key, "log head", join(enc("LogId", log), enc("Head", head)), signature);
  else assert.deepEqual(head, cut, "neither signed nor at its cut");
  return head;
}

/** @type {(entry: Entry) => Buffer | undefined} */
export const payloadOf = ({ content }) =>
  content.tag === "Present" ? content.value.subarray(16) : undefined;

/** @param {Installation} installation */
export function checkInstallation({ certificate, by_endpoint, by_signing, revocation }) {
  const { device, endpoint, signing } = certificate.value;
  const certificateHash = checkSigned(certificate, device, "app certificate");
  checkSignature(endpoint, "app keys", certificateHash, by_endpoint);
  checkSignature(signing, "app keys", certificateHash, by_signing);
  if (revocation) checkSigned(revocation, device, "app revocation");
  return certificate.value;
}

/** @param {string} text */
export function parseCode(text) {
  const { protocol, host, searchParams } = new URL(text);
  assert(protocol === "covey:" && text.endsWith("&v=1"), "not a code of version 1");
  return { host, get: (/** @type {string} */ name) => searchParams.get(name) ?? assert.fail(`no ${name}`) };
}

/** @param {string} text */
export function readLinkCode(text) {
  const { host, get } = parseCode(text);
  assert(host === "link" && text.length <= 300);
  const [device, secret, noiseKey] = [
    fromBase58(get("pk"), 32),
    fromBase58(get("s"), 16),
    fromBase58(get("k"), 32),
  ];
  return { device, secret, noiseKey, addresses: get("a").split(","), relay: get("u"), role: get("r") };
}

/** @param {string} text */
export function unpackCode(text) {
  const { host, get } = parseCode(text);
  const bytes = fromBase32(get("d"));
  const value = bytes.subarray(0, -4);
  assert(H("code checksum", host, value).subarray(0, 4).equals(bytes.subarray(-4)), "a wrong checksum");
  return value;
}
