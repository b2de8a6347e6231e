// npm run check:android: runs `npm run package android` against stand-ins for the SDK, the NDK, rustup and cargo's
// build. That tries the configuration, as far as the first real compiler.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { folder, prepare, shellScript } from "./cross/compiler.js";
import { fail, root, succeeds } from "./run.js";

const NDK = "28.2.13676358";

const [project, standIns] = [join(root, "src-tauri/gen/android"), join(folder, "android")];
const [sdk, record] = [join(standIns, "sdk"), join(standIns, "asked")];
if (existsSync(project)) fail(`This check makes and deletes ${project}. Move yours away first.`);
prepare(succeeds("java", ["-version"]) ? [] : ["default-jre-headless"]);
rmSync(standIns, { recursive: true, force: true });

const targets = [
  "aarch64-linux-android",
  "armv7a-linux-androideabi",
  "i686-linux-android",
  "x86_64-linux-android",
];
const compilers = targets.flatMap((target) => [`${target}26-clang`, `${target}26-clang++`]);
for (const tool of [...compilers, "llvm-ar", "llvm-ranlib"]) {
  shellScript(`android/sdk/ndk/${NDK}/toolchains/llvm/prebuilt/linux-x86_64/bin/${tool}`, "exit 1");
}
writeFileSync(join(sdk, "ndk", NDK, "source.properties"), `Pkg.Revision = ${NDK}\n`);
mkdirSync(join(sdk, "platforms/android-36"), { recursive: true });
const cargo = execFileSync("rustup", ["which", "cargo"], { encoding: "utf8" }).trim();
shellScript("android/bin/rustup", "exit 0");
shellScript("android/bin/cargo", `[ "$1" = build ] || exec "${cargo}" "$@"\necho "$@" > "${record}"\nexit 1`);

try {
  const PATH = join(standIns, "bin") + delimiter + process.env.PATH;
  const env = { ...process.env, PATH, ANDROID_HOME: sdk, NDK_HOME: join(sdk, "ndk", NDK) };
  spawnSync("npm", ["run", "package", "android"], { cwd: root, env, stdio: "inherit" });
  assert.ok(existsSync(record), "The build stopped before it reached cargo.");
  assert.match(readFileSync(record, "utf8"), /--target aarch64-linux-android/);

  const sources = readdirSync(project, { recursive: true, encoding: "utf8" });
  const task = readFileSync(
    join(project, sources.find((file) => file.endsWith("BuildTask.kt")) ?? ""),
    "utf8",
  );
  const [, program = "", words = ""] = /executable = """(.*?)""".*?args = listOf\((.*?)\)/s.exec(task) ?? [];
  const args = [...words.matchAll(/"(.*?)"/g)].map(([, word = ""]) => word);
  assert.ok(
    succeeds("env", ["--chdir", "src-tauri", program, ...args, "--help"]),
    `Gradle could not call: ${program} ${words}`,
  );
  console.log(`The build reached cargo, and Gradle's call answers: ${program} ${args.join(" ")}`);
} finally {
  rmSync(project, { recursive: true, force: true });
}
