// npm run check:installed FILE.deb: installs the package, links its window to its command, and removes it.
// npm run check:installed GIT-URL: links two devices with the command that `cargo install` gets from there,
// and builds the example app outside the checkout against the covey-sdk there.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createIdentity, linkAndSync, linkPeer, post, TIMELINE } from "../tests/window/harness/errands.js";
import { until } from "../tests/window/harness/until.js";
import { World } from "../tests/window/harness/world.js";
import { installSystemPackages, isInstalled, runAsRoot, toRun, toTest } from "./install.js";
import { fail, root, run } from "./run.js";
import { describeWorkspace } from "./workspace.js";

const TARGET = join(describeWorkspace().target, "install");

/**
 * @param {World} world
 * @param {string} file
 */
async function checkPackage(world, file) {
  if (isInstalled("covey")) fail("Covey is installed, and this check would remove it. Remove it first.");
  installSystemPackages([...toRun, ...toTest, "systemd"]);
  runAsRoot(["dpkg", "--install", file]);
  try {
    const entry = readFileSync("/usr/share/applications/Covey.desktop", "utf8");
    assert.match(entry, /^Exec=covey-app %U$/m);
    assert.match(entry, /^MimeType=x-scheme-handler\/covey/m);
    assert.ok(existsSync(`/usr/share/icons/hicolor/128x128/apps/${/^Icon=(.+)$/m.exec(entry)?.[1]}.png`));

    // It passes over a line that it does not know, and only says so.
    const verified = spawnSync("systemd-analyze", ["verify", "covey-courier.service"], { encoding: "utf8" });
    assert.deepEqual([verified.status, verified.stdout + verified.stderr], [0, ""]);

    const laptop = await world.window("laptop", { program: "/usr/bin/covey-app" });
    const server = await world.peer("server", { program: "/usr/bin/covey" });
    await createIdentity(laptop, "Ada", "Laptop");
    await linkPeer(laptop, server, "Server");
    await post(laptop, "From the window");
    await until("the post to arrive", async () => (await server.postTexts()).includes("From the window"));
    await server.call("create_post", { text: "From the command" });
    await laptop.sees("From the command", TIMELINE);
  } finally {
    runAsRoot(["dpkg", "--purge", "covey"]);
  }
  assert.ok(!existsSync("/usr/bin/covey") && !existsSync("/usr/bin/covey-app"));
}

/**
 * @param {World} world
 * @param {string} url
 */
async function checkCargoInstall(world, url) {
  const places = ["--root", world.path("cargo"), "--target-dir", TARGET];
  run("cargo", ["install", "--locked", "--git", url, "covey-cli", ...places]);
  const program = world.path("cargo/bin/covey");
  console.log(execFileSync(program, ["--version"], { encoding: "utf8" }).trim());
  await linkAndSync(await world.peer("laptop", { program }), await world.peer("server", { program }));
}

/**
 * @param {World} world
 * @param {string} url
 */
function checkExample(world, url) {
  const manifest = world.path("notes/Cargo.toml");
  cpSync(join(root, "examples/notes"), world.path("notes"), { recursive: true });
  // For the versions that were tested, which are also compiled already.
  cpSync(join(root, "Cargo.lock"), world.path("notes/Cargo.lock"));
  writeFileSync(manifest, readFileSync(manifest, "utf8").replace(/path = ".*covey-sdk"/, `git = "${url}"`));
  run("cargo", ["run", "--release", "--manifest-path", manifest, "--target-dir", TARGET, "--", "--help"]);
}

const source = process.argv[2] ?? fail("Name a .deb that `npm run package` made, or the project's git URL.");
const file = resolve(process.env.INIT_CWD ?? ".", source);
if (!URL.canParse(source) && !existsSync(file))
  fail(`There is no file ${file}. Run \`npm run package\` first.`);
// The programs must not lean on anything in the checkout.
process.chdir(tmpdir());
const world = new World("installed");
try {
  if (URL.canParse(source)) {
    await checkCargoInstall(world, source);
    checkExample(world, source);
  } else {
    await checkPackage(world, file);
  }
} finally {
  await world.end();
}
console.log("Two devices linked and synced with the installed programs.");
