// npm run check:licences: holds every crate's licence and source to deny.toml.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { run, succeeds } from "./run.js";
import { describeWorkspace } from "./workspace.js";

const VERSION = "0.19.0";

if (!succeeds("cargo", ["deny", "--version"])) {
  const folder = join(describeWorkspace().target, `cargo-deny-${VERSION}`);
  if (!existsSync(join(folder, "bin/cargo-deny"))) {
    // A ready-made build where there is one, since compiling it takes minutes.
    const fromConda = [
      "create",
      "--yes",
      "--quiet",
      "--prefix",
      folder,
      "--override-channels",
      "--channel",
      "conda-forge",
    ];
    if (!succeeds("micromamba", [...fromConda, `cargo-deny=${VERSION}`])) {
      run("cargo", ["install", "--locked", "--debug", "--root", folder, `cargo-deny@${VERSION}`]);
    }
  }
  process.env.PATH = join(folder, "bin") + delimiter + process.env.PATH;
}
run("cargo", ["deny", "--locked", "check", "licenses", "sources"]);
