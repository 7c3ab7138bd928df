// Which model fits, what it does to the rates, and adopting one.

import { post } from "./api.js";
import { $, el, fill, table } from "./dom.js";
import { notice } from "./errors.js";
import { DEPARTURES } from "./fields.js";
import { draw } from "./figures.js";
import { messages, number, withInterval } from "./format.js";
import { changed, form, set } from "./state.js";
import { inWords } from "./words.js";
import { work } from "./work.js";

function adopt(name) {
  const boxes = Object.fromEntries(DEPARTURES.map((each) => [`estimate_${each}`, each === name]));
  set({ ...boxes, shared: "", lifetimes: name === "constant_lifetimes" ? "constant" : "" });
  changed();
  form.requestSubmit();
}

function row(model, least) {
  const title = model.description[0].toUpperCase() + model.description.slice(1);
  if (model.error) return [title, "cannot be fitted", "", "", "", ""];
  const [one] = model.samples;
  return [
    title,
    (model.aic - least).toFixed(1),
    `${Math.round(100 * model.weight)}%`,
    Object.values(model.shared).map((each) => withInterval(each)),
    model.samples.length === 1 ? number((one.mutation_rate ?? one.alpha).value) : ["× ", number(model.rate_ratio, 2)],
    el("button", { type: "button", ariaLabel: `Adopt ${model.description}`, onclick: () => adopt(model.name) }, "Adopt"),
  ];
}

/** `batch` may hold a departure that was adopted: the choice is made afresh without it. */
export function showModels({ samples, ...options }) {
  const idle = ["shared", "lifetimes", "classical", "method", "interval", "goodness_of_fit", "seed"];
  const body = { samples, ...Object.fromEntries(Object.entries(options).filter(([name, value]) => value !== "estimate" && !idle.includes(name))) };
  const task = async (watch) => {
    const answer = await post("estimate/models", body, watch);
    const ranked = answer.models.toSorted((one, other) => (one.aic ?? Infinity) - (other.aic ?? Infinity));
    const effect = samples.length === 1 ? "Estimate" : "Rates, over the standard model’s";
    const figure = el("div");
    const ontoggle = ({ target }) => target.open && !figure.firstChild && draw(figure, [["models", body]]);
    fill(
      $("#models"),
      el("h3", { tabIndex: -1 }, "Which model fits"),
      el("p", {}, inWords(answer.verdict)),
      table("Models", ["Model", "AIC over the best", "Share of evidence", "Its parameter", effect, "Use it"], ranked.map((model) => row(model, ranked[0].aic))),
      messages([...answer.warnings.filter(({ code }) => code === "model_failed"), ...ranked[0].warnings]),
      el("details", { ontoggle }, el("summary", {}, "The counts against each model"), figure),
    );
    $("#models h3").focus();
  };
  return work("Fitting each model", task, (problem) => fill($("#models"), notice(problem.message)));
}
