// The bindings are generated on a desktop, so the commands that only a phone has are called by name.

import { invoke } from "@tauri-apps/api/core";

export const isPhone = "coveyIsPhone" in window;

export const biometrics = {
  available: async () => isPhone && invoke<boolean>("has_biometrics"),
  isOn: async () => isPhone && invoke<boolean>("asks_for_biometrics"),
  /** Asks the person first, and rejects as `confirm` does. */
  setOn: (on: boolean) => invoke<void>("set_asks_for_biometrics", { on }),
  /** Rejects unless the phone knows the person. */
  confirm: (reason: string) => invoke<void>("confirm_biometrics", { reason }),
};

/** A path from which the node can read what a picker gave. */
export async function readablePath(picked: string): Promise<string> {
  return isPhone ? invoke<string>("copy_picked_file", { picked }) : picked;
}

/** Lets the node write to what a picker gave. */
export async function writeTo<T>(picked: string, write: (path: string) => Promise<T>): Promise<T> {
  if (!isPhone) return write(picked);
  const draft = await invoke<string>("new_draft_path");
  const written = await write(draft);
  await invoke("deliver_draft", { draft, picked });
  return written;
}
