// npm run bench: builds for release, and runs the benchmark in a network namespace with no way out.

import { join } from "node:path";
import { installSystemPackages } from "./install.js";
import { fail, root, run } from "./run.js";

if (process.platform !== "linux")
  fail("The benchmark reads /proc and needs network namespaces, so it runs on Linux.");

installSystemPackages(["iproute2", "nftables"]);
run("cargo", ["build", "--release", "--package", "covey-cli", "--package", "covey-bench"]);
const program = join(process.env["CARGO_TARGET_DIR"] ?? join(root, "target"), "release/covey-bench");
const inside = 'ip link set lo up && ulimit -n "$(ulimit -H -n)" && exec "$@"';
const asRoot = process.getuid?.() === 0 ? [] : ["--map-root-user"];
run("unshare", ["--net", "--mount", ...asRoot, "sh", "-c", inside, "-", program, ...process.argv.slice(2)]);
