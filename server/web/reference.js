// /openapi.json and /v1/methods, to be read by people.
import { address, methods, openapi } from "./api.js";
import { element, table } from "./dom.js";

/** @typedef {Record<string, any>} Json @typedef {import("./dom.js").Child} Child */

const FORMULAS = [
  ["Derivatives", "`u_x`, `u_xxt`, `y'`, `y''`, `dy/dt`, `diff(k*u_x, x)`, `lap(u)`, `div(k*grad(u))`; " +
    "in conditions `u_n`, along the outward normal"],
  ["Conditions", "`u(t=0) = sin(x)`, `y'(0) = 1`, `u_x(x=1) + 2*u(x=1) = 0`, `u = 0 on boundary`"],
  ["Operators", "`+ - * / ^`; comparisons, which give 0 or 1; `and`, `or`, `if(c, a, b)`. " +
    "Only a number multiplies without `*`: `2x`"],
  ["Constants", "`pi`, `e`, `i`. A name of your own hides a built-in one"],
  ["Functions", "`sin`, `cosh`, `atan2`, `sech`, `exp`, `log`, `sqrt`, `erf`, `gamma`, `besselj(n, x)`, " +
    "`abs`, `step`, `min`, `max`, `mod`, `real`, `conj` and their kin"],
  ["Noise", "`random_smooth(seed, length)`, `random_uniform(seed)`, `random_normal(seed)`"],
  ["In a report", "`u(x=0.5)` at the last time, `u(x=0.5, t=1)`, `integral(u^2)`, `mean(u)`, `max(u)`"],
];

/**
 * Text in which `backticks` mark code.
 * @param {string} text
 */
const prose = (text = "") =>
  element("span", {}, ...text.split("`").map((part, k) => (k % 2 ? element("code", {}, part) : part)));

/** @param {string} name @param {string | undefined} summary @param {...Child} body */
const entry = (name, summary, ...body) => element("details", {},
  element("summary", {}, element("code", {}, name), element("span", { class: "note" }, prose(summary))),
  element("div", {}, ...body));

/** @param {string} title @param {Child[]} entries */
const section = (title, entries) => element("section", { class: "shelf" },
  element("h2", {}, title), element("div", { class: "card entries" }, ...entries));

class Reference {
  /** @param {Json} document */
  constructor(document) {
    this.document = document;
    this.schemas = document.components.schemas;
  }

  /** @param {Json} node @returns {Json} */
  resolve(node) {
    const [, , folder, name] = node.$ref?.split("/") ?? [];
    return folder ? this.document.components[folder][name] : node;
  }

  /**
   * A few words for a type.
   * @param {Json} schema
   * @returns {string}
   */
  describe(schema) {
    const { title, type, anyOf, items, oneOf, properties, enum: choices } = this.resolve(schema);
    if (title) return title;
    if (choices) return choices.length > 6 ? "name" : choices.filter(Boolean).join(" | ");
    if (schema.$ref && (properties || oneOf)) return schema.$ref.split("/").pop();
    if (anyOf) return anyOf.map((/** @type {Json} */ one) => this.describe(one)).filter(Boolean).join(" or ");
    if (items) return `list of ${this.describe(items)}`;
    return [type].flat().filter((name) => name !== "null").join(" or ");
  }

  /** @param {Json} schema */
  fields({ properties }) {
    return table(Object.entries(properties).map(([name, field]) =>
      [element("code", {}, name), this.describe(field), prose(field.description)]));
  }

  /** @param {Json} body */
  content(body) {
    return Object.entries(this.resolve(body).content ?? {}).map(([type, { schema }]) =>
      (schema?.$ref ? this.describe(schema) : type)).join(", ");
  }

  /** @param {string} method @param {string} path @param {Json} operation */
  route(method, path, { summary, description, parameters, requestBody, responses = {} }) {
    const inputs = parameters.map((/** @type {Json} */ link) => this.resolve(link)).map(
      (/** @type {Json} */ { name, schema, ...rest }) =>
        [element("code", {}, rest.in === "query" ? `?${name}` : `{${name}}`),
          this.describe(schema), prose(rest.description)]);
    const outputs = Object.entries(responses).map(([status, response]) =>
      [status === "default" ? "otherwise" : status, this.content(response), prose(this.resolve(response).description)]);
    return entry(`${method.toUpperCase()} ${path}`, summary,
      description && element("p", {}, prose(description)),
      table([...inputs, ...(requestBody ? [["body", this.content(requestBody), ""]] : []), ...outputs]));
  }

  routes() {
    return Object.entries(this.document.paths).flatMap(([path, operations]) =>
      Object.entries(operations).map(([method, operation]) => this.route(method, path, operation)));
  }

  kinds() {
    return this.schemas.Spec.oneOf.map((/** @type {Json} */ link) => this.resolve(link))
      .map((/** @type {Json} */ kind) => entry(kind.title, kind.description, this.fields(kind)));
  }

  objects() {
    return Object.entries(this.schemas).filter(([, { properties, title }]) => properties && !title)
      .map(([name, schema]) => entry(name, schema.description, this.fields(schema)));
  }
}

/** @param {string} family @param {(string | Json)[]} rows */
function methodEntry(family, rows) {
  const cells = rows.map((row) => (typeof row === "string" ? [element("code", {}, row)]
    : [element("code", {}, row.name), row.order ? `order ${row.order}` : "", row.summary]));
  return entry(family, `${rows.length} to choose from`, table(cells));
}

/** @param {import("./main.js").Stage} stage */
export async function showReference(stage) {
  const [document, families] = await Promise.all([openapi(), methods()]);
  const reference = new Reference(document);
  stage.show(
    element("div", { class: "welcome" }, element("h1", {}, `Reference for courant ${document.info.version}`),
      element("p", {}, `${document.info.description} For programs there is `,
        element("a", { href: address("/openapi.json") }, "openapi.json"), ".")),
    section("Formulas", [table(FORMULAS.map(([topic, text]) => [topic, prose(text)]))]),
    section("Kinds of job, and their fields", reference.kinds()),
    section("Methods", Object.entries(families).filter(([name]) => name !== "kinds")
      .map(([name, rows]) => methodEntry(name, rows))),
    section("Routes", reference.routes()),
    section("Objects", reference.objects()));
}
