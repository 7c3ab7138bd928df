// The figure of the counts that a plan expects from its reference strain.

/** @import { PlanAnswer, QuantileAnswer } from "mutrate-api" */

import { post } from "../api.js";
import { MODEL_FIELDS } from "./form.js";

const SHOWN_QUANTILES = [0.001, 0.9];
const FEWEST_BARS = 10;
const MOST_BARS = 150; // larger counts are drawn as a curve
const CURVE_POINTS = 200;

/**
 * Return the counts to draw: every one up to `high`, or some evenly spaced on a log axis.
 * @param {number} low
 * @param {number} high
 */
function countsToDraw(low, high) {
  if (high <= MOST_BARS) {
    return { k_max: Math.max(high, FEWEST_BARS) };
  }
  const step = ((high + 1) / (low + 1)) ** (1 / (CURVE_POINTS - 1));
  const points = [...Array(CURVE_POINTS).keys()];
  return { k: points.map((point) => Math.round((low + 1) * step ** point) - 1) };
}

/**
 * Return the figure, or none if the counts are too large to draw.
 * @param {PlanAnswer} plan
 * @param {import("../api.js").Watch} watch
 */
export async function expectedCounts({ assumptions }, watch) {
  const names = ["alpha", ...MODEL_FIELDS];
  const model = Object.fromEntries(names.map((name) => [name, assumptions[name]]));
  /** @type {QuantileAnswer} */
  const answer = await post("/distribution/quantile", { ...model, p: SHOWN_QUANTILES }, watch);
  const [low, high] = answer.quantile;
  if (low === null || high === null) {
    return [];
  }
  return [{ route: "/plot/distribution", request: { ...model, ...countsToDraw(low, high) } }];
}
