// Which model fits, what it does to the rates, and adopting one.

import { post } from "./api.js";
import { $, el, fill, table } from "./dom.js";
import { notice } from "./errors.js";
import { DEPARTURES, FIELDS } from "./fields.js";
import { draw } from "./figures.js";
import { messages, number, withInterval } from "./format.js";
import { changed, form, set } from "./state.js";
import { inWords } from "./words.js";
import { work } from "./work.js";

const PARAMETER_SEPARATOR = "+"; // in the name of a pair of departures

function adopt(model) {
  const boxes = Object.fromEntries(DEPARTURES.map((name) => [`estimate_${name}`, name in model.shared]));
  set({ ...boxes, shared: "", lifetimes: model.name === "constant_lifetimes" ? "constant" : "" });
  changed();
  form.requestSubmit();
}

function parameters(model) {
  const estimates = Object.entries(model.shared);
  if (estimates.length < 2) return estimates.map(([, estimate]) => withInterval(estimate));
  return estimates.map(([name, estimate]) => el("div", {}, `${FIELDS[name].label}: `, withInterval(estimate)));
}

function effectHeadings(isOneSample) {
  if (isOneSample) return ["Estimate"];
  return ["Rates, over the standard model’s", "Fold changes move by up to"];
}

function effects(model, isOneSample) {
  if (isOneSample) {
    const [sample] = model.samples;
    return [number((sample.mutation_rate ?? sample.alpha).value)];
  }
  return [["× ", number(model.rate_ratio, 2)], model.fold_change_ratio ? `× ${model.fold_change_ratio.toFixed(2)}` : ""];
}

function pairsNotNeeded(names) {
  const label = (name) => `“${FIELDS[name].label}”`;
  const pairs = names.map((pair) => pair.split(PARAMETER_SEPARATOR).map(label).join(" with "));
  return el("p", {}, `These pairs fit no better than one of their two departures alone: ${pairs.join("; ")}.`);
}

function row(model, leastAic, isOneSample) {
  const title = model.description[0].toUpperCase() + model.description.slice(1);
  if (model.error) return [title, "cannot be fitted", "", "", "", ...effectHeadings(isOneSample).fill(""), ""];
  return [
    title,
    (model.aic - leastAic).toFixed(1),
    `${Math.round(100 * model.weight)}%`,
    model.open ? "Yes" : "No",
    parameters(model),
    ...effects(model, isOneSample),
    el("button", { type: "button", ariaLabel: `Adopt ${model.description}`, onclick: () => adopt(model) }, "Adopt"),
  ];
}

/** `batch` may hold a departure that was adopted: the choice is made afresh without it. */
export function showModels({ samples, ...options }) {
  const idle = ["shared", "lifetimes", "classical", "method", "interval", "goodness_of_fit", "seed"];
  const body = { samples, ...Object.fromEntries(Object.entries(options).filter(([name, value]) => value !== "estimate" && !idle.includes(name))) };
  const task = async (watch) => {
    const answer = await post("estimate/models", body, watch);
    const ranked = answer.models.toSorted((one, other) => (one.aic ?? Infinity) - (other.aic ?? Infinity));
    const isOneSample = ranked[0].samples.length === 1;
    const headings = ["Model", "AIC over the best", "Share of evidence", "Left open by the data", "Its parameters", ...effectHeadings(isOneSample), "Use it"];
    const figure = el("div");
    const ontoggle = ({ target }) => target.open && !figure.firstChild && draw(figure, [["models", body]]);
    fill(
      $("#models"),
      el("h3", { tabIndex: -1 }, "Which model fits"),
      el("p", {}, inWords(answer.verdict)),
      table("Models", headings, ranked.map((model) => row(model, ranked[0].aic, isOneSample))),
      answer.pairs_not_needed.length > 0 && pairsNotNeeded(answer.pairs_not_needed),
      messages([...answer.warnings.filter(({ code }) => code === "model_failed"), ...ranked[0].warnings]),
      el("details", { ontoggle }, el("summary", {}, "The counts against each model"), figure),
    );
    $("#models h3").focus();
  };
  return work("Fitting each model", task, (problem) => fill($("#models"), notice(problem.message)));
}
