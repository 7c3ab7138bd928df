// Calls to the public API.

import { $ } from "./dom.js";

const NDJSON = "application/x-ndjson";

export class Problem extends Error {
  constructor({ code, detail, errors = [], questions = [], cells = [] }) {
    super(detail);
    Object.assign(this, { code, errors, questions, cells });
  }
}

export const refuse = (field, message) => new Problem({ code: "invalid_input", detail: message, errors: [{ field, message }] });
const unreachable = (why) => new Problem({ code: "no_answer", detail: `${why} Nothing you entered is lost: try again.` });

async function* lines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const parts = (rest + chunk.value).split("\n");
    rest = parts.pop();
    yield* parts.map((part) => JSON.parse(part));
  }
}

async function answerOf(response, onProgress) {
  const type = response.headers.get("Content-Type") ?? "";
  if (type.includes("problem+json")) throw new Problem(await response.json());
  if (!response.ok) throw unreachable(`The service answered with status ${response.status}.`);
  if (!type.startsWith(NDJSON)) return response.blob();
  for await (const line of lines(response)) {
    if (line.error) throw new Problem(line.error);
    if (line.result) return line.result;
    onProgress?.(line.done, line.total);
  }
  throw unreachable("The answer was cut short.");
}

/** Gives the JSON answer, or a Blob for a table or figure. */
export async function post(route, body, { signal, onProgress } = {}) {
  const key = $("#api-key").value.trim();
  const json = !(body instanceof FormData);
  const headers = { Accept: NDJSON, ...(json && { "Content-Type": "application/json" }), ...(key && { "X-API-Key": key }) };
  try {
    const response = await fetch(route, { method: "POST", headers, signal, body: json ? JSON.stringify(body) : body });
    const answer = await answerOf(response, onProgress);
    signal?.throwIfAborted();
    return answer;
  } catch (error) {
    throw error instanceof TypeError ? unreachable("The service cannot be reached.") : error;
  }
}
