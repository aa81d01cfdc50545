// The sheets that a job's values give: convergence, spectra, stencils and sweeps.
import { short } from "./format.js";
import { isObject } from "./json_text.js";
import { Scale } from "./scale.js";

/**
 * @typedef {import("./api.js").Result} Result
 * @typedef {import("./drawing.js").Panel} Panel
 * @typedef {import("./drawing.js").Trace} Trace
 */

/** @param {string} title @param {Scale} x @param {Scale} y @param {Trace[]} traces @returns {Panel} */
export function linesPanel(title, x, y, traces) {
  for (const trace of traces) {
    x.include(trace.x);
    y.include(trace.y);
  }
  const hasDots = traces.some(({ style }) => style === "dots" || style === "both");
  return { title, x: x.finish(hasDots ? 0.04 : 0.01), y: y.finish(0.06), traces };
}

/** @param {unknown} value @returns {number[]} */
const listOf = (value) =>
  (Array.isArray(value) ? value.map((item) => (typeof item === "number" ? item : NaN)) : []);

/**
 * With the line of the observed order, through the level that it was observed on.
 * @param {Result} result
 * @param {import("./api.js").Spec} spec whose runs, if it has any, are another program's levels
 */
function convergence({ values, accuracy }, { runs }) {
  /** @type {{h?: number}[]} */
  const levels = runs ?? accuracy.history ?? [];
  const all = listOf(levels.map(({ h }) => h)), y = listOf(values.errors);
  if (!y.length || all.length < y.length || !all.every((h) => h > 0)) return [];
  const x = (runs ? all.sort((a, b) => b - a) : all).slice(0, y.length);
  const label = all.length === y.length ? "error" : "difference from the next level";
  /** @type {Trace[]} */
  const traces = [{ name: label, x, y, style: "both" }];
  const { order } = values, last = listOf(values.orders).lastIndexOf(order) + 1;
  if (last > 0 && values.rate !== "spectral") {
    const ends = [y[last] * (x[0] / x[last]) ** order, y[last]];
    traces.push({ name: `slope ${order.toFixed(2)}`, x: [x[0], x[last]], y: ends, style: "guide" });
  }
  return [linesPanel("convergence", new Scale("h", true), new Scale(label, true), traces)];
}

/** @param {Result} result */
function spectrum({ values }) {
  const re = listOf(values.eigenvalues), im = listOf(values.eigenvalues_imag);
  if (!re.length || im.length !== re.length) return [];
  const isComplex = im.some((part, k) => Math.abs(part) > 1e-9 * Math.abs(re[k]));
  const [across, up] = isComplex ? ["real part", "imaginary part"] : ["number", "eigenvalue"];
  const [x, y] = isComplex ? [re, im] : [[...re.keys()], re];
  return [linesPanel("eigenvalues", new Scale(across), new Scale(up), [{ x, y, style: "dots" }])];
}

/** @param {Result} result */
function stencil({ values }) {
  const x = listOf(values.offsets), y = listOf(values.weights);
  if (!x.length || x.length !== y.length) return [];
  return [linesPanel("stencil", new Scale("offset"), new Scale("weight"), [{ x, y, style: "dots" }])];
}

/**
 * "a = 1, b = 2"
 * @param {[string, unknown[]][]} parameters
 * @param {number} run the last varying fastest
 */
function nameRun(parameters, run) {
  return [...parameters].reverse().map(([name, list]) => {
    const value = list[run % list.length];
    run = Math.floor(run / list.length);
    return `${name} = ${typeof value === "number" ? short(value) : value}`;
  }).reverse().join(", ");
}

/**
 * Each value against the parameter that varies fastest.
 * @param {Record<string, unknown[]>} lists
 * @param {Result} result
 */
function sweep(lists, { values }) {
  const others = Object.entries(lists).sort(([a], [b]) => (a < b ? -1 : 1));
  const [name, list] = others.pop() ?? ["", []];
  const isNumeric = list.every((item) => typeof item === "number");
  const x = isNumeric ? listOf(list) : [...list.keys()];
  /** @type {[string, any][]} of a list for each job, its first item */
  const series = Object.entries(values).map(([key, value]) => (Array.isArray(value) && value.some(Array.isArray)
    ? [`${key}[0]`, value.map((items) => items?.[0])] : [key, value]));
  return series.filter(([, value]) => listOf(value).some(isFinite)).map(([title, value]) =>
    linesPanel(title, new Scale(isNumeric ? name : `place in the list of ${name}`), new Scale(title),
      Array.from({ length: Math.min(16, value.length / x.length) }, (_, run) => ({
        name: nameRun(others, run) || title, x,
        y: listOf(value.slice(run * x.length, (run + 1) * x.length)), style: "both",
      }))));
}

/** @param {import("./api.js").Spec} spec @param {Result} result @returns {import("./viewer.js").Sheet[]} */
export function valueSheets(spec, result) {
  const panels = isObject(spec.sweep) ? sweep(spec.sweep, result)
    : [...convergence(result, spec), ...spectrum(result), ...stencil(result)];
  return panels.map((panel) => ({ title: panel.title, load: async () => ({ panels: () => [panel] }) }));
}
