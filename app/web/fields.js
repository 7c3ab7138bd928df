// Every field of the page, under the API's name where it has one, and how to read its value.

import { refuse } from "./api.js";
import { $, $$, el } from "./dom.js";
import { parseDilution, parseList, parseNumber } from "./numbers.js";
import { SAMPLE_FIELDS } from "./parameters.js"; // the service writes it from its table of parameters

const large = (text) => parseNumber(text, true);
const text = (typed) => typed;
const GUESS = { "": "Guess" };

/** The names of the sample's fields that pass a test, in the table's order. */
const sampleFields = (test) => Object.keys(SAMPLE_FIELDS).filter((name) => test(SAMPLE_FIELDS[name]));

export const ESTIMABLE = sampleFields((field) => field.estimable);
export const DEPARTURES = sampleFields((field) => field.departure);
export const MODEL = sampleFields((field) => field.inModel);
// These are sent with the file, whose cultures may have their own. The assumptions are sent with the analysis.
export const PER_CULTURE = sampleFields((field) => field.perCulture);
export const ASSUMPTIONS = sampleFields((field) => !field.perCulture);

// These have places of their own, beside the plates that can stand in for them.
const BESIDE_PLATES = { final_cells: { cells_from: "" }, plating_efficiency: { plating_from: "" } };
// In data-fields, each of these stands for several names.
const GROUPS = {
  "@corrections": [...PER_CULTURE.filter((name) => !BESIDE_PLATES[name]), ...ASSUMPTIONS],
  "@model": MODEL,
};

function withBehaviour([name, field]) {
  return [name, { ...field, parse: field.large ? large : undefined, when: BESIDE_PLATES[name] }];
}

// `when` names the choices under which a field is shown, and `estimable` adds a box to have it estimated.
export const FIELDS = {
  ...Object.fromEntries(Object.entries(SAMPLE_FIELDS).map(withBehaviour)),

  layout: { label: "Layout", hint: "How the counts are arranged.", choices: { ...GUESS, list: "One sample", columns: "A column per sample", rows: "A row per culture", plates: "A row per plate", sample_rows: "A row per sample" } },
  header_row: { label: "Row of headings", hint: "Its number, or 0 if there is none.", usual: "guess" },
  cultures: { label: "True number of cultures", hint: "If only cultures with colonies are listed: the rest count as zeros.", usual: "all are listed", parse: large },
  multiplied_by: { label: "Counts were multiplied by", hint: "If the sheet has colonies × dilution. They are divided again.", usual: "1", parse: large },
  too_many: { label: "Value for too many", hint: "Such as 9999. Give the most colonies you can count, too.", parse: (typed) => [typed] },
  titre_error: { label: "Error of the file’s cell numbers", hint: "Whether the scatter of its titres widens the intervals.", choices: { "": "For titres with volumes", true: "Always include it", false: "Leave it out" } },
  decimal: { label: "Decimal mark", hint: "Settles whether 1,234 is a thousand or about one.", choices: { ...GUESS, point: "Point", comma: "Comma" } },
  delimiter: { label: "Between cells", hint: "In pasted text or a text file.", choices: { ...GUESS, comma: "Comma", semicolon: "Semicolon", tab: "Tab", space: "Space", none: "Nothing: one column" } },
  encoding: { label: "Text encoding", hint: "Such as cp1250, if names look wrong.", usual: "guess", parse: text },

  cells_from: { label: "Cells in a culture", choices: { "": "I know the number", titre: "From titre plates" } },
  "titre.counts": { label: "Titre counts", hint: "Colonies on each nonselective plate, such as 176 191 183. Leave empty if the sheet has them.", parse: parseList, when: { cells_from: "titre" } },
  "titre.volume": { label: "Titre volume", hint: "Spread on each titre plate, in the unit of the culture volume.", when: { cells_from: "titre" } },
  "titre.dilution": { label: "Titre dilution", hint: "Such as 10^-5 or 1e5.", usual: "1", parse: parseDilution, when: { cells_from: "titre" } },
  plating_from: { label: "Share on the selective plate", choices: { "": "I know the fraction", volumes: "From volumes" } },
  culture_volume: { label: "Culture volume", hint: "Of one whole culture, in any unit.", when: { cells_from: "titre", plating_from: "volumes" } },
  "selective.volume": { label: "Plated volume", hint: "Spread on each selective plate, in the same unit.", when: { plating_from: "volumes" } },
  "selective.dilution": { label: "Plated dilution", hint: "10 or 1:10 for tenfold.", usual: "1", parse: parseDilution, when: { plating_from: "volumes" } },
  "selective.concentrated": { label: "A dilution below 1 means", choices: { "": "Ask me", false: "Diluted: 0.1 is 1:10", true: "Concentrated: 0.1 is tenfold" }, when: { plating_from: "volumes" } },

  reference: { label: "Reference", hint: "Fold changes are over this one.", choices: {}, parse: text },
  block: { label: "Label for the day or batch", hint: "A strain’s assays of one day then count as one repeat. Choose it whether or not the strains shared their days.", choices: {}, parse: text },
  covariate: { label: "Rate depends on", hint: "A numeric label, such as a dose, to fit a line to.", choices: {}, parse: text },
  covariate_log: { label: "Scale of that label", choices: { "": "As it is", true: "Logarithmic" } },

  shared: { label: "What is estimated has", hint: "One assay alone seldom pins a correction down.", choices: { "": "One value for all samples", false: "A value for each sample" } },

  assay_sd: { label: "Variation between repeats", hint: "The standard deviation of the log rate, if you know it: 0.18 to 0.58 in published repeats." },
  confidence_level: { label: "Confidence level", hint: "Of every interval.", usual: "0.95" },
  classical: { label: "Older estimators", hint: "The p₀, median and FALCOR-style values, to meet older papers.", choices: { "": "Leave out", true: "Show them too" } },
  method: { label: "Method", hint: "Maximum likelihood is the most precise, and the one that can compare strains.", choices: { "": "Maximum likelihood", gf: "Generating function", fixed_point: "Fixed point (p₀)" } },
  interval: { label: "Interval", hint: "Of single assays, each fitted on its own. Under 10 cultures, choose the adjusted one. The bootstrap simulates each assay 1,000 times, and takes longer.", choices: { "": "The method’s own", adjusted: "Adjusted for few cultures", bootstrap: "Bootstrap" } },
  goodness_of_fit: { label: "Test of fit", hint: "Asks by simulation whether the model could have given these counts.", choices: { "": "No", true: "Yes" } },
  seed: { label: "Seed", hint: "Makes a bootstrap or a test of fit repeatable.", usual: "drawn for you" },

  size: { label: "Size", choices: { "": "For the screen", small: "One column, 89 mm", medium: "Column and a half, 120 mm", large: "Full page, 183 mm" } },
  fold_changes: { label: "Fold changes", choices: { true: "Beside the rates", "": "Leave out" } },
  title: { label: "Title", usual: "none", parse: text },

  mutation_rate: { label: "Expected mutation rate", hint: "Of the reference strain, per cell division, such as 2×10^-8." },
  fold_change: { label: "Fold change to detect", hint: "2 for a doubled rate, 0.5 for a halved one." },
  power: { label: "Power wanted", hint: "The chance of detecting the change.", usual: "0.8" },
  n: { label: "Cultures in each assay", hint: "Leave this or the repeats empty, to have it worked out." },
  repeats: { label: "Repeats of each strain", hint: "Give both, to get their power." },
  alpha: { label: "Mutations per culture", hint: "In place of the rate and the final cells." },
  precision: { label: "Precision wanted", hint: "In place of a fold change: 20% for a rate known to ±20%." },
  significance: { label: "Significance level", hint: "Of the two-sided test.", usual: "0.05" },
};

export const option = (value, label = value) => el("option", { value }, label);

function render(form, name) {
  const { label, hint, usual, choices, estimable } = FIELDS[name];
  const id = `${form.id}-${name.replace(".", "-")}`;
  const control = choices
    ? el("select", { id, name }, Object.entries(choices).map((each) => option(...each)))
    : el("input", { id, name, placeholder: usual ?? "" });
  if (hint) control.setAttribute("aria-describedby", `${id}-hint`);
  const box = el("input", { type: "checkbox", name: `estimate_${name}`, ariaLabel: `Estimate it from the counts: ${label}` });
  return el(
    "div",
    { className: "field" },
    el("label", { htmlFor: id }, label),
    control,
    estimable && form.id === "estimate-form" && el("label", { className: "check" }, box, " Estimate it from the counts"),
    hint && el("p", { className: "hint", id: `${id}-hint` }, hint),
  );
}

/** By name: `form.elements` would confuse some with its own properties and with ids. */
export const control = (form, name) => $(`[name="${CSS.escape(name)}"]`, form);
export const isShown = (form, name) => Object.entries(FIELDS[name].when ?? { [name]: null }).some(([other, value]) => value === null || (control(form, other)?.value ?? "") === value);

/** Undefined if empty. Throws a Problem that names the field. */
export function parse(name, typed) {
  const { choices, parse: parser = choices ? (each) => ({ true: true, false: false })[each] ?? each : parseNumber } = FIELDS[name];
  if (!typed.trim()) return undefined;
  const value = parser(choices ? typed : typed.trim());
  if ([value].flat().some((each) => typeof each === "number" && !Number.isFinite(each))) {
    throw refuse(name, `“${typed}” is not a number that can be read in one way. Write it like 0.25, 2×10^8 or 1/1.5.`);
  }
  return value;
}

/** Those of the named fields that are shown and filled. */
export function values(form, names) {
  const read = (name) => (control(form, `estimate_${name}`)?.checked ? "estimate" : parse(name, control(form, name).value));
  return Object.fromEntries(names.filter((name) => isShown(form, name)).map((name) => [name, read(name)]).filter(([, value]) => value !== undefined));
}

export function showChoices(form) {
  for (const each of $$("[name]", form).filter(({ name }) => FIELDS[name])) {
    if (FIELDS[each.name].when) each.closest(".field").hidden = !isShown(form, each.name);
    each.disabled = Boolean(control(form, `estimate_${each.name}`)?.checked);
  }
}

for (const place of $$("[data-fields]")) {
  const names = place.dataset.fields.split(" ").flatMap((name) => GROUPS[name] ?? name);
  place.append(...names.map((name) => render(place.closest("form"), name)));
}
