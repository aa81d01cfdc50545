// The parts of the form. Each edits some members of a spec, and takes only what it can give back
// unchanged; the last part holds all the rest, as JSON.
import { Refusal } from "./api.js";
import { button, element, fill } from "./dom.js";
import { isObject, layOut, locate, pointerPart, readObject } from "./json_text.js";
import { TextField } from "./text_field.js";

/**
 * @typedef {import("./api.js").Spec} Spec
 * @typedef {import("./api.js").Problem} Problem
 * @typedef {object} Part
 * @property {string} key
 * @property {HTMLElement} box
 * @property {(spec: Spec) => void} take shows its members, and deletes them from the spec
 * @property {() => Spec} give
 * @property {(pointer: string, column?: number) => boolean} mark false if the pointer is not its own
 */

/** A fault in what was typed, found before there is a spec to point into. */
export class Mistake extends Refusal {
  /** @param {Problem} problem @param {TextField} field @param {number} at @param {number} [length] */
  constructor(problem, field, at, length) {
    super(problem);
    this.field = field;
    this.show = () => field.mark(at, length);
  }
}

/** JSON that the browser will not read. The service explains it better, if it is sent the text. */
export class BadJson extends Error {
  /** @param {TextField} field */
  constructor(field) {
    super("the JSON cannot be read");
    this.field = field;
  }
}

/** @param {string} text */
const numberOrFormula = (text) =>
  /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) && isFinite(Number(text)) ? Number(text) : text;

/** @param {unknown} value */
const isLine = (value) => typeof value === "string" && /^\S(.*\S)?$/.test(value);

/** @param {unknown} value */
const isFormula = (value) => typeof value === "number" || isLine(value);

/** @param {string} title @param {string} advice @param {TextField} field */
export function labelled(title, advice, field) {
  const label = element("label", { for: field.input.id }, title, element("small", {}, advice));
  return element("div", { class: "field" }, label, field.box);
}

/**
 * @typedef {object} Codec
 * @property {(value: any) => string | null} show null if the value does not fit
 * @property {(field: TextField) => unknown} read
 * @property {(field: TextField, path: string) => {text: string, at: number} | undefined} find
 */

/** @param {TextField} field */
function assignments(field) {
  const names = new Set();
  return field.lines().map(({ text, at }) => {
    const [, name, formula] = text.match(/^([^=]*[^=\s])\s*=\s*(.+)$/) ?? [];
    if (!name || names.has(name)) {
      const detail = name ? `${name} is given twice` : "each line here is a name, =, and a value";
      throw new Mistake({ detail }, field, at, text.length);
    }
    names.add(name);
    return { name, text: formula, at: at + text.length - formula.length };
  });
}

/** @type {Record<string, Codec>} */
const CODECS = {
  text: {
    show: (value) => (isLine(value) ? value : null),
    read: (field) => field.text.trim(),
    find: (field) => field.lines()[0],
  },
  number: {
    show: (value) => (isFormula(value) ? String(value) : null),
    read: (field) => numberOrFormula(field.text.trim()),
    find: (field) => field.lines()[0],
  },
  lines: {
    show: (value) => ([value].flat().every(isLine) ? [value].flat().join("\n") : null),
    read: (field) => field.lines().map(({ text }) => text),
    find: (field, path) => (path ? field.lines()[Number(path)] : undefined),
  },
  named: {
    show: (value) => (isObject(value) && Object.entries(value).every(([name, formula]) =>
      isLine(name) && !name.includes("=") && isFormula(formula))
      ? Object.entries(value).map((pair) => pair.join(" = ")).join("\n") : null),
    read: (field) =>
      Object.fromEntries(assignments(field).map(({ name, text }) => [name, numberOrFormula(text)])),
    find: (field, path) => assignments(field).find(({ name }) => pointerPart(name) === path),
  },
};

/**
 * @param {string} key
 * @param {keyof CODECS} form
 * @param {string} title
 * @param {string} advice
 * @param {string} example
 * @returns {Part}
 */
export function textPart(key, form, title, advice, example) {
  const field = new TextField(title, example), codec = CODECS[form];
  return {
    key,
    box: labelled(title, advice, field),
    take(spec) {
      field.text = (key in spec && codec.show(spec[key])) || "";
      if (field.text) delete spec[key];
    },
    give: () => (field.text.trim() ? { [key]: codec.read(field) } : {}),
    mark(pointer, column) {
      const [, head, path = ""] = pointer.split("/");
      if (head !== key) return false;
      field.markFormula(codec.find(field, path) ?? { text: "", at: field.text.length }, column);
      return true;
    },
  };
}

class Axis {
  /** @param {(axis: Axis) => void} remove */
  constructor(remove) {
    this.name = new TextField("Coordinate");
    this.ends = [new TextField("From"), new TextField("To")];
    this.periodic = element("input", { type: "checkbox" });
    const drop = button("×", () => remove(this), "quiet");
    drop.setAttribute("aria-label", "Remove this coordinate");
    this.box = element("div", { class: "axis" }, this.name.box, this.ends[0].box, "to",
      this.ends[1].box, element("label", {}, this.periodic, "periodic"), drop);
    this.name.input.addEventListener("input", () => this.adapt());
  }

  adapt() {
    this.box.classList.toggle("time", this.key === "t" && !this.periodic.checked);
  }

  get key() {
    return this.name.text.trim();
  }
}

/** @param {Spec} spec */
function fitsRows({ domain, periodic = [] }) {
  return isObject(domain) && [periodic].flat().every((name) => name in domain) &&
    Object.entries(domain).every(([name, ends]) =>
      isLine(name) && Array.isArray(ends) && ends.length === 2 && ends.every(isFormula));
}

/** @implements {Part} */
export class DomainPart {
  constructor() {
    this.key = "domain";
    /** @type {Axis[]} */
    this.axes = [];
    this.rows = element("div", { class: "field" });
    this.adder = button("+ coordinate", () => this.addNext(), "quiet add");
    this.box = element("fieldset", { class: "field" },
      element("legend", {}, "Domain", element("small", {}, "t is time")), this.rows, this.adder);
  }

  /** @param {string} name @param {unknown[]} ends @param {boolean} isPeriodic */
  add(name, ends, isPeriodic) {
    const axis = new Axis((removed) => {
      this.axes = this.axes.filter((other) => other !== removed);
      removed.box.remove();
      this.adder.focus();
    });
    axis.name.text = name;
    axis.ends.forEach((field, k) => (field.text = String(ends[k])));
    axis.periodic.checked = isPeriodic;
    axis.adapt();
    this.axes.push(axis);
    this.rows.append(axis.box);
    return axis;
  }

  addNext() {
    const name = [..."txyz"].find((free) => this.axes.every(({ key }) => key !== free));
    this.add(name ?? "", [0, 1], false).name.input.focus();
  }

  /** @param {Spec} spec */
  take(spec) {
    this.axes = [];
    fill(this.rows);
    if (!fitsRows(spec)) return;
    for (const [name, ends] of Object.entries(spec.domain))
      this.add(name, ends, [spec.periodic].flat().includes(name));
    delete spec.domain;
    delete spec.periodic;
  }

  give() {
    const axes = this.axes.filter(({ key }) => key);
    const twin = axes.find(({ key }, k) => axes.findIndex((other) => other.key === key) < k);
    if (twin) throw new Mistake({ detail: `${twin.key} is given twice` }, twin.name, 0);
    const domain = Object.fromEntries(axes.map(({ key, ends }) =>
      [key, ends.map(({ text }) => numberOrFormula(text.trim()))]));
    const periodic = axes.filter((axis) => axis.periodic.checked).map(({ key }) => key);
    return { ...(axes.length > 0 && { domain }), ...(periodic.length > 0 && { periodic }) };
  }

  /** @param {string} pointer @param {number} [column] */
  mark(pointer, column) {
    const [, head, name, end] = pointer.split("/");
    const axis = head === "domain" && this.axes.find(({ key }) => pointerPart(key) === name);
    const field = axis && (axis.ends[Number(end)] ?? axis.name);
    if (field) field.markFormula(field.lines()[0] ?? { text: "", at: 0 }, column);
    return Boolean(field);
  }
}

/**
 * All the members that it is offered.
 * @param {string} title
 * @param {string} advice
 * @param {string} example
 */
export function jsonPart(title, advice, example) {
  const field = new TextField(title, example);
  return {
    key: "",
    field,
    box: labelled(title, advice, field),
    /** @param {Spec} spec */
    take(spec) {
      field.text = Object.keys(spec).length ? layOut(spec, { width: 44 }) : "";
    },
    give() {
      const spec = field.text.trim() ? readObject(field.text) : {};
      if (!spec) throw new BadJson(field);
      return spec;
    },
    /** @param {string} pointer @param {number} [column] */
    mark(pointer, column) {
      const at = pointer ? locate(field.text, pointer, column) : null;
      if (at !== null) field.mark(at);
      return at !== null;
    },
  };
}
