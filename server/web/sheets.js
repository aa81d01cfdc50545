// The sheets that a result gives, by the axes of its arrays:
//
//   one axis               lines; over t, also a phase portrait
//   t and one more         a moving profile beside a space-time map
//   a count and one more   a line for each mode or branch
//   two more, or a mesh    a map, with a frame for each time or mode; with three, a slice
import { numbers } from "./api.js";
import { Source } from "./blocks.js";
import { short } from "./format.js";
import { Scale } from "./scale.js";
import { linesPanel, valueSheets } from "./sheets_values.js";

/**
 * @typedef {import("./blocks.js").Block} Block
 * @typedef {import("./blocks.js").Part} Part
 * @typedef {import("./drawing.js").Panel} Panel
 * @typedef {import("./drawing.js").Trace} Trace
 * @typedef {import("./viewer.js").Choice} Choice
 * @typedef {import("./viewer.js").Scene} Scene
 * @typedef {import("./viewer.js").Sheet} Sheet
 * @typedef {{name: string, label: string, part: Part}} Subject what is shown of an array
 */

const COUNTS = ["mode", "branch", "band", "curve"], MOST_LINES = 8, MOST_ARRAYS = 64;
const UNLIKE = 50; // lines whose sizes differ by more get panels of their own
const THINNED = "Not every point is drawn; the downloads hold them all.";

/**
 * Coefficients and residuals are read by their decades.
 * @param {string} axis
 */
const fallsByDecades = (axis) => axis.endsWith("_mode") || axis === "iteration";

/** @param {string} label @param {Float64Array} x */
function scaleAlong(label, x) {
  const last = x[x.length - 1];
  return new Scale(label, x.length > 3 && x[0] > 0 && last > 1e3 * x[0] && x[x.length >> 1] < last / 20);
}

/** @param {string} axis @param {number} length @returns {Trace["style"]} */
const styleAlong = (axis, length) => (axis.endsWith("_mode") ? "dots" : length <= 16 ? "both" : "line");

/** @param {string} name @param {Part} part @param {boolean} isComplex @returns {Subject} */
function subjectOf(name, part, isComplex) {
  const labels = { real: isComplex ? `Re ${name}` : name, imaginary: `Im ${name}`, magnitude: `|${name}|` };
  return { name, part, label: labels[part] };
}

/** @param {Source} source @param {Float64Array} times @param {number} k */
function isDoubted({ result }, times, k) {
  return (times[k] - (result.accuracy.trusted_until ?? NaN)) * (times[times.length - 1] - times[0]) >= 0;
}

/**
 * The absolute error at each time. The estimate is relative to an unknown's largest magnitude, and
 * until trust ends the tolerance holds.
 * @param {Source} source
 * @param {Scale} range
 * @param {Float64Array} times
 * @returns {(k: number) => number}
 */
function errorOf(source, { size, isLog }, times) {
  const { spec, result: { accuracy: { norm, estimate, tolerance, trusted_until } } } = source;
  if ((spec.kind ?? "solve") !== "solve" || norm !== "max" || isLog) return () => 0;
  return (k) => size * ((typeof trusted_until !== "number" || isDoubted(source, times, k) ? estimate : tolerance) ?? 0);
}

/** @param {Source} source @param {"x" | "y"} axis @param {Float64Array} times @returns {Panel["doubt"]} */
function doubtOf({ result }, axis, times) {
  const from = result.accuracy.trusted_until;
  return typeof from === "number" ? { axis, from, to: times[times.length - 1] } : undefined;
}

/** @param {Source} source @param {Float64Array} times @param {number} k */
const caveat = (source, times, k) => (isDoubted(source, times, k) ? " (beyond the tolerance)" : "");

/** @param {Trace[]} traces @returns {Trace[][]} */
function groupBySize(traces) {
  /** @type {{size: number, members: Trace[]}[]} */
  const groups = [];
  for (const trace of traces) {
    const { size } = new Scale("").include(trace.y);
    const home = groups.find((group) => group.members.length < MOST_LINES &&
      (size === 0 || Math.abs(Math.log(size / group.size)) < Math.log(UNLIKE)));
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
function linesSheet(source, axis, names) {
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
      return /** @type {Panel} */ ({ ...panel, doubt: isTime ? doubtOf(source, "x", at) : undefined });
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

/** @param {Block} block @param {number} index */
function frameOf({ values, positions: [at] }, index) {
  const size = values.length / at.length;
  return values.subarray(index * size, (index + 1) * size);
}

/** @param {string} title @param {string[]} labels @param {import("./raster.js").Surface} surface @returns {Panel} */
function mapPanel(title, labels, surface) {
  const [x, y] = [surface.x, surface.y].map((at, k) => new Scale(labels[k]).include(at));
  for (const scale of surface.isMatrix ? [x, y] : []) scale.include([scale.low - 0.5, scale.high + 0.5]);
  y.isReversed = Boolean(surface.isMatrix);
  return { title, x: x.finish(), y: y.finish(), surface, isToScale: labels[1] !== "t" };
}

/** @param {string} label @param {Block} block */
const colourOf = (label, { axes, values }) =>
  new Scale(label, fallsByDecades(axes[axes.length - 1])).include(values).balance().finish();

/** @param {Source} source @param {string} label @param {Block} block @returns {Scene} */
function profileScene(source, label, block) {
  const { axes: [, axis], positions: [times, x], values } = block, style = styleAlong(axis, x.length);
  const y = new Scale(label, fallsByDecades(axis)).include(values), errorAt = errorOf(source, y, times);
  const frame = linesPanel(label, new Scale(axis), y, [{ x, y: [], style }]);
  const surface = { x, y: times, values, strides: [1, x.length], colour: colourOf(label, block) };
  const map = { ...mapPanel(`${label} in space and time`, [axis, "t"], surface), doubt: doubtOf(source, "y", times) };
  return {
    frames: { label: "t", at: times },
    panels: (k) => [
      { ...frame, title: `profile${caveat(source, times, k)}`, traces: [
        { name: label, x, y: frameOf(block, k), style, error: () => errorAt(k) },
        { name: `at t = ${short(times[0])}`, x, y: frameOf(block, 0), style: "guide" }] },
      ...(times.length > 1 ? [{ ...map, level: times[k] }] : []),
    ],
  };
}

/** @param {string} label @param {Block} block @returns {Scene} */
function familyScene(label, block) {
  const { axes: [count, axis], positions: [at, x] } = block;
  const traces = Array.from(at, (number, k) => ({ name: `${count} = ${short(number)}`, x, y: frameOf(block, k) }));
  const panel = linesPanel(label, new Scale(axis), new Scale(label), traces);
  if (traces.length <= MOST_LINES) return { panels: () => [panel] };
  return { frames: { label: count, at }, panels: (k) => [{ ...panel, traces: [traces[k]] }] };
}

/** @param {Source} source @param {boolean} hasEdges */
async function loadMesh({ arrays: { x, y, triangles } }, hasEdges) {
  const [xs, ys, nodes] = await Promise.all([x, y, triangles].map((array) => numbers(array, "...")));
  return { x: xs, y: ys, mesh: { nodes, width: triangles.shape[1], hasEdges } };
}

/**
 * @param {Source} source
 * @param {string} title
 * @param {(values: Float64Array) => Scale} colourFor a frame
 * @param {Block} block
 * @param {Awaited<ReturnType<loadMesh>> | null} mesh
 * @returns {Scene}
 */
function mapScene(source, title, colourFor, block, mesh) {
  const { axes, positions } = block, hasFrames = axes.length > (mesh ? 1 : 2), [at] = positions;
  const isRegion = title === "region" && axes[0] === "im", isMatrix = axes[1] === "column";
  const isUpright = isRegion || isMatrix;
  const [first, second] = positions.slice(-2), length = positions[axes.length - 1].length;
  const grid = isUpright ? { x: second, y: first, strides: [1, length] }
    : { x: first, y: second, strides: [length, 1] };
  const labels = mesh ? ["x", "y"] : isRegion ? ["Re λ·dt", "Im λ·dt"]
    : isUpright ? [axes[1], axes[0]] : axes.slice(-2);
  const limit = source.result.values.imaginary_limit; // may be all of a region that has no area
  /** @type {Trace[]} */
  const traces = isRegion && limit > 0 ? [{ x: [0, 0], y: [-limit, limit], style: "both" }] : [];
  const panels = Array.from(hasFrames ? at : [0], (_, k) => {
    const values = hasFrames ? frameOf(block, k) : block.values;
    const words = isRegion ? "stable where shaded" : title + (axes[0] === "t" ? caveat(source, at, k) : "");
    const surface = { ...grid, ...mesh, values, colour: colourFor(values), isRegion, isMatrix };
    return { ...mapPanel(words, labels, surface), traces };
  });
  return { frames: hasFrames ? { label: axes[0], at } : undefined, panels: (k) => [panels[k]] };
}

/**
 * Where a field in three dimensions is cut.
 * @param {Source} source
 * @param {string} name
 * @param {Choice[]} choices
 */
async function cut(source, name, [across, position]) {
  const { axes, shape } = source.arrays[name], axis = across.options[across.chosen];
  const at = await source.positions(axis, shape[axes.indexOf(axis)]);
  const index = Math.round(position.chosen / (position.options.length - 1) * (at.length - 1));
  return { held: { [axis]: index }, words: ` at ${axis} = ${short(at[index])}` };
}

/** @param {Source} source @param {string} name @returns {Sheet} */
function fieldSheet(source, name) {
  const { axes, shape, dtype } = source.arrays[name], last = axes[axes.length - 1];
  const isComplex = dtype !== "float64", isMesh = last === "node" && "triangles" in source.arrays;
  const space = axes.filter((axis, a) => a > 0 || !(axis === "t" || COUNTS.includes(axis)));
  /** @type {Part[]} */
  const parts = fallsByDecades(last) ? ["magnitude"] : isComplex ? ["magnitude", "real", "imaginary"] : ["real"];
  const subjects = parts.map((part) => subjectOf(name, part, isComplex));
  const showing = { label: "Part", options: subjects.map(({ label }) => label), chosen: 0 };
  const edges = { label: "Mesh", options: ["shown", "hidden"], chosen: Number(axes[0] === "t") };
  const colours = { label: "Colours", options: ["fixed", "fit each frame"], chosen: 0 };
  const isProfile = space.length === 1 && !isMesh;
  const stops = Math.max(2, ...shape.slice(-3));
  const slicing = space.length < 3 ? [] : [{ label: "Slice across", options: space, chosen: 2 },
    { label: "at", options: Array(stops).fill(""), chosen: stops >> 1, isSlider: true }];
  const load = async () => {
    const { label, part } = subjects[showing.chosen];
    const { held, words } = slicing.length ? await cut(source, name, slicing) : { held: {}, words: "" };
    const block = await source.block(name, part, held), remark = block.isThinned ? THINNED : "";
    if (isProfile)
      return { ...(axes[0] === "t" ? profileScene(source, label, block) : familyScene(label, block)), remark };
    const mesh = isMesh ? await loadMesh(source, edges.chosen === 0) : null;
    const overall = colourOf(label, block);
    /** @param {Float64Array} values */
    const colourFor = (values) => (colours.chosen ? colourOf(label, { ...block, values }) : overall);
    return { ...mapScene(source, label + words, colourFor, block, mesh), remark };
  };
  const choices = [...(parts.length > 1 ? [showing] : []), ...(isMesh ? [edges] : []), ...slicing,
    ...(axes[0] === "t" && !isProfile ? [colours] : [])];
  return { title: name, choices, load };
}

/** @param {import("./api.js").Spec} spec @param {import("./api.js").Result} result @returns {Sheet[]} */
export function sheetsOf(spec, result) {
  const source = new Source(spec, result), isMesh = "triangles" in result.arrays;
  const shown = Object.entries(result.arrays).filter(([name, { axes, shape }]) =>
    axes.length > 0 && !shape.includes(0) && name !== axes[0] &&
    !/^(component|neuron_\d+)$/.test(axes[axes.length - 1]) &&
    !(isMesh && ["x", "y", "triangles"].includes(name))).slice(0, MOST_ARRAYS);
  /** @param {string[]} axes */
  const isLine = (axes) => axes.length === 1 && !(isMesh && axes[0] === "node");
  shown.sort(([, a], [, b]) => Number(a.axes[1] === "column") - Number(b.axes[1] === "column"));
  const sheets = shown.flatMap(([name, { axes, shape }]) => {
    if (!isLine(axes)) return [fieldSheet(source, name)];
    if (axes[0] === "k") return [linesSheet(source, "k", [name])]; // each has its own units
    const names = shown.filter(([, other]) => `${other.axes}${other.shape}` === `${axes}${shape}`).map(([key]) => key);
    return names[0] === name ? [linesSheet(source, axes[0], names)] : [];
  });
  return [...valueSheets(spec, result), ...sheets];
}
