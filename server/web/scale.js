// An axis of a chart: its range, and round numbers to mark along it.
import { power, short } from "./format.js";

const COUNTS = ["row", "column", "number", "iteration"];

/** @param {number} least @returns {number} 1, 2 or 5 times a power of ten */
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 5].find((multiple) => multiple * decade >= least) ?? 10);
}

/** @param {number} low @param {number} high @param {number} step */
function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.min(30, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length }, (_, k) => (first + k) * step);
}

export class Scale {
  /** @param {string} label */
  constructor(label, isLog = false) {
    this.label = label;
    this.isLog = isLog;
    this.isReversed = false;
    this.low = Infinity; // these two are logarithms, on a logarithmic scale
    this.high = -Infinity;
  }

  /**
   * Widens the range, passing over what cannot be placed.
   * @param {ArrayLike<number>} numbers
   */
  include(numbers) {
    for (let k = 0; k < numbers.length; k++) {
      const value = this.isLog ? Math.log10(numbers[k]) : numbers[k];
      if (!(Math.abs(value) < 1e300)) continue;
      if (value < this.low) this.low = value;
      if (value > this.high) this.high = value;
    }
    return this;
  }

  /** The largest magnitude within a linear range. */
  get size() {
    return this.low > this.high ? 0 : Math.max(-this.low, this.high);
  }

  /** Adds a share of the range at each end, and gives width to a range that has none. */
  finish(margin = 0) {
    if (this.low > this.high) this.low = this.high = 0;
    let extra = margin * (this.high - this.low);
    if (this.high - this.low <= Math.max(1e-12 * this.size, 1e-300))
      extra = this.size > 1e-300 && !this.isLog ? this.size / 10 : 1;
    this.low -= extra;
    this.high += extra;
    return this;
  }

  /** Makes a range that lies well on both sides of 0 symmetric about it. */
  balance() {
    if (!this.isLog && Math.min(-this.low, this.high) > this.size / 10) this.include([-this.size, this.size]);
    return this;
  }

  /**
   * From 0 to 1 within the range.
   * @param {number} number
   */
  place(number) {
    const share = ((this.isLog ? Math.log10(number) : number) - this.low) / (this.high - this.low);
    return this.isReversed ? 1 - share : share;
  }

  /** @param {number} wanted @returns {{place: number, text: string}[]} */
  ticks(wanted) {
    if (this.isLog && this.high - this.low >= 0.8) return this.decadeTicks(wanted);
    const [low, high] = [this.low, this.high].map((end) => (this.isLog ? 10 ** end : end));
    const span = high - low, widest = roundStep(span / wanted);
    const step = Math.max(widest > span / 2 ? roundStep(span / 5) : widest, Number(COUNTS.includes(this.label)));
    return multiples(low, high, step).map((number) => ({
      place: this.place(number), text: short(number, Math.ceil(Math.log10(Math.abs(number) / step + 1)) + 2),
    }));
  }

  /**
   * Powers of ten, with 2 and 5 between them if there is room.
   * @param {number} wanted
   */
  decadeTicks(wanted) {
    const decades = this.high - this.low, step = Math.max(1, roundStep(decades / wanted));
    const between = 3 * decades <= wanted + 1 ? [1, 2, 5] : [1];
    return multiples(this.low - step, this.high, step).flatMap((exponent) => between.map((multiple) => ({
      place: this.place(multiple * 10 ** exponent),
      text: between.length > 1 ? short(multiple * 10 ** exponent) : power(exponent),
    }))).filter(({ place }) => place > -1e-9 && place < 1 + 1e-9);
  }
}
