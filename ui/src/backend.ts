// The page's only door to the node and to the system.

import {
  commands,
  events,
  type Error as NodeError,
  type ErrorKind,
  type NodeEvent,
  type Topic,
} from "./bindings";

import type { ScanFailure } from "./platform/scanner";
import { t } from "./text";

export type * from "./bindings";
export * from "./platform/arrivals";
export { background, biometrics, deliverExport, isPhone } from "./platform/phone";
export * from "./platform/pickers";
export { openSystemSettings, scanWithSystem } from "./platform/scanner";

export { commands };

/** Desktop only. */
export const { startsAtLogin, setStartsAtLogin, keepsRunning, setKeepsRunning } = commands;

export interface Failure {
  kind: ErrorKind | ScanFailure["kind"] | "unexpected";
  message: string;
}

/** Commands reject with the node's error; Tauri and the page itself throw other things. */
export function failureOf(thrown: unknown): Failure {
  if (typeof thrown === "object" && thrown !== null && "kind" in thrown) return thrown as NodeError;
  return { kind: "unexpected", message: t("common.unexpected", { detail: String(thrown) }) };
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
