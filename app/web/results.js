// The result card: estimates, comparisons, figures, and what to take away.

import { post, upload } from "./api.js";
import { curl } from "./curl.js";
import { $, $$, el, fill, save } from "./dom.js";
import { clearErrors, notice } from "./errors.js";
import { comparisons, estimates } from "./estimates.js";
import { clearFigures, draw } from "./figures.js";
import { work } from "./work.js";

// The inputs, answer and per-sample request bodies behind what is shown, and the comparison if any.
let shown = null;

const route = () => (shown.comparison ? "compare/file" : "estimate/file");
const reference = () => (shown.comparison ? { reference: shown.comparison.pairs[0].reference } : {});
const option = (name) => el("option", { value: name }, name);

function showRecords() {
  const fitted = shown.answer.samples.filter((sample) => !sample.error);
  const sentences = [...new Set(fitted.map((sample) => sample.methods))];
  const whose = (sentence) => fitted.filter((sample) => sample.methods === sentence).map((sample) => sample.name);
  const parts = sentences.map((sentence) => (sentences.length > 1 ? `For ${whose(sentence).join(", ")}: ${sentence}` : sentence));
  $("#methods").textContent = [...parts, shown.comparison?.methods].filter(Boolean).join(" ");
  $("#curl").textContent = curl(route(), shown.inputs, reference(), !$("#key-card").hidden);
}

function chosenBody() {
  const { name, ...body } = shown.bodies.find((each) => each.name === $("#figure-sample").value);
  return shown.answer.samples.length > 1 ? { ...body, title: name } : body;
}

function drawScan() {
  const { interval, seed, ...body } = chosenBody();
  return draw($("#scan-figure"), ["scan"], body);
}

function drawSample() {
  const body = chosenBody();
  clearFigures($("#scan-figure"));
  $("#scan").hidden = body.method === "fixed_point";
  if ($("#scan").open && !$("#scan").hidden) drawScan();
  return draw($("#sample-figures"), body.method || body.interval ? ["fit"] : ["fit", "profile"], body);
}

function compare() {
  const chosen = $("#reference").value;
  shown.comparison = null;
  fill($("#comparisons"));
  showRecords();
  const task = async (watch) => {
    if (!chosen) return;
    shown.comparison = await post("compare/file", upload(shown.inputs, { reference: chosen }), watch);
    fill($("#comparisons"), comparisons(shown.comparison));
    showRecords();
  };
  work("Comparing", task, (problem) => fill($("#comparisons"), notice(problem.message)), () => ($("#reference").value = ""));
}

async function copy(source) {
  try {
    await navigator.clipboard.writeText(source.textContent);
    $("#copied").textContent = "Copied.";
  } catch {
    // Browsers keep the clipboard from pages on plain HTTP.
    source.closest("details")?.setAttribute("open", "");
    getSelection().selectAllChildren(source);
    $("#copied").textContent = "Selected: press Ctrl+C to copy.";
  }
}

export function markStale() {
  $("#stale").hidden = false;
}

export function showResults(inputs, reading, answer) {
  const names = answer.samples.filter((sample) => !sample.error).map((sample) => sample.name);
  const bodies = reading.samples
    .filter((sample) => names.includes(sample.name))
    .map(({ name, request: { goodness_of_fit, ...request } }) => ({ name, ...request }));
  const previous = $("#reference").value;
  shown = { inputs, answer, bodies, comparison: null };

  clearErrors($("#results"));
  fill($("#estimates"), estimates(answer));
  fill($("#reference"), el("option", { value: "" }, "Choose a reference…"), names.map(option));
  fill($("#figure-sample"), names.map(option));
  $("#reference").value = names.length > 1 && names.includes(previous) ? previous : "";
  $("#comparing").hidden = $("#figure-choice").hidden = names.length < 2;
  $("#stale").hidden = true;
  $("#copied").textContent = "";
  $("#results").hidden = false;
  $("#results h2").focus({ preventScroll: true });
  $("#results h2").scrollIntoView();

  compare();
  clearFigures($("#rates-figure"));
  if (names.length > 1) draw($("#rates-figure"), ["rates"], { samples: bodies });
  drawSample();
}

$("#reference").addEventListener("change", compare);
$("#figure-sample").addEventListener("change", drawSample);
$("#scan").addEventListener("toggle", () => $("#scan").open && !$("#scan-figure figure") && drawScan());
$$("[data-copy]").forEach((button) => button.addEventListener("click", () => copy($(`#${button.dataset.copy}`))));
for (const button of $$("[data-table]")) {
  const format = button.dataset.table;
  const task = async (watch) => save(await post(route(), upload(shown.inputs, { ...reference(), format }), watch), `mutrate.${format}`);
  button.addEventListener("click", () => work("Preparing the table", task, (problem) => button.parentElement.append(notice(problem.message))));
}
