// The page's own words for warnings, by their codes.

const PRESS_MODELS = "Press “Which model fits?” to see how much that matters.";
const UNDER_ANALYSIS = "Under “What to compare”,";

/**
 * For warnings whose message names options of the API. The message is folded away beneath.
 * @type {Record<string, string>}
 */
export const IN_PAGE_WORDS = {
  rho_contradicted:
    "The counts do not fit the model, so the rate may be biased severalfold. " + PRESS_MODELS,
  model_contradicted:
    "Taken together, the assays have more or fewer large counts than the model predicts. " +
    `Rates and fold changes may both be biased. ${PRESS_MODELS}`,
  underdispersed:
    "The counts vary too little for the model. Check that they come from separate cultures. " +
    PRESS_MODELS,
  few_cultures:
    "With so few cultures the interval is rough. Under “Statistical methods”, the interval " +
    "“Adjusted for few cultures” allows for that approximately.",
  few_final_cells:
    "The final cells are too few for a whole culture. Is that a plate count without its dilution?",
  implausible_rate:
    "This rate is impossibly high. Are the final cells a plate count without its dilution?",
  more_mutants_than_cells:
    "A plate has more mutants than it was given cells. Check the final cells, which must count a " +
    "whole culture, and the plated fraction.",
  common_factor:
    "The counts share a factor. If they were multiplied for a dilution, the rate is wrong: give " +
    "the colonies as you counted them, with the plated fraction.",
  repeated_maximum:
    "The largest count repeats. If it stands for too many to count, give it under " +
    "“Most colonies you can count”.",
  wells_assumed_equal:
    "All wells are taken to hold equally many cells, which growth alone cannot show. If they " +
    "differ, the true rate is higher: give “Spread of culture sizes” if you know it.",
  classes_without_cells: "Rates by kind of mutation need the final cells of a culture.",
  repeats_found:
    "By their labels, some of these samples are repeats of one another. Comparing them as single " +
    `assays finds too many differences. ${UNDER_ANALYSIS} untick the day under “Give a ` +
    "separate rate for each”, and give the final cells.",
  repeats_disagree:
    "Your repeats differ far more than published ones do. Check each assay’s final cells and " +
    "plating, and that every label which changes the rate is ticked under “Give a separate " +
    "rate for each”.",
  duplicates_found:
    "Some assays of one group were done together. Such duplicates agree better than true " +
    `repeats, so the intervals may be too narrow. ${UNDER_ANALYSIS} choose the day under ` +
    "“Label that marks each repeat”.",
  label_ignored:
    "Assays that differ in a label were taken as repeats, though that label may change the rate. " +
    `${UNDER_ANALYSIS} tick it under “Give a separate rate for each”.`,
  reference_crosses_label:
    "Some fold changes mix two effects, such as those of a strain and of a drug. " +
    `${UNDER_ANALYSIS} tick the drug or condition under “Compare only within the same”.`,
  approximate_interval:
    "The intervals of a model with two parameters are approximate here. Adopt it for better ones.",
};

/**
 * The same for a sample's warnings. Of a group or a pair, these two codes mean something else.
 * @type {Record<string, string>}
 */
export const OF_A_SAMPLE = {
  ...IN_PAGE_WORDS,
  all_censored: "Every plate is crowded, or every well grew, so there is only a lower bound.",
  all_zeros: "No culture has a mutant, so there is only an upper bound.",
};

/**
 * For a warning that many samples have, each with a message of its own.
 * @type {Record<string, string>}
 */
export const SUMMARIES = {
  no_final_cells: "There are no final cells, and so no rate.",
  missing_cultures: "Missing cultures were left out, and not counted as zeros.",
  blank_titres: "Titre plates without a count were left out.",
  missing_titre: "Titre plates without a count were left out.",
  final_cells_averaged: "The final cells are the mean of several values.",
};
