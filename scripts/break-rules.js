// Shows that the simulation can fail: breaks rules in turn, in a temporary copy of covey-core and covey-sync,
// and expects the simulation's usual seeds to name the promise that each one kept.

import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fail, root } from "./run.js";

/**
 * Each edit is a file under crates/, the text of the rule, and what stands for it when it is broken.
 * @type {{ name: string, promise: string, edits: [string, string, string][] }[]}
 */
const breaks = [
  {
    name: "one trustee who approves twice makes a quorum",
    promise: "P2",
    edits: [
      [
        "covey-core/src/identity/charter/mod.rs",
        "distinct.len() >= *threshold as usize",
        "approvals.len() >= *threshold as usize",
      ],
    ],
  },
  {
    name: "the oldest epoch, not the highest, says whether a key may write",
    promise: "P3|Loss",
    edits: [
      [
        "covey-core/src/identity/mod.rs",
        "self.current.standing(key, store).unwrap_or(",
        "self.epochs().find_map(|epoch| epoch.standing(key, store)).unwrap_or(",
      ],
    ],
  },
  {
    name: "a cut counts any branch that is long enough",
    promise: "P3|P5",
    edits: [["covey-core/src/counting.rs", "(held.hash == cut.hash).then_some(cut.seq)", "Some(cut.seq)"]],
  },
  {
    name: "an edit takes its time from the wall clock alone",
    promise: "P5",
    edits: [
      [
        "covey-core/src/time.rs",
        "self.0.saturating_add(1).max(now_ms.saturating_mul(1 << 16))",
        "now_ms.saturating_mul(1 << 16)",
      ],
    ],
  },
  {
    name: "the primary does not fetch what a cut hides",
    promise: "Loss",
    edits: [["covey-core/src/counting.rs", "_ if collects => u64::MAX,", ""]],
  },
  {
    name: "private heads that come before the sender's new key is trusted are dropped for good",
    promise: "Rounds",
    edits: [
      [
        "covey-sync/src/intake.rs",
        "!keeps_private_heads(facts, did, &record)",
        "!Scope::of(facts, did).is_some_and(|scope| scope.private)",
      ],
      ["covey-sync/src/offers.rs", "self.identities.retain(|_, _| !is_mutual);", ""],
    ],
  },
  {
    name: "a log that the primary has not named yet counts as delivered to it",
    promise: "Loss",
    edits: [
      [
        "covey-sync/src/requests.rs",
        "heard.head(log).seq >= view.log(log).shown",
        "heard.have(view.me).and_then(|it| it.held(log)).is_none_or(|it| it.head.seq >= view.log(log).shown)",
      ],
      ["covey-sync/src/requests.rs", ".chain(told)", ""],
    ],
  },
];

/**
 * The line with which the simulation fails, or nothing if it passes.
 * @param {string} copy
 */
function simulate(copy) {
  const { status, stdout, stderr, error } = spawnSync(
    "cargo",
    ["test", "--package", "covey-sync", "--test", "simulation", "every_seed"],
    { cwd: copy, encoding: "utf8", maxBuffer: Infinity },
  );
  if (error) throw new Error(`cargo could not start: ${error.message}`);
  const failure = /^Seed \d+ failed: .*/m.exec(stdout)?.[0];
  if (status !== 0 && !failure) throw new Error(`The simulation did not run:\n${stderr}`);
  return failure;
}

/** @param {string} copy */
function breakEach(copy) {
  for (const path of ["Cargo.lock", "crates/covey-core", "crates/covey-sync"]) {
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

  for (const { name, promise, edits } of breaks) {
    for (const [file, rule, broken] of edits) {
      const path = join(copy, "crates", file);
      const source = readFileSync(path, "utf8");
      if (source.split(rule).length !== 2) {
        throw new Error(`${file} no longer holds "${rule}" just once. Update scripts/break-rules.js.`);
      }
      writeFileSync(path, source.replace(rule, broken));
    }
    const failure = simulate(copy) ?? "Every seed passed.";
    for (const [file] of edits) cpSync(join(root, "crates", file), join(copy, "crates", file));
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
