// The fields of a plan. All that is typed goes to the service as text.

import { element } from "../dom.js";
import { field } from "../field.js";
import { SAMPLE_FIELDS } from "../parameters.js";
import { folded } from "../report/blocks.js";

const STORAGE_KEY = "mutrate-plan";

/** @type {Record<string, import("../field.js").FieldWords>} */
const FIELDS = {
  ...SAMPLE_FIELDS,
  mutation_rate: {
    label: "Expected mutation rate",
    hint: "Of the reference strain, per cell division, such as 2×10^-8.",
  },
  aim: {
    label: "The aim",
    choices: { "": "To tell two strains apart", precision: "To measure one rate precisely" },
  },
  fold_change: {
    label: "Fold change to detect",
    hint: "2 for a doubled rate, or 0.5 for a halved one.",
  },
  unknown: {
    label: "What to work out",
    choices: {
      "": "What this experiment can do",
      repeats: "How many repeats I need",
      n: "How many cultures I need",
    },
  },
  power: {
    label: "Power wanted",
    hint: "The chance of detecting the change, if it is real.",
    usual: "80%",
  },
  precision: { label: "Precision wanted", hint: "20% for a rate that is known to ±20%." },
  repeats: { label: "Repeats of each strain", hint: "Whole assays, each on its own day." },
  n: { label: "Cultures in each assay", hint: "Tubes or wells, for one strain on one day." },
  assay_sd: {
    label: "Scatter between repeats",
    hint:
      "0.3 is usual: a repeat’s rate is then typically 35% off. It is the standard deviation " +
      "of the log rate, and published repeats show 0.18 to 0.58.",
    usual: "0",
  },
  scoring: {
    label: "What you will score",
    choices: { "": "Colonies on plates", wells: "Wells, as grown or not grown" },
  },
  alpha: {
    label: "Mutations per culture",
    hint: "If you know this, give it in place of the rate and the final cells.",
  },
  significance: {
    label: "Significance level",
    hint: "The p-value below which you will call a difference real.",
    usual: "0.05",
  },
};

/** The parameters of the model, which a plan and a distribution of counts both take. */
export const MODEL_FIELDS = Object.keys(SAMPLE_FIELDS).filter(
  (name) => SAMPLE_FIELDS[name].inModel,
);
const MAIN_FIELDS = [
  ...["mutation_rate", "final_cells", "aim", "fold_change", "unknown", "power", "precision"],
  ...["repeats", "n", "assay_sd", "scoring"],
];
const FOLDED_FIELDS = ["alpha", "significance", "censored_at", ...MODEL_FIELDS];
const FOLDED_TITLE = "Plating, fitness, deaths and other assumptions";

/** @type {Record<string, string>} */
const STARTING_TEXTS = { fold_change: "2", repeats: "3", n: "24", assay_sd: "0.3" };

const fields = Object.fromEntries(
  [...MAIN_FIELDS, ...FOLDED_FIELDS].map((name) => [name, field(name, FIELDS[name])]),
);

/** @param {string[]} names */
function grid(names) {
  const blocks = names.map((name) => fields[name].block);
  return element("div", { className: "fields" }, blocks);
}

const assumptions = folded(FOLDED_TITLE, grid(FOLDED_FIELDS));

export const planForm = element(
  "form",
  { id: "plan-form", noValidate: true, autocomplete: "off" },
  element(
    "section",
    { className: "card" },
    element("h2", {}, "How many repeats and cultures does an experiment need?"),
    grid(MAIN_FIELDS),
    assumptions,
  ),
  element(
    "div",
    { className: "actions submit" },
    element("button", { className: "primary" }, "Plan"),
  ),
);

/** @param {string} name */
export function textOf(name) {
  return fields[name].control.value.trim();
}

/** Return the text of each field of /plan that is shown. */
export function planSettings() {
  const { aim, unknown, scoring, ...ofPlan } = fields;
  const shown = Object.keys(ofPlan).filter((name) => !fields[name].block.hidden);
  const settings = Object.fromEntries(shown.map((name) => [name, textOf(name)]));
  // A well shows only whether it had one mutant or more.
  return textOf("scoring") === "wells" ? { ...settings, censored_at: "1" } : settings;
}

/** Show only the fields that the choices call for, and say what the folded ones hold. */
function showRelevantFields() {
  const isComparison = textOf("aim") === "";
  const hasGoal = textOf("unknown") !== "";
  const isShown = {
    fold_change: isComparison,
    power: hasGoal && isComparison,
    precision: hasGoal && !isComparison,
    repeats: textOf("unknown") !== "repeats",
    n: textOf("unknown") !== "n",
    censored_at: textOf("scoring") !== "wells",
  };
  for (const [name, shown] of Object.entries(isShown)) {
    fields[name].block.hidden = !shown;
  }
  const given = FOLDED_FIELDS.filter((name) => textOf(name) && !fields[name].block.hidden);
  const labels = given.map((name) => FIELDS[name].label).join(", ");
  assumptions.children[0].textContent = FOLDED_TITLE + (labels && ` (you have set: ${labels})`);
}

function keepForReload() {
  const texts = Object.fromEntries(Object.keys(fields).map((name) => [name, textOf(name)]));
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(texts));
  } catch {
    // Storage is full or turned off. A reload then starts a new plan.
  }
}

/** @returns {Record<string, string>} */
function keptTexts() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "{}");
  } catch {
    return {};
  }
}

const startingTexts = { ...STARTING_TEXTS, ...keptTexts() };
for (const [name, { control }] of Object.entries(fields)) {
  control.value = startingTexts[name] ?? "";
}
showRelevantFields();
planForm.addEventListener("input", showRelevantFields);
planForm.addEventListener("input", keepForReload);
