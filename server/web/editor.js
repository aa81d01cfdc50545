// The spec being written, as a form or as JSON, and the refusals that point into it.
import { Refusal, methods, post, problemOf } from "./api.js";
import { byId, element, fill, note } from "./dom.js";
import { BadJson, DomainPart, Mistake, jsonPart, textPart } from "./form_parts.js";
import { isObject, layOut, locate } from "./json_text.js";

/** @typedef {import("./api.js").Spec} Spec @typedef {import("./api.js").Problem} Problem */

const BLANK = { domain: { x: [0, 1], t: [0, 1] } };
const FRAMES = [1001, 161, 61, 21]; // by the dimensions of space

const rest = jsonPart("More", "any other fields, as JSON", '{"method": {"stepper": "rk4"}}');
const raw = jsonPart("Spec", "what is posted to /v1/jobs", "");

/** @type {import("./form_parts.js").Part[]} */
const PARTS = [
  textPart("name", "text", "Name", "optional", ""),
  textPart("equations", "lines", "Equations", "one on each line", "u_t = D*u_xx - u*u_x"),
  new DomainPart(),
  textPart("conditions", "lines", "Conditions", "initial and boundary",
    "u(t=0) = sin(pi*x)\nu = 0 on boundary"),
  textPart("parameters", "named", "Parameters", "numbers or formulas", "D = 0.01"),
  textPart("report", "named", "Report", "values to give, with error bars", "peak = max(u)"),
  textPart("tolerance", "number", "Tolerance", "relative to the solution's size", "1e-6"),
  rest,
];

const refusal = byId("refusal", HTMLElement);
const shelf = refusal.parentElement; // where a refusal goes that points nowhere
let isRaw = false;

/**
 * Hides the parts that this kind of job has no use for.
 * @param {Spec} spec
 */
async function hideUnused(spec) {
  const { kinds } = await methods().catch(() => ({ kinds: [] }));
  const kind = kinds.find((/** @type {Spec} */ { name }) => name === spec.kind);
  for (const { key, box } of PARTS)
    box.hidden = Boolean(key && kind && !kind.fields.includes(key) && !(key in spec));
}

function forgetRefusal() {
  refusal.hidden = true;
  for (const field of document.querySelectorAll("[aria-invalid]"))
    field.dispatchEvent(new Event("input"));
}

/** @param {Spec} spec */
export function load(spec) {
  forgetRefusal();
  const left = { ...spec };
  for (const part of PARTS) part.take(left);
  raw.field.text = layOut(spec, { width: 44 });
  hideUnused(spec);
}

/** @returns {Spec} */
function read() {
  if (isRaw) return raw.give();
  /** @type {Spec} */
  const spec = {};
  for (const [key, value] of PARTS.flatMap((part) => Object.entries(part.give()))) {
    if (key in spec) {
      const at = locate(rest.field.text, `/${key}`) ?? 0;
      throw new Mistake({ detail: `${key} is given both here and above` }, rest.field, at);
    }
    spec[key] = value;
  }
  return spec;
}

/**
 * Under the field that has just been marked, or else above the button.
 * @param {Problem} problem
 */
function display({ detail, hint }) {
  const marked = document.querySelector("[aria-invalid]")?.closest("#form-fields > *");
  if (marked) marked.append(refusal);
  else shelf?.prepend(refusal);
  fill(refusal, element("p", {}, detail), hint && note(hint));
  refusal.hidden = false;
  refusal.scrollIntoView({ block: "center" });
}

/** @param {BadJson} error */
async function explainJson({ field }) {
  const problem = await post("/v1/jobs", field.text).then(() => ({ detail: "" }), problemOf);
  const [, line, column] = problem.detail.match(/^line (\d+), column (\d+)/) ?? [0, 1, 1];
  const lines = field.text.split("\n");
  const at = lines.slice(0, Number(line) - 1).reduce((sum, text) => sum + text.length + 1, 0);
  field.markFormula({ text: lines[Number(line) - 1] ?? "", at }, Number(column));
  display(problem);
}

/** @param {unknown} error */
async function refuse(error) {
  if (error instanceof BadJson) return explainJson(error);
  const problem = problemOf(error);
  if (error instanceof Mistake) error.show();
  else if (error instanceof Refusal && problem.pointer)
    (isRaw ? [raw] : [rest, ...PARTS]).some((part) => part.mark(problem.pointer ?? "", problem.column));
  return display(problem);
}

/**
 * Does something with the spec, and shows what goes wrong.
 * @param {(spec: Spec) => unknown} action
 */
export async function withSpec(action) {
  forgetRefusal();
  try {
    await action(read());
  } catch (error) {
    await refuse(error);
  }
}

/**
 * The spec with enough output times to move smoothly, unless it has its own.
 * @param {Spec} spec
 */
export function animated(spec) {
  const { kind = "solve", domain, output = {}, mesh } = spec;
  const isFree = kind === "solve" && isObject(domain) && "t" in domain && isObject(output) &&
    !("t" in output) && !spec.sweep && !spec.refine;
  if (!isFree || !byId("smooth", HTMLInputElement).checked) return spec;
  return { ...spec, output: { ...output, t: FRAMES[mesh ? 2 : Object.keys(domain).length - 1] } };
}

/**
 * Loads a job's spec, less what `animated` would add again.
 * @param {Spec} spec
 */
export function reopen(spec) {
  const { output, ...others } = spec, { t, ...elsewhere } = output ?? {};
  const plain = Object.keys(elsewhere).length ? { ...others, output: elsewhere } : others;
  load(t && animated(plain).output?.t === t ? plain : spec);
}

/** @param {boolean} wantsRaw */
function switchTo(wantsRaw) {
  return withSpec((spec) => {
    load(spec);
    isRaw = wantsRaw;
    byId("form-fields", HTMLElement).hidden = isRaw;
    byId("json-field", HTMLElement).hidden = !isRaw;
    byId("as-form", HTMLElement).setAttribute("aria-pressed", String(!isRaw));
    byId("as-json", HTMLElement).setAttribute("aria-pressed", String(isRaw));
  });
}

/**
 * Uploads a file, and names it in the field that takes its kind.
 * @param {File} file
 */
function attach(file) {
  return withSpec(async (spec) => {
    const { id, kind } = await post("/v1/data", file);
    load({ ...spec, [kind === "mesh" || kind === "matrix" ? kind : "data"]: id });
  });
}

/** @param {() => void} solve */
export function start(solve) {
  const form = byId("editor", HTMLFormElement), file = byId("file", HTMLInputElement);
  fill(byId("form-fields", HTMLElement), ...PARTS.map(({ box }) => box));
  fill(byId("json-field", HTMLElement), raw.box);
  byId("as-form", HTMLElement).onclick = () => switchTo(false);
  byId("as-json", HTMLElement).onclick = () => switchTo(true);
  byId("clear", HTMLElement).onclick = () => load(BLANK);
  byId("attach", HTMLElement).onclick = () => file.click();
  file.onchange = () => file.files?.[0] && attach(file.files[0]).then(() => (file.value = ""));
  form.onsubmit = (event) => {
    event.preventDefault();
    solve();
  };
  document.addEventListener("keydown", (event) => {
    const isOneLine = event.target instanceof Element && event.target.matches(".axis textarea");
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey || isOneLine)) return;
    event.preventDefault();
    solve();
  });
}
