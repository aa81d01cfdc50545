// Taking a job elsewhere: as code, as a link, or as files.
import { address, call, jobPath, openapi, problemOf, token } from "./api.js";
import { button, element, faultBox, note } from "./dom.js";
import { layOut } from "./json_text.js";

/** @typedef {import("./api.js").Job} Job */

/**
 * No line of JSON can be EOF, so the shell passes all of it on as it is.
 * @param {Job} job
 */
function asCurl({ spec }) {
  const header = token.get() ? ' -H "Authorization: Bearer $COURANT_TOKEN"' : "";
  const url = address("/v1/run").replaceAll("'", "%27");
  return `curl -sS --fail-with-body${header} '${url}' --data-binary @- <<'EOF'\n${layOut(spec)}\nEOF\n`;
}

/** @param {Job} job */
function asPython({ spec }) {
  const words = { true: "True", false: "False", null: "None" };
  const headers = token.get() ? '{"Authorization": "Bearer " + os.environ["COURANT_TOKEN"]}' : "{}";
  return `import io, json, ${token.get() ? "os, " : ""}urllib.request
import numpy as np

spec = ${layOut(spec, { words })}

def call(path, body=None):
    url = ${JSON.stringify(address("/v1"))} + path
    return urllib.request.urlopen(urllib.request.Request(url, body, ${headers})).read()

job = json.loads(call("/run", json.dumps(spec).encode()))
arrays = np.load(io.BytesIO(call(f"/jobs/{job['id']}/result.npz")))
print(job["result"]["values"], job["result"]["accuracy"]["estimate"], arrays.files)
`;
}

/**
 * The text is shown too, since only a secure page may write to the clipboard.
 * @param {string} title
 * @param {string} text
 */
async function copy(title, text) {
  const shown = element("pre", { tabindex: "0" }, text), status = element("span", { class: "chip", role: "status" });
  /** @type {HTMLDialogElement} */
  const dialog = element("dialog", { class: "wide", "aria-label": title, close: () => dialog.remove() },
    element("form", { method: "dialog" },
      element("div", { class: "bar" }, element("h2", {}, title), status), shown,
      element("button", { class: "primary", autofocus: "" }, "Close")));
  document.body.append(dialog);
  dialog.showModal();
  try {
    await navigator.clipboard.writeText(text);
    status.textContent = "copied";
    status.classList.add("good");
  } catch (error) {
    getSelection()?.selectAllChildren(shown);
    status.textContent = "selected: copy it";
  }
}

/**
 * Fetched, not linked, so that the token goes with it.
 * @param {string} path
 * @param {string} name
 */
async function download(path, name) {
  const href = URL.createObjectURL(await (await call(path)).blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/**
 * The files that this server offers of a job.
 * @param {Job} job
 */
async function fileNames({ result }) {
  const arrays = Object.keys(result?.arrays ?? {});
  const { paths } = await openapi().catch(() => ({ paths: {} }));
  return Object.keys(paths).map((path) => path.match(/^\/v1\/jobs\/{id}\/(\w+\.\w+)$/)?.[1] ?? "")
    .filter((name) => name && (arrays.length || !name.startsWith("result.")));
}

/** @param {Job} job */
export async function actions(job) {
  /** @param {string} name @param {string} path */
  const saver = (name, path) => button(name, () =>
    download(jobPath(job.id) + path, `${job.id.slice(0, 8)}-${name}`)
      .catch((error) => box.after(faultBox(problemOf(error)))));
  /** @type {HTMLElement} */
  const box = element("div", { class: "actions" },
    element("div", {}, note("Copy as"),
      button("curl", () => copy("With curl", asCurl(job))),
      button("Python", () => copy("With Python", asPython(job))),
      button("link", () => copy("A link to this job", address(`/#job=${job.id}`)))),
    element("div", {}, note("Download"),
      ...(await fileNames(job)).map((name) => saver(name, `/${name}`)), saver("job.json", "?inline=true")));
  return box;
}
