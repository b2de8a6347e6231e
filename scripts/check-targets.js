// npm run check:targets [android] [ios] [macos]: type-checks the Rust code for systems whose SDK is not here.

import { delimiter, dirname } from "node:path";
import { cargoFor, EMPTY_OUTPUT, prepare, shellScript } from "./cross/compiler.js";
import { fail } from "./run.js";

/** @type {Partial<Record<string, string>>} */
const TARGETS = { android: "aarch64-linux-android", ios: "aarch64-apple-ios", macos: "aarch64-apple-darwin" };

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TARGETS);
const targets = names.map((name) => TARGETS[name] ?? fail(`Name any of: ${Object.keys(TARGETS).join(" ")}`));
prepare([]);

// Build scripts compile C even for a check. Nothing links it, so empty files will do.
const standIns = {
  TARGET_CC: shellScript("empty-cc", `case " $* " in *" -E "*) exec gcc "$@";; esac\n${EMPTY_OUTPUT}`),
  TARGET_AR: shellScript("empty-ar", ': > "$2"'),
  PATH: dirname(shellScript("apple/xcrun", "echo /")) + delimiter + process.env.PATH,
  OPENSSL_NO_VENDOR: "1",
  OPENSSL_INCLUDE_DIR: "/usr/include",
  OPENSSL_LIB_DIR: "/usr/lib/x86_64-linux-gnu",
};
const packages = ["covey-app", "covey-cli", "covey-sdk"].flatMap((name) => ["--package", name]);
for (const target of targets) cargoFor(target, ["check", ...packages], standIns);
