// Shows one sheet of a result at a time, with its choices and, if it has frames, a player.
import { problemOf } from "./api.js";
import { Chart, readPalette } from "./chart.js";
import { button, element, faultBox, fill, note } from "./dom.js";
import { short } from "./format.js";

/**
 * @typedef {{label: string, options: string[], chosen: number, isSlider?: boolean}} Choice
 * @typedef {object} Scene
 * @property {(frame: number) => import("./drawing.js").Panel[]} panels
 * @property {{label: string, at: ArrayLike<number>}} [frames]
 * @property {string} [remark]
 * @typedef {{title: string, choices?: Choice[], load: () => Promise<Scene>}} Sheet
 */

const PLAY_SECONDS = 7, REST_SECONDS = 1, MOST_TABS = 8;

/** @param {Choice} choice @param {() => void} changed */
function control(choice, changed) {
  const { label, options, chosen, isSlider } = choice;
  const input = isSlider
    ? element("input", { type: "range", min: "0", max: String(options.length - 1) })
    : element("select", {}, ...options.map((option, k) => element("option", { value: String(k) }, option)));
  input.value = String(chosen);
  input.oninput = () => {
    choice.chosen = Number(input.value);
    changed();
  };
  return element("label", {}, label, input);
}

export class Viewer {
  /** @param {Sheet[]} sheets @param {AbortSignal} signal stops it for good */
  constructor(sheets, signal) {
    this.sheets = sheets;
    this.signal = signal;
    this.palette = readPalette();
    /** @type {Scene | null} */
    this.scene = null;
    /** @type {Chart[]} */
    this.charts = [];
    this.loads = 0;
    this.wantsMotion = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.isPlaying = false;
    this.counted = ""; // what the frames count: time, or modes
    this.share = 0; // of the way through the frames; beyond 1 it rests
    this.clock = 0; // when it was last drawn, while it plays
    this.isDue = false;

    this.tabs = sheets.map(({ title }, k) => button(title, () => this.open(k)));
    this.choices = element("div", { class: "choices" });
    this.area = element("div", { class: "charts" });
    this.remark = element("div");
    this.toggle = button("", () => {
      this.wantsMotion = !this.isPlaying;
      this.play(this.wantsMotion);
    });
    this.slider = element("input", { type: "range", min: "0", input: () => this.seek() });
    this.readout = element("output", { "aria-live": "off" });
    this.player = element("div", { class: "player", hidden: "" }, this.toggle, this.slider, this.readout);
    this.box = element("div", { class: "card viewer" },
      element("div", { class: "bar" }, this.picker(), this.choices), this.area, this.player, this.remark);
    this.watch();
    this.open(0);
  }

  picker() {
    const { sheets } = this, options = sheets.map(({ title }) => title);
    const choice = { label: "Show", options, chosen: 0 };
    if (sheets.length === 1) return element("span");
    if (sheets.length > MOST_TABS) return control(choice, () => this.open(choice.chosen));
    return element("div", { class: "switch", role: "group", "aria-label": "What to show" }, ...this.tabs);
  }

  watch() {
    const observer = new ResizeObserver(() => this.redraw());
    observer.observe(this.area);
    this.signal.addEventListener("abort", () => observer.disconnect());
    addEventListener("themechange", () => {
      this.palette = readPalette();
      this.redraw();
    }, { signal: this.signal });
  }

  /** @param {number} index */
  open(index) {
    const sheet = this.sheets[index];
    this.tabs.forEach((tab, k) => tab.setAttribute("aria-pressed", String(k === index)));
    fill(this.choices, ...(sheet.choices ?? []).map((choice) => control(choice, () => this.load(sheet))));
    this.load(sheet);
  }

  /** @param {Sheet} sheet */
  async load(sheet) {
    const turn = ++this.loads;
    this.box.setAttribute("aria-busy", "true");
    const outcome = await sheet.load().catch((error) => faultBox(problemOf(error)));
    if (turn !== this.loads) return;
    this.scene = outcome instanceof Element ? null : outcome;
    const count = this.scene?.panels(0).length ?? 0, frames = this.scene?.frames;
    this.charts = Array.from({ length: count }, () => new Chart(() => this.redraw()));
    fill(this.area, ...this.charts.map(({ box }) => box));
    fill(this.remark, outcome instanceof Element ? outcome : outcome.remark && note(outcome.remark));
    this.remark.hidden = !this.remark.firstChild;
    this.player.hidden = !frames || frames.at.length < 2;
    this.slider.max = String((frames?.at.length ?? 1) - 1);
    this.slider.setAttribute("aria-label", frames?.label ?? "");
    if (frames && frames.label !== this.counted) this.share = Number(frames.label === "t" && !this.wantsMotion);
    this.counted = frames?.label ?? this.counted;
    this.play(this.wantsMotion && frames?.label === "t" && frames.at.length > 1);
    this.draw();
    this.box.removeAttribute("aria-busy");
  }

  /** @param {boolean} isPlaying */
  play(isPlaying) {
    this.isPlaying = isPlaying;
    this.toggle.textContent = isPlaying ? "Pause" : "Play";
    this.clock = performance.now();
    if (isPlaying && this.share >= 1) this.share = 0;
    this.redraw();
  }

  seek() {
    this.share = Number(this.slider.value) / Number(this.slider.max);
    this.wantsMotion = false;
    this.play(false);
  }

  redraw() {
    if (this.isDue || this.signal.aborted) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      if (this.isPlaying) this.advance();
      else this.draw();
    });
  }

  advance() {
    const now = performance.now(), before = this.frame;
    this.share += Math.min(now - this.clock, 250) / 1000 / PLAY_SECONDS;
    if (this.share > 1 + REST_SECONDS / PLAY_SECONDS) this.share = 0;
    this.clock = now;
    if (this.frame !== before || this.charts.some(({ pointer, probe }) => pointer || !probe.hidden)) this.draw();
    this.redraw();
  }

  get frame() {
    return Math.round(Math.min(1, this.share) * Number(this.slider.max));
  }

  draw() {
    const { scene, frame } = this;
    scene?.panels(frame).forEach((panel, k) => this.charts[k].draw(panel, this.palette));
    if (!scene?.frames) return;
    this.slider.value = String(frame);
    this.readout.textContent = `${scene.frames.label} = ${short(scene.frames.at[frame])}`;
    this.slider.setAttribute("aria-valuetext", this.readout.textContent);
  }
}
