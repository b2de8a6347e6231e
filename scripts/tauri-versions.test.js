// Tauri's command line refuses to build an app whose npm packages are of another minor version than their crates.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { root } from "./run.js";

/** @param {string} file */
const read = (file) => readFileSync(join(root, file), "utf8");

void test("each of Tauri's npm packages has its crate's minor version", () => {
  const packages = /"node_modules\/@tauri-apps\/(api|cli|plugin-[\w-]+)": \{\s+"version": "(\d+\.\d+)/g;
  const locked = [...read("package-lock.json").matchAll(packages)];
  assert.ok(locked.length >= 2);
  for (const [, name = "", version] of locked) {
    const crate = name.startsWith("plugin-") ? `tauri-${name}` : "tauri";
    const ofCrate = new RegExp(`name = "${crate}"\\s+version = "(\\d+\\.\\d+)`).exec(read("Cargo.lock"))?.[1];
    assert.equal(version, ofCrate, `@tauri-apps/${name} and ${crate}`);
  }
});
