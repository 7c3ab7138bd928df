// The result card: estimates, figures, and what to take away.

import { post } from "./api.js";
import { curl } from "./curl.js";
import { $, $$, fill, save } from "./dom.js";
import { clearErrors, notice } from "./errors.js";
import { control, option, values } from "./fields.js";
import { clearFigures, draw } from "./figures.js";
import { showModels } from "./models.js";
import { results } from "./tables.js";
import { work } from "./work.js";

const looks = $("#figure-form");
let shown = null; // the analysis behind what is shown, and its answer

function drawRates() {
  const { route, body, batch, by, answer } = shown;
  const { fold_changes: wanted, ...look } = values(looks, ["size", "fold_changes", "title"]);
  const folds = wanted && answer.pairs?.length > 0 && { fold_changes: true };
  if (route === "experiment") {
    const trends = (body.covariates ?? []).filter(() => answer.slopes.length).map(({ label }) => ["experiment", { ...body, ...look, against: label }, "trend"]);
    return draw($("#rates-figure"), [...trends, ["experiment", { ...body, ...look, ...folds }]]);
  }
  return draw($("#rates-figure"), batch.samples.length > 1 ? [["rates", { ...(folds ? body : batch), ...look, ...folds, by }]] : []);
}

/** A value that all samples share is held at its estimate. */
function chosenBody() {
  const { name, labels, ...body } = shown.batch.samples.find((each) => each.name === $("#figure-sample").value);
  const { goodness_of_fit, classical, ...options } = shown.options;
  const held = Object.fromEntries(Object.entries(shown.answer.shared).map(([key, each]) => [key, each.value]));
  return { ...options, ...held, ...body, ...values(looks, ["size", "title"]), ...(shown.batch.samples.length > 1 && { title: name }) };
}

function drawScan() {
  const { interval, seed, ...body } = chosenBody();
  return draw($("#scan-figure"), $("#scan").open && body.method !== "fixed_point" ? [["scan", body]] : []);
}

function drawSample() {
  const body = chosenBody();
  const names = body.method || body.interval === "bootstrap" || shown.batch.shared ? ["fit"] : ["fit", "profile"];
  $("#scan").hidden = body.method === "fixed_point";
  drawScan();
  return draw($("#sample-figures"), $("#one-sample").open ? names.map((name) => [name, body]) : []);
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

export function showResults(analysis, answer) {
  shown = { ...analysis, answer };
  const fitted = answer.samples.filter((sample) => !sample.error);
  const misfit = fitted.some(({ warnings }) => warnings.some(({ code }) => ["rho_contradicted", "underdispersed"].includes(code)));
  clearErrors($("#results"));
  fill($("#estimates"), results(answer));
  clearFigures($("#models"));
  $("#which-model").className = misfit ? "primary" : "";
  fill($("#figure-sample"), fitted.map(({ name }) => option(name)));
  $("#figure-choice").hidden = fitted.length < 2;
  control(looks, "fold_changes").closest(".field").hidden = !answer.pairs?.length;
  $("#methods").textContent = answer.methods;
  $("#curl").textContent = curl(analysis.route, analysis.body, !$("#key-card").hidden);
  $("#stale").hidden = true;
  $("#copied").textContent = "";
  $("#results").hidden = false;
  $("#results h2").focus({ preventScroll: true });
  $("#results h2").scrollIntoView();
  drawRates();
  const open = answer.samples.length === 1;
  if ($("#one-sample").open === open) drawSample();
  $("#one-sample").open = open;
}

looks.addEventListener("submit", (event) => event.preventDefault());
looks.addEventListener("change", () => Promise.all([drawRates(), drawSample()]));
$("#which-model").addEventListener("click", () => showModels(shown.batch));
$("#figure-sample").addEventListener("change", drawSample);
$("#one-sample").addEventListener("toggle", drawSample);
$("#scan").addEventListener("toggle", drawScan);
$$("[data-copy]").forEach((button) => button.addEventListener("click", () => copy($(`#${button.dataset.copy}`))));
for (const button of $$("[data-table]")) {
  const format = button.dataset.table;
  const task = async (watch) => save(await post(`${shown.route}?format=${format}`, shown.body, watch), `mutrate.${format}`);
  button.addEventListener("click", () => work("Preparing the table", task, (problem) => button.parentElement.append(notice(problem.message))));
}
