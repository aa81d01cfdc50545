// How far off a drawn value may be, and from when on a solution is beyond its tolerance.

/**
 * @typedef {import("./blocks.js").Source} Source
 * @typedef {import("./scale.js").Scale} Scale
 * @typedef {import("./drawing.js").Panel} Panel
 */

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
export function errorOf(source, { size, isLog }, times) {
  const { spec, result: { accuracy: { norm, estimate, tolerance, trusted_until } } } = source;
  if ((spec.kind ?? "solve") !== "solve" || norm !== "max" || isLog) return () => 0;
  return (k) => size * ((typeof trusted_until !== "number" || isDoubted(source, times, k) ? estimate : tolerance) ?? 0);
}

/** @param {Source} source @param {"x" | "y"} axis @param {Float64Array} times @returns {Panel["doubt"]} */
export function doubtOf({ result }, axis, times) {
  const from = result.accuracy.trusted_until;
  return typeof from === "number" ? { axis, from, to: times[times.length - 1] } : undefined;
}

/** @param {Source} source @param {Float64Array} times @param {number} k */
export const caveat = (source, times, k) => (isDoubted(source, times, k) ? " (beyond the tolerance)" : "");
