// Arrays over one axis: lines, and over time a phase portrait.
import { Scale } from "./scale.js";
import { linesPanel } from "./sheets_values.js";
import { doubtOf, errorOf } from "./trust.js";

/**
 * @typedef {import("./blocks.js").Part} Part
 * @typedef {import("./blocks.js").Source} Source
 * @typedef {import("./drawing.js").Panel} Panel
 * @typedef {import("./drawing.js").Trace} Trace
 * @typedef {import("./viewer.js").Choice} Choice
 * @typedef {import("./viewer.js").Sheet} Sheet
 * @typedef {{name: string, label: string, part: Part}} Subject what is shown of an array
 */

export const MOST_LINES = 8;
export const THINNED = "Not every point is drawn; the downloads hold them all.";
const UNLIKE = 50; // lines whose sizes differ by more get panels of their own

/**
 * Coefficients and residuals are read by their decades.
 * @param {string} axis
 */
export const fallsByDecades = (axis) => axis.endsWith("_mode") || axis === "iteration";

/** @param {string} label @param {Float64Array} x */
function scaleAlong(label, x) {
  const last = x[x.length - 1];
  return new Scale(label, x.length > 3 && x[0] > 0 && last > 1e3 * x[0] && x[x.length >> 1] < last / 20);
}

/** @param {string} axis @param {number} length @returns {Trace["style"]} */
export const styleAlong = (axis, length) => (axis.endsWith("_mode") ? "dots" : length <= 16 ? "both" : "line");

/** @param {string} name @param {Part} part @param {boolean} isComplex @returns {Subject} */
export function subjectOf(name, part, isComplex) {
  const labels = { real: isComplex ? `Re ${name}` : name, imaginary: `Im ${name}`, magnitude: `|${name}|` };
  return { name, part, label: labels[part] };
}

/**
 * On an infinite interval, leaves out the tails in which every line has settled.
 * @param {Source} source
 * @param {Panel} panel
 * @returns {Panel}
 */
export function cropped({ spec }, panel) {
  if (!/inf/.test(spec.domain?.[panel.x.label])) return panel;
  const scale = new Scale(panel.x.label);
  for (const { x, y } of panel.traces ?? []) {
    const { low, high } = new Scale("").include(y), values = Array.from(y), last = values.length - 1;
    /** @param {number[]} from one end */
    const settled = (from) => from.findIndex((value) => Math.abs(value - from[0]) > 1e-4 * (high - low)) - 1;
    scale.include([x[settled(values)], x[last - settled(values.reverse())]]);
  }
  return scale.low < scale.high ? { ...panel, x: scale.finish(0.01) } : panel;
}

/** @param {Trace[]} traces @returns {Trace[][]} */
function groupBySize(traces) {
  /** @type {{size: number, members: Trace[]}[]} */
  const groups = [];
  for (const trace of traces) {
    const { size } = new Scale("").include(trace.y);
    const home = groups.find((group) => group.members.length < MOST_LINES &&
      (size <= (trace.name?.startsWith("Im ") ? 1e-10 * group.size : 0) ||
        Math.abs(Math.log(size / group.size)) < Math.log(UNLIKE)));
    if (home) home.members.push(trace);
    else groups.push({ size, members: [trace] });
  }
  return groups.map(({ members }) => members);
}

/**
 * The slope of a line, for the phase portrait of one equation of second order.
 * @param {Trace} trace
 * @returns {Trace}
 */
function slopeOf({ name, x, y }) {
  const slope = Array.from(y, (_, k) => (y[k + 1] - y[k - 1]) / (x[k + 1] - x[k - 1]));
  return { name: `d${name}/dt, from the samples`, x, y: slope };
}

/** @param {Trace[]} traces @param {Choice[]} choices @returns {Panel[]} */
function portraitOf(traces, choices) {
  const [across = traces[0], up = traces[1] ?? slopeOf(traces[0])] = choices.map(({ chosen }) => traces[chosen]);
  const [x, y] = [across, up].map(({ name = "" }) => new Scale(name));
  return [linesPanel("phase portrait", x, y, [{ x: across.y, y: up.y }])];
}

/** @param {Source} source @param {string} axis @param {string[]} names @returns {Sheet} */
export function linesSheet(source, axis, names) {
  const isLog = fallsByDecades(axis), isTime = axis === "t";
  const subjects = names.flatMap((name) => {
    const isComplex = source.arrays[name].dtype !== "float64";
    /** @type {Part[]} */
    const parts = isLog ? ["magnitude"] : isComplex ? ["real", "imaginary"] : ["real"];
    return parts.map((part) => subjectOf(name, part, isComplex));
  });
  const options = subjects.map(({ label }) => label), [length] = source.arrays[names[0]].shape;
  const hasPortrait = isTime && length > 16 && (subjects.length > 1 || /''|′′|″|_tt/.test(source.spec.equations));
  const choices = hasPortrait && subjects.length > 2
    ? [{ label: "Portrait of", options, chosen: 0 }, { label: "and", options, chosen: options.length - 1 }] : [];
  const load = async () => {
    const blocks = await Promise.all(subjects.map(({ name, part }) => source.block(name, part)));
    const traces = blocks.map(({ positions: [x], values: y }, k) => ({
      name: options[k], x, y, style: styleAlong(axis, x.length),
      error: errorOf(source, new Scale("", isLog).include(y), x),
    }));
    const [at] = blocks[0].positions;
    const panels = groupBySize(traces).slice(0, 6).map((group) => {
      const label = group.map(({ name }) => name).join(", ");
      const title = group.length > 1 ? `over ${axis}` : label;
      const panel = linesPanel(title, scaleAlong(axis, at), new Scale(label, isLog), group);
      return /** @type {Panel} */ ({ ...cropped(source, panel), doubt: isTime ? doubtOf(source, "x", at) : undefined });
    }).concat(hasPortrait ? portraitOf(traces, choices) : []);
    return {
      frames: isTime ? { label: axis, at } : undefined,
      remark: blocks[0].isThinned ? THINNED : "",
      panels: (/** @type {number} */ until) => (isTime
        ? panels.map((panel) => ({ ...panel, traces: panel.traces?.map((trace) => ({ ...trace, until })) })) : panels),
    };
  };
  return { title: names.length > 3 ? `over ${axis}` : names.join(", "), choices, load };
}
