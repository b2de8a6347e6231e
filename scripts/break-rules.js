// Shows that the simulation can fail: breaks five rules in turn, in a temporary copy of covey-core,
// and expects the simulation to name the promise that each one kept.

import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fail, root } from "./run.js";

const breaks = [
  {
    name: "one trustee who approves twice makes a quorum",
    file: "identity/charter.rs",
    rule: "distinct.len() >= *threshold as usize",
    broken: "approvals.len() >= *threshold as usize",
    promise: "P2",
  },
  {
    name: "the oldest epoch, not the highest, says whether a key may write",
    file: "identity/mod.rs",
    rule: "self.current.standing(key, store).unwrap_or(",
    broken: "self.epochs().find_map(|epoch| epoch.standing(key, store)).unwrap_or(",
    promise: "P3",
  },
  {
    name: "a cut counts any branch that is long enough",
    file: "counting.rs",
    rule: "(held.hash == cut.hash).then_some(cut.seq)",
    broken: "Some(cut.seq)",
    promise: "P3|P5",
  },
  {
    name: "an edit takes its time from the wall clock alone",
    file: "time.rs",
    rule: "self.0.saturating_add(1).max(now_ms.saturating_mul(1 << 16))",
    broken: "now_ms.saturating_mul(1 << 16)",
    promise: "P5",
  },
  {
    name: "the primary does not fetch what a cut hides",
    file: "counting.rs",
    rule: "_ if collects => u64::MAX,",
    broken: "",
    promise: "Loss",
  },
];

/**
 * The line with which the simulation fails, or nothing if it passes.
 * @param {string} copy
 */
function simulate(copy) {
  const { status, stdout, stderr, error } = spawnSync(
    "cargo",
    ["test", "--package", "covey-core", "--test", "simulation", "every_seed"],
    { cwd: copy, encoding: "utf8", maxBuffer: Infinity },
  );
  if (error) throw new Error(`cargo could not start: ${error.message}`);
  const failure = /^Seed \d+ failed: .*/m.exec(stdout)?.[0];
  if (status !== 0 && !failure) throw new Error(`The simulation did not run:\n${stderr}`);
  return failure;
}

/** @param {string} copy */
function breakEach(copy) {
  for (const path of ["Cargo.lock", "crates/covey-core"]) {
    cpSync(join(root, path), join(copy, path), { recursive: true });
  }
  const manifest = readFileSync(join(root, "Cargo.toml"), "utf8");
  writeFileSync(
    join(copy, "Cargo.toml"),
    manifest.replace(/^members = \[[^\]]*\]/m, 'members = ["crates/*"]'),
  );

  const unbroken = simulate(copy);
  if (unbroken) throw new Error(`The simulation fails with no rule broken. ${unbroken}`);
  console.log("With no rule broken, the simulation passes.");

  for (const { name, file, rule, broken, promise } of breaks) {
    const path = join(copy, "crates/covey-core/src", file);
    const source = readFileSync(path, "utf8");
    if (source.split(rule).length !== 2) {
      throw new Error(`${file} no longer holds "${rule}" just once. Update scripts/break-rules.js.`);
    }
    writeFileSync(path, source.replace(rule, broken));
    const failure = simulate(copy) ?? "Every seed passed.";
    writeFileSync(path, source);
    if (!new RegExp(`failed: (${promise}):`).test(failure)) {
      throw new Error(`Not caught as ${promise}: ${name}. ${failure}`);
    }
    console.log(`Caught: ${name}.\n  ${failure}`);
  }
}

const copy = mkdtempSync(join(tmpdir(), "covey-broken-"));
let problem;
try {
  breakEach(copy);
} catch (error) {
  problem = error instanceof Error ? error.message : String(error);
}
rmSync(copy, { recursive: true });
if (problem) fail(problem);
