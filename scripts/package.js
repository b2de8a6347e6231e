// npm run package: this system's package, with the app and the `covey` command.
// With `android` or `ios`, the phone's package instead.

import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { installMissing, toRun } from "./install.js";
import { fail, root, run, runPackaged } from "./run.js";
import { describeWorkspace } from "./workspace.js";

/** @type {Partial<Record<string, string>>} */
const BUNDLES = { linux: "deb", darwin: "dmg", win32: "nsis" };

/**
 * Runs Tauri's command line with more settings. They go by file, as Windows' shell would take JSON apart.
 * @param {string[]} args
 * @param {object} settings
 */
function tauri(args, settings) {
  const file = "src-tauri/gen/package.conf.json";
  mkdirSync(join(root, "src-tauri/gen"), { recursive: true });
  writeFileSync(join(root, file), JSON.stringify(settings));
  runPackaged("tauri", [...args, "--ci", "--config", file]);
}

/**
 * The Debian packages that these programs are linked against, with their lowest versions.
 * @param {string} folder
 * @param {string[]} programs
 */
function linkedPackages(folder, programs) {
  // dpkg-shlibdeps runs only beside a control file.
  mkdirSync(join(folder, "debian"), { recursive: true });
  writeFileSync(join(folder, "debian/control"), "");
  const found = execFileSync("dpkg-shlibdeps", ["-O", "--warnings=0", ...programs], {
    cwd: folder,
    encoding: "utf8",
  });
  return found.trim().replace("shlibs:Depends=", "").split(", ");
}

function packageForDesktop() {
  const bundle = BUNDLES[process.platform] ?? fail(`Covey has no package for ${process.platform}.`);
  // Both in one build, which `tauri build` cannot do, so that they share their dependencies.
  run("cargo", ["build", "--release", "--locked", "--package", "covey-app", "--package", "covey-cli"]);
  const release = join(describeWorkspace().target, "release");
  // Tauri looks for a second program under a name that ends with the target.
  const host = execFileSync("rustc", ["--print", "host-tuple"], { encoding: "utf8" }).trim();
  const ending = process.platform === "win32" ? ".exe" : "";
  copyFileSync(join(release, `covey${ending}`), join(release, `covey-${host}${ending}`));
  const linux = bundle === "deb" ? { deb: { depends: linkedPackages(release, ["covey", "covey-app"]) } } : {};
  tauri(["bundle", "--bundles", bundle], { bundle: { externalBin: [join(release, "covey")], linux } });
}

/** @param {"android" | "ios"} phone */
function packageForPhone(phone) {
  if (!existsSync(join(root, "src-tauri/gen", phone === "ios" ? "apple" : phone))) {
    runPackaged("tauri", [phone, "init", "--ci"]);
  }
  // This draws the phone's icons into its project, and others that Covey has already.
  runPackaged("tauri", ["icon", "icons/icon.svg"]);
  rmSync(join(root, "src-tauri/icons"), { recursive: true });
  const flags = phone === "android" ? ["--apk", "--target", "aarch64"] : [];
  tauri([phone, "build", ...flags], { version: describeWorkspace().version });
}

const [phone, ...rest] = process.argv.slice(2);
if (rest.length > 0 || (phone !== undefined && phone !== "android" && phone !== "ios")) {
  fail("Use `npm run package` for this system, `npm run package android` or `npm run package ios`.");
}
// Tauri's bundler asks pkg-config which tray library to depend on.
installMissing([...toRun, "libayatana-appindicator3-dev"]);
runPackaged("vite", ["build", "ui", "--logLevel", "warn"]);
if (phone) packageForPhone(phone);
else packageForDesktop();
