// The functions of the protocol's notation, and as much of age as its files need.

import assert from "node:assert/strict";
import * as crypto from "node:crypto";
import { blake3 } from "@noble/hashes/blake3.js";

/** @typedef {Buffer | string} Part */

/** @type {(...parts: Part[]) => Buffer} */
export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
/** @type {(bytes: Buffer) => string} */
export const hex = (bytes) => bytes.toString("hex");
/** @type {(text: string) => Buffer} */
export const unhex = (text) => Buffer.from(text, "hex");
/** @type {(length: number, number: number | bigint) => Buffer} */
export const be = (length, number) => unhex(number.toString(16).padStart(2 * length, "0"));
/** @type {(bytes: Buffer, count: number) => string} */
export const digits = (bytes, count) =>
  `${BigInt(`0x${hex(bytes)}`) % 10n ** BigInt(count)}`.padStart(count, "0");

/** @type {(bytes: Buffer, key?: Buffer) => Buffer} */
export const hash = (bytes, key) => Buffer.from(blake3(bytes, key && { key }));
/** @type {(label: string, bytes: Buffer) => Buffer} */
export const KDF = (label, bytes) => Buffer.from(blake3(bytes, { context: join("covey 1 ", label) }));
/** @type {(label: string, ...parts: Part[]) => Buffer} */
export const H = (label, ...parts) =>
  KDF(label, join(...parts.flatMap((it) => [be(8, join(it).length), it])));
/** @type {(label: string, bytes: Buffer) => Buffer} */
export const M = (label, bytes) => join("covey 1 ", label, "\0", bytes);
/** @type {(input: Buffer, salt: Part, info: Part) => Buffer} */
export const hkdf = (input, salt, info) => Buffer.from(crypto.hkdfSync("sha256", input, salt, info, 32));

// Node takes raw keys only inside DER, where one byte names the curve.
const CURVES = { Ed25519: "70", X25519: "6e" };
/** @type {(curve: keyof CURVES, secret: Buffer) => crypto.KeyObject} */
const privateKey = (curve, secret) =>
  crypto.createPrivateKey({
    key: join(unhex(`302e020100300506032b65${CURVES[curve]}04220420`), secret),
    format: "der",
    type: "pkcs8",
  });
/** @type {(curve: keyof CURVES, key: Buffer) => crypto.KeyObject} */
const publicKey = (curve, key) =>
  crypto.createPublicKey({
    key: join(unhex(`302a300506032b65${CURVES[curve]}032100`), key),
    format: "der",
    type: "spki",
  });

/** @type {(curve: keyof CURVES, secret: Buffer) => Buffer} */
export const publicOf = (curve, secret) =>
  crypto.createPublicKey(privateKey(curve, secret)).export({ format: "der", type: "spki" }).subarray(-32);
/** @type {(secret: Buffer, key: Buffer) => Buffer} */
export const X25519 = (secret, key) =>
  crypto.diffieHellman({ privateKey: privateKey("X25519", secret), publicKey: publicKey("X25519", key) });

/** @type {(key: Buffer, label: string, bytes: Buffer, signature: Buffer) => void} */
export function checkSignature(key, label, bytes, signature) {
  assert(crypto.verify(null, M(label, bytes), publicKey("Ed25519", key), signature), `a false ${label}`);
}

/** @type {(key: Buffer, nonce: Buffer, sealed: Buffer, associated?: Part) => Buffer} */
export function unseal(key, nonce, sealed, associated = "") {
  const cipher = crypto.createDecipheriv("chacha20-poly1305", key, nonce, { authTagLength: 16 });
  cipher.setAAD(join(associated), { plaintextLength: sealed.length - 16 }).setAuthTag(sealed.subarray(-16));
  return join(cipher.update(sealed.subarray(0, -16)), cipher.final());
}

/** @type {(alphabet: string, text: string) => bigint} */
function numberOf(alphabet, text) {
  const digit = (/** @type {string} */ letter) => {
    assert(alphabet.includes(letter), `${letter} is no digit`);
    return BigInt(alphabet.indexOf(letter));
  };
  return [...text].reduce((number, letter) => number * BigInt(alphabet.length) + digit(letter), 0n);
}

/** @type {(text: string, length: number) => Buffer} */
export const fromBase58 = (text, length) =>
  be(length, numberOf("123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz", text));

/** @type {(text: string, alphabet?: string) => Buffer} */
export function fromBase32(text, alphabet = "0123456789abcdefghijklmnopqrstuv") {
  const bits = 5 * text.length;
  return be(bits >> 3, numberOf(alphabet, text.toLowerCase()) >> BigInt(bits % 8));
}

/** @type {(keyFile: string) => Buffer} */
export function ageSecret(keyFile) {
  const [, bech32 = ""] = /AGE-SECRET-KEY-1(\w{52})/.exec(keyFile) ?? [];
  return fromBase32(bech32, "qpzry9x8gf2tvdw0s3jn54khce6mua7l");
}

/** @type {(file: Buffer, secret: Buffer) => Buffer} */
export function openAge(file, secret) {
  const start = file.indexOf("\n", file.indexOf("\n--- ") + 1) + 1;
  const stanzas = file.toString("latin1", 0, start).matchAll(/^-> X25519 (.+)\n(.+)$/gm);
  const fileKeys = [...stanzas].flatMap(([, share = "", wrapped = ""]) => {
    const theirs = Buffer.from(share, "base64");
    const salt = join(theirs, publicOf("X25519", secret));
    const key = hkdf(X25519(secret, theirs), salt, "age-encryption.org/v1/X25519");
    try {
      return [unseal(key, Buffer.alloc(12), Buffer.from(wrapped, "base64"))];
    } catch {
      return [];
    }
  });
  const key = hkdf(
    fileKeys[0] ?? assert.fail("for another key"),
    file.subarray(start, start + 16),
    "payload",
  );
  const [body, size] = [file.subarray(start + 16), 65536 + 16];
  const count = Math.ceil(body.length / size);
  const chunk = (/** @type {number} */ n) =>
    unseal(key, join(be(11, n), be(1, Number(n === count - 1))), body.subarray(n * size, (n + 1) * size));
  return join(...Array.from({ length: count }, (_, n) => chunk(n)));
}
