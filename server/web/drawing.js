// One panel, drawn on a canvas. Lengths are CSS pixels.
import { rasterise, stopsOf } from "./raster.js";

/**
 * @typedef {import("./scale.js").Scale} Scale
 * @typedef {import("./raster.js").Surface} Surface
 * @typedef {object} Trace
 * @property {string} [name] for the legend
 * @property {ArrayLike<number>} x
 * @property {ArrayLike<number>} y
 * @property {"line" | "dots" | "both" | "guide"} [style] a guide is dashed, and is not data
 * @property {(k: number) => number} [error] of each point, drawn as a band
 * @property {number} [until] the last point that is drawn in full, and has a dot
 * @typedef {object} Panel
 * @property {string} title
 * @property {Scale} x
 * @property {Scale} y
 * @property {Trace[]} [traces]
 * @property {Surface} [surface]
 * @property {boolean} [isToScale] a unit is as long on both axes
 * @property {number} [level] a height to mark with a line
 * @property {{axis: "x" | "y", from: number, to: number}} [doubt] a span that is not to be trusted
 * @typedef {{ink: string, faint: string, line: string, card: string, doubt: string, traces: string[]}} Palette
 */

const TICK_FONT = "11px system-ui, sans-serif", LABEL_FONT = "13px system-ui, sans-serif";
const COLOUR_BAR = 72, MOST_EDGES = 30000;

/** The surface last painted, which is kept while only the marks on it move. */
export class RasterCache {
  constructor() {
    this.canvas = document.createElement("canvas");
    /** @type {Surface | null} */
    this.surface = null;
  }
}

export class Drawing {
  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Panel} panel
   * @param {Palette} palette
   * @param {number} width
   * @param {number} height
   */
  constructor(pen, panel, palette, width, height) {
    this.pen = pen;
    this.panel = panel;
    this.palette = palette;
    this.hasBar = Boolean(panel.surface && !panel.surface.isRegion);
    pen.font = TICK_FONT;
    const numbers = panel.y.ticks(height / 45).map(({ text }) => pen.measureText(text).width);
    this.gutter = Math.ceil(Math.max(22, ...numbers)) + 30;
    this.box = this.fit({
      x: this.gutter, y: 8, width: width - this.gutter - (this.hasBar ? COLOUR_BAR : 14), height: height - 50,
    });
  }

  /**
   * A long, thin domain is stretched all the same.
   * @param {{x: number, y: number, width: number, height: number}} box
   */
  fit(box) {
    const { x, y, isToScale } = this.panel, aspect = (x.high - x.low) / (y.high - y.low);
    if (!isToScale || aspect < 0.2 || aspect > 5) return box;
    const width = Math.round(Math.min(box.width, box.height * aspect)), height = Math.round(width / aspect);
    const [left, top] = [box.width - width, box.height - height].map((spare) => Math.round(spare / 2));
    return { x: box.x + left, y: box.y + top, width, height };
  }

  /** @param {number} x */
  across(x) {
    return this.box.x + this.box.width * this.panel.x.place(x);
  }

  /** @param {number} y */
  up(y) {
    return this.box.y + this.box.height * (1 - this.panel.y.place(y));
  }

  /** @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} textAlign */
  write(text, x, y, textAlign, font = TICK_FONT) {
    const fillStyle = font === TICK_FONT ? this.palette.faint : this.palette.ink;
    Object.assign(this.pen, { font, fillStyle, textAlign, textBaseline: "middle" });
    this.pen.fillText(text.length > 48 ? `${text.slice(0, 47)}…` : text, x, y);
  }

  /** @param {string} colour @param {number} x @param {number} y @param {number} width @param {number} height */
  block(colour, x, y, width, height) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(Math.round(x), Math.round(y), width, height);
  }

  /** @param {number} x @param {number} y @param {number} radius */
  dot(x, y, radius) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fill();
  }

  axes() {
    const { pen, panel, palette, box } = this, bottom = box.y + box.height;
    for (const { place, text } of panel.x.ticks(Math.max(3, box.width / 64))) {
      this.block(palette.line, box.x + place * (box.width - 1), box.y, 1, box.height + 4);
      this.write(text, box.x + place * box.width, bottom + 13, "center");
    }
    for (const { place, text } of panel.y.ticks(Math.max(3, box.height / 40))) {
      this.block(palette.line, box.x - 4, bottom - 1 - place * (box.height - 1), box.width + 4, 1);
      this.write(text, box.x - 7, bottom - place * box.height, "right");
    }
    this.write(panel.x.label, box.x + box.width / 2, bottom + 32, "center", LABEL_FONT);
    pen.save();
    pen.translate(box.x - this.gutter + 9, box.y + box.height / 2);
    pen.rotate(-Math.PI / 2);
    this.write(panel.y.label, 0, 0, "center", LABEL_FONT);
    pen.restore();
  }

  /** @param {Scale} scale */
  colourBar(scale) {
    const { pen, box } = this, left = box.x + box.width + 10;
    const shades = pen.createLinearGradient(0, box.y + box.height, 0, box.y);
    stopsOf(scale).forEach((stop, k, stops) => shades.addColorStop(k / (stops.length - 1), stop));
    pen.fillStyle = shades;
    pen.fillRect(left, box.y, 10, box.height);
    for (const { place, text } of scale.ticks(Math.max(3, box.height / 45)))
      this.write(text, left + 15, box.y + (1 - place) * box.height, "left");
  }

  /** @param {Surface} surface @param {RasterCache} cache */
  surface(surface, cache) {
    const { pen, panel, box } = this, { canvas } = cache, { mesh } = surface;
    const density = surface.isRegion || mesh ? 2 : 1; // their outlines are sharp
    if (cache.surface !== surface || canvas.width !== Math.round(density * box.width)) {
      const image = rasterise(surface, panel.x, panel.y, density * box.width, density * box.height);
      Object.assign(canvas, { width: image.width, height: image.height });
      canvas.getContext("2d")?.putImageData(image, 0, 0);
      cache.surface = surface;
    }
    pen.drawImage(canvas, box.x, box.y, box.width, box.height);
    if (!mesh?.hasEdges || mesh.nodes.length > MOST_EDGES * mesh.width) return;
    Object.assign(pen, { strokeStyle: "#0005", lineWidth: 0.5 });
    for (let first = 0; first < mesh.nodes.length; first += mesh.width) {
      pen.beginPath();
      for (const node of mesh.nodes.subarray(first, first + 3))
        pen.lineTo(this.across(surface.x[node]), this.up(surface.y[node]));
      pen.closePath();
      pen.stroke();
    }
  }

  /**
   * Broken where a value is missing.
   * @param {Trace} trace
   * @param {number} count
   */
  line({ x, y }, count) {
    const { pen } = this;
    pen.beginPath();
    for (let k = 0; k < count; k++) {
      const across = this.across(x[k]), up = this.up(y[k]);
      if (isFinite(across + up)) pen.lineTo(across, up);
      if (isFinite(across + up) && k % 500 < 499) continue;
      pen.stroke();
      pen.beginPath();
      pen.moveTo(across, up);
    }
    pen.stroke();
  }

  /** @param {Trace} trace */
  band({ x, y, error = () => 0 }) {
    const { pen } = this, width = Math.abs(this.up(error(x.length - 1)) - this.up(0));
    if (!(width > 0.5)) return;
    pen.beginPath();
    for (let k = 0; k < x.length; k++) pen.lineTo(this.across(x[k]), this.up(y[k] + error(k)));
    for (let k = x.length; k--;) pen.lineTo(this.across(x[k]), this.up(y[k] - error(k)));
    pen.globalAlpha = width < this.box.height / 2 ? 0.16 : 0.05;
    pen.fill();
  }

  /** @param {Trace} trace @param {string} colour */
  trace(trace, colour) {
    const { pen } = this, { x, y, style = "line", until } = trace;
    pen.save();
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineJoin: "round" });
    pen.lineWidth = style === "guide" || x.length > 1500 ? 1.2 : 2;
    this.band(trace);
    pen.globalAlpha = 0.3;
    if (until !== undefined) this.line(trace, x.length);
    pen.globalAlpha = 1;
    if (style === "guide") pen.setLineDash([5, 5]);
    if (style !== "dots") this.line(trace, until === undefined ? x.length : until + 1);
    for (let k = 0; (style === "dots" || style === "both") && k < x.length; k++)
      this.dot(this.across(x[k]), this.up(y[k]), x.length > 100 ? 2 : 3.6);
    if (until !== undefined) this.dot(this.across(x[until]), this.up(y[until]), 4.5);
    pen.restore();
  }

  /** @param {NonNullable<Panel["doubt"]>} doubt */
  doubt({ axis, from, to }) {
    const { pen, box } = this;
    const isAcross = axis === "x"; // a map gets a stripe, so that its colours keep their meaning
    const [x0, x1] = isAcross ? [from, to].map((x) => this.across(x)) : [box.x, box.x + 5];
    const [y0, y1] = isAcross ? [box.y, box.y + box.height] : [from, to].map((y) => this.up(y));
    Object.assign(pen, { globalAlpha: isAcross ? 0.13 : 1, fillStyle: this.palette.doubt });
    pen.fillRect(x0, y0, x1 - x0, y1 - y0);
    pen.globalAlpha = 1;
    if (isAcross) this.write("beyond the tolerance", Math.max(x0, x1) - 6, y0 + 12, "right", LABEL_FONT);
  }

  /** @param {number} index */
  colourOf(index) {
    const { traces, faint } = this.palette;
    return this.panel.traces?.[index].style === "guide" ? faint : traces[index % traces.length];
  }

  /** @param {RasterCache} cache */
  draw(cache) {
    const { pen, box } = this, { surface, traces = [], doubt, level } = this.panel;
    this.axes();
    if (surface && this.hasBar) this.colourBar(surface.colour);
    pen.save();
    pen.beginPath();
    pen.rect(box.x, box.y, box.width, box.height);
    pen.clip();
    if (surface) this.surface(surface, cache);
    if (doubt) this.doubt(doubt);
    traces.forEach((trace, k) => this.trace(trace, this.colourOf(k)));
    if (level !== undefined) {
      this.block("#0008", box.x, this.up(level) - 1, box.width, 3);
      this.block("#fff", box.x, this.up(level), box.width, 1);
    }
    pen.restore();
  }
}
