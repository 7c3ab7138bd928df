// Which model fits, what it does to the rates, and adopting one.

/** @import { Candidate, ModelsAnswer } from "mutrate-api" */
/** @import { Column } from "../report/blocks.js" */

import { post } from "../api.js";
import { button, element, fill } from "../dom.js";
import { SAMPLE_FIELDS } from "../parameters.js";
import { folded, hint, listing, paragraph } from "../report/blocks.js";
import { showProblemIn } from "../report/downloads.js";
import { quotedList, timesHigherOrLower, valueOrBound, withInterval } from "../report/format.js";
import { Gallery } from "../report/gallery.js";
import { warnings } from "../report/warnings.js";
import { requestEstimate, state, updateSettings } from "../state.js";
import { work } from "../work.js";
import { hasMisfit, labelOf } from "./answer.js";

const PAIR_SEPARATOR = "+"; // in the name of a model with two departures
const ABOUT_THE_SAME = { min: 0.95, max: 1.05 }; // a ratio that would be written as 1.0

const heading = element("h3", { tabIndex: -1 }, "Does the result depend on the model?");
const verdict = element("div", { id: "models" });
const gallery = new Gallery("the models");
const start = button("Which model fits?", compareModels, { id: "which-model" });

/** The button that compares the models, and then their table. */
export const modelsSection = element(
  "div",
  {},
  heading,
  element("div", { className: "actions" }, start),
  verdict,
);

/**
 * Estimate this model's parameters in place of any other model's. A typed value of another stays.
 * @param {Candidate} model
 */
function adopt(model) {
  /** @type {Record<string, string>} */
  const texts = { shared: "", lifetimes: model.name === "constant_lifetimes" ? "constant" : "" };
  for (const [name, { departure }] of Object.entries(SAMPLE_FIELDS)) {
    if (name in model.shared) {
      texts[name] = "estimate";
    } else if (departure && state.inputs.settings[name] === "estimate") {
      texts[name] = "";
    }
  }
  updateSettings(texts);
  requestEstimate();
}

/** @param {Candidate} model */
function parametersOf(model) {
  return Object.entries(model.shared).map(([name, quantity]) =>
    element("div", {}, `${labelOf(name)}: `, withInterval(quantity)),
  );
}

/** @param {Candidate} model */
function isAllowed(model) {
  if (model.error) {
    return "It cannot be fitted";
  }
  return model.open ? "Yes" : "No";
}

/** @param {number} ratio */
function ratioInWords(ratio) {
  const { min, max } = ABOUT_THE_SAME;
  return ratio > min && ratio < max ? "about the same" : timesHigherOrLower(ratio);
}

/**
 * Return the columns that say what each model does to the result.
 * @param {Candidate} best
 * @returns {Column<Candidate>[]}
 */
function effectColumns({ samples }) {
  if (samples.length === 1) {
    return [
      {
        heading: samples[0].mutation_rate ? "Rate per cell division" : "Mutations per culture",
        cell: ({ samples: [only] }) => only && valueOrBound(only.mutation_rate ?? only.alpha),
      },
    ];
  }
  return [
    {
      heading: "Its rates, against the standard model’s",
      cell: ({ rate_ratio: ratio }) => ratio !== null && ratioInWords(ratio),
    },
    {
      heading: "Most that it moves a fold change",
      cell: ({ fold_change_ratio: ratio }) => ratio !== null && `${ratio.toFixed(2)}-fold`,
    },
  ];
}

/** @param {Candidate[]} ranked The best first. */
function modelsTable(ranked) {
  const [best] = ranked;
  return listing("Models", ranked, [
    {
      heading: "Model",
      cell: ({ description }) => description[0].toUpperCase() + description.slice(1),
    },
    { heading: "Do the counts allow it?", cell: isAllowed },
    {
      heading: "Share of the evidence",
      cell: ({ weight }) => weight !== null && `${Math.round(100 * weight)}%`,
    },
    {
      heading: "Worse than the best by (AIC)",
      cell: ({ aic }) => aic !== null && (aic - (best.aic ?? 0)).toFixed(1),
    },
    { heading: "What it estimates", cell: parametersOf },
    ...effectColumns(best),
    {
      heading: "Use it for the result",
      cell: (model) =>
        !model.error &&
        button("Adopt", () => adopt(model), { ariaLabel: `Adopt ${model.description}` }),
    },
  ]);
}

/** @param {string[]} names */
function pairsNotNeeded(names) {
  const pairs = names.map((name) => quotedList(name.split(PAIR_SEPARATOR).map(labelOf)));
  return hint(`These pairs fit no better than one of the two alone: ${pairs.join("; ")}.`);
}

/** @param {object} request */
function foldedFigure(request) {
  const section = folded("The counts against each model", gallery.element);
  section.addEventListener("toggle", () =>
    gallery.show(section.open ? [{ route: "/plot/models", request }] : []),
  );
  return section;
}

/**
 * @param {ModelsAnswer} answer
 * @param {object} request
 */
function showVerdict(answer, request) {
  const ranked = answer.models.toSorted(
    (one, other) => (one.aic ?? Number.MAX_VALUE) - (other.aic ?? Number.MAX_VALUE),
  );
  const failures = answer.warnings.filter(({ code }) => code === "model_failed");
  fill(
    verdict,
    paragraph(answer.verdict),
    modelsTable(ranked),
    hint("AIC weighs a model’s fit against its parameters. A gap of under 4 decides nothing."),
    answer.pairs_not_needed.length > 0 && pairsNotNeeded(answer.pairs_not_needed),
    warnings([...failures, ...ranked[0].warnings]),
    foldedFigure(request),
  );
}

function compareModels() {
  const { result } = state;
  const call = result?.prepared.models;
  if (!call) {
    return;
  }
  fill(verdict);
  /** @param {import("../api.js").Watch} watch */
  const task = async (watch) => {
    const answer = await post(call.route, call.request, watch);
    if (state.result === result) {
      showVerdict(answer, call.request);
      heading.focus();
    }
  };
  work("Fitting each model", task, showProblemIn(verdict));
}

/**
 * Forget the last verdict, and make the button stand out if the new result has a misfit.
 * @param {import("./answer.js").Answer} answer
 */
export function resetModels(answer) {
  fill(verdict);
  gallery.show([]);
  start.className = [answer, ...answer.fitted].some(hasMisfit) ? "primary" : "";
}
