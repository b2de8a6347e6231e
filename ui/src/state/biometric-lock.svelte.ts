// On a phone whose owner chose it, the page is covered when it opens and after a while away.

import { biometrics, isPhone } from "@/backend";

/** Long enough to fetch a code from another app. */
const LONGEST_ABSENCE_MS = 60_000;

export const biometricLock = $state({ covered: isPhone });

async function coverIfChosen(): Promise<void> {
  biometricLock.covered = true;
  biometricLock.covered = await biometrics.isOn();
}

if (isPhone) {
  void coverIfChosen();
  let leftAt = Date.now();
  document.addEventListener("visibilitychange", () => {
    if (document.hidden) leftAt = Date.now();
    else if (Math.abs(Date.now() - leftAt) > LONGEST_ABSENCE_MS) void coverIfChosen();
  });
}
