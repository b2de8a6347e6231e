// The files in tests/version-N.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

export const versions = [1, 2];

/** @type {(version: number, path: string) => Buffer} */
export const recorded = (version, path) =>
  readFileSync(new URL(`../version-${version}/${path}`, import.meta.url));
/** @type {(version: number, path: string) => unknown} */
export const recordedJson = (version, path) =>
  /** @type {unknown} */ (JSON.parse(recorded(version, path).toString()));

export const vectors = new Map(
  versions.flatMap((version) =>
    Object.entries(/** @type {Record<string, string>} */ (recordedJson(version, "vectors.json"))),
  ),
);
export const text = (/** @type {string} */ name) => vectors.get(name) ?? assert.fail(`no vector ${name}`);
export const bytes = (/** @type {string} */ name) => Buffer.from(text(name), "hex");
