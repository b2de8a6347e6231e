// npm run check:android: type-checks the Rust code for Android, on Debian 12 with no SDK, NDK or rustup
// target. Debian's newer compiler comes with the standard library's source, which cargo checks as well.

import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { installMissing, toRun } from "./install.js";
import { fail, run, succeeds } from "./run.js";
import { describeWorkspace } from "./workspace.js";

/**
 * Unpacked and not installed, since the packages would replace the system's Rust.
 * @param {string} folder
 */
function unpackCompiler(folder) {
  if (!succeeds("apt-cache", ["show", "rustc-web"])) {
    fail(
      "This check needs Debian's rustc-web. Run `apt-get update`, or build with the SDK: see docs/building.md.",
    );
  }
  const needs = execFileSync("apt-cache", ["depends", "--recurse", "--important", "rustc-web"], {
    encoding: "utf8",
  });
  const libraries = new Set(needs.match(/^(libstd-rust-web-[\w.]+|libllvm\d+)$/gm));
  const downloads = `${folder}-downloads`;
  mkdirSync(downloads, { recursive: true });
  run("env", ["--chdir", downloads, "apt-get", "download", "rustc-web", "rust-web-src", ...libraries]);
  for (const name of readdirSync(downloads).filter((name) => name.endsWith(".deb"))) {
    run("dpkg", ["--extract", join(downloads, name), downloads]);
  }
  renameSync(join(downloads, "usr"), folder);
  rmSync(downloads, { recursive: true });
}

if (process.platform !== "linux" || process.arch !== "x64") fail("This check runs on x86-64 Linux only.");
// What Debian's LLVM links against.
installMissing([...toRun, "libedit2", "libxml2", "libz3-4"]);
const { target } = describeWorkspace();
const compiler = join(target, "android-rustc");
if (!existsSync(compiler)) unpackCompiler(compiler);

Object.assign(process.env, {
  RUSTC: join(compiler, "bin/rustc"),
  LD_LIBRARY_PATH: join(compiler, "lib/x86_64-linux-gnu"),
  RUSTC_BOOTSTRAP: "1",
  // Build scripts compile C even for a check. Nothing links it, so this machine's gcc and OpenSSL will do.
  CC_x86_64_linux_android: "gcc",
  AR_x86_64_linux_android: "ar",
  CFLAGS_x86_64_linux_android: "-O0",
  OPENSSL_NO_VENDOR: "1",
  OPENSSL_INCLUDE_DIR: "/usr/include",
  OPENSSL_LIB_DIR: "/usr/lib/x86_64-linux-gnu",
});
run("cargo", [
  ...["check", "--locked", "--package", "covey-app", "--lib", "--target-dir", join(target, "android")],
  ...["--target", "x86_64-linux-android", "-Zbuild-std=std,panic_abort"],
]);
