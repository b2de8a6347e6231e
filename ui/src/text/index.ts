// Every text of the page comes from the catalogue, in ICU message syntax.

import type { GetICUArgs } from "@schummar/icu-type-parser";
import { IntlMessageFormat, type FormatXMLElementFn } from "intl-messageformat";
import { isolated } from "./direction";
import { en } from "./en";
import { language } from "./languages";

export type Key = keyof typeof en;
/** The placeholders of a message, read from its English text. */
export type Values<K extends Key> = GetICUArgs<
  (typeof en)[K],
  { ICUArgument: string; ICUNumberArgument: number }
>;

/** A stretch of a message, and the tag that the catalogue put around it. */
export interface Part {
  tag?: "b" | "code" | "link";
  text: string;
}

const formats = new Map<Key, IntlMessageFormat>();

function formatOf(key: Key): IntlMessageFormat {
  const format = formats.get(key) ?? new IntlMessageFormat(language.messages[key] ?? en[key], language.tag);
  formats.set(key, format);
  return format;
}

const tagged =
  (tag: Part["tag"]): FormatXMLElementFn<Part> =>
  (chunks) => ({
    tag,
    text: chunks.map((chunk) => (typeof chunk === "string" ? chunk : chunk.text)).join(""),
  });
const tags = { b: tagged("b"), code: tagged("code"), link: tagged("link") };

/** Values are never parsed, and are isolated: a name can neither add a tag nor reorder the sentence. */
export function partsOf(key: Key, values: object = {}): Part[] {
  const safe = Object.entries(values as Record<string, string | number>).map(
    ([name, value]) => [name, typeof value === "string" ? isolated(value) : value] as const,
  );
  const parts = formatOf(key).format<Part>({ ...Object.fromEntries(safe), ...tags });
  return [parts].flat().map((part) => (typeof part === "string" ? { text: part } : part));
}

const plainTexts = new Map<Key, string>();

export function t<K extends Key>(
  key: K,
  ...[values]: keyof Values<K> extends never ? [] : [Values<K>]
): string {
  const known = values ? undefined : plainTexts.get(key);
  if (known !== undefined) return known;
  const whole = partsOf(key, values)
    .map(({ text }) => text)
    .join("");
  if (!values) plainTexts.set(key, whole);
  return whole;
}
