// A phone's own QR scanner, which draws the camera's picture behind the page.

import { cancel, Format, requestPermissions, scan } from "@tauri-apps/plugin-barcode-scanner";

export { openAppSettings as openSystemSettings } from "@tauri-apps/plugin-barcode-scanner";

// On Android the plugin stays silent for ever if there is no camera, or if Google's decoder is missing.
const LONGEST_SILENCE_MS = 20_000;

export class ScanFailure extends Error {
  constructor(readonly kind: "denied" | "cancelled" | "failed") {
    super(kind);
  }
}

/** The text of the first QR code seen. Rejects with a `ScanFailure`. */
export async function scanWithSystem(signal: AbortSignal): Promise<string> {
  try {
    if ((await requestPermissions()) !== "granted") throw new ScanFailure("denied");
    signal.throwIfAborted();
    return await scanUntil(signal);
  } catch (thrown) {
    throw thrown instanceof ScanFailure ? thrown : new ScanFailure(signal.aborted ? "cancelled" : "failed");
  }
}

async function scanUntil(signal: AbortSignal): Promise<string> {
  let giveUp = () => {};
  const givenUp = new Promise<never>((_, reject) => (giveUp = () => reject(new Error("No code"))));
  const timer = setTimeout(giveUp, LONGEST_SILENCE_MS);
  signal.addEventListener("abort", giveUp);
  try {
    return (await Promise.race([scan({ windowed: true, formats: [Format.QRCode] }), givenUp])).content;
  } catch (thrown) {
    // The page's own viewfinder may want the camera next.
    await cancel();
    throw thrown;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", giveUp);
  }
}
