// A Rust compiler for any target, on Debian 12 with no rustup target. Debian's newer compiler comes with the
// standard library's source, which cargo then builds as well.

import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { installMissing, toRun } from "../install.js";
import { fail, run } from "../run.js";
import { describeWorkspace } from "../workspace.js";

/** Holds the tools, and all that is built with them. */
export const folder = join(describeWorkspace().target, "cross");

/**
 * Unpacks Debian packages once, and gives their `usr`. Nothing of the system changes, not even its package lists.
 * @param {string} name
 * @param {string} architecture
 * @param {(aptOptions: string[]) => string[]} packages
 */
export function unpacked(name, architecture, packages) {
  const [usr, downloads] = [join(folder, name), join(folder, `${name}-downloads`)];
  if (existsSync(usr)) return usr;
  mkdirSync(join(downloads, "lists/partial"), { recursive: true });
  const options = [
    `Dir::State::Lists=${join(downloads, "lists")}`,
    `Dir::Cache=${downloads}`,
    `APT::Architectures=${architecture}`,
  ].flatMap((option) => ["-o", option]);
  run("apt-get", [...options, "--quiet", "update"]);
  run("env", ["--chdir", downloads, "apt-get", ...options, "--quiet", "download", ...packages(options)]);
  for (const file of readdirSync(downloads).filter((file) => file.endsWith(".deb"))) {
    run("dpkg", ["--extract", join(downloads, file), downloads]);
  }
  renameSync(join(downloads, "usr"), usr);
  rmSync(downloads, { recursive: true });
  return usr;
}

/**
 * Writes a shell script, and gives its path.
 * @param {string} name
 * @param {string} body
 */
export function shellScript(name, body) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return path;
}

/** Shell code that makes an empty file of whatever follows `-o`. */
export const EMPTY_OUTPUT = 'for word; do [ "$last" = -o ] && : > "$word"; last=$word; done; exit 0';

/** @param {string[]} systemPackages What the target needs besides. */
export function prepare(systemPackages) {
  if (process.platform !== "linux" || process.arch !== "x64") fail("This check runs on x86-64 Debian only.");
  // What Debian's LLVM links against.
  installMissing([...toRun, "libedit2", "libxml2", "libz3-4", ...systemPackages]);
}

/**
 * Runs cargo for another system, with warnings as errors. Gives the folder of what it has built.
 * @param {string} target
 * @param {string[]} args
 * @param {Record<string, string>} settings Variables of the environment.
 */
export function cargoFor(target, args, settings) {
  const compiler = unpacked("rustc", "amd64", (options) => {
    const question = [...options, "depends", "--recurse", "--important", "rustc-web"];
    const needs = execFileSync("apt-cache", question, { encoding: "utf8" });
    return ["rustc-web", "rust-web-src", ...new Set(needs.match(/^(libstd-rust-web-[\w.]+|libllvm\d+)$/gm))];
  });
  const variables = Object.entries({
    RUSTC: join(compiler, "bin/rustc"),
    LD_LIBRARY_PATH: join(compiler, "lib/x86_64-linux-gnu"),
    RUSTC_BOOTSTRAP: "1",
    RUSTFLAGS: "--deny=warnings",
    CARGO_PROFILE_DEV_DEBUG: "0",
    ...settings,
  }).map((pair) => pair.join("="));
  run("env", [
    ...[...variables, "cargo", ...args, "--locked", "--keep-going", "--target-dir", folder],
    ...["--target", target, "-Zbuild-std=std,panic_unwind,panic_abort"],
  ]);
  return join(folder, target, "debug");
}
