// The page's only door to the node and to the system.

import { open, save } from "@tauri-apps/plugin-dialog";
import { events, type Error as NodeError, type ErrorKind, type NodeEvent, type Topic } from "./bindings";

export { commands } from "./bindings";
export type * from "./bindings";

export interface Failure {
  kind: ErrorKind | "unexpected";
  message: string;
}

/** Commands reject with the node's error; Tauri and the page itself throw other things. */
export function failureOf(thrown: unknown): Failure {
  if (typeof thrown === "object" && thrown !== null && "kind" in thrown) return thrown as NodeError;
  return { kind: "unexpected", message: `Something went wrong. Try again. (${String(thrown)})` };
}

const listeners = new Set<(event: NodeEvent) => void>();

/** Resolves once events flow. Whatever is read after that cannot miss a change. */
export const listening = events.nodeEvent.listen(({ payload }) => {
  for (const listener of [...listeners]) listener(payload);
});

/** Returns the function that stops listening. */
export function onEvent(listener: (event: NodeEvent) => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function onChanged(topics: Topic[], listener: () => void): () => void {
  return onEvent((event) => {
    if (event.method === "changed" && event.params.topics.some((topic) => topics.includes(topic))) listener();
  });
}

export function chooseFile(title: string): Promise<string | null> {
  return open({ title });
}

export function choosePicture(title: string): Promise<string | null> {
  return open({ title, filters: [{ name: "Pictures", extensions: ["png", "jpg", "jpeg", "webp", "gif"] }] });
}

export async function chooseFiles(title: string): Promise<string[]> {
  return (await open({ title, multiple: true })) ?? [];
}

export function chooseFolder(title: string): Promise<string | null> {
  return open({ title, directory: true });
}

export function chooseWhereToSave(title: string, name: string): Promise<string | null> {
  return save({ title, defaultPath: name });
}
