// Runs the node tests with devices of another system among those of this one.

import { run } from "../run.js";

/** The tests themselves, and the devices of this system. */
export function buildNodeTests() {
  run("cargo", ["build", "--workspace", "--bins", "--test", "nodes"]);
}

/**
 * In a network namespace with loopback alone.
 * @param {string} programs A folder with a `covey` that starts the other system's.
 * @param {string[]} filters
 * @param {{ every: number, around?: string }} how Which of a test's devices are of the other system: each, or each
 *   second. `around` is shell code that runs "$@".
 */
export function runNodeTests(programs, filters, { every, around = '"$@"' }) {
  run("unshare", [
    ...["--net", "--map-root-user", "sh", "-ec", `ip link set lo up; ${around}`, "-"],
    ...["env", `COVEY_FOREIGN=${programs}`, `COVEY_FOREIGN_EVERY=${every}`],
    ...["cargo", "test", "--offline", "--workspace", "--test", "nodes", "--", ...filters],
  ]);
}
