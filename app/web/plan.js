// The planning view.

import { post, refuse } from "./api.js";
import { $, $$, el, fill, table } from "./dom.js";
import { clearErrors, showProblem } from "./errors.js";
import { MODEL, values } from "./fields.js";
import { draw } from "./figures.js";
import { messages, plural } from "./format.js";
import { work } from "./work.js";

const form = $("#plan-form");
const DEFAULT_POWER = 0.8;
const MOST_BARS = 150;
const WIDEST_PRECISION = 10; // ±1000%; beyond it an interval says nothing, in dozens of digits

function request() {
  const body = values(form, $$("[name]", form).map(({ name }) => name));
  if (!body.alpha && !body.mutation_rate) throw refuse("mutation_rate", "Give the rate that you expect.");
  if (body.mutation_rate && !body.final_cells) throw refuse("final_cells", "Give the cells in a culture too.");
  const open = !body.n || (!body.repeats && "assay_sd" in body);
  return open && !body.precision ? { power: DEFAULT_POWER, ...body } : body;
}

async function drawCounts(assumptions, watch) {
  const model = Object.fromEntries(["alpha", ...MODEL].map((name) => [name, assumptions[name]]));
  const [low, high] = (await post("distribution/quantile", { ...model, p: [0.001, 0.9] }, watch)).quantile;
  if (high === null) return;
  const spread = (_, step) => Math.round((low + 1) * ((high + 1) / (low + 1)) ** (step / 199)) - 1;
  const grid = high <= MOST_BARS ? { k_max: Math.max(high, 10) } : { k: Array.from({ length: 200 }, spread) };
  await draw($("#plan-figure"), [["distribution", { ...model, ...grid }]]);
}

const powerText = (power) => (power > 0.999 ? "over 99.9%" : `${(100 * power).toFixed(1)}%`);

function precisionText(precision) {
  if (precision === null || precision > WIDEST_PRECISION) return `over ±${100 * WIDEST_PRECISION}%`;
  return `±${Math.round(100 * precision)}%`;
}

function sizeCell({ power, precision }) {
  if (power === null) return precisionText(precision);
  return `${powerText(power)} (${precisionText(precision)})`;
}

/** Power and precision, with repeats down the side and cultures across. */
function otherSizes(answer) {
  const byRepeats = Map.groupBy(answer.table, ({ repeats }) => repeats);
  const headings = byRepeats.get(answer.repeats).map(({ n }) => plural(n, "culture"));
  const rows = [...byRepeats].map(([repeats, sizes]) => [plural(repeats, "repeat"), ...sizes.map(sizeCell)]);
  const title = answer.power === null ? "Precision at other sizes" : "Power (and precision) at other sizes";
  return [
    el("h3", {}, title),
    table(title, ["Each strain", ...headings], rows),
    el("p", { className: "hint" }, answer.explanation),
  ];
}

async function plan(watch) {
  const body = request();
  const answer = await post("plan", body, watch);
  const cultures = plural(answer.n, "culture");
  const size = answer.repeats > 1 ? `${answer.repeats} repeats of ${cultures}` : `${cultures} per strain`;
  const power = powerText(answer.power);
  const precision = answer.precision && `One strain’s rate will be known to about ±${Math.round(100 * answer.precision)}%.`;
  fill(
    $("#plan-answer"),
    el("p", { className: "headline" }, body.power || answer.power === null ? size : `Power: ${power}`),
    el("p", { className: "interval" }, answer.power === null ? precision : `With ${size}, the chance of detecting a ${body.fold_change}-fold change is ${power}.`),
    answer.power !== null && el("p", { className: "hint" }, precision),
    messages(answer.warnings),
    otherSizes(answer),
  );
  fill($("#plan-figure"));
  $("#plan-result").hidden = false;
  $("#plan-result h2").focus();
  await drawCounts(answer.assumptions, watch);
}

form.addEventListener("input", () => ($("#plan-result").hidden = true));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  clearErrors(document);
  work("Planning", plan, (problem) => showProblem(form, problem));
});
