// Postcard, driven by the `layout` blocks of the protocol's pages.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";

/**
 * @typedef {{ rest: Buffer }} Input
 * @typedef {{ read(input: Input): unknown, write(value: unknown): Buffer }} Codec
 */

const docs = new URL("../../docs/", import.meta.url);
const pages = ["protocol.md", ...readdirSync(new URL("protocol", docs)).map((name) => `protocol/${name}`)];
const text = pages.map((page) => readFileSync(new URL(page, docs), "utf8")).join("\n");
const blocks = [...text.matchAll(/```layout\n([^`]*)```/g)].map((block) => block[1]).join("");
const definitions = [...blocks.replace(/#.*/g, "").matchAll(/^(\w+) =(.*(?:\n .*)*)/gm)];

/** @type {Map<string, Codec>} */
const codecs = new Map();
export const layouts = new Map(definitions.map(([, name = "", layout = ""]) => [name, layout]));
assert.equal(layouts.size, definitions.length, "a layout is defined twice");

/** @type {(input: Input, length: number) => Buffer} */
export function take(input, length) {
  assert(length <= input.rest.length, "cut short");
  const taken = input.rest.subarray(0, length);
  input.rest = input.rest.subarray(length);
  return taken;
}

/** @type {(input: Input) => bigint} */
function readVarint(input) {
  const byte = BigInt(take(input, 1).readUInt8());
  return byte < 128n ? byte : (byte & 127n) | (readVarint(input) << 7n);
}

/** @type {(number: number | bigint) => Buffer} */
function varint(number) {
  const [low, high] = [Number(BigInt(number) & 127n), BigInt(number) >> 7n];
  return high === 0n ? Buffer.of(low) : Buffer.concat([Buffer.of(low | 128), varint(high)]);
}

/** @type {<T>(read: (input: Input) => T, write: (value: T) => Buffer) => Codec} */
const codec = (read, write) => ({ read, write });

/** @type {(bytes: Buffer) => Buffer} */
const counted = (bytes) => Buffer.concat([varint(bytes.length), bytes]);
/** @type {(input: Input) => Buffer} */
const readCounted = (input) => take(input, Number(readVarint(input)));

const unit = codec(
  () => null,
  () => Buffer.of(),
);
const bool = codec(
  (input) => [false, true][take(input, 1).readUInt8()] ?? assert.fail("neither 0 nor 1"),
  (value) => Buffer.of(Number(value)),
);
codecs.set("bool", bool);
codecs.set(
  "u8",
  codec(
    (input) => take(input, 1).readUInt8(),
    (value) => Buffer.of(value),
  ),
);
for (const name of ["u16", "u32"])
  codecs.set(
    name,
    codec((input) => Number(readVarint(input)), varint),
  );
codecs.set("u64", codec(readVarint, varint));
codecs.set("bytes", codec(readCounted, counted));
codecs.set(
  "string",
  codec(
    (input) => readCounted(input).toString(),
    (value) => counted(Buffer.from(value)),
  ),
);

/** @type {(length: number) => Codec} */
const fixed = (length) =>
  codec(
    (input) => take(input, length),
    (bytes) => bytes,
  );

/** @type {(item: Codec) => Codec} */
const list = (item) =>
  codec(
    (input) => Array.from({ length: Number(readVarint(input)) }, () => item.read(input)),
    (items) => Buffer.concat([varint(items.length), ...items.map((it) => item.write(it))]),
  );

/** @type {(inner: Codec) => Codec} */
const optional = (inner) =>
  codec(
    (input) => (bool.read(input) ? inner.read(input) : null),
    (value) => (value === null ? Buffer.of(0) : Buffer.concat([Buffer.of(1), inner.write(value)])),
  );

// Looked up late, since a charter may end with a succession, which holds a charter.
/** @type {(name: string) => Codec} */
const trailing = (name) =>
  codec(
    (input) => (input.rest.length > 0 ? named(name).read(input) : null),
    (value) => (value === null ? Buffer.of() : named(name).write(value)),
  );

/** @type {(parts: Codec[]) => Codec} */
const tuple = (parts) =>
  codec(
    (input) => parts.map((part) => part.read(input)),
    (values) => Buffer.concat(parts.map((part, index) => part.write(values[index]))),
  );

/** @type {(fields: [string, Codec][]) => Codec} */
const struct = (fields) =>
  codec(
    (input) => Object.fromEntries(fields.map(([name, field]) => [name, field.read(input)])),
    (value) => Buffer.concat(fields.map(([name, field]) => field.write(value[name]))),
  );

/** @type {(variants: { number: bigint, tag: string, inner: Codec }[]) => Codec} */
const choice = (variants) =>
  codec(
    (input) => {
      const number = readVarint(input);
      const { tag, inner } = variants.find((it) => it.number === number) ?? assert.fail("unknown variant");
      return { tag, value: inner.read(input) };
    },
    ({ tag, value }) => {
      const { number, inner } = variants.find((it) => it.tag === tag) ?? assert.fail("unknown variant");
      return Buffer.concat([varint(number), inner.write(value)]);
    },
  );

// The body is read too, so that a wrong layout under a signature is found.
/** @type {(body: Codec) => Codec} */
function signed(body) {
  return codec(
    (input) => {
      const [bytes, signature] = [readCounted(input), readCounted(input)];
      return { body: bytes, signature, value: readWhole(body, bytes) };
    },
    (value) => Buffer.concat([counted(value.body), counted(value.signature)]),
  );
}

/** @type {(tokens: string[]) => Codec} */
function parse(tokens) {
  const next = () => tokens.shift() ?? assert.fail("a layout ends early");
  const skip = (/** @type {string} */ token) => tokens[0] === token && next() === token;
  /** @type {<T>(item: () => T, separator: string, end?: string) => T[]} */
  const series = (item, separator, end) => {
    const items = [item()];
    while (skip(separator)) items.push(item());
    if (end) assert.equal(next(), end);
    return items;
  };
  const inner = () => parse(tokens);
  /** @type {() => [string, Codec]} */
  const field = () => [next(), skip(":") ? inner() : unit];
  const variant = () => ({ number: BigInt(next()), tag: next(), inner: skip(":") ? inner() : unit });

  if (/^\d/.test(tokens[0] ?? "")) return choice(series(variant, "|"));
  if (tokens[1] === "…") return trailing(tokens.splice(0, 2)[0] ?? "");
  let parsed;
  if (skip("[")) parsed = list(only(series(inner, ",", "]")));
  else if (skip("(")) parsed = tuple(series(inner, ",", ")"));
  else if (skip("{")) parsed = struct(series(field, ",", "}"));
  else if (skip("Signed") && skip("<")) parsed = signed(only(series(inner, ",", ">")));
  else parsed = named(next());
  return skip("?") ? optional(parsed) : parsed;
}

/** @type {(items: Codec[]) => Codec} */
const only = ([item, more]) => (item && !more ? item : assert.fail("one type was expected"));

/** @type {(name: string) => Codec} */
function named(name) {
  if (/^b\d+$/.test(name)) return fixed(Number(name.slice(1)));
  const found = codecs.get(name) ?? codecOf(layouts.get(name) ?? assert.fail(`no page defines ${name}`));
  codecs.set(name, found);
  return found;
}

/** @type {(layout: string) => Codec} */
export function codecOf(layout) {
  const tokens = [...(layout.match(/\w+|\S/g) ?? [])];
  const parsed = parse(tokens);
  assert.deepEqual(tokens, [], `after the end of ${layout}`);
  return parsed;
}

// Covey writes nothing after a value, so what is left over shows a fault in the pages.
/** @type {(codec: Codec, bytes: Buffer) => unknown} */
function readWhole(codec, bytes) {
  const input = { rest: bytes };
  const value = codec.read(input);
  assert.equal(input.rest.length, 0, "bytes are left over");
  return value;
}

/** @type {<Name extends string>(layout: Name, bytes: Buffer) => import("./shapes.js").Shape<Name>} */
export const decode = (layout, bytes) => /** @type {never} */ (readWhole(codecOf(layout), bytes));

/** @type {(layout: string, value: unknown) => Buffer} */
export const enc = (layout, value) => codecOf(layout).write(value);

/** @type {(name: string) => string} */
export function layoutOfField(name) {
  const listed = name.replace(/\/[0-9a-f]{64}$/, "/");
  const quoted = (/** @type {string} */ cell) =>
    cell.replace(/DID|DEVICE/g, "").match(/(?<=`)[^`,][^`]*(?=`)/g);
  const [table = ""] = /^\| Field \|(.+\n)+/m.exec(text) ?? [];
  for (const [, names = "", values = ""] of table.split("\n").map((row) => row.split("|"))) {
    const [index, layouts] = [quoted(names)?.indexOf(listed) ?? -1, quoted(values) ?? []];
    if (index >= 0) return layouts[index] ?? layouts[0] ?? "";
  }
  assert.fail(`no page lists the field ${name}`);
}
