// The label and hint of every field, under the API's name for it.

// The service writes this module from its table of parameters.
import { SAMPLE_FIELDS } from "../parameters.js";

/**
 * @typedef {object} Tick A box beside a field, which stands for a word in place of a number.
 * @property {string} word
 * @property {string} label
 * @property {string} brief What a folded section says of it.
 *
 * @typedef {import("../field.js").FieldWords & {tick?: Tick}} Words
 * @typedef {"reading" | "bench" | "settings"} Part
 */

const GUESS = { "": "Work it out from the sheet" };
const UNDILUTED = "from the sheet, or else undiluted";
const ESTIMATE = { word: "estimate", label: "Estimate it from the counts", brief: "estimated" };

/** @type {Record<string, string>} */
export const LAYOUTS = {
  list: "a list of counts",
  columns: "a column per sample",
  rows: "a row per culture",
  plates: "a row per plate",
  sample_rows: "a row per sample",
};

/** @type {Record<string, Words>} */
const READING = {
  layout: { label: "How the counts are arranged", choices: { ...GUESS, ...LAYOUTS } },
  header_row: { label: "Row that holds the headings", hint: "Its number, or 0 if there is none." },
  counts_are: {
    label: "What the counts stand for",
    hint: "A range such as 6-10, and wells marked + or −, are recognised without this.",
    choices: {
      ...GUESS,
      colonies: "Numbers of colonies",
      wells: "Wells: 1 grew and 0 did not",
      lower_ends: "The lower ends of a histogram’s ranges",
    },
  },
  blank_upper_ends: {
    label: "A last range with no upper end means",
    choices: { "": "Ask me", exact: "Exactly that count", open: "That count or more" },
  },
  cultures: {
    label: "Cultures in each assay, if zeros are not listed",
    hint: "The cultures that the sheet leaves out then count as having no colony.",
    usual: "all are listed",
  },
  multiplied_by: {
    label: "Factor that the counts were multiplied by",
    hint: "If the sheet has colonies × dilution. They are divided by it again.",
    usual: "1",
  },
  too_many: {
    label: "Value that stands for too many to count",
    hint: "Such as 9999. Also give the most colonies you can count, below.",
  },
  titre_error: {
    label: "Allow for the uncertainty of the sheet’s cell numbers",
    hint: "The scatter of its titres then widens the intervals.",
    choices: { "": "Only for titre plates with volumes", true: "Always", false: "Never" },
  },
  decimal: {
    label: "Decimal mark",
    hint: "Settles whether 1,234 is over a thousand or about one.",
    choices: { ...GUESS, point: "Point", comma: "Comma" },
  },
  delimiter: {
    label: "What separates the columns of text",
    choices: {
      ...GUESS,
      comma: "Commas",
      semicolon: "Semicolons",
      tab: "Tabs",
      space: "Spaces",
      none: "There is only one column",
    },
  },
  encoding: { label: "Text encoding", hint: "Such as cp1250, if names look wrong." },
  classes_sheet: {
    label: "Sheet that lists the sequenced mutants",
    hint: "Its name, or “none” to read no such sheet.",
  },
  kind_column: {
    label: "Column that holds each mutant’s kind",
    hint: "Its heading or letter, if the table of mutants has several.",
  },
};

/** @type {Record<string, Words>} */
const BENCH = {
  final_cells: SAMPLE_FIELDS.final_cells,
  plating_efficiency: {
    ...SAMPLE_FIELDS.plating_efficiency,
    usual: "from the sheet or volumes, or else 1",
  },
  culture_volume: {
    label: "Culture volume",
    hint: "Of one whole culture, such as 1 ml. It is needed if you give any other volume.",
  },
  "selective.volume": {
    label: "Volume on each selective plate",
    hint: "Such as 100 µl. Volumes without units must all be in the same one.",
  },
  "selective.dilution": {
    label: "Dilution before selective plating",
    hint: "10 or 1:10 for tenfold.",
    usual: UNDILUTED,
  },
  "selective.concentrated": {
    label: "A dilution below 1, such as 0.1, means",
    choices: { "": "Ask me", false: "Diluted tenfold", true: "Concentrated tenfold" },
  },
  "titre.volume": {
    label: "Volume on each titre plate",
    hint: "Titre plates have no drug, so all cells grow on them.",
  },
  "titre.dilution": {
    label: "Titre dilution",
    hint: "Such as 10^-5 or 1:100000.",
    usual: UNDILUTED,
  },
  "titre.counts": {
    label: "Colonies on the titre plates",
    hint: "Such as 176 191 183. Leave it empty if the sheet has them.",
  },
};

// These two are facts of the bench, and stand with the plates.
const { final_cells, plating_efficiency, censored_at, ...MODEL_FIELDS } = SAMPLE_FIELDS;

/** The fields under “Corrections to the model”. */
export const CORRECTIONS = Object.keys(MODEL_FIELDS);

/** @type {Record<string, Words>} */
const SETTINGS = {
  censored_at,
  ...Object.fromEntries(
    Object.entries(MODEL_FIELDS).map(([name, words]) => [
      name,
      words.estimable ? { ...words, tick: ESTIMATE } : words,
    ]),
  ),
  shared: {
    label: "A correction that is estimated has",
    hint: "One assay alone seldom pins a correction down.",
    choices: { "": "One value for all samples", false: "Its own value in each sample" },
  },
  assay_sd: {
    label: "Variation between repeats",
    hint: "If you know it: the standard deviation of the log rate, 0.18 to 0.58 in published work.",
    usual: "estimated from the repeats",
    tick: {
      word: "per_group",
      label: "Estimate it separately for each group",
      brief: "estimated for each group",
    },
  },
  confidence_level: { label: "Confidence level", usual: "95%" },
  adjust: {
    label: "Adjustment of p-values for several comparisons",
    choices: { "": "Holm", bh: "Benjamini–Hochberg", none: "No adjustment" },
  },
  method: {
    label: "Method of estimation",
    hint: "Maximum likelihood is the most precise, and the only one that compares strains.",
    choices: {
      "": "Maximum likelihood",
      gf: "Generating function",
      fixed_point: "Fixed point (p₀)",
    },
  },
  interval: {
    label: "Interval of each single assay",
    hint:
      "With fewer than 10 cultures, choose the adjusted one. The bootstrap simulates each assay" +
      " 1,000 times, and takes longer.",
    choices: {
      "": "The usual one for the method",
      adjusted: "Adjusted for few cultures",
      bootstrap: "Bootstrap",
    },
  },
  classical: {
    label: "Also show older estimators",
    hint: "The p₀, median and FALCOR-style values, to compare with older papers.",
    choices: { "": "No", true: "Yes" },
  },
  goodness_of_fit: {
    label: "Test how well the model fits",
    hint: "Asks by simulation whether the model could have given these counts.",
    choices: { "": "No", true: "Yes" },
  },
  seed: {
    label: "Seed for simulations",
    hint: "The same seed gives the same bootstrap or test of fit again.",
    usual: "drawn for you",
  },
};

/** @type {Record<Part, Record<string, Words>>} */
export const WORDS = { reading: READING, bench: BENCH, settings: SETTINGS };

/**
 * Return a field's label with its value, such as "Lag before mutants show: estimated".
 * @param {Part} part
 * @param {string} name
 * @param {unknown} value
 */
export function describeField(part, name, value) {
  const { label = name, choices, tick } = WORDS[part][name] ?? {};
  const text = String(value);
  return `${label}: ${text === tick?.word ? tick.brief : (choices?.[text] ?? text)}`;
}
