// A block of two or three axes as panels, frame by frame.
import { numbers } from "./api.js";
import { short } from "./format.js";
import { Scale } from "./scale.js";
import { MOST_LINES, cropped, fallsByDecades, styleAlong } from "./sheets_lines.js";
import { linesPanel } from "./sheets_values.js";
import { caveat, doubtOf, errorOf } from "./trust.js";

/**
 * @typedef {import("./blocks.js").Block} Block
 * @typedef {import("./blocks.js").Source} Source
 * @typedef {import("./drawing.js").Panel} Panel
 * @typedef {import("./drawing.js").Trace} Trace
 * @typedef {import("./viewer.js").Scene} Scene
 */

export const COUNTS = ["mode", "branch", "band", "curve"]; // axes that count things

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
export const colourOf = (label, { axes, values }) =>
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

/** @param {Source} source @param {string} label @param {Block} block @returns {Scene} */
function familyScene(source, label, block) {
  const { axes: [count, axis], positions: [at, x] } = block;
  const traces = Array.from(at, (number, k) => ({ name: `${count} = ${short(number)}`, x, y: frameOf(block, k) }));
  const panel = cropped(source, linesPanel(label, new Scale(axis), new Scale(label), traces));
  if (traces.length <= MOST_LINES) return { panels: () => [panel] };
  return { frames: { label: count, at }, panels: (k) => [{ ...panel, traces: [traces[k]] }] };
}

/** @param {Block} block @returns {Block} */
function transposed({ axes, positions: [first, second], values, isThinned }) {
  const turned = values.map((_, k) => values[k % first.length * second.length + Math.floor(k / first.length)]);
  return { axes: [axes[1], axes[0]], positions: [second, first], values: turned, isThinned };
}

/** @param {string} label @param {Block} block @param {Block} curves @returns {Scene} */
function curvesScene(label, block, curves) {
  const { axes: [, feet], positions: [times, starts] } = curves, axis = feet.slice(0, -1), byFoot = transposed(curves);
  const x = [...starts.keys()].flatMap((foot) => [...frameOf(byFoot, foot), NaN]);
  const y = [...starts.keys()].flatMap(() => [...times, NaN]);
  const fan = linesPanel("characteristics", new Scale(axis), new Scale("t"), [{ x, y }]);
  const frame = linesPanel("profile", new Scale(axis).include(x), new Scale(label).include(block.values), []);
  return {
    frames: { label: "t", at: times },
    panels: (k) => [
      { ...frame, traces: [{ x: frameOf(curves, k), y: frameOf(block, k), style: "both" }] },
      { ...fan, level: times[k] },
    ],
  };
}

/** @param {Source} source @param {string} label @param {Block} block with one axis of space */
export async function lineScene(source, label, block) {
  const { axes } = block;
  if (source.hasCurves) return curvesScene(label, block, await source.block("curves"));
  if (axes[0] === "t") return profileScene(source, label, block);
  return familyScene(source, label, COUNTS.includes(axes[0]) ? block : transposed(block));
}

/** @param {Source} source @param {boolean} hasEdges */
export async function loadMesh({ arrays: { x, y, triangles } }, hasEdges) {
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
export function mapScene(source, title, colourFor, block, mesh) {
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
