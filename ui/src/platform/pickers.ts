// The system's file dialogs. The plugin is called by name: its npm package lags behind its crate, and Tauri's
// command line refuses to build the two together.

import { invoke } from "@tauri-apps/api/core";
import { commands } from "../bindings";
import { deliverBackup, deliverFile, isPhone, readablePath } from "./phone";

interface Choice {
  title: string;
  filters?: { name: string; extensions: string[] }[];
  multiple?: boolean;
  directory?: boolean;
}

function open<Picked = string>(options: Choice): Promise<Picked | null> {
  return invoke("plugin:dialog|open", { options });
}

async function chooseOne(options: Choice): Promise<string | null> {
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
  return Promise.all(((await open<string[]>({ title, multiple: true })) ?? []).map(readablePath));
}

/** Desktop only: a phone has no such dialog. */
export function chooseFolder(title: string): Promise<string | null> {
  return open({ title, directory: true });
}

/** False if the person names no place. */
export async function saveFile(
  title: string,
  name: string,
  write: (path: string) => Promise<unknown>,
): Promise<boolean> {
  if (isPhone) return deliverFile(name, write);
  const path = await invoke<string | null>("plugin:dialog|save", { options: { title, defaultPath: name } });
  if (path !== null) await write(path);
  return path !== null;
}

export function saveBackup(title: string, name: string): Promise<boolean> {
  return isPhone ? deliverBackup(name) : saveFile(title, name, commands.exportBackup);
}
