// npm run check:versions: runs version 1's programs with today's, each way round. Arguments go to the tests.
// COVEY_VERSION_1 may name a folder that holds its `covey` and `covey-notes`, ready built.

import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { installSystemPackages, requireRust, toRun } from "./install.js";
import { fail, run, succeeds } from "./run.js";
import { describeWorkspace } from "./workspace.js";

const VERSION_1 = "625774f2e2b4116fab8658715d334ac634c1a4d6";
const PROGRAMS = ["covey", "covey-notes"];

function buildVersion1() {
  const folder = join(describeWorkspace().target, `version-${VERSION_1.slice(0, 7)}`);
  const [archive, source] = [join(folder, "source.tar"), join(folder, "source")];
  const finished = join(folder, "finished");
  if (!existsSync(finished)) {
    if (!succeeds("git", ["cat-file", "-e", VERSION_1]))
      fail(`This needs git, and a clone that holds commit ${VERSION_1}. Try: git fetch --unshallow`);
    mkdirSync(source, { recursive: true });
    run("git", ["archive", "--output", archive, VERSION_1]);
    run("tar", ["-xf", archive, "-C", source]);
    rmSync(archive);
    const where = ["--manifest-path", join(source, "Cargo.toml"), "--target-dir", folder];
    run("cargo", ["build", "--locked", ...where, "--package", "covey-cli", "--package", "covey-notes"]);
    writeFileSync(finished, "");
  }
  return join(folder, "debug");
}

if (process.platform !== "linux") fail("The tests of real processes run on Linux.");
requireRust();
installSystemPackages(toRun);

const old = resolve(process.env.COVEY_VERSION_1 ?? buildVersion1());
for (const name of PROGRAMS) if (!existsSync(join(old, name))) fail(`There is no ${name} in ${old}.`);
process.env.COVEY_VERSION_1 = old;

// The whole workspace: a part of it would get other features, and rebuild dependencies.
run("cargo", ["build", "--workspace", ...PROGRAMS.flatMap((name) => ["--bin", name])]);
const wanted = process.argv.length > 2 ? process.argv.slice(2) : ["versions::"];
run("cargo", ["test", "--workspace", "--test", "nodes", "--", "--ignored", ...wanted]);
