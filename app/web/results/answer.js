// The answers of the different routes, in the one form that the result shows.

/** @import * as Api from "mutrate-api" */

import { SAMPLE_FIELDS } from "../parameters.js";

/**
 * @typedef {Api.Pair | Api.GroupPair} Pair
 *
 * @typedef {object} Answer
 * @property {Api.EstimatedSample[]} fitted
 * @property {Api.FailedSample[]} failed
 * @property {Api.Notice[]} warnings
 * @property {Record<string, Api.Quantity>} shared Parameters with one value for all samples.
 * @property {Pair[]} pairs
 * @property {string[]} within
 * @property {Api.Interaction[]} interactions
 * @property {Record<string, Api.Quantity>} expressions
 * @property {number} givenScatter The assay_sd that a comparison of single assays was given.
 * @property {number} level The confidence level.
 * @property {string} methods
 * @property {Api.ExperimentAnswer | null} experiment The whole answer, if it is an experiment's.
 */

const MISFIT_CODES = ["rho_contradicted", "underdispersed", "model_contradicted"];

/**
 * @param {any} answer From /estimate/batch, /compare or /experiment.
 * @returns {Answer}
 */
export function inOneForm(answer) {
  /** @type {(Api.EstimatedSample | Api.FailedSample)[]} */
  const samples = answer.samples;
  const fitted = samples.filter((sample) => "alpha" in sample);
  return {
    fitted,
    failed: samples.filter((sample) => "error" in sample),
    warnings: answer.warnings,
    shared: answer.shared,
    pairs: answer.pairs ?? [],
    within: answer.within ?? [],
    interactions: answer.interactions ?? [],
    expressions: answer.expressions ?? {},
    givenScatter: typeof answer.assay_sd === "number" ? answer.assay_sd : 0,
    level: answer.confidence_level ?? fitted[0]?.confidence_level,
    methods: answer.methods,
    experiment: "groups" in answer ? answer : null,
  };
}

/**
 * Return whether the counts of an assay, or of an experiment, contradict the model.
 * @param {{warnings: Api.Notice[]}} result
 */
export function hasMisfit({ warnings }) {
  return warnings.some(({ code }) => MISFIT_CODES.includes(code));
}

/**
 * Return whether every pair is over one reference, or over that of its own drug.
 * @param {Pair[]} pairs
 */
export function hasOneReference(pairs) {
  const compared = new Set(pairs.map(({ sample }) => sample));
  const isOncePerSample = compared.size === pairs.length;
  return pairs.length > 0 && isOncePerSample && !pairs.some((pair) => compared.has(pair.reference));
}

/** @param {string} parameter */
export function labelOf(parameter) {
  return SAMPLE_FIELDS[parameter]?.label ?? parameter;
}

/**
 * Return the parameters that were estimated for this sample alone, by name.
 * @param {Api.EstimatedSample} sample
 * @returns {Map<string, Api.Quantity>}
 */
export function ownEstimates(sample) {
  const fields = /** @type {Record<string, any>} */ (sample);
  const names = Object.keys(SAMPLE_FIELDS).filter(
    (name) => fields[name]?.estimated && !sample.assumptions.shared.includes(name),
  );
  return new Map(names.map((name) => [name, fields[name]]));
}
