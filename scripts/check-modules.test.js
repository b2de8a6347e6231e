// Runs check-modules.js on small workspaces that keep or break each rule.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { root } from "./run.js";

/**
 * What the check objects to, line by line.
 * @param {Record<string, string>} files
 */
function check(files) {
  const folder = mkdtempSync(join(tmpdir(), "covey-modules-"));
  const members = Object.keys(files).filter((path) => path.endsWith("Cargo.toml"));
  const workspace = `[workspace]\nresolver = "3"\nmembers = ${JSON.stringify(members.map(dirname))}`;
  for (const [path, text] of Object.entries({ ...files, "Cargo.toml": workspace })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  const script = join(root, "scripts/check-modules.js");
  const { status, stderr } = spawnSync(process.execPath, [script, folder], { encoding: "utf8" });
  rmSync(folder, { recursive: true });
  assert.equal(status, stderr ? 1 : 0);
  const lines = stderr.replace(/crates\/[\w-]+\/src\//g, "").split("\n");
  return lines.map((line) => line.trim()).filter(Boolean);
}

/**
 * @param {string} name
 * @param {Record<string, string>} sources
 */
function crate(name, sources = {}, manifest = "", folder = `crates/${name}`) {
  const files = { [`${folder}/Cargo.toml`]: `[package]\nname = "${name}"\nedition = "2024"\n${manifest}` };
  for (const [path, text] of Object.entries({ "lib.rs": "", ...sources }))
    files[`${folder}/src/${path}`] = text;
  return files;
}

const CIRCLE = "These files import each other:";

/**
 * `a.rs` uses `b.rs`, and the root re-exports `a.rs`.
 * @param {string} b
 */
function pair(b) {
  return crate("one", {
    "lib.rs": "mod a; mod b; pub use self::a::{A as Renamed, *};",
    "a.rs":
      "use crate::b::B; pub struct A(B); pub fn make() {} id!(Made); macro_rules! exported { () => {} }",
    "b.rs": `pub struct B; ${b}`,
  });
}

for (const [how, code, item] of /** @type {[string, string, string][]} */ ([
  ["a tree of imports", "use crate::{a::{self, A}};", "A"],
  ["an inline path", "fn f() { super::a::make() }", "make"],
  ["an imported module", "use crate::a as other; fn f() { other::make() }", "make"],
  ["a renaming re-export", "use crate::Renamed;", "A"],
  ["a re-exported glob", "use crate::make;", "make"],
  ["an imported glob", "use super::*; fn f(_: A) {}", "A"],
  ["its own re-export, once used", "pub use crate::a::A; fn f(_: A) {}", "A"],
  [
    "one platform's import",
    "#[cfg(unix)] use std::fs as os; #[cfg(windows)] use crate::a as os; fn f(_: os::A) {}",
    "A",
  ],
  ["an inline module", "mod inner { use super::super::A; }", "A"],
  ["an item that a macro made", "use crate::Made;", "Made"],
  ["an exported macro", "fn f() { crate::exported!() }", "exported"],
  ["code after a field for tests", "struct S { #[cfg(test)] x: u8, y: crate::A }", "A"],
  ["code for all but tests", "#[cfg(not(test))] use crate::A;", "A"],
  ["code between quote characters", `fn f<'a>() { '"'; crate::make(); '"'; }`, "make"],
])) {
  await test(`finds a circle through ${how}`, () => {
    assert.deepEqual(check(pair(code)), [CIRCLE, "a.rs:1 uses B of b.rs", `b.rs:1 uses ${item} of a.rs`]);
  });
}

for (const [what, code] of /** @type {[string, string][]} */ ([
  ["a re-export", "pub(crate) use crate::a::A;"],
  ["tests", "#[cfg(test)] mod checks { use crate::A; } #[cfg(test)] fn f<T, U>(_: crate::A) {} mod tests;"],
  ["comments and strings", `/* /* */ crate::A */ const S: &str = r#"" crate::A "#; // crate::A`],
  ["a module whose file is missing", "mod gone;"],
  ["namesakes", "use super::*; enum E { A } fn f(make: B) { make.make(); E::A; }"],
])) {
  await test(`sees no circle in ${what}`, () => assert.deepEqual(check(pair(code)), []));
}

await test("prints a longer circle, in the shell too", () => {
  const sources = {
    "lib.rs": "mod a; mod b;",
    "a.rs": "pub struct A(crate::b::B);",
    "b/mod.rs": "mod c;\npub struct B(c::C);",
    "b/c.rs": "pub struct C(crate::a::A);",
  };
  assert.deepEqual(check(crate("shell", sources, "", "src-tauri")), [
    CIRCLE,
    "src-tauri/src/a.rs:1 uses B of src-tauri/src/b/mod.rs",
    "src-tauri/src/b/mod.rs:2 uses C of src-tauri/src/b/c.rs",
    "src-tauri/src/b/c.rs:1 uses A of src-tauri/src/a.rs",
  ]);
});

await test("keeps a type's methods in its module", () => {
  const sources = {
    "lib.rs": "mod a; mod b; pub use a::A; pub struct Root;",
    "a.rs": "mod more; pub struct A<T>(T); impl<T> A<T> {}",
    "a/more.rs": "impl<T> super::A<T> {}",
    "b.rs": "use crate::A; impl<T> Drop for A<T> {} fn f() -> impl Sized {}",
  };
  assert.deepEqual(check(crate("one", sources)), []);
  const stray = "use crate::A; impl<T: for<'a> Fn(&'a u8) -> u8> A<T> {}\nimpl crate::Root {}";
  assert.deepEqual(check(crate("one", { ...sources, "b.rs": stray })), [
    "b.rs:1 gives methods to A, outside its module a.rs",
    "b.rs:2 gives methods to Root, outside its module lib.rs",
  ]);
});

await test("forbids a dependency at any depth, but not for tests", () => {
  /** @param {string} section */
  const workspace = (section) => ({
    ...crate("covey-sdk", {}, `[${section}]\nbetween.path = "../between"`),
    ...crate("between", {}, `[dependencies]\nimage.path = "../image"`),
    ...crate("image"),
  });
  assert.deepEqual(check(workspace("dependencies")), ["covey-sdk must not depend on image"]);
  assert.deepEqual(check(workspace("dev-dependencies")), []);
});

await test("keeps effects out of the crates that hold the rules", () => {
  const effects = "use std::{fs, time::Instant as At};\nasync fn f() { At::now(); }\nfn g() { rand::rng(); }";
  assert.deepEqual(check(crate("covey-sync", { "lib.rs": effects })), [
    "lib.rs:1 must not name std::fs",
    "lib.rs:2 must not name async",
    "lib.rs:2 must not name Instant::now",
    "lib.rs:3 must not name rand::rng",
  ]);
  assert.deepEqual(check(crate("covey-store", { "lib.rs": effects })), []);
  const given = `use std::net::SocketAddr; fn f(now: Instant) {} #[cfg(test)] mod tests { ${effects} }`;
  assert.deepEqual(check(crate("covey-sync", { "lib.rs": given })), []);
});
