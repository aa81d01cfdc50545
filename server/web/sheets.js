// The sheets that a result gives, by the axes of its arrays:
//
//   one axis               lines; over t, also a phase portrait
//   t and one more         a moving profile beside a space-time map
//   t and feet of curves   the characteristics, and a profile against where they have come
//   a count and one more   a line for each mode or branch
//   two more, or a mesh    a map, with a frame for each time or mode; with three, a slice
import { Source } from "./blocks.js";
import { short } from "./format.js";
import { COUNTS, colourOf, lineScene, loadMesh, mapScene } from "./scenes.js";
import { THINNED, fallsByDecades, linesSheet, subjectOf } from "./sheets_lines.js";
import { valueSheets } from "./sheets_values.js";

/**
 * @typedef {import("./blocks.js").Part} Part
 * @typedef {import("./viewer.js").Choice} Choice
 * @typedef {import("./viewer.js").Sheet} Sheet
 */

const MOST_ARRAYS = 64;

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
  const space = axes.filter((axis) => axis !== "t" && !COUNTS.includes(axis));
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
    if (isProfile) return { ...await lineScene(source, label, block), remark };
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
    !(isMesh && ["x", "y", "triangles"].includes(name)) && !(source.hasCurves && name === "curves"))
    .slice(0, MOST_ARRAYS);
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
