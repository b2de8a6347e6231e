// Rust source as trees of tokens, without comments, literals or what only tests compile.

/**
 * A word or a mark. An opening bracket holds what is inside it.
 * @typedef {{ text: string, line: number, inside: Token[] }} Token
 */

const LEXEME =
  /\/\/.*|\/\*|[bc]?r(#*)"[^]*?"\1|"(?:\\[^]|[^"\\])*"|'(?:\\.[^']*|[^'\\])'|(?:r#|')?\w+|::|->|\S/gu;
const ITEM = /^(async|const|enum|fn|impl|let|macro_rules|mod|static|struct|trait|type|unsafe|use)$/;

/** @param {string} source */
export function tokenize(source) {
  /** @type {Token[]} */
  const top = [];
  const open = [top];
  const lexemes = new RegExp(LEXEME);
  let [line, counted] = [1, 0];
  for (let match; (match = lexemes.exec(source));) {
    const [text] = match;
    for (; counted < match.index; counted++) if (source[counted] === "\n") line++;
    if (text === "/*") lexemes.lastIndex = endOfComment(source, lexemes.lastIndex);
    else if (/^[)\]}]$/.test(text)) open.pop();
    else if (!text.startsWith("//")) {
      /** @type {Token} */
      const token = { text: /["'#]$/.test(text) && text !== "#" ? '""' : text, line, inside: [] };
      open.at(-1)?.push(token);
      if (/^[([{]$/.test(text)) open.push(token.inside);
    }
  }
  return withoutTests(top);
}

/**
 * Block comments nest.
 * @param {string} source
 * @param {number} start
 */
function endOfComment(source, start) {
  let depth = 1;
  for (const { 0: mark, index } of source.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark === "/*" ? 1 : -1;
    if (depth === 0) return start + index + 2;
  }
  return source.length;
}

/**
 * Drops the attributes too.
 * @param {Token[]} tokens
 * @returns {Token[]}
 */
function withoutTests(tokens) {
  const kept = [];
  for (let token; (token = tokens.shift());) {
    const isInner = tokens[0]?.text === "!";
    if (token.text !== "#" || tokens[isInner ? 1 : 0]?.text !== "[") {
      kept.push({ ...token, inside: withoutTests(token.inside) });
      continue;
    }
    const [name, condition] = tokens.splice(0, isInner ? 2 : 1).at(-1)?.inside ?? [];
    if (name?.text !== "cfg" || !needsTests(condition?.inside ?? [])) continue;
    if (isInner) return [];
    // A comma ends a field or a variant, but not an item, which may have one among its type parameters.
    let isItem = false;
    while ((token = tokens.shift()) && !(isItem ? /^[;{]$/ : /^[;{,]$/).test(token.text)) {
      isItem ||= ITEM.test(token.text);
    }
  }
  return kept;
}

/** @param {Token[]} condition */
function needsTests(condition) {
  const all = condition[0]?.text === "all" ? (condition[1]?.inside ?? []) : condition;
  return all.some(({ text }) => text === "test" || text === "doctest");
}
