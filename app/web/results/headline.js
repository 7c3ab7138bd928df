// A result that is one number: the rate of one assay, or of one group of repeats.

/** @import { EstimatedSample, Group, Quantity } from "mutrate-api" */

import { element } from "../dom.js";
import { hint, paragraph } from "../report/blocks.js";
import { counted, intervalBeside, percent, pValue } from "../report/format.js";
import { valueOrBound, withInterval } from "../report/format.js";
import { labelOf, ownEstimates } from "./answer.js";

const RATE = "Mutation rate, per cell division";
const MUTATIONS = "Mutations per culture";

/**
 * @param {string} title
 * @param {Quantity} quantity
 * @param {number} level
 */
function headline(title, quantity, level) {
  return [
    paragraph(title),
    element("p", { className: "headline" }, valueOrBound(quantity)),
    element(
      "p",
      { className: "interval" },
      `${percent(level)} interval: `,
      intervalBeside(quantity),
    ),
  ];
}

/** @param {EstimatedSample} sample */
function testLines({ goodness_of_fit: fit, tests }) {
  /** @type {Record<string, string>} */
  const labels = { mutation_rate: RATE, alpha: MUTATIONS };
  return [
    fit && hint("Test of fit: p = ", pValue(fit.p_value), ". A small p means a poor fit."),
    Object.entries(tests ?? {}).map(([name, test]) =>
      hint(
        `${labels[name] ?? labelOf(name)}, tested against the value that you gave: p = `,
        pValue(test.p_value),
      ),
    ),
  ];
}

/** @param {EstimatedSample} sample */
export function sampleHeadline(sample) {
  const rate = sample.mutation_rate;
  const parameters = [...ownEstimates(sample)];
  return [
    headline(rate ? RATE : MUTATIONS, rate ?? sample.alpha, sample.confidence_level),
    rate && hint(`${MUTATIONS}: `, withInterval(sample.alpha)),
    parameters.map(([name, quantity]) => hint(`${labelOf(name)}: `, withInterval(quantity))),
    testLines(sample),
    hint(
      `From ${counted(sample.n, "culture")}.`,
      !rate && " Give the final cells or the titre plates to get a mutation rate.",
    ),
  ];
}

/**
 * @param {Group} group
 * @param {number} level
 */
export function groupHeadline(group, level) {
  const assays = group.n_assays > group.n_repeats && `, with ${counted(group.n_assays, "assay")}`;
  return [
    headline(RATE, group.mutation_rate, level),
    hint(`From ${counted(group.n_repeats, "repeat")}`, assays, "."),
  ];
}
