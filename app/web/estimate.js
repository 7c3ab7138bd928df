// The estimate view: read the counts as they are typed, and estimate on request.

import { Problem, post } from "./api.js";
import { hasCounts, read } from "./data.js";
import { analysisOf, showDesign } from "./design.js";
import { $ } from "./dom.js";
import { clearErrors, showProblem } from "./errors.js";
import { markStale, showResults } from "./results.js";
import { bodies, showSamples, showWorking } from "./samples.js";
import { showSheet } from "./sheet.js";
import { form, keep, state } from "./state.js";
import { cancelAll, work } from "./work.js";

const PAUSE_MS = 500; // of typing, before the counts are read
let timer;
let edits = 0;

function show(answer) {
  clearErrors(document);
  showSheet(answer);
  showSamples(answer);
  showDesign(bodies());
}

async function refresh(watch) {
  const answer = await read(watch);
  show(answer);
  if (answer.problem) throw answer.problem;
  await showWorking(watch);
  return answer;
}

function report(problem, focus) {
  clearErrors(document);
  showProblem(form, problem, focus);
  if (focus) $("#reading .question .actions button")?.focus();
}

function preview() {
  keep();
  return hasCounts() ? work("Reading", refresh, (problem) => report(problem, false)) : show(null);
}

async function estimate(watch) {
  const [asOf, reading] = [edits, await refresh(watch)];
  const samples = bodies();
  if (samples.every(({ error }) => error)) throw new Problem(samples[0].error);
  const analysis = analysisOf(samples);
  const answer = await post(analysis.route, analysis.body, watch);
  if (answer.samples.every(({ error }) => error)) throw new Problem(answer.samples[0].error);
  // The reading's own warnings and failures belong with the result.
  const fitted = new Map(answer.samples.map((each) => [each.name, each]));
  answer.samples = samples.map(({ name, labels, error, warnings = [] }) => {
    const own = fitted.get(name);
    return own ? { ...own, warnings: [...warnings, ...(own.warnings ?? [])] } : { name, labels, error };
  });
  answer.warnings = [...reading.warnings, ...answer.warnings];
  showResults(analysis, answer);
  state.estimated = edits === asOf;
  if (!state.estimated) markStale();
  keep();
}

function submit() {
  clearTimeout(timer);
  cancelAll();
  work("Estimating", estimate, (problem) => report(problem, true));
}

form.addEventListener("input", () => {
  edits += 1;
  state.estimated = false;
  markStale();
  clearTimeout(timer);
  timer = setTimeout(preview, PAUSE_MS);
});
$("#api-key").addEventListener("change", preview);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  submit();
});
if (state.estimated && location.hash !== "#plan") submit();
else preview();
