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

export const background = {
  /** `null` on a phone that cannot stay on. */
  isOn: () => invoke<boolean | null>("stays_on"),
  setOn: (on: boolean) => invoke<void>("set_stays_on", { on }),
};

/** A path from which the node can read what a picker gave. */
export async function readablePath(picked: string): Promise<string> {
  return isPhone ? invoke<string>("copy_picked_file", { picked }) : picked;
}

/** The file is written first, and the person then says where it goes. False if they do not. */
export async function deliverFile(name: string, write: (path: string) => Promise<unknown>): Promise<boolean> {
  const draft = await invoke<string>("new_draft_path", { name });
  await write(draft);
  return invoke<boolean>("deliver_draft", { draft });
}

/** The same in one step, since a backup counts as made only once it has its place. */
export function deliverBackup(name: string): Promise<boolean> {
  return invoke<boolean>("deliver_backup", { name });
}

/** The export as one zip. Gives how many files it lacks, or `null` if the person names no place. */
export function deliverExport(): Promise<number | null> {
  return invoke<number | null>("deliver_export");
}
