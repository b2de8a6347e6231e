// npm run fuzz -- [--seconds N] [TARGET...]: runs libFuzzer on each target in turn, until one fails.
// npm run fuzz -- TARGET --replay FILE: runs one input again.

import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { fail, root, run } from "./run.js";
import { describeWorkspace } from "./workspace.js";

// Inputs grow faster than by default, so that a short run reaches long ones.
const LIMITS = ["-max_len=8192", "-len_control=10", "-timeout=10", "-rss_limit_mb=1024"];

const { values, positionals } = parseArgs({
  options: { seconds: { type: "string", default: "30" }, replay: { type: "string" } },
  allowPositionals: true,
});
if (process.platform === "win32") fail("The fuzzers run on Linux and macOS.");
// To libFuzzer, 0 means no end.
if (!/^[1-9]\d*$/.test(values.seconds))
  fail("--seconds takes a whole number above 0, the time for each target.");
if (values.replay && positionals.length !== 1) fail("Name the one target that the input is for.");

process.env["RUSTC_WORKSPACE_WRAPPER"] = join(root, "fuzz/instrument.sh");
run("cargo", ["build", "--profile", "fuzz", "--package", "covey-fuzz", "--features", "libfuzzer"]);
const folder = join(describeWorkspace().target, "fuzz");
const program = join(folder, "covey-fuzz");

const targets = execFileSync(program, { encoding: "utf8" }).trim().split("\n");
const unknown = positionals.find((name) => !targets.includes(name));
if (unknown) fail(`There is no target ${unknown}. Choose from: ${targets.join(", ")}.`);

for (const target of positionals.length > 0 ? positionals : targets) {
  const corpus = join(folder, "corpus", target);
  process.env["COVEY_FUZZ_TARGET"] = target;
  process.env["COVEY_FUZZ_CORPUS"] = corpus;
  const inputs = values.replay ? resolve(process.env["INIT_CWD"] ?? "", values.replay) : corpus;
  const findings = `-artifact_prefix=${join(folder, target)}-`;
  run(program, [...LIMITS, `-max_total_time=${values.seconds}`, "-print_funcs=0", findings, inputs]);
}
