// npm run check:windows: builds the command and the app for Windows, and runs the node tests under Wine.
// Arguments pick the tests.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { cargoFor, EMPTY_OUTPUT, prepare, shellScript } from "./cross/compiler.js";
import { buildNodeTests, runNodeTests } from "./cross/node-tests.js";
import { GCC, prepareWine } from "./cross/wine.js";
import { root, runPackaged } from "./run.js";

/** What a test uses when it needs Linux under the device: signals, /proc, limits, namespaces or a false clock. */
const NEEDS_LINUX = /\.pid\(\)|\.signal\(|skew_clock|full_disk|launcher|memory\(|require_namespaces/;

/** An app inside the test's own process is a Linux program, and cannot open Wine's pipes. `covey-notes` can. */
const HAS_LINUX_APP = /\.install\(|\.allow\(|ask_for_access|open_app/;

const ALSO_LEFT_OUT = [
  // They need either through their helpers.
  ...["apps::sharing::", "faults::disks::", "faults::kills::", "limits::", "::lives::"],
  // They take Unix's paths, file names, closed pipe or lack of a keychain for granted.
  ...[
    "a_device_with_nothing_left_gets",
    "a_backup_brings_everything_back_and",
    "no_name_of_a_file_or_a_profile",
    "a_data_folder_that_sqlite_cannot",
  ],
  ...[
    "what_people_wrote_cannot_act",
    "a_closed_pipe_is_no_failure",
    "the_passphrase_comes_from_the_environment",
  ],
  // Their 17 MB do not pass through Wine's sockets within a test's patience.
  ...["a_full_courier_is_named", "neither_another_guest_nor_a_contact"],
];

/** These run a second time, with every other device on Linux. */
const MIXED = ["cli::couriers::", "cli::devices::", "media::", "messaging::", "syncing::"];

function leftOut() {
  const tests = join(root, "tests/nodes");
  const files = readdirSync(tests, { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith(".rs"),
  );
  const bodies = files.flatMap((name) => [
    ...readFileSync(join(tests, name), "utf8").matchAll(/^#\[tokio::test.*\nasync fn (\w+)[^]*?^}/gm),
  ]);
  return [
    ...bodies
      .filter(([body]) => NEEDS_LINUX.test(body) || HAS_LINUX_APP.test(body))
      .map(([, name = ""]) => name),
    ...ALSO_LEFT_OUT,
  ];
}

prepare([
  "wine",
  "wine64",
  "gcc-mingw-w64-x86-64-posix",
  "g++-mingw-w64-x86-64-posix",
  "iproute2",
  "libimage-exiftool-perl",
  "perl",
]);
runPackaged("vite", ["build", "ui", "--logLevel", "warn"]);

// Some crates also ask for a DLL that nothing uses, and unoptimised it has more names than a DLL can hold.
const linker = shellScript(
  "mingw-linker",
  `case " $* " in *" -shared "*) ${EMPTY_OUTPUT};; esac\nexec ${GCC} "$@"`,
);
const packages = ["covey-app", "covey-cli", "covey-notes"].flatMap((name) => ["--package", name]);
const built = cargoFor("x86_64-pc-windows-gnu", ["build", ...packages, "--bins"], {
  CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER: linker,
});

const { programs, around } = prepareWine(built, ["covey", "covey-notes"]);
buildNodeTests();
const asked = process.argv.slice(2);
// Devices are several times slower under Wine. With more side by side, they give up waiting for their couriers.
const flags = ["--test-threads=2", ...leftOut().flatMap((name) => ["--skip", name])];
runNodeTests(programs, [...asked, ...flags], { every: 1, around });
runNodeTests(programs, [...(asked.length > 0 ? asked : MIXED), ...flags], { every: 2, around });
