// Reads a crate's modules: what each defines, imports, names and gives methods to.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { tokenize } from "./tokens.js";

/**
 * @typedef {import("./tokens.js").Token} Token
 * @typedef {{ path: string[], line: number }} Mention
 * @typedef {Mention & { name: string, isPublic: boolean }} Import A glob's name is `*`.
 * @typedef {object} Module
 * @property {string} file
 * @property {string} folder Where the files of its children are.
 * @property {Module | undefined} parent
 * @property {Map<string, Module>} children
 * @property {Map<string, { isPublic: boolean }>} items
 * @property {Set<string>} macros
 * @property {Set<string>} macroWords Given to macros outside any function, which may define items so named.
 * @property {Import[]} imports
 * @property {Mention[]} mentions Every path and word outside `use`.
 * @property {Mention[]} impls The types of its inherent `impl` blocks.
 */

const WORD = /^(r#)?[A-Za-z_]\w*$/;
const DEFINES = /^(const|enum|fn|static|struct|trait|type|union)$/;

/**
 * @param {string} file The crate's root.
 * @returns {Module[]} The root comes first.
 */
export function readModules(file) {
  return readModule(file, dirname(file), undefined);
}

/**
 * @param {string} file
 * @param {string} folder
 * @param {Module | undefined} parent
 * @param {Token[]} tokens
 */
function readModule(file, folder, parent, tokens = tokenize(readFileSync(file, "utf8"))) {
  /** @type {Module} */
  const module = {
    file,
    folder,
    parent,
    children: new Map(),
    items: new Map(),
    macros: new Set(),
    macroWords: new Set(),
    imports: [],
    mentions: [],
    impls: [],
  };
  const modules = [module];
  for (const [at, { text }] of tokens.entries()) {
    const [name = "", body] = [tokens[at + 1]?.text, tokens[at + 2]];
    if (DEFINES.test(text)) module.items.set(name, { isPublic: isPublic(tokens, at) });
    if (text === "macro_rules" && body) module.macros.add(body.text);
    if (text === "!") for (const word of tokens[at + 1]?.inside ?? []) module.macroWords.add(word.text);
    if (text !== "mod" || !body || (name === "tests" && body.text === ";")) continue;
    const inner = join(folder, name.replace("r#", ""));
    const childFile = body.text === "{" ? file : [`${inner}.rs`, join(inner, "mod.rs")].find(existsSync);
    if (!childFile) {
      console.log(`Skipped mod ${name} in ${file}: there is no such file.`);
      continue;
    }
    const family = readModule(
      childFile,
      inner,
      module,
      body.text === "{" ? body.inside.splice(0) : undefined,
    );
    if (family[0]) module.children.set(name, family[0]);
    modules.push(...family);
  }
  readCode(module, tokens, false);
  return modules;
}

/**
 * @param {Module} module
 * @param {Token[]} tokens
 * @param {boolean} areVariants
 */
function readCode(module, tokens, areVariants) {
  let isEnum = false;
  for (let at = 0, token; (token = tokens[at]); at++) {
    const [{ text, line }, before] = [token, tokens[at - 1]?.text ?? ";"];
    if (text === "use" && tokens[at + 1]?.text !== "<") {
      const end = tokens.findIndex((it, index) => index > at && it.text === ";");
      if (end < 0) continue;
      module.imports.push(...readUse(tokens.slice(at + 1, end), [], isPublic(tokens, at)));
      at = end;
    } else if (text === "impl" && /^[;{]$/.test(before)) {
      const path = inherentType(tokens.slice(at + 1));
      if (path) module.impls.push({ path, line });
    } else if (WORD.test(text) && !/^(::|fn|mod)$/.test(before)) {
      const path = pathAt(tokens, at);
      const isMember = before === "." && tokens[at - 2]?.text !== ".";
      const isDeclared = tokens[at + 1]?.text === ":" || (areVariants && /^[;,]$/.test(before));
      // A lone word in lower case that is not called is taken for a variable.
      const isVariable =
        /^[a-z_]/.test(text) && text !== "async" && !/^(::|[(!])$/.test(tokens[at + 1]?.text ?? "");
      if (!isMember && !isDeclared && !isVariable) module.mentions.push({ path, line });
    }
    readCode(module, token.inside, isEnum && text === "{");
    isEnum = text === "enum" || (isEnum && text !== "{");
  }
}

/**
 * @param {Token[]} tokens
 * @param {string[]} prefix
 * @param {boolean} isPublic
 * @returns {Import[]}
 */
function readUse(tokens, prefix, isPublic) {
  const comma = tokens.findIndex(({ text }) => text === ",");
  if (comma >= 0) {
    return [tokens.slice(0, comma), tokens.slice(comma + 1)].flatMap((it) => readUse(it, prefix, isPublic));
  }
  const last = tokens.at(-1);
  if (!last) return [];
  const own = pathAt(tokens, tokens[0]?.text === "$" ? 1 : 0);
  const path = [...prefix, ...own.filter((word) => word !== "self" || prefix.length === 0)];
  if (last.text === "{") return readUse(last.inside, path, isPublic);
  return [{ path, name: last.text === "self" ? (path.at(-1) ?? "") : last.text, isPublic, line: last.line }];
}

/**
 * @param {Token[]} tokens Those after `impl`.
 * @returns {string[] | undefined} Nothing for a trait's `impl`.
 */
function inherentType(tokens) {
  const header = [];
  let depth = 0;
  for (const token of tokens) {
    if (depth === 0 && token.text === "for") return undefined;
    if (depth === 0 && /^(where|\{)$/.test(token.text)) break;
    if (token.text === "<") depth++;
    else if (token.text === ">") depth--;
    else if (depth === 0 && token.text !== "dyn") header.push(token);
  }
  return pathAt(header, 0);
}

/**
 * @param {Token[]} tokens
 * @param {number} at
 * @returns {string[]}
 */
function pathAt(tokens, at) {
  const word = tokens[at]?.text ?? "";
  if (!WORD.test(word)) return [];
  return [word, ...(tokens[at + 1]?.text === "::" ? pathAt(tokens, at + 2) : [])];
}

/**
 * Whether any kind of `pub` stands before this keyword.
 * @param {Token[]} tokens
 * @param {number} at
 */
function isPublic(tokens, at) {
  while (/^(\(|async|const|unsafe)$/.test(tokens[at - 1]?.text ?? "")) at--;
  return tokens[at - 1]?.text === "pub";
}
