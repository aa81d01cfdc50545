// All that the page asks of the service: its public routes, and nothing else.

/**
 * @typedef {Record<string, any>} Spec
 * @typedef {{detail: string, code?: string, hint?: string, pointer?: string, column?: number,
 *   status?: number}} Problem
 * @typedef {{shape: number[], dtype: string, axes: string[], url: string}} ArrayInfo
 * @typedef {{estimate: number | null, tolerance: number | null, met: boolean, how: string,
 *   norm?: string, trusted_until?: number, true_error?: number | null,
 *   values?: Record<string, unknown>, history?: {h?: number}[]}} Accuracy
 * @typedef {{method: Record<string, any>, accuracy: Accuracy, values: Record<string, any>,
 *   work: Record<string, number>, warnings: {code: string, detail: string}[],
 *   arrays: Record<string, ArrayInfo>, jobs?: string[]}} Result
 * @typedef {{passed: boolean, checks: {expect: string, passed: boolean, found: number | null}[]}}
 *   Verdict
 * @typedef {{id: string, status: string, name?: string, progress?: number, seconds?: number,
 *   created?: string, spec: Spec, error?: Problem, verdict?: Verdict, result?: Result}} Job
 */

export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

/** @param {unknown} error @returns {Problem} */
export const problemOf = (error) =>
  error instanceof Refusal ? error.problem : { detail: String(error) };

export const token = {
  get: () => sessionStorage.getItem("token") ?? "",
  /** @param {string} text */
  set: (text) => sessionStorage.setItem("token", text.trim()),
};

/**
 * Relative to the page, which may stand behind a proxy's prefix.
 * @param {string} path
 */
export const address = (path) => new URL(`.${path}`, location.href).href;

/** @param {Response} response @returns {Promise<Problem>} */
async function readProblem(response) {
  const { status } = response;
  const body = await response.json().catch(() => null);
  const problem = typeof body?.detail === "string" ? body : { detail: `the server answered ${status}` };
  return status === 401 ? { ...problem, hint: "enter your token under Settings" } : problem;
}

/** @param {string} path @param {RequestInit} options @returns {Promise<Response>} */
export async function call(path, options = {}) {
  const headers = new Headers(token.get() ? { Authorization: `Bearer ${token.get()}` } : {});
  const response = await fetch(address(path), { ...options, headers }).catch(() => {
    throw new Refusal({ detail: "the server cannot be reached", hint: "is it still running?" });
  });
  if (!response.ok) throw new Refusal(await readProblem(response));
  return response;
}

/** @param {string} path @param {RequestInit} [options] @returns {Promise<any>} */
export const get = async (path, options) => (await call(path, options)).json();

/** @param {string} path @param {BodyInit} body @returns {Promise<any>} */
export const post = (path, body) => get(path, { method: "POST", body });

/** @param {string} id */
export const jobPath = (id) => `/v1/jobs/${encodeURIComponent(id)}`;

/** @param {Job} job */
export const hasEnded = (job) => job.status !== "queued" && job.status !== "running";

/**
 * Passes on each event's job until the stream closes. EventSource could not send the token.
 * @param {string} id
 * @param {(job: Job) => void} listener
 * @param {AbortSignal} signal
 */
export async function follow(id, listener, signal) {
  const { body } = await call(`${jobPath(id)}/events`, { signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let pending = "";
  for (let piece; reader && !(piece = await reader.read()).done;) {
    const lines = (pending + piece.value).split("\n");
    pending = lines.pop() ?? "";
    for (const line of lines) if (line.startsWith("data: ")) listener(JSON.parse(line.slice(6)));
  }
}

/** @param {ArrayInfo} array @param {string} slice as in NumPy */
export async function numbers(array, slice) {
  const response = await call(`${array.url}.bin?slice=${encodeURIComponent(slice)}`);
  return new Float64Array(await response.arrayBuffer());
}

/** @template T @param {() => Promise<T>} load @returns {() => Promise<T>} forgetful of failures */
export function once(load) {
  /** @type {Promise<T> | null} */
  let kept = null;
  return () => kept ??= load().catch((error) => {
    kept = null;
    throw error;
  });
}

export const openapi = once(() => get("/openapi.json"));
export const methods = once(() => get("/v1/methods"));
