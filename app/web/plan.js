// The planning view.

import { post } from "./api.js";
import { $, el, fill } from "./dom.js";
import { clearErrors, showProblem } from "./errors.js";
import { draw } from "./figures.js";
import { messages, plural } from "./format.js";
import { work } from "./work.js";

const form = $("#plan-form");
const DEFAULT_POWER = 0.8;
const MOST_BARS = 150;

/** Text that is no number goes as it is, and the API says what is wrong with it. */
function request() {
  const entries = [...new FormData(form)].filter(([, text]) => text.trim());
  const body = Object.fromEntries(entries.map(([name, text]) => [name, Number.isFinite(Number(text)) ? Number(text) : text]));
  return "n" in body ? body : { power: DEFAULT_POWER, ...body };
}

async function drawCounts({ fold_change, significance, ...model }, watch) {
  const [low, high] = (await post("distribution/quantile", { ...model, p: [0.001, 0.9] }, watch)).quantile;
  if (high === null) return;
  const spread = (_, step) => Math.round((low + 1) * ((high + 1) / (low + 1)) ** (step / 199)) - 1;
  const grid = high <= MOST_BARS ? { k_max: Math.max(high, 10) } : { k: Array.from({ length: 200 }, spread) };
  await draw($("#plan-figure"), ["distribution"], { ...model, ...grid });
}

async function plan(watch) {
  const body = request();
  const answer = await post("plan", body, watch);
  const cultures = `${plural(answer.n, "culture")} per strain`;
  const power = answer.power > 0.999 ? "over 99.9%" : `${(100 * answer.power).toFixed(1)}%`;
  fill(
    $("#plan-answer"),
    el("p", { className: "headline" }, "n" in body ? `Power: ${power}` : cultures),
    el("p", { className: "interval" }, `With ${cultures}, the chance of detecting a ${body.fold_change}-fold change is ${power}.`),
    el("p", { className: "hint" }, `By a likelihood-ratio test at the ${answer.assumptions.significance} level, with both strains grown to the same size.`),
    messages(answer.warnings),
  );
  fill($("#plan-figure"));
  $("#plan-result").hidden = false;
  $("#plan-result h2").focus();
  await drawCounts(answer.assumptions, watch);
}

form.addEventListener("input", () => {
  $("#plan-result").hidden = true;
  form.elements.power.disabled = Boolean(form.elements.n.value.trim());
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  clearErrors(document);
  work("Planning", plan, (problem) => showProblem(form, problem));
});
