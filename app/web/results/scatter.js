// How much repeats differ, in words.

/** @import { ExperimentAnswer, Pair, Quantity } from "mutrate-api" */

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
 * @param {Pair} pair
 * @param {number} level
 */
export function wouldOutlastRepeats({ tolerated_assay_sd: tolerated, p_adjusted: p }, level) {
  if (tolerated === null || p === null) {
    return "It cannot be tested.";
  }
  if (tolerated === 0 || p >= 1 - level) {
    return "It is not significant even now.";
  }
  const limit = asFold(tolerated);
  if (tolerated < LEAST_PUBLISHED) {
    return `Unlikely. It holds only if repeats scatter less than ${limit}, which is rare.`;
  }
  if (tolerated < MOST_PUBLISHED) {
    return `Perhaps. It holds if your repeats scatter less than ${limit}.`;
  }
  return `Yes, unless repeats scatter more than ${limit}, which is rare.`;
}

/** @param {number} givenScatter The standard deviation between repeats that the user gave, or 0. */
export function singleAssaysHint(givenScatter) {
  if (givenScatter > 0) {
    return hint(
      `The fold changes allow for repeats that scatter ${asFold(givenScatter)}, as you gave it. ` +
        "Each sample’s own interval allows only for chance in its counts.",
    );
  }
  return hint(
    "These are single assays, so the intervals allow only for chance in the counts. Repeats on " +
      `other days differ by more: published ones scatter ${PUBLISHED_RANGE} round their mean.`,
  );
}

/**
 * Return a finding, and then the statistic behind it.
 * @param {Quantity | null} deviation
 * @param {(fold: string) => string} ifAny
 * @param {string} ifNone
 */
function finding(deviation, ifAny, ifNone) {
  if (!deviation || deviation.value === null) {
    return null;
  }
  const source = deviation.estimated ? [" (", interval(deviation, 2), ")."] : ", as you gave it.";
  const detail = ["The log rate’s standard deviation is ", number(deviation.value, 2), source];
  const words = deviation.value > 0 ? ifAny(asFold(deviation.value)) : ifNone;
  return paragraph(`${words} `, element("span", { className: "hint" }, detail));
}

/** @param {ExperimentAnswer} experiment */
export function scatter(experiment) {
  const batch = `all the assays of one ${experiment.block}`;
  return [
    finding(
      experiment.assay_sd,
      (fold) =>
        `Repeats typically scatter ${fold} round their mean. ` +
        `Published ones scatter ${PUBLISHED_RANGE}.`,
      experiment.assay_sd.estimated
        ? "Repeats agree as well as their counts allow."
        : "Repeats are taken to differ only by chance in their counts.",
    ),
    finding(
      experiment.duplicate_sd,
      (fold) => `Duplicates within one repeat typically scatter ${fold} round their mean.`,
      "Duplicates within one repeat agree as well as their counts allow.",
    ),
    finding(
      experiment.block_sd,
      (fold) => `Besides, ${batch} may run high or low together, by about ${fold}.`,
      `There is no sign that ${batch} run high or low together.`,
    ),
  ];
}
