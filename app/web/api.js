// Calls to the public API.

import { find } from "./dom.js";

const NDJSON = "application/x-ndjson";

/**
 * @typedef {object} Watch How a request is stopped, and how it reports its progress.
 * @property {AbortSignal} [signal]
 * @property {(done: number, total: number) => void} [onProgress]
 *
 * @typedef {{field: string, message: string}} FieldError
 * @typedef {{code: string, detail: string, errors?: FieldError[]}} Failure
 */

/** A refusal by the service, or its failure to answer. */
export class Problem extends Error {
  /** @param {Failure} failure */
  constructor({ code, detail, errors = [] }) {
    super(detail);
    this.code = code;
    this.errors = errors;
  }
}

/** @param {string} reason */
function noAnswer(reason) {
  const detail = `${reason} Nothing you entered is lost: try again.`;
  return new Problem({ code: "no_answer", detail });
}

/** Return the key that the user has typed, which is never stored. */
export function apiKey() {
  return /** @type {HTMLInputElement} */ (find("#api-key")).value.trim();
}

/** @param {ReadableStream} stream */
async function* jsonLines(stream) {
  const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop() ?? "";
    yield* lines.map((line) => JSON.parse(line));
  }
}

/**
 * @param {Response} response
 * @param {Watch["onProgress"]} onProgress
 */
async function answerOf(response, onProgress) {
  const type = response.headers.get("Content-Type") ?? "";
  if (type.includes("problem+json")) {
    throw new Problem(await response.json());
  }
  if (!response.ok || !response.body) {
    throw noAnswer(`The service answered with status ${response.status}.`);
  }
  if (type.startsWith("application/json")) {
    return response.json();
  }
  if (!type.startsWith(NDJSON)) {
    return response.blob();
  }
  for await (const line of jsonLines(response.body)) {
    if (line.error) {
      throw new Problem(line.error);
    }
    if (line.result) {
      return line.result;
    }
    onProgress?.(line.done, line.total);
  }
  throw noAnswer("The answer was cut short.");
}

/**
 * Return a route's address. It is relative to the page, so that any path prefix works.
 * @param {string} route Such as /experiment.
 */
export function addressOf(route) {
  return new URL(`.${route}`, location.href).href;
}

/**
 * Return the form with its files' names percent-encoded, which the service undoes. A browser would
 * send a quote as %22, and the service would take a backslash for the end of a folder.
 * @param {FormData} form
 */
function withExactNames(form) {
  const exact = new FormData();
  for (const [field, value] of form) {
    if (value instanceof File) {
      exact.append(field, value, `UTF-8''${encodeURIComponent(value.name)}`);
    } else {
      exact.append(field, value);
    }
  }
  return exact;
}

/**
 * Return the JSON answer, or a Blob for a table or a figure. A refusal throws a Problem.
 * @param {string} route Such as /experiment?format=csv.
 * @param {object | FormData} body
 * @param {Watch} [watch]
 * @returns {Promise<any>}
 */
export async function post(route, body, { signal, onProgress } = {}) {
  const headers = new Headers({ Accept: NDJSON });
  if (!(body instanceof FormData)) {
    headers.set("Content-Type", "application/json");
  }
  const content = body instanceof FormData ? withExactNames(body) : JSON.stringify(body);
  try {
    if (apiKey()) {
      headers.set("X-API-Key", apiKey());
    }
    const request = { method: "POST", headers, signal, body: content };
    const answer = await answerOf(await fetch(addressOf(route), request), onProgress);
    signal?.throwIfAborted();
    return answer;
  } catch (error) {
    throw error instanceof TypeError ? noAnswer("The service cannot be reached.") : error;
  }
}
