// Asking the service what the inputs come to: the samples, the design and the analysis.

import { post } from "../api.js";
import { setPrepared, state } from "../state.js";
import { toFile } from "./files.js";

const PASTED_NAME = "pasted";

/** @param {import("../state.js").Inputs} inputs */
function formOf({ pasted, files, totals, classes, ...choices }) {
  const form = new FormData();
  const counts = files.length > 0 ? files.map(toFile) : [new File([pasted], PASTED_NAME)];
  for (const file of counts) {
    form.append("file", file);
  }
  if (totals) {
    form.append("totals", toFile(totals));
  }
  if (classes) {
    form.append("classes", toFile(classes));
  }
  const corrections = choices.corrections.map(({ was, ...correction }) => correction);
  form.append("inputs", JSON.stringify({ ...choices, corrections }));
  return form;
}

/**
 * Return the service's account of the inputs as they now are, and put it in the state.
 * @param {import("../api.js").Watch} watch
 * @returns {Promise<import("mutrate-api").PrepareAnswer>}
 */
export async function prepare(watch) {
  for (;;) {
    const sent = state.inputs;
    const prepared = await post("/analysis/prepare", formOf(sent), watch);
    // Otherwise the user went on typing, and this answer is already out of date.
    if (state.inputs === sent) {
      setPrepared(prepared);
      return prepared;
    }
  }
}
