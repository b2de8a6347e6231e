// Installs what is missing. This runs before any npm package is there, so it imports none.

import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { fail, root, run, succeeds } from "./run.js";

/** Debian's names for what building and running the app needs. */
export const toRun = [
  "build-essential",
  "pkg-config",
  "libayatana-appindicator3-1",
  "libgl1-mesa-dri",
  "libssl-dev",
  "libdbus-1-dev",
  "libwebkit2gtk-4.1-dev",
  "librsvg2-dev",
  "fonts-dejavu-core",
  "fonts-noto-color-emoji",
];

/** And for what the tests need besides. */
export const toTest = [
  "dbus-daemon",
  "dbus-tests",
  "fonts-noto-core",
  "gnome-keyring",
  "gstreamer1.0-tools",
  "iproute2",
  "libfaketime",
  "libglib2.0-bin",
  "libimage-exiftool-perl",
  "nftables",
  "openbox",
  "tcpdump",
  "tinyproxy-bin",
  "unzip",
  "webkit2gtk-driver",
  "wmctrl",
  "xauth",
  "xclip",
  "xdotool",
  "xvfb",
  "zbar-tools",
];

/** @param {string[]} systemPackages */
export function installMissing(systemPackages) {
  requireRust();
  installSystemPackages(systemPackages);
  installNpmPackages();
}

export function requireRust() {
  if (!succeeds("cargo", ["--version"]))
    fail("Covey needs Rust. Install it from https://rustup.rs and try again.");
}

/** @param {string[]} packages */
export function installSystemPackages(packages) {
  if (!succeeds("apt-get", ["--version"])) {
    nameSystemPackages(packages);
    return;
  }
  const missing = packages.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  console.log(`Installing system packages: ${missing.join(" ")}`);
  aptGet(["update"]);
  aptGet(["install", "--yes", "--no-install-recommends", ...missing]);
}

/** @param {string} name */
export function isInstalled(name) {
  const query = spawnSync("dpkg-query", ["--show", "--showformat=${db:Status-Status}\n", name], {
    encoding: "utf8",
  });
  return query.stdout.split("\n").includes("installed");
}

/** @param {string[]} args */
function aptGet(args) {
  // A machine that has just started may still be running its own updates.
  runAsRoot(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-o", "DPkg::Lock::Timeout=300", ...args]);
}

/** @param {string[]} command It may begin with variables of the environment. */
export function runAsRoot(command) {
  if (process.getuid?.() === 0) run("env", command);
  else run("sudo", ["env", ...command]);
}

/** @param {string[]} packages */
function nameSystemPackages(packages) {
  if (process.platform === "darwin") {
    console.log("Covey needs Xcode's command line tools (xcode-select --install).");
  } else if (process.platform === "win32") {
    console.log("Covey needs Microsoft's C++ Build Tools, WebView2, and Strawberry Perl to build OpenSSL.");
  } else {
    console.log(`Covey needs what Debian calls: ${packages.join(" ")}`);
    if (!succeeds("pkg-config", ["--exists", "webkit2gtk-4.1", "openssl"])) {
      fail("Install your distribution's packages for these, and try again.");
    }
  }
}

function installNpmPackages() {
  const record = join(root, "node_modules/.package-lock.json");
  const lock = join(root, "package-lock.json");
  if (existsSync(record) && statSync(record).mtimeMs >= statSync(lock).mtimeMs) return;
  run("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"]);
}

/** Rustup's minimal profile leaves these out. */
export function installRustLinters() {
  if (succeeds("cargo", ["fmt", "--version"]) && succeeds("cargo", ["clippy", "--version"])) return;
  run("rustup", ["component", "add", "rustfmt", "clippy"]);
}
