// From the inputs to a result: reading them as they are typed, and estimating on request.

import { post, Problem } from "../api.js";
import { find } from "../dom.js";
import { hasCounts, setPrepared, setResult, state, subscribe } from "../state.js";
import { cancel, cancelAll, work } from "../work.js";
import { toFile } from "./files.js";
import { clearInputProblems, leadToMend, showRefusal, showRemarks } from "./mending.js";
import { prepare } from "./preparing.js";

/**
 * @typedef {import("../api.js").Watch} Watch
 * @typedef {import("mutrate-api").PrepareAnswer} Prepared
 */

const PAUSE_MS = 350; // of typing, before the inputs are read
const READING = "Reading";

let pause = 0;
let edits = 0;
let editsAtOpening = -1; // while `edits` equals it, the inputs are those of an opened workbook

/**
 * Return the route's answer with what the reader had to say: its warnings, and the samples that
 * it could not read.
 * @param {any} answer
 * @param {Prepared} prepared
 */
function withReadersRemarks(answer, prepared) {
  if (!answer.samples) {
    const ofSamples = prepared.samples.flatMap(({ warnings }) => warnings);
    return { ...answer, warnings: [...prepared.warnings, ...ofSamples, ...answer.warnings] };
  }
  /** @type {Map<string, any>} */
  const fitted = new Map(answer.samples.map((/** @type {any} */ sample) => [sample.name, sample]));
  const samples = prepared.samples.flatMap(({ name, labels, error, warnings }) => {
    if (error) {
      return [{ name, labels, error: { code: error.code, detail: error.message } }];
    }
    const sample = fitted.get(name);
    return sample ? [{ ...sample, warnings: [...warnings, ...(sample.warnings ?? [])] }] : [];
  });
  return { ...answer, samples, warnings: [...prepared.warnings, ...answer.warnings] };
}

/**
 * Return the warnings that a workbook's numbers are not those that its inputs now give.
 * @param {Watch} watch
 */
async function changesSinceSaving(watch) {
  const form = new FormData();
  form.append("file", toFile(state.inputs.files[0]));
  /** @type {{warnings: {code: string}[]}} */
  const { warnings } = await post("/analysis/rerun", form, watch);
  return warnings.filter(({ code }) => code === "results_changed");
}

/**
 * @param {Prepared} prepared
 * @param {import("mutrate-api").Analysis} analysis
 * @param {Watch} watch
 */
async function compute(prepared, analysis, watch) {
  const editsBefore = edits;
  const changes = edits === editsAtOpening ? await changesSinceSaving(watch) : [];
  const computed = await post(analysis.route, analysis.request, watch);
  /** @type {{error?: import("../api.js").Failure}[]} */
  const samples = computed.samples ?? [];
  if (samples[0]?.error && samples.every(({ error }) => error)) {
    throw new Problem(samples[0].error);
  }
  const answer = withReadersRemarks(computed, prepared);
  answer.warnings.unshift(...changes);
  setResult({ analysis, prepared, answer }, edits !== editsBefore);
}

/** @param {Watch} watch */
async function readInputs(watch) {
  const wasOpen = state.inputs.opened;
  const prepared = await prepare(watch);
  if (prepared.start_from && !wasOpen && state.inputs.corrections.length === 0) {
    editsAtOpening = edits;
  }
  showRemarks(prepared.problems);
  return prepared;
}

/**
 * Return what the inputs come to. If that is no analysis, lead to what is missing.
 * @param {Watch} watch
 */
async function prepareOrLead(watch) {
  if (!hasCounts()) {
    const message = "Paste some counts, choose a file, or load an example.";
    const errors = [{ field: "file", message }];
    throw new Problem({ code: "no_counts", detail: message, errors });
  }
  const prepared = await readInputs(watch);
  if (!prepared.analysis) {
    leadToMend(prepared);
  }
  return prepared;
}

/**
 * Estimate, and then do something with the analysis.
 * @param {(analysis: object, watch: Watch) => Promise<void>} [afterwards] If it is given, a result
 *   that is up to date is not computed again.
 */
export function estimate(afterwards) {
  clearTimeout(pause);
  if (afterwards) {
    cancel(READING);
  } else {
    cancelAll();
  }
  /** @param {Watch} watch */
  const task = async (watch) => {
    const prepared = await prepareOrLead(watch);
    if (!prepared.analysis) {
      return;
    }
    if (!afterwards || !state.result || state.stale) {
      await compute(prepared, prepared.analysis, watch);
    }
    await afterwards?.(prepared.analysis, watch);
  };
  return work("Estimating", task, (problem) => showRefusal(problem, true));
}

function preview() {
  if (!hasCounts()) {
    clearInputProblems();
    setPrepared(null);
    return;
  }
  /** @param {Watch} watch */
  const task = async (watch) => {
    const wasOpen = state.inputs.opened;
    const isFirstReading = state.prepared === null;
    const prepared = await readInputs(watch);
    const { analysis } = prepared;
    // A workbook that has just been opened shows its result at once, or what stands in the way.
    if (prepared.start_from && !wasOpen && analysis) {
      work(
        "Estimating",
        (watch) => compute(prepared, analysis, watch),
        (problem) => showRefusal(problem, true),
      );
    } else if (isFirstReading && prepared.has_fixed_roles) {
      leadToMend(prepared);
    }
  };
  work(READING, task, (problem) => showRefusal(problem, false));
}

function previewAfterPause() {
  cancel(READING);
  clearTimeout(pause);
  pause = setTimeout(preview, PAUSE_MS);
}

export function startEstimating() {
  subscribe("inputs", () => {
    edits += 1;
    previewAfterPause();
  });
  subscribe("figure", previewAfterPause);
  find("#api-key").addEventListener("change", previewAfterPause);
  find("#estimate-form").addEventListener("submit", (event) => {
    event.preventDefault();
    estimate();
  });
}
