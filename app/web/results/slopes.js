// How the rate depends on a dose, or on another number.

/** @import { ExperimentAnswer, Slope, SlopeDifference } from "mutrate-api" */

import { paragraph } from "../report/blocks.js";
import { number, pValue, withInterval } from "../report/format.js";

/** @param {Slope} slope */
function slopeSentence(slope) {
  const unit = slope.log ? `the natural log of ${slope.label}` : slope.label;
  const rate = slope.group === null ? "the rate" : `the rate of ${slope.group}`;
  return paragraph(
    `Each unit of ${unit} changes the natural log of ${rate} by `,
    [withInterval(slope), ", p = ", pValue(slope.p_value), ". "],
    [`The rates above are those at ${slope.label} = `, number(slope.at), "."],
  );
}

/** @param {SlopeDifference} test */
function differenceSentence(test) {
  return paragraph(
    `The slope of ${test.sample} along ${test.label} differs from that of ${test.reference} by `,
    [withInterval(test.difference), ", adjusted p = ", pValue(test.p_adjusted), "."],
  );
}

/** @param {ExperimentAnswer} experiment */
export function slopes(experiment) {
  return [
    experiment.slopes.map(slopeSentence),
    experiment.slope_differences.map(differenceSentence),
  ];
}
