// The system's file dialogs.

import { open, save, type OpenDialogOptions } from "@tauri-apps/plugin-dialog";
import { readablePath } from "./phone";

async function chooseOne(options: Pick<OpenDialogOptions, "title" | "filters">): Promise<string | null> {
  const picked = await open(options);
  return picked === null ? null : readablePath(picked);
}

export function chooseFile(title: string): Promise<string | null> {
  return chooseOne({ title });
}

export function choosePicture(title: string): Promise<string | null> {
  return chooseOne({
    title,
    filters: [{ name: "Pictures", extensions: ["png", "jpg", "jpeg", "webp", "gif"] }],
  });
}

export async function chooseFiles(title: string): Promise<string[]> {
  return Promise.all(((await open({ title, multiple: true })) ?? []).map(readablePath));
}

/** Desktop only: a phone has no such dialog. */
export function chooseFolder(title: string): Promise<string | null> {
  return open({ title, directory: true });
}

/** On a phone this is no path, and only the commands that save a file understand it. */
export function chooseWhereToSave(title: string, name: string): Promise<string | null> {
  return save({ title, defaultPath: name });
}
