// JSON as people write it: laid out, read strictly, and searched by pointer.

/** @param {unknown} value @returns {value is Record<string, any>} */
export const isObject = (value) =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/**
 * Whatever fits on a line stays on one.
 * @param {unknown} value
 * @param {{width?: number, words?: Record<string, string>}} style `words` respells true, false, null
 * @param {string} indent
 * @returns {string}
 */
export function layOut(value, style = {}, indent = "") {
  const { width = 76, words = {} } = style;
  if (typeof value !== "object" || value === null) {
    const text = JSON.stringify(value);
    return words[text] ?? text;
  }
  const inner = `${indent}  `;
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const items = Object.entries(value).map(([key, item]) =>
    (Array.isArray(value) ? "" : `${JSON.stringify(key)}: `) + layOut(item, style, inner));
  const line = open + items.join(", ") + close;
  const isNumbers = Array.isArray(value) && value.every((item) => typeof item === "number");
  if (isNumbers || (indent && line.length + indent.length <= width) || !items.length) return line;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** @param {string} key */
export const pointerPart = (key) => key.replaceAll("~", "~0").replaceAll("/", "~1");

/**
 * Each value of a valid text, with where it and its key begin.
 * @param {string} text
 * @returns {Generator<{pointer: string, at: number, token: string, keyAt: number}>}
 */
function* values(text) {
  /** @type {{isList: boolean, key: string}[]} */
  const path = [];
  let wantsKey = false, keyAt = 0;
  for (const match of text.matchAll(/"(?:[^"\\]|\\.)*"|[{}[\],]|[^\s{}[\],:"]+/g)) {
    const [token] = match, at = match.index ?? 0, top = path[path.length - 1];
    if (token === "}" || token === "]") {
      path.pop();
    } else if (token === ",") {
      wantsKey = !top.isList;
      if (top.isList) top.key = String(Number(top.key) + 1);
    } else if (wantsKey) {
      [top.key, keyAt, wantsKey] = [pointerPart(JSON.parse(token)), at, false];
    } else {
      const pointer = path.map(({ key }) => `/${key}`).join("");
      yield { pointer, at, token, keyAt: top && !top.isList ? keyAt : at };
      if (token === "{" || token === "[") path.push({ isList: token === "[", key: "0" });
      wantsKey = token === "{";
    }
  }
}

/**
 * Null for what is not an object, or what JSON.parse would quietly change: a repeated key, or a
 * number beyond the range of a double.
 * @param {string} text
 * @returns {Record<string, any> | null}
 */
export function readObject(text) {
  try {
    const value = JSON.parse(text);
    const seen = new Set();
    for (const { pointer, token } of values(text)) {
      if (seen.has(pointer) || Math.abs(Number(token)) === Infinity) return null;
      seen.add(pointer);
    }
    return isObject(value) ? value : null;
  } catch (error) {
    return null;
  }
}

/**
 * Where a column of the string at a pointer lies in a valid text; with no column, its key.
 * @param {string} text
 * @param {string} pointer
 * @param {number} [column]
 * @returns {number | null}
 */
export function locate(text, pointer, column) {
  for (const { at, token, keyAt, ...value } of values(text)) {
    if (value.pointer !== pointer) continue;
    if (!column || token[0] !== '"') return keyAt + Number(text[keyAt] === '"');
    const characters = token.slice(1).match(/\\u[dD][89abAB]..\\u....|\\u....|\\.|./gu) ?? [];
    return at + 1 + characters.slice(0, column - 1).join("").length;
  }
  return null;
}
