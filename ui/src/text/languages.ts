// The languages of the page, and which of them the person gets.

import { en } from "./en";

interface Language {
  direction: "ltr" | "rtl";
  /** What a translation lacks is shown in English. */
  messages: Partial<Record<keyof typeof en, string>>;
}

const english: Language = { direction: "ltr", messages: en };
const languages = new Map<string, Language>([["en", english]]);

const withoutRegion = (tag: string) => tag.replace(/-.*/, "");
const tag = navigator.languages.find((wanted) => languages.has(withoutRegion(wanted))) ?? "en";

export const language = { tag, ...(languages.get(withoutRegion(tag)) ?? english) };
