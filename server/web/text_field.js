// A textarea that grows with its text, and can underline a part of it.
import { element, fill } from "./dom.js";

let fieldCount = 0;

export class TextField {
  /** @param {string} label for screen readers @param {string} placeholder */
  constructor(label, placeholder = "") {
    this.copy = element("div", { "aria-hidden": "true" });
    this.input = element("textarea", {
      id: `field-${fieldCount++}`, "aria-label": label, placeholder, rows: "1", spellcheck: "false",
      autocapitalize: "off", autocomplete: "off", autocorrect: "off", input: () => this.unmark(),
    });
    this.box = element("div", { class: "text" }, this.copy, this.input);
    this.unmark();
  }

  get text() {
    return this.input.value;
  }

  set text(text) {
    this.input.value = text;
    this.unmark();
  }

  /** The lines that are not blank, trimmed, with where each begins. */
  lines() {
    return [...this.text.matchAll(/\S(?:.*\S)?/g)].map((line) =>
      ({ text: line[0], at: line.index ?? 0 }));
  }

  unmark() {
    this.input.removeAttribute("aria-invalid");
    fill(this.copy, `${this.text || this.input.placeholder}\u200b`);
  }

  /**
   * Underlines from `at`, by default the one token there, and puts the caret before it.
   * @param {number} at
   * @param {number} [length]
   */
  mark(at, length) {
    const rest = this.text.slice(at);
    const marked = length ? rest.slice(0, length) : rest.match(/^([\p{L}\p{N}_.]+|.)/u)?.[0] ?? "";
    fill(this.copy, this.text.slice(0, at), element("mark", {}, marked || "\u00a0"),
      `${rest.slice(marked.length)}\u200b`);
    this.input.setAttribute("aria-invalid", "true");
    this.input.setAttribute("aria-errormessage", "refusal");
    this.input.focus();
    this.input.setSelectionRange(at, at);
  }

  /**
   * Underlines a column, counted in characters from 1, of the formula that begins at `at`; with no
   * column, all of it.
   * @param {{text: string, at: number}} formula
   * @param {number} [column]
   */
  markFormula({ text, at }, column) {
    if (column) this.mark(at + [...text].slice(0, column - 1).join("").length);
    else this.mark(at, text.length);
  }
}
