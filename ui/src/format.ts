// Numbers, times and names as people read them.

import { t } from "./text";
import { isolated } from "./text/direction";
import { language } from "./text/languages";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
/** Intl throws on a time beyond this, which another device may claim. */
const LATEST_TIME = 8.64e15;
const SIZE_UNITS = ["byte", "kilobyte", "megabyte", "gigabyte", "terabyte"];

// Words follow the page's language; dates and numbers follow the system's region.
const relative = new Intl.RelativeTimeFormat(language.tag, { numeric: "auto" });
const numbers = new Intl.NumberFormat();

function timeFormat(options: Intl.DateTimeFormatOptions): (time: number) => string {
  const format = new Intl.DateTimeFormat(undefined, options);
  return (time) => format.format(Math.max(-LATEST_TIME, Math.min(time, LATEST_TIME)));
}

export const day = timeFormat({ dateStyle: "medium" });
export const timeOfDay = timeFormat({ timeStyle: "short" });
export const dayAndTime = timeFormat({ dateStyle: "medium", timeStyle: "short" });

export function timeAgo(time: number, now: number): string {
  const age = now - time;
  if (Math.abs(age) < MINUTE) return t("common.justNow");
  if (age < 0 || age >= 7 * DAY) return day(time);
  if (age < HOUR) return relative.format(-Math.floor(age / MINUTE), "minute");
  if (age < DAY) return relative.format(-Math.floor(age / HOUR), "hour");
  return relative.format(-Math.floor(age / DAY), "day");
}

export function number(amount: number): string {
  return numbers.format(amount);
}

export function fileSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), SIZE_UNITS.length - 1);
  return (bytes / 1000 ** power).toLocaleString(undefined, {
    style: "unit",
    unit: SIZE_UNITS[power],
    unitDisplay: power === 0 ? "long" : "short",
    maximumFractionDigits: 1,
  });
}

/** As a player shows it: 0:07, or 1:02:03. */
export function playTime(seconds: number): string {
  const whole = Number.isFinite(seconds) ? Math.floor(seconds) : 0;
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const padded = (part: number) => String(part).padStart(2, "0");
  return `${hours > 0 ? `${hours}:${padded(minutes)}` : minutes}:${padded(whole % 60)}`;
}

/** Short facts on one line. Those that do not apply are left out. */
export function facts(...all: (string | false | null | undefined)[]): string {
  return all.filter(Boolean).join(" · ");
}

export function listOf(names: string[]): string {
  return new Intl.ListFormat(language.tag).format(names.map(isolated));
}

export function fileName(path: string): string {
  return path.split(/[/\\]/).at(-1) ?? path;
}
