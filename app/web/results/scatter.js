// How much repeats differ, in words.

/** @import { ExperimentAnswer, Quantity } from "mutrate-api" */

import { element } from "../dom.js";
import { hint, paragraph } from "../report/blocks.js";
import { interval, number } from "../report/format.js";

// The standard deviation of the log rate between published repeats. See docs/experiments.md.
const LEAST_PUBLISHED = 0.18;
const MOST_PUBLISHED = 0.58;

/**
 * Return a standard deviation of log rates as a factor, such as "1.35-fold".
 * @param {number} deviation
 */
export function asFold(deviation) {
  return `${Math.exp(deviation).toFixed(2)}-fold`;
}

const PUBLISHED_RANGE = `${asFold(LEAST_PUBLISHED)} to ${asFold(MOST_PUBLISHED)}`;

/**
 * Return whether a difference between single assays would outlast the scatter of repeats.
 * @param {number | null} tolerated The scatter at which it would stop being significant.
 */
export function wouldOutlastRepeats(tolerated) {
  if (tolerated === null) {
    return "It cannot be tested.";
  }
  if (tolerated === 0) {
    return "It is not significant even now.";
  }
  const limit = `repeats may scatter ${asFold(tolerated)}`;
  if (tolerated < LEAST_PUBLISHED) {
    return `No: ${limit} at most, and they usually scatter more.`;
  }
  if (tolerated < MOST_PUBLISHED) {
    return `Perhaps: ${limit}, and some laboratories’ scatter more.`;
  }
  return `Yes: ${limit}, which is more than they usually do.`;
}

export function singleAssaysHint() {
  return hint(
    "These are single assays, so the intervals allow only for chance in the counts. Repeats on " +
      `other days differ by more: published ones scatter ${PUBLISHED_RANGE} round their mean. ` +
      "The last column says how much scatter each difference could bear and stay significant.",
  );
}

/**
 * @param {string} subject
 * @param {Quantity | null} deviation
 * @param {string} [comparison]
 */
function scatterOf(subject, deviation, comparison = "") {
  if (!deviation || deviation.value === null) {
    return null;
  }
  const finding = deviation.value
    ? `typically differ ${asFold(deviation.value)} from their mean`
    : "agree as well as their counts allow";
  const source = deviation.estimated ? [" (", interval(deviation, 2), ")."] : ", as you gave it.";
  const detail = ["The log rate’s standard deviation is ", number(deviation.value, 2), source];
  return paragraph(
    `${subject} ${finding}. `,
    element("span", { className: "hint" }, comparison, detail),
  );
}

/** @param {ExperimentAnswer} experiment */
export function scatter(experiment) {
  return [
    scatterOf("Repeats", experiment.assay_sd, `Published ones differ ${PUBLISHED_RANGE}. `),
    scatterOf("Duplicates within one repeat", experiment.duplicate_sd),
    scatterOf(`Taking all groups together, rates by ${experiment.block}`, experiment.block_sd),
  ];
}
