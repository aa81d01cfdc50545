// Fetching as much of an array as a picture needs. Where a spectral method's own few nodes would
// draw as a polygon, its own interpolant fills in between them.
import { numbers } from "./api.js";

/**
 * @typedef {import("./api.js").Result} Result
 * @typedef {import("./api.js").Spec} Spec
 * @typedef {object} Block
 * @property {string[]} axes
 * @property {Float64Array[]} positions along each axis
 * @property {Float64Array} values row-major
 * @property {boolean} isThinned
 * @typedef {"real" | "imaginary" | "magnitude"} Part
 */

const MOST_NUMBERS = 6e6, MOST_ALONG = [0, 20000, 2048, 512], FEW_NODES = [0, 200, 200, 64];

/**
 * Every `step`th index, ending on the last.
 * @param {number} length
 * @param {number} most
 */
function thin(length, most) {
  const step = Math.ceil(length / Math.max(2, Math.floor(most))), start = (length - 1) % step;
  return { start, step, count: Math.floor((length - 1) / step) + 1 };
}

/** @param {Float64Array} x */
function isLobatto(x) {
  const last = x.length - 1, half = (x[last] - x[0]) / 2;
  return x.every((at, j) => Math.abs(at - x[0] - half * (1 - Math.cos(Math.PI * j / last))) <= 1e-9 * half);
}

/**
 * The barycentric term of node j at a distance d, for the polynomial through Chebyshev points or the
 * trigonometric one through even points; null if the nodes are neither.
 * @param {string} space
 * @param {Float64Array} x
 * @returns {((j: number, d: number) => number) | null}
 */
function barycentricTerm(space, x) {
  const n = x.length, angle = Math.PI / (n * (x[1] - x[0])), trigonometric = n % 2 ? Math.sin : Math.tan;
  if (space === "fourier") return (j, d) => (-1) ** j / trigonometric(angle * d);
  if (space === "chebyshev" && isLobatto(x)) return (j, d) => (-1) ** j / (j % (n - 1) ? d : 2 * d);
  return null;
}

/**
 * @param {Float64Array} values of shape (any, x.length, inner)
 * @param {number} inner
 * @param {Float64Array} x
 * @param {Float64Array} fine
 * @param {(j: number, d: number) => number} term
 */
function interpolate(values, inner, x, fine, term) {
  const outer = values.length / inner / x.length, made = new Float64Array(outer * fine.length * inner);
  fine.forEach((at, i) => {
    const isNode = x.includes(at);
    const terms = x.map((node, j) => (isNode ? Number(node === at) : term(j, at - node)));
    const total = terms.reduce((sum, one) => sum + one);
    for (let row = 0; row < outer; row++) {
      const to = (row * fine.length + i) * inner;
      for (let j = 0, from = row * x.length * inner; j < x.length; j++, from += inner)
        for (let k = 0, weight = terms[j] / total; k < inner; k++) made[to + k] += weight * values[from + k];
    }
  });
  return made;
}

/** @param {Float64Array} x @param {number} parts of each interval */
function subdivide(x, parts) {
  return Float64Array.from({ length: (x.length - 1) * parts + 1 }, (_, i) => {
    const j = Math.floor(i / parts);
    return i % parts ? x[j] + (x[j + 1] - x[j]) * (i % parts) / parts : x[j];
  });
}

export class Source {
  /** @param {Spec} spec @param {Result} result */
  constructor(spec, result) {
    this.spec = spec;
    this.result = result;
    this.arrays = result.arrays;
    this.hasCurves = spec.kind === "characteristics" && "curves" in result.arrays;
  }

  /**
   * An axis's own array, or else 0, 1, 2, …
   * @param {string} axis
   * @param {number} length
   */
  async positions(axis, length, { start, step, count } = thin(length, length)) {
    const own = this.arrays[axis];
    if (own?.shape.join() === String(length) && own.dtype === "float64") return numbers(own, `${start}::${step}`);
    return Float64Array.from({ length: count }, (_, k) => start + k * step);
  }

  /**
   * The space that an axis was solved in, if its positions are that space's own nodes.
   * @param {string} axis
   * @param {number} length
   */
  spaceOf(axis, length) {
    const { space, points } = this.result.method;
    const isOwn = length > 2 && points?.[axis] === length && !this.spec.output?.[axis];
    return isOwn ? space?.[axis] ?? space : "";
  }

  /** @param {Block} block @param {number} width 2 if the values are complex pairs */
  smooth(block, width) {
    for (let a = block.axes.length - 1, inner = width; a >= 0; inner *= block.positions[a--].length) {
      const x = block.positions[a], few = FEW_NODES[block.axes.length];
      const term = x.length < few && barycentricTerm(this.spaceOf(block.axes[a], x.length), x);
      if (!term) continue;
      const fine = subdivide(x, Math.ceil(1.5 * few / x.length));
      block.values = interpolate(block.values, inner, x, fine, term);
      block.positions[a] = fine;
    }
  }

  /**
   * @param {string} name
   * @param {Part} part
   * @param {Record<string, number>} held indices of the axes to drop
   * @returns {Promise<Block>}
   */
  async block(name, part = "real", held = {}) {
    const array = this.arrays[name], { shape } = array, width = array.dtype === "float64" ? 1 : 2;
    const free = shape.map((_, a) => a).filter((a) => !(array.axes[a] in held));
    const picks = shape.map((length, a) => thin(length, array.axes[a] === "node" ? length : MOST_ALONG[free.length]));
    const frame = free.slice(1).reduce((product, a) => product * picks[a].count, width);
    if (free.length > 1) picks[free[0]] = thin(shape[free[0]], Math.min(MOST_ALONG[free.length], MOST_NUMBERS / frame));
    const slice = picks.map(({ start, step }, a) => (free.includes(a) ? `${start}::${step}` : held[array.axes[a]]));
    const [values, ...positions] = await Promise.all([numbers(array, slice.join()),
      ...free.map((a) => this.positions(array.axes[a], shape[a], picks[a]))]);
    const isThinned = free.some((a) => picks[a].step > 1);
    const block = { axes: free.map((a) => array.axes[a]), positions, values, isThinned };
    this.smooth(block, width);
    return { ...block, values: partOf(block.values, width, part) };
  }
}

/** @param {Float64Array} values @param {number} width @param {Part} part */
function partOf(values, width, part) {
  if (width === 1) return part === "magnitude" ? values.map(Math.abs) : values;
  return new Float64Array(values.length / 2).map((_, k) => (part === "magnitude"
    ? Math.hypot(values[2 * k], values[2 * k + 1]) : values[2 * k + Number(part === "imaginary")]));
}
