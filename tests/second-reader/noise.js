// The responder's view of Noise_IKpsk2_25519_ChaChaPoly_BLAKE2s, replayed from both messages.

import { createHash, createHmac } from "node:crypto";
import { join, unseal, X25519 } from "./primitives.js";

/** @type {(...parts: (Buffer | string)[]) => Buffer} */
const blake2s = (...parts) =>
  createHash("blake2s256")
    .update(join(...parts))
    .digest();
/** @type {(key: Buffer, ...parts: Buffer[]) => Buffer} */
const hmac = (key, ...parts) =>
  createHmac("blake2s256", key)
    .update(join(...parts))
    .digest();

/** @type {(chain: Buffer, input: Buffer) => [Buffer, Buffer, Buffer]} */
function expand(chain, input) {
  const key = hmac(chain, input);
  const first = hmac(key, Buffer.of(1));
  const second = hmac(key, first, Buffer.of(2));
  return [first, second, hmac(key, second, Buffer.of(3))];
}

/**
 * @param {{ prologue: Buffer, psk: Buffer, key: Buffer, secret: Buffer, ephemeral: Buffer }} responder
 * @param {Buffer} first
 * @param {Buffer} second
 */
export function replayHandshake({ prologue, psk, key: ownKey, secret, ephemeral }, first, second) {
  let chain = blake2s("Noise_IKpsk2_25519_ChaChaPoly_BLAKE2s");
  let [hash, key] = [blake2s(blake2s(chain, prologue), ownKey), chain];
  const mixKey = (/** @type {Buffer} */ input) => ([chain, key] = expand(chain, input));
  const readEphemeral = (/** @type {Buffer} */ message) => {
    hash = blake2s(hash, message.subarray(0, 32));
    mixKey(message.subarray(0, 32));
    return message.subarray(0, 32);
  };
  // Each key of this pattern opens one message.
  const open = (/** @type {Buffer} */ sealed) => {
    const plain = unseal(key, Buffer.alloc(12), sealed, hash);
    hash = blake2s(hash, sealed);
    return plain;
  };

  const theirEphemeral = readEphemeral(first);
  mixKey(X25519(secret, theirEphemeral));
  const theirKey = open(first.subarray(32, 80));
  mixKey(X25519(secret, theirKey));
  open(first.subarray(80));

  readEphemeral(second);
  mixKey(X25519(ephemeral, theirEphemeral));
  mixKey(X25519(ephemeral, theirKey));
  const mixed = expand(chain, psk);
  [chain, hash, key] = [mixed[0], blake2s(hash, mixed[1]), mixed[2]];
  open(second.subarray(32));

  const [fromInitiator, fromResponder] = expand(chain, Buffer.of());
  return { hash, fromInitiator, fromResponder };
}
