// npm test: installs what is missing, then runs every check and every test, the quick ones first.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { build } from "./build.js";
import { installMissing, installRustLinters, toRun, toTest } from "./install.js";
import { root, run, runPackaged, runWindowTests } from "./run.js";

installMissing([...toRun, ...toTest]);
installRustLinters();

run("cargo", ["fmt", "--all", "--check"]);
runPackaged("prettier", ["--check", "--log-level", "warn", "."]);
runPackaged("eslint", ["--max-warnings", "0", "."]);
runPackaged("tsc", ["--project", "tsconfig.json"]);
runPackaged("svelte-check", ["--workspace", "ui", "--tsconfig", "tsconfig.json", "--fail-on-warnings"]);
const secondReader = ["vectors", "version-2", "samples"].map((name) => `tests/second-reader/${name}.test.js`);
run(process.execPath, ["--test", "--test-reporter=spec", ...secondReader]);
const ofScripts = ["check-modules", "tauri-versions"].map((name) => `scripts/${name}.test.js`);
run(process.execPath, ["--test", "--test-reporter=spec", ...ofScripts]);
run(process.execPath, ["scripts/check-modules.js"]);
run(process.execPath, ["scripts/check-licences.js"]);
run("cargo", ["clippy", "--workspace", "--all-targets", "--", "-D", "warnings"]);

build();
run(process.execPath, ["scripts/bindings.js", "--check"]);
run("cargo", ["test", "--workspace"]);

if (process.platform === "linux") {
  runWindowTests(readdirSync(join(root, "tests/window")).filter((name) => name.endsWith(".test.js")));
} else {
  console.log("Skipped the window tests, which need Linux.");
}
