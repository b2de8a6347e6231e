// Numbers, times and names as people read them.

import type { Role } from "./backend";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

const relative = new Intl.RelativeTimeFormat("en", { numeric: "auto" });

export function timeAgo(time: number, now: number): string {
  const age = now - time;
  if (Math.abs(age) < MINUTE) return "just now";
  if (age < 0 || age >= 7 * DAY) return day(time);
  if (age < HOUR) return relative.format(-Math.floor(age / MINUTE), "minute");
  if (age < DAY) return relative.format(-Math.floor(age / HOUR), "hour");
  return relative.format(-Math.floor(age / DAY), "day");
}

// Date's own methods, unlike Intl's, do not throw on a time out of range, which another device may claim.
export function day(time: number): string {
  return new Date(time).toLocaleDateString(undefined, { dateStyle: "medium" });
}

export function timeOfDay(time: number): string {
  return new Date(time).toLocaleTimeString(undefined, { timeStyle: "short" });
}

export function dayAndTime(time: number): string {
  return `${day(time)}, ${timeOfDay(time)}`;
}

export function fileSize(bytes: number): string {
  const units = ["bytes", "kB", "MB", "GB", "TB"];
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), units.length - 1);
  const amount = (bytes / 1000 ** power).toLocaleString(undefined, { maximumFractionDigits: 1 });
  return `${amount} ${units[power]}`;
}

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString()} ${noun}${amount === 1 ? "" : "s"}`;
}

export function fileName(path: string): string {
  return path.split(/[/\\]/).at(-1) ?? path;
}

/** Tells apart two devices that have the same name. */
export function shortKey(key: string): string {
  return key.slice(0, 8);
}

/** What `<bdi>` does, for a name inside a plain string: its direction cannot reorder the rest. */
export function isolated(name: string): string {
  return `\u2068${name}\u2069`;
}

/** A device's name inside a sentence, where "Link New phone?" would be hard to read. */
export function quoted(name: string): string {
  return `“${isolated(name)}”`;
}

export const roles: Record<Role, { name: string; meaning: string }> = {
  full: { name: "Full access", meaning: "Reads and writes everything." },
  read_only: { name: "Read only", meaning: "Reads everything, including messages, and writes nothing." },
  posts_only: { name: "Posts only", meaning: "Posts as you, and sees no messages or contacts." },
  courier: { name: "Courier", meaning: "Stays on to pass along posts, and messages that it cannot read." },
};
