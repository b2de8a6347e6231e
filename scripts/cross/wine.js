// Runs Windows programs under Debian's Wine 8, around its gaps and faults.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../run.js";
import { folder, shellScript } from "./compiler.js";

export const GCC = "x86_64-w64-mingw32-gcc-posix";

/** Wine lacks the library from which Rust takes random numbers. */
const RANDOM = `unsigned char __stdcall SystemFunction036(void *, unsigned long);
__declspec(dllexport) int __stdcall ProcessPrng(void *to, unsigned long long size) { return SystemFunction036(to, size); }`;

/**
 * When a program exits, Wine ends its other threads by calling `pthread_exit` in a signal handler. Now and then the
 * program dies of a signal there, and its exit code is lost. This one ends the thread without unwinding it.
 */
const THREAD_EXIT = `#include <sys/syscall.h>
#include <unistd.h>
void pthread_exit(void *result) { for (;;) syscall(SYS_exit, 0); }`;

/**
 * @param {string} compiler
 * @param {string} source
 * @param {string} library
 * @param {string[]} flags
 */
function buildLibrary(compiler, source, library, flags) {
  writeFileSync(`${library}.c`, source);
  run(compiler, ["-shared", `${library}.c`, ...flags, "-o", library]);
}

/**
 * Gives a folder with a script for each of these programs, and shell code that runs "$@" while Wine is up.
 * @param {string} built Where their .exe files are.
 * @param {string[]} names
 */
export function prepareWine(built, names) {
  const threadExit = join(folder, "thread-exit.so");
  buildLibrary(GCC, RANDOM, join(built, "bcryptprimitives.dll"), ["-ladvapi32"]);
  buildLibrary("cc", THREAD_EXIT, threadExit, ["-fPIC"]);
  Object.assign(process.env, {
    WINEPREFIX: join(folder, "wine"),
    WINEDEBUG: "-all,err+virtual",
    WINEDLLOVERRIDES: "mscoree,mshtml=",
    DISPLAY: "",
  });
  // Now and then Linux's random place for the heap is one that Windows has fixed, and Wine then does not start.
  const wine = `env "LD_PRELOAD=${threadExit}" setarch --addr-no-randomize /usr/lib/wine/wine64`;
  for (const name of names) {
    shellScript(`under-wine/${name}`, `exec ${wine} "${join(built, `${name}.exe`)}" "$@"`);
  }
  // Wine's own services are started first, or they would keep the first device's pipes open.
  const around = `mkdir -p "$WINEPREFIX"; wineserver --persistent 2>/dev/null; trap 'wineserver --kill' EXIT
  ${wine} wineboot </dev/null >/dev/null 2>&1; "$@"`;
  return { programs: join(folder, "under-wine"), around };
}
