// A surface as pixels: values on a grid, or on the nodes of a mesh.

/**
 * @typedef {import("./scale.js").Scale} Scale
 * @typedef {object} Surface
 * @property {Float64Array} x
 * @property {Float64Array} y
 * @property {Float64Array} values
 * @property {number[]} strides of the values, along x and y of a grid
 * @property {Scale} colour
 * @property {{nodes: Float64Array, width: number, hasEdges: boolean}} [mesh] `width` to a triangle
 * @property {boolean} [isRegion] shows only where the values are at most 1
 * @property {boolean} [isMatrix] each value fills a cell, and rows count downwards
 */

// The first is viridis.
const RISING = ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"];
const DIVERGING = ["#17306b", "#2b63ad", "#62a0d2", "#b3d3e8", "#f6f4f0", "#f6c3a4", "#e5835f", "#bd3b35", "#6e1023"];
const REGION = 0x99e09a4a; // as the pixels lie: alpha, blue, green, red
const SHADES = 512;

/** @param {Scale} scale */
export const stopsOf = (scale) => (!scale.isLog && scale.low === -scale.high ? DIVERGING : RISING);

/** @param {string[]} stops */
function shadesOf(stops) {
  const bytes = new Uint8ClampedArray(4 * SHADES).map((_, index) => {
    const at = (index >> 2) / SHADES * (stops.length - 1), stop = Math.floor(at), byte = index % 4;
    const [from, to] = [stop, stop + 1].map((k) => parseInt(`${stops[k]}ff`.slice(1 + 2 * byte, 3 + 2 * byte), 16));
    return from + (at - stop) * (to - from);
  });
  return new Uint32Array(bytes.buffer);
}

const PALETTES = new Map([RISING, DIVERGING].map((stops) => [stops, shadesOf(stops)]));

/** @param {Surface} surface @returns {(value: number) => number} */
function painterOf({ colour, isRegion }) {
  const shades = PALETTES.get(stopsOf(colour)) ?? [];
  if (isRegion) return (value) => (value <= 1 + 1e-9 ? REGION : 0);
  return (value) => shades[Math.max(0, Math.min(SHADES - 1, Math.floor(colour.place(value) * SHADES)))] ?? 0;
}

/**
 * For each pixel, the offsets of the positions on either side, and its share of the way between.
 * @param {Scale} scale
 * @param {Float64Array} positions in any order
 * @param {number} stride
 * @param {number} pixels
 */
function locate(scale, positions, stride, pixels, isMatrix = false) {
  const places = Array.from(positions, (at, k) => ({ at: scale.place(at), offset: k * stride }))
    .filter(({ at }) => isFinite(at)).sort((a, b) => a.at - b.at);
  let next = 1;
  return Array.from({ length: pixels }, (_, pixel) => {
    const at = (pixel + 0.5) / pixels;
    while (next < places.length - 1 && places[next].at < at) next++;
    const before = places[next - 1] ?? { at: NaN, offset: 0 }, after = places[next] ?? before;
    const share = (at - before.at) / (after.at - before.at);
    return { before: before.offset, after: after.offset, share: isMatrix ? Number(share > 0.5) : share };
  });
}

/** @param {Surface} grid @param {Scale} across @param {Scale} up @param {ImageData} image */
function paintGrid(grid, across, up, { width, height, data }) {
  const pixels = new Uint32Array(data.buffer), paint = painterOf(grid), { values } = grid;
  const columns = locate(across, grid.x, grid.strides[0], width, grid.isMatrix);
  locate(up, grid.y, grid.strides[1], height, grid.isMatrix).forEach((y, row) => {
    for (let column = 0, at = (height - 1 - row) * width; column < width; column++) {
      const { before, after, share } = columns[column];
      const low = (1 - share) * values[y.before + before] + share * values[y.before + after];
      const high = (1 - share) * values[y.after + before] + share * values[y.after + after];
      pixels[at + column] = paint((1 - y.share) * low + y.share * high);
    }
  });
}

/**
 * The linear interpolant at barycentric weights, or with six nodes the quadratic one.
 * @param {number[]} v the values at the nodes
 * @param {number} a
 * @param {number} b
 * @param {number} c
 */
const interpolate = (v, a, b, c) => (v.length < 6 ? a * v[0] + b * v[1] + c * v[2]
  : a * (2 * a - 1) * v[0] + b * (2 * b - 1) * v[1] + c * (2 * c - 1) * v[2] +
    4 * (a * b * v[3] + b * c * v[4] + c * a * v[5]));

/** @param {Surface} surface @param {Scale} across @param {Scale} up @param {ImageData} image */
function paintMesh(surface, across, up, { width, height, data }) {
  const pixels = new Uint32Array(data.buffer), paint = painterOf(surface), { mesh } = surface;
  for (let first = 0; mesh && first < mesh.nodes.length; first += mesh.width) {
    const nodes = Array.from(mesh.nodes.subarray(first, first + mesh.width));
    const values = nodes.map((node) => surface.values[node]);
    const [x0, x1, x2] = nodes.map((node) => across.place(surface.x[node]) * width - 0.5);
    const [y0, y1, y2] = nodes.map((node) => (1 - up.place(surface.y[node])) * height - 0.5);
    const area = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0);
    for (let y = Math.ceil(Math.min(y0, y1, y2)); y <= Math.max(y0, y1, y2); y++) {
      for (let x = Math.ceil(Math.min(x0, x1, x2)); x <= Math.max(x0, x1, x2); x++) {
        const b = ((x - x0) * (y2 - y0) - (x2 - x0) * (y - y0)) / area;
        const c = ((x1 - x0) * (y - y0) - (x - x0) * (y1 - y0)) / area;
        if (Math.min(b, c, 1 - b - c) > -1e-9) pixels[y * width + x] = paint(interpolate(values, 1 - b - c, b, c));
      }
    }
  }
}

/**
 * @param {Surface} surface
 * @param {Scale} across
 * @param {Scale} up
 * @param {number} width
 * @param {number} height
 */
export function rasterise(surface, across, up, width, height) {
  const image = new ImageData(Math.max(1, Math.round(width)), Math.max(1, Math.round(height)));
  (surface.mesh ? paintMesh : paintGrid)(surface, across, up, image);
  return image;
}
