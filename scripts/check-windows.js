// npm run check:windows: builds the command and the app for Windows, and runs the node tests under Wine.
// Arguments pick the tests.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cargoFor, EMPTY_OUTPUT, folder, prepare, shellScript } from "./cross/compiler.js";
import { buildNodeTests, runNodeTests } from "./cross/node-tests.js";
import { root, run, runPackaged } from "./run.js";

const GCC = "x86_64-w64-mingw32-gcc-posix";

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

// Wine 8 lacks this library, from which Rust takes random numbers.
writeFileSync(
  join(folder, "random.c"),
  `unsigned char __stdcall SystemFunction036(void *, unsigned long);
__declspec(dllexport) int __stdcall ProcessPrng(void *to, unsigned long long size) { return SystemFunction036(to, size); }`,
);
run(GCC, ["-shared", join(folder, "random.c"), "-ladvapi32", "-o", join(built, "bcryptprimitives.dll")]);

Object.assign(process.env, {
  WINEPREFIX: join(folder, "wine"),
  WINEDEBUG: "-all,err+virtual",
  WINEDLLOVERRIDES: "mscoree,mshtml=",
  DISPLAY: "",
});
// Now and then Linux's random place for the heap is one that Windows has fixed, and Debian's Wine then does not start.
const WINE = "setarch --addr-no-randomize /usr/lib/wine/wine64";
for (const name of ["covey", "covey-notes"]) {
  shellScript(`under-wine/${name}`, `exec ${WINE} "${join(built, `${name}.exe`)}" "$@"`);
}
// Wine's own services are started first, or they would keep the first device's pipes open.
const around = `mkdir -p "$WINEPREFIX"; wineserver --persistent 2>/dev/null; trap 'wineserver --kill' EXIT
  ${WINE} wineboot </dev/null >/dev/null 2>&1; "$@"`;
buildNodeTests();
const [asked, skips] = [process.argv.slice(2), leftOut().flatMap((name) => ["--skip", name])];
runNodeTests(join(folder, "under-wine"), [...asked, ...skips], { every: 1, around });
runNodeTests(join(folder, "under-wine"), [...(asked.length > 0 ? asked : MIXED), ...skips], {
  every: 2,
  around,
});
