// Building the page. Text only ever becomes a text node, so nothing a user wrote can be markup.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | ((event: any) => unknown)>} attributes listeners by event name
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else made.setAttribute(name, value);
  }
  fill(made, ...children);
  return made;
}

/** @param {Element} parent @param {...Child} children */
export function fill(parent, ...children) {
  parent.replaceChildren(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
}

/**
 * @template {HTMLElement} Type
 * @param {string} id
 * @param {new () => Type} type
 * @returns {Type}
 */
export function byId(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page lacks #${id}`);
  return found;
}

/** @param {string} label @param {(event: MouseEvent) => unknown} click @param {string} style */
export function button(label, click, style = "") {
  return element("button", { type: "button", class: style, click }, label);
}

/** @param {...Child} children */
export const note = (...children) => element("p", { class: "note" }, ...children);

/** @param {string} text @param {string} tone */
export const chip = (text, tone = "") => element("span", { class: `chip ${tone}` }, text);

/** @param {Child[][]} rows each headed by its first cell */
export function table(rows) {
  return element("table", {}, ...rows.map(([head, ...cells]) =>
    element("tr", {}, element("th", { scope: "row" }, head),
      ...cells.map((cell) => element("td", {}, cell)))));
}

/** @param {{detail: string, hint?: string}} fault @param {string} tone */
export function faultBox({ detail, hint }, tone = "bad") {
  return element("div", { class: `fault ${tone}` }, element("p", {}, detail), hint && note(hint));
}

/**
 * Tells a screen reader.
 * @param {string} text
 */
export function announce(text) {
  byId("announcer", HTMLElement).textContent = text;
}

/**
 * The present value of one of the style sheet's colours.
 * @param {string} name
 */
export function colour(name) {
  const probe = byId("announcer", HTMLElement);
  probe.style.color = `var(--${name})`;
  return getComputedStyle(probe).color;
}
