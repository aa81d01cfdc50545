// Numbers as text.

const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/** @param {number} exponent */
export const power = (exponent) =>
  `10${String(exponent).replace("-", "⁻").replace(/\d/g, (digit) => RAISED[Number(digit)])}`;

/**
 * With at most so many significant digits: "0.25", "3e-7".
 * @param {number} value
 */
export function short(value, digits = 4) {
  if (!isFinite(value)) return "not finite";
  const rounded = Number(value.toPrecision(Math.min(17, Math.max(1, digits))));
  const size = Math.abs(rounded);
  const isPlain = size === 0 || (size >= 1e-3 && size < 1e6);
  return isPlain ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

/**
 * "3.0 × 10⁻⁷"
 * @param {number} value
 */
export function scientific(value) {
  const [mantissa, exponent] = value.toExponential(1).split("e");
  return value === 0 || value >= 0.01 ? short(value, 2) : `${mantissa} × ${power(Number(exponent))}`;
}

/**
 * How many digits of a value lie above its error.
 * @param {number} value
 * @param {number} error
 */
const digitsKnown = (value, error) =>
  Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(error)) + 1;

/**
 * "0.37270788 ± 9.2e-8": the value down to the first digit of its error.
 * @param {number} value
 * @param {number} error
 */
export function measured(value, error) {
  const digits = value && error ? digitsKnown(value, error) : 17;
  return `${short(value, Math.max(2, digits))} ± ${short(error, 2)}`;
}

/** @param {number} time */
export const seconds = (time) => (time < 1 ? `${short(1000 * time, 2)} ms` : `${short(time, 3)} s`);
