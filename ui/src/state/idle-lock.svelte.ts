// On a device with a passphrase whose owner chose it, the page is covered after a while without use. Syncing goes on.

import { status } from "./device.svelte";
import { screenSettings } from "./screen-settings.svelte";

const LOOK_EVERY_MS = 5000;
/** So that loading the page again does not uncover it. */
const COVERED_KEY = "covered";

export const idleLock = $state({ covered: sessionStorage.getItem(COVERED_KEY) !== null });

// The wall clock, because the monotonic one stands still while a laptop sleeps.
let usedAt = Date.now();

function coverIfIdle(): void {
  const minutes = status.value?.has_passphrase && screenSettings.value?.lock_after_minutes;
  if (!minutes || Math.abs(Date.now() - usedAt) < minutes * 60_000) return;
  idleLock.covered = true;
  sessionStorage.setItem(COVERED_KEY, "");
}

export function uncover(): void {
  usedAt = Date.now();
  idleLock.covered = false;
  sessionStorage.removeItem(COVERED_KEY);
}

setInterval(coverIfIdle, LOOK_EVERY_MS);
for (const use of ["keydown", "pointerdown", "pointermove", "wheel"]) {
  const note = () => {
    // The first touch after a sleep must not count as use.
    coverIfIdle();
    usedAt = Date.now();
  };
  addEventListener(use, note, { capture: true, passive: true });
}
