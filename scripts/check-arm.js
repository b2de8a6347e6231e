// npm run check:arm: builds the command for 64-bit ARM Linux, and runs it under qemu-user beside devices of this
// machine. Arguments pick the tests.

import { dirname, join } from "node:path";
import { cargoFor, prepare, shellScript, unpacked } from "./cross/compiler.js";
import { buildNodeTests, runNodeTests } from "./cross/node-tests.js";

/** Each way to link, and a home server's work. */
const TESTS = ["cli::devices::the_", "cli::devices::links_by_files", "cli::couriers::"];

prepare(["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross", "qemu-user", "iproute2"]);
const openssl = unpacked("openssl-arm64", "arm64", () => ["libssl3:arm64", "libssl-dev:arm64"]);
const libraries = join(openssl, "lib/aarch64-linux-gnu");
const built = cargoFor("aarch64-unknown-linux-gnu", ["build", "--package", "covey-cli"], {
  CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER: "aarch64-linux-gnu-gcc",
  CFLAGS_aarch64_unknown_linux_gnu: `-I${join(openssl, "include/aarch64-linux-gnu")}`,
  OPENSSL_INCLUDE_DIR: join(openssl, "include"),
  OPENSSL_LIB_DIR: libraries,
});
const qemu = `qemu-aarch64 -L /usr/aarch64-linux-gnu -E "LD_LIBRARY_PATH=${libraries}"`;
const programs = dirname(shellScript("under-qemu/covey", `exec ${qemu} "${join(built, "covey")}" "$@"`));
buildNodeTests();
// One at a time: emulated and side by side, devices miss the product's own timeouts.
const filters = process.argv.length > 2 ? process.argv.slice(2) : TESTS;
runNodeTests(programs, [...filters, "--test-threads=1"], { every: 2 });
