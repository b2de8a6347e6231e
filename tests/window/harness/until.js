import { setTimeout as pause } from "node:timers/promises";

// Generous, because a debug build on a busy machine is slow. A passing test never waits this long.
const PATIENCE_MS = 45_000;
const BETWEEN_LOOKS_MS = 100;

/**
 * Looks until it finds something truthy. An error counts as not yet.
 * @template T
 * @param {string} what Completes "Gave up waiting for …".
 * @param {() => T | Promise<T>} look
 * @returns {Promise<NonNullable<T>>}
 */
export async function until(what, look) {
  const deadline = performance.now() + PATIENCE_MS;
  let cause;
  while (performance.now() < deadline) {
    try {
      const found = await look();
      if (found) return found;
    } catch (error) {
      cause = error;
    }
    await pause(BETWEEN_LOOKS_MS);
  }
  throw new Error(`Gave up waiting for ${what}`, { cause });
}
