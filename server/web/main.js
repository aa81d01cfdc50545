// Which page the address names: #job=ID, #recent, #reference, or else the gallery.
import { get, post, problemOf, token } from "./api.js";
import { byId, faultBox, fill } from "./dom.js";
import * as editor from "./editor.js";
import { showGallery, showRecent } from "./gallery.js";
import { showJob } from "./job.js";
import { showReference } from "./reference.js";

/**
 * What a page is given. Once the signal is aborted, `show` does nothing.
 * @typedef {{show: (...children: import("./dom.js").Child[]) => void, signal: AbortSignal}} Stage
 */

const stage = byId("stage", HTMLElement);
let leaving = new AbortController();
let postedId = ""; // the job that came from the editor, which therefore need not be loaded into it

/** @param {string} page @param {string} argument @param {Stage} view */
function open(page, argument, view) {
  if (page === "recent") return showRecent(view);
  if (page === "reference") return showReference(view);
  if (page === "gallery") return showGallery(view, runExample);
  return showJob(view, argument, (spec) => {
    if (argument !== postedId) editor.reopen(spec);
    postedId = argument;
  });
}

async function route() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const [name, argument = ""] = location.hash.slice(1).split("=");
  const page = ["job", "recent", "reference"].includes(name) ? name : "gallery";
  document.title = "courant";
  document.body.dataset.page = page;
  for (const link of document.querySelectorAll("nav a")) {
    const isHere = link.getAttribute("href") === (page === "gallery" ? "#" : `#${page}`);
    if (isHere) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  /** @type {Stage} */
  const view = { signal, show: (...children) => signal.aborted || fill(stage, ...children) };
  await open(page, argument, view).catch((error) => view.show(faultBox(problemOf(error))));
}

function solve() {
  return editor.withSpec(async (spec) => {
    const { id } = await post("/v1/jobs", JSON.stringify(editor.animated(spec)));
    postedId = id;
    if (location.hash !== `#job=${id}`) history.pushState(null, "", `#job=${id}`);
    scrollTo(0, 0);
    await route();
  });
}

/** @param {import("./api.js").Spec} spec */
function runExample(spec) {
  editor.load(spec);
  stage.focus({ preventScroll: true });
  return solve();
}

/** @param {string} theme */
function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  localStorage.setItem("theme", theme);
  dispatchEvent(new Event("themechange"));
}

function startSettings() {
  const dialog = byId("settings", HTMLDialogElement);
  const field = byId("token", HTMLInputElement), theme = byId("theme", HTMLSelectElement);
  field.value = token.get();
  theme.value = localStorage.getItem("theme") ?? "";
  setTheme(theme.value);
  theme.onchange = () => setTheme(theme.value);
  matchMedia("(prefers-color-scheme: dark)").onchange = () => setTheme(theme.value);
  byId("open-settings", HTMLElement).onclick = () => dialog.showModal();
  dialog.onclose = () => {
    if (field.value.trim() === token.get()) return;
    token.set(field.value);
    route();
  };
}

/** The first example, so that there is something to solve and to learn from. */
async function fillEditor() {
  const { examples } = await get("/v1/examples");
  const spec = await get(examples[0].url);
  if (!postedId && !byId("editor", HTMLElement).matches(":focus-within")) editor.load(spec);
}

startSettings();
editor.start(solve);
addEventListener("hashchange", () => {
  scrollTo(0, 0);
  route();
});
if (!location.hash.startsWith("#job=")) fillEditor().catch(() => {}); // the stage shows the failure
route();
