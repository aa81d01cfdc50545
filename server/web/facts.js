// What a job says in words and numbers: how far off it may be, how it was solved, and its values.
import { chip, element, note, table } from "./dom.js";
import { measured, scientific, seconds, short } from "./format.js";
import { isObject } from "./json_text.js";

/** @typedef {import("./api.js").Job} Job @typedef {import("./api.js").Result} Result */

const MOST_ITEMS = 60;

/** @param {string} status */
export const toneOf = (status) => ({ done: "good", failed: "bad", cancelled: "doubt" })[status] ?? "";

/** @param {string} text */
const sentence = (text) => text && `${text.replace(/^[a-z](?=[a-z]+ )/, (first) => first.toUpperCase())}.`;

/** @param {string} title @param {...import("./dom.js").Child} children */
const card = (title, ...children) =>
  element("section", { class: "card" }, element("h2", {}, title), ...children);

/**
 * The error on a scale from 10⁻¹⁶ to 1, with a notch at the tolerance.
 * @param {number} estimate
 * @param {number} tolerance
 */
function gauge(estimate, tolerance) {
  /** @param {number} error */
  const place = (error) => `${Math.min(100, Math.max(1, 100 + 100 / 16 * Math.log10(error)))}%`;
  const bar = element("i"), notch = element("b");
  bar.style.width = place(estimate);
  notch.style.left = place(tolerance);
  const tone = estimate <= tolerance ? "good" : "doubt";
  return element("div", { class: `gauge ${tone}`, "aria-hidden": "true" }, bar, notch);
}

/** @param {import("./api.js").Accuracy} accuracy */
function accuracyCard({ estimate, tolerance, met, how, norm, true_error, trusted_until }) {
  if (estimate === null)
    return card("Estimated error", element("p", { class: "estimate" }, "None"), note(sentence(how)));
  return card("Estimated error",
    element("div", { class: "bar" }, element("p", { class: "estimate" }, scientific(estimate)),
      tolerance !== null && chip(`${met ? "within" : "not within"} ${short(tolerance, 3)}`, met ? "good" : "doubt")),
    tolerance !== null && gauge(estimate, tolerance),
    note(norm === "l1" && "The mean error, not the largest. ", sentence(how)),
    typeof true_error === "number" && note(`The true error is ${scientific(true_error)}.`),
    trusted_until !== undefined && note(`Trusted until t = ${short(trusted_until)}.`));
}

/** @param {unknown} value @param {number} digits @returns {string} */
function spell(value, digits) {
  if (typeof value === "number") return short(value, digits);
  if (Array.isArray(value)) {
    const items = value.slice(0, MOST_ITEMS).map((item) =>
      (Array.isArray(item) ? `[${spell(item, digits)}]` : spell(item, digits)));
    return items.join(", ") + (value.length > MOST_ITEMS ? `, … (${value.length} in all)` : "") || "none";
  }
  if (!isObject(value)) return value === null ? "null" : String(value);
  if (typeof value.re === "number" && typeof value.im === "number")
    return `${short(value.re, digits)} ${value.im < 0 ? "−" : "+"} ${short(Math.abs(value.im), digits)}i`;
  return Object.entries(value).map(([key, item]) => `${key}: ${spell(item, digits)}`).join("\n");
}

/** @param {Job} job @param {Result} result */
function methodCard(job, { method: { why, ...settings }, work }) {
  const entries = Object.entries(settings).filter(([, value]) => value !== false);
  /** @param {[string, unknown]} entry */
  const isProse = ([, value]) => typeof value === "string" && value.length > 30;
  return card("Method",
    element("div", { class: "settings" }, ...entries.filter((entry) => !isProse(entry)).map(([key, value]) =>
      element("span", {}, key, value !== true && element("b", {}, ` ${spell(value, 4).replaceAll("\n", ", ")}`)))),
    why && element("p", { class: "why" }, `Why: ${why}.`),
    ...entries.filter(isProse).map(([key, value]) => note(`${key}: ${value}.`)),
    note([work.steps > 1 && `${work.steps} steps`, `${seconds(job.seconds ?? 0)} in all`]
      .filter(Boolean).join("; ")));
}

/** @param {unknown} value @param {unknown} error absolute; a list of them for a sweep @returns {string} */
function withError(value, error) {
  if (Array.isArray(value) && value.length > 0 && value.length <= MOST_ITEMS && (error || value.length <= 12))
    return value.map((item, k) => withError(item, Array.isArray(error) ? error[k] : error)).join("\n");
  if (typeof error !== "number" || error === 0) return spell(value, 10);
  return typeof value === "number" ? measured(value, error) : `${spell(value, 10)} ± ${short(error, 2)}`;
}

/** @param {Result} result */
function valuesCard({ values, accuracy }) {
  const rows = Object.entries(values).slice(0, 200).flatMap(([name, value]) => (isObject(value) && !("re" in value)
    ? Object.entries(value).map(([key, member]) => [`${name}.${key}`, spell(member, 10)])
    : [[name, withError(value, accuracy.values?.[name])]]));
  if (!rows.length) return null;
  const made = card("Values", table(rows));
  made.classList.add(rows.some(([, text]) => /.{50}/.test(text)) ? "full" : "values");
  return made;
}

/** @param {import("./api.js").Verdict} verdict */
function verdictTable({ checks }) {
  return table(checks.map(({ expect, passed, found }) =>
    [chip(passed ? "passed" : "failed", passed ? "good" : "bad"),
      found === null ? expect : `${expect}\nfound ${short(found, 6)}`]));
}

/** @param {string[]} ids */
function childrenCard(ids) {
  return card("Jobs of the sweep", element("div", { class: "settings" }, ...ids.slice(0, 200).map((id, k) =>
    element("span", {}, element("a", { href: `#job=${id}` }, String(k + 1))))));
}

/** @param {Job} job */
export function facts(job) {
  const { result, verdict } = job;
  const first = result ? accuracyCard(result.accuracy) : verdict && element("section", { class: "card" });
  if (verdict) first?.append(element("h2", {}, "Verdict"), verdictTable(verdict));
  return element("div", { class: "facts" },
    first, result && methodCard(job, result), result && valuesCard(result), result?.jobs && childrenCard(result.jobs));
}
