// The files in tests/version-1.

import { readFileSync } from "node:fs";

/** @type {(path: string) => Buffer} */
export const recorded = (path) => readFileSync(new URL(`../version-1/${path}`, import.meta.url));
/** @type {(path: string) => unknown} */
export const recordedJson = (path) => /** @type {unknown} */ (JSON.parse(recorded(path).toString()));
