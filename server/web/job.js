// A job's page: its progress, and then all that came of it.
import { call, follow, get, hasEnded, jobPath } from "./api.js";
import { announce, button, byId, chip, element, faultBox, note } from "./dom.js";
import { facts, toneOf } from "./facts.js";
import { short } from "./format.js";
import { actions } from "./share.js";
import { sheetsOf } from "./sheets.js";
import { Viewer } from "./viewer.js";

/** @typedef {import("./api.js").Job} Job @typedef {import("./main.js").Stage} Stage */

/** @param {Job} job @returns {string} */
const titleOf = ({ name, spec }) => name || [spec.equations].flat()[0] || spec.kind || "Job";

/** @param {Stage} stage @param {Job} job */
async function wait(stage, job) {
  const bar = element("progress", { "aria-label": "Progress" }), words = note();
  /** @param {Job} latest */
  const update = (latest) => {
    if (latest.progress) bar.value = latest.progress;
    words.textContent = latest.status === "queued" ? "Waiting for a worker…"
      : `Solving… ${Math.floor(100 * (latest.progress ?? 1))}%`;
  };
  const cancel = button("Cancel", () => {
    cancel.disabled = true;
    call(jobPath(job.id), { method: "DELETE" }).catch(() => (cancel.disabled = false));
  });
  update(job);
  stage.show(element("h1", {}, titleOf(job)),
    element("div", { class: "card waiting" }, bar, element("div", { class: "bar" }, words, cancel)));
  await follow(job.id, update, stage.signal);
}

/** @param {Job} job */
function chips({ status, verdict, result }) {
  const estimate = result?.accuracy.estimate ?? null;
  return [
    status !== "done" && chip(status, toneOf(status)),
    estimate !== null && chip(`error ≈ ${short(estimate, 2)}`, result?.accuracy.met ? "good" : "doubt"),
    verdict && chip(verdict.passed ? "checks passed" : "checks failed", verdict.passed ? "good" : "bad"),
  ];
}

/** @param {Stage} stage @param {Job} job */
async function present(stage, job) {
  const sheets = job.result ? sheetsOf(job.spec, job.result) : [];
  stage.show(
    element("div", { class: "bar" }, element("h1", {}, titleOf(job)), ...chips(job),
      button("Edit", () => byId("editor", HTMLElement).scrollIntoView(), "to-editor")),
    job.error && faultBox(job.error, toneOf(job.status)),
    ...(job.result?.warnings ?? []).map((warning) => faultBox(warning, "doubt")),
    sheets.length > 0 && new Viewer(sheets, stage.signal).box,
    facts(job), await actions(job));
  announce(`The job is ${job.status}.`);
}

/** @param {Stage} stage @param {string} id @param {(spec: import("./api.js").Spec) => void} edit */
export async function showJob(stage, id, edit) {
  const { signal } = stage;
  /** @type {Job} */
  let job = await get(`${jobPath(id)}?wait=0.15`, { signal });
  edit(job.spec);
  document.title = `${titleOf(job)} · courant`;
  while (!hasEnded(job)) {
    await wait(stage, job);
    job = await get(`${jobPath(id)}?wait=1`, { signal });
  }
  await present(stage, job);
}
