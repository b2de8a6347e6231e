// The type checker finds a missing key or value, and ESLint a bare text. This finds the rest, with no window.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { IntlMessageFormat } from "intl-messageformat";
import { runnerImport } from "vite";
import { root } from "../../scripts/run.js";

const source = join(root, "ui/src");
/** @type {{ module: { en: Record<string, string> } }} */
const { module } = await runnerImport(join(source, "text/en/index.ts"));

void test("every message parses", () => {
  for (const [key, message] of Object.entries(module.en)) {
    assert.doesNotThrow(() => new IntlMessageFormat(message, "en"), key);
  }
});

void test("every message is used, and one with tags only through Rich", () => {
  const code = readdirSync(source, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.(ts|svelte)$/.test(name) && !name.startsWith("text"))
    .map((name) => readFileSync(join(source, name), "utf8"))
    .join();
  const misused = Object.entries(module.en).filter(
    ([key, message]) => !code.includes(message.includes("</") ? `key="${key}"` : `"${key}"`),
  );
  assert.deepEqual(misused, []);
});
