// The estimate view: read the counts as they are typed, and estimate on request.

import { Problem, post, upload } from "./api.js";
import { $ } from "./dom.js";
import { clearErrors, showProblem } from "./errors.js";
import { fixSeed, form, hasCounts, snapshot } from "./inputs.js";
import { showReading } from "./reading.js";
import { markStale, showResults } from "./results.js";
import { cancelAll, work } from "./work.js";

const PAUSE_MS = 600; // of typing, before the counts are read
let timer;
let edits = 0;

async function read(inputs, watch) {
  const reading = await post("estimate/read", upload(inputs), watch);
  clearErrors(document);
  showReading(reading);
  return reading;
}

function report(problem, focus) {
  clearErrors(document);
  showReading(null);
  showProblem(form, problem, focus);
}

function preview() {
  if (hasCounts()) return work("Reading", (watch) => read(snapshot(), watch), (problem) => report(problem, false));
  clearErrors(document);
  return showReading(null);
}

function edited() {
  edits += 1;
  markStale();
  clearTimeout(timer);
  timer = setTimeout(preview, PAUSE_MS);
}

async function estimate(watch) {
  fixSeed();
  const [inputs, asOf] = [snapshot(), edits];
  const reading = await read(inputs, watch);
  const answer = await post("estimate/file", upload(inputs), watch);
  if (answer.samples.every((sample) => sample.error)) throw new Problem(answer.samples[0].error);
  showResults(inputs, reading, answer);
  if (edits !== asOf) markStale();
}

form.addEventListener("input", edited);
$("#api-key").addEventListener("change", preview);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  clearTimeout(timer);
  cancelAll();
  work("Estimating", estimate, (problem) => report(problem, true));
});
