// Lists of things to open: the examples, and the recent jobs.
import { get, once } from "./api.js";
import { button, byId, chip, element, note, table } from "./dom.js";
import { toneOf } from "./facts.js";
import { seconds } from "./format.js";

/** @typedef {import("./api.js").Spec} Spec @typedef {import("./main.js").Stage} Stage */

const SHELVES = ["Waves and diffusion along a line", "Fields that move, in 2-D and 3-D",
  "Ordinary equations", "Steady problems", "Studies and sweeps", "Eigenvalues, analysis and more"];

const loadExamples = once(async () => {
  /** @type {{examples: {name: string, url: string}[]}} */
  const { examples } = await get("/v1/examples");
  return Promise.all(examples.map(async ({ name, url }) => ({ name, spec: await get(url) })));
});

/** @param {Spec} spec */
function shelfOf({ kind = "solve", domain = {}, mesh, refine, sweep }) {
  if (kind !== "solve") return SHELVES[5];
  if (refine || sweep) return SHELVES[4];
  if (!("t" in domain)) return SHELVES[3];
  const dimensions = mesh ? 2 : Object.keys(domain).length - 1;
  return SHELVES[dimensions === 0 ? 2 : Number(dimensions > 1)];
}

/**
 * What best says what a spec is about.
 * @param {Spec} spec
 * @returns {string[]}
 */
function gist({ equations, scheme, ...spec }) {
  if (equations ?? scheme) return [equations ?? scheme].flat();
  return Object.entries(spec).filter(([key]) => key !== "name" && key !== "kind")
    .map(([key, value]) => `${key}: ${JSON.stringify(value).slice(0, 80)}`);
}

/** @param {{name: string, spec: Spec}} example @param {(spec: Spec) => void} run */
function tile({ name, spec }, run) {
  return element("button",
    { type: "button", class: "card tile", "data-example": name, click: () => run(spec) },
    element("b", {}, spec.name ?? name), spec.kind && spec.kind !== "solve" && chip(spec.kind),
    ...gist(spec).slice(0, 3).map((line) => element("code", {}, line)));
}

/** @param {Stage} stage @param {(spec: Spec) => void} run */
export async function showGallery(stage, run) {
  const examples = await loadExamples();
  const shelves = new Map(SHELVES.map((title) => [title, element("div", { class: "tiles" })]));
  for (const example of examples) shelves.get(shelfOf(example.spec))?.append(tile(example, run));
  const write = () => byId("editor", HTMLElement).querySelectorAll("textarea")[1].focus();
  stage.show(
    element("div", { class: "welcome" },
      element("h1", {}, "Write an equation. See its solution, and how far off it may be."),
      element("p", {}, "Pick an example to watch it, then change anything and solve again; or ",
        button("write your own", write, "link"), ".")),
    ...[...shelves].filter(([, tiles]) => tiles.firstChild).map(([title, tiles]) =>
      element("section", { class: "shelf" }, element("h2", {}, title), tiles)));
}

/** @param {Stage} stage */
export async function showRecent(stage) {
  /** @type {{jobs: import("./api.js").Job[]}} */
  const { jobs } = await get("/v1/jobs?limit=50");
  const when = new Intl.DateTimeFormat(undefined, { dateStyle: "short", timeStyle: "short" });
  const rows = jobs.map((job) => [
    element("a", { href: `#job=${job.id}` }, job.name || `Job ${job.id.slice(0, 8)}`),
    chip(job.status, toneOf(job.status)),
    job.seconds !== undefined && seconds(job.seconds),
    job.created && when.format(new Date(job.created)),
  ]);
  stage.show(element("div", { class: "welcome" }, element("h1", {}, "Recent jobs")),
    element("div", { class: "card recent" }, rows.length ? table(rows) : note("There are none yet.")));
}
