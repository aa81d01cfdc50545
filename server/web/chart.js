// A panel on the page: its caption, its canvas, and the value under the pointer or the arrow keys.
import { announce, colour, element, fill } from "./dom.js";
import { Drawing, RasterCache } from "./drawing.js";
import { measured, short } from "./format.js";

/**
 * @typedef {import("./drawing.js").Panel} Panel
 * @typedef {{x: number, y: number}} Point on the canvas
 * @typedef {Point & {lines: string[]}} Reading
 */

/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @returns {import("./drawing.js").Palette} */
export function readPalette() {
  const [ink, faint, line, card, doubt] = ["ink", "faint", "line", "card", "doubt"].map(colour);
  return { ink, faint, line, card, doubt, traces: Array.from({ length: 8 }, (_, k) => colour(`trace-${k}`)) };
}

/**
 * The index that gives the least distance; -1 if none gives a number.
 * @param {number} count
 * @param {(k: number) => number} distance
 */
function nearest(count, distance) {
  let best = -1;
  for (let k = 0, least = Infinity; k < count; k++)
    if (distance(k) < least) [best, least] = [k, distance(k)];
  return best;
}

/**
 * The nearest sample, never a blend of several.
 * @param {Drawing} drawing
 * @param {Point} at
 * @returns {Reading | null}
 */
function readSurface(drawing, at) {
  const { surface, x: across, y: up } = drawing.panel;
  if (!surface) return null;
  const { x, y, values, strides, mesh } = surface;
  const i = nearest(x.length, (k) => Math.hypot(drawing.across(x[k]) - at.x, mesh ? drawing.up(y[k]) - at.y : 0));
  const j = mesh ? i : nearest(y.length, (k) => Math.abs(drawing.up(y[k]) - at.y));
  if (i < 0 || j < 0) return null;
  const value = values[mesh ? i : i * strides[0] + j * strides[1]];
  return {
    x: drawing.across(x[i]),
    y: drawing.up(y[j]),
    lines: [`${across.label} = ${short(x[i])}`, `${up.label} = ${short(y[j])}`,
      `${surface.colour.label} = ${short(value, 6)}`],
  };
}

/** @param {Drawing} drawing @param {Point} at @returns {Reading | null} */
function readTraces(drawing, at) {
  const { traces = [], x: across, y: up } = drawing.panel;
  const found = traces.filter(({ style }) => style !== "guide").flatMap(({ name, x, y, error }) => {
    const k = nearest(x.length, (n) => Math.hypot(3 * (drawing.across(x[n]) - at.x), drawing.up(y[n]) - at.y));
    if (k < 0) return [];
    const value = error?.(k) ? measured(y[k], error(k)) : short(y[k], 6);
    const line = name?.includes("=") ? `${up.label} = ${value} (${name})` : `${name ?? up.label} = ${value}`;
    const lines = [`${across.label} = ${short(x[k], 6)}`, line];
    return [{ x: drawing.across(x[k]), y: drawing.up(y[k]), lines }];
  });
  return found[nearest(found.length, (k) => Math.hypot(found[k].x - at.x, found[k].y - at.y))] ?? null;
}

export class Chart {
  /** @param {() => void} redraw */
  constructor(redraw) {
    /** @type {Point | null} */
    this.pointer = null;
    this.cache = new RasterCache();
    this.captioned = "";
    /** @param {Point | null} point */
    const move = (point) => {
      this.pointer = point;
      redraw();
    };
    /** @param {PointerEvent} event */
    const follow = (event) => move({ x: event.offsetX, y: event.offsetY });
    this.canvas = element("canvas", {
      tabindex: "0", role: "img", pointermove: follow, pointerdown: follow, blur: () => move(null),
      pointerleave: (event) => event.pointerType === "touch" || move(null),
      keydown: (event) => event.key in ARROWS && move(this.step(event)),
      keyup: (event) => event.key in ARROWS && announce(this.probe.textContent ?? ""),
    });
    this.caption = element("figcaption");
    this.probe = element("div", { class: "probe", hidden: "" });
    this.box = element("figure", { class: "chart" }, this.caption, this.canvas, this.probe);
  }

  /** @param {KeyboardEvent} event @returns {Point} */
  step(event) {
    event.preventDefault();
    const { clientWidth: width, clientHeight: height } = this.canvas, [dx, dy] = ARROWS[event.key];
    const { x, y } = this.pointer ?? { x: width / 2, y: height / 2 }, pace = event.shiftKey ? 2 : 12;
    return { x: Math.max(0, Math.min(width, x + pace * dx)), y: Math.max(0, Math.min(height, y + pace * dy)) };
  }

  /** @param {Panel} panel @param {import("./drawing.js").Palette} palette */
  label({ title, traces = [], x, y }, palette) {
    const key = JSON.stringify([title, traces.map(({ name }) => name), palette.ink]);
    if (key === this.captioned) return;
    this.captioned = key;
    fill(this.caption, element("b", {}, title), ...traces.map(({ name, style }, k) => {
      const swatch = element("i");
      swatch.style.background = style === "guide" ? palette.faint : palette.traces[k % palette.traces.length];
      return traces.length > 1 && name && element("span", {}, swatch, name);
    }));
    this.canvas.setAttribute("aria-label", `${title}: ${y.label} against ${x.label}. The arrow keys read its values.`);
  }

  /** @param {Drawing} drawing */
  showReading(drawing) {
    const { pointer, probe, canvas } = this, { pen, palette } = drawing;
    const reading = pointer && (readSurface(drawing, pointer) ?? readTraces(drawing, pointer));
    probe.hidden = !reading;
    if (!reading) return;
    pen.fillStyle = palette.card;
    drawing.dot(reading.x, reading.y, 5.5);
    pen.fillStyle = palette.ink;
    drawing.dot(reading.x, reading.y, 3.5);
    probe.textContent = reading.lines.join("\n");
    const left = reading.x > canvas.clientWidth / 2 ? reading.x - probe.offsetWidth - 12 : reading.x + 12;
    probe.style.left = `${Math.max(0, left)}px`;
    probe.style.top = `${canvas.offsetTop + Math.max(0, reading.y - probe.offsetHeight - 8)}px`;
  }

  /** @param {Panel} panel @param {import("./drawing.js").Palette} palette */
  draw(panel, palette) {
    this.label(panel, palette);
    const { canvas } = this, { clientWidth: width, clientHeight: height } = canvas;
    const pen = canvas.getContext("2d");
    if (!pen || width < 160) return;
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    const drawing = new Drawing(pen, panel, palette, width, height);
    drawing.draw(this.cache);
    this.showReading(drawing);
  }
}
