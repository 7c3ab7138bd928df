// A plan in words, and the table of other sizes.

/** @import { PlanAnswer, PlanRow } from "mutrate-api" */

import { element, table } from "../dom.js";
import { folded, hint } from "../report/blocks.js";
import { counted, plainNumber } from "../report/format.js";
import { warnings } from "../report/warnings.js";

const HIGHEST_POWER = 0.999; // no plan is certain
const WIDEST_PRECISION = 10; // ±1000%; a wider interval says nothing, in dozens of digits

// For the warnings whose message names options of the API.
const IN_PAGE_WORDS = {
  one_assay:
    "One assay cannot show how much repeats differ, so this plan takes that on trust, and may " +
    "promise too much. Plan three repeats or more.",
  no_assay_sd:
    "With no scatter between repeats, this plan promises too much. Published repeats show 0.18 " +
    "to 0.58.",
};

/** @param {number} power */
function powerText(power) {
  return power > HIGHEST_POWER ? "over 99.9%" : `${(100 * power).toFixed(1)}%`;
}

/** @param {number | null} precision */
function precisionText(precision) {
  if (precision === null || precision > WIDEST_PRECISION) {
    return `worse than ±${100 * WIDEST_PRECISION}%`;
  }
  return `±${Math.round(100 * precision)}%`;
}

/**
 * Return what a precision means. An interval is the rate times exp(±m), and its precision sinh(m).
 * @param {number | null} precision
 */
function precisionExplained(precision) {
  const meaning = "Precision is half the width of the rate’s confidence interval, over the rate.";
  if (precision === null || precision > WIDEST_PRECISION) {
    return meaning;
  }
  const fold = Math.exp(Math.asinh(precision));
  const [low, high] = [1 / fold, fold].map((factor) => plainNumber(factor));
  const extent = `from about ${low} to ${high} times the estimate`;
  return `${meaning} At ${precisionText(precision)}, the interval runs ${extent}.`;
}

/** @param {PlanAnswer} plan */
export function sizeText({ n, repeats, assumptions }) {
  const cultures = counted(n, assumptions.censored_at === 1 ? "well" : "culture");
  return repeats > 1 ? `${repeats} repeats of ${cultures}` : `one assay of ${cultures}`;
}

/**
 * @param {PlanAnswer} plan
 * @param {boolean} isSizeWorkedOut Whether the size is the news, or what it reaches.
 */
export function planInWords(plan, isSizeWorkedOut) {
  const size = sizeText(plan);
  const precision = precisionText(plan.precision);
  const ofPrecision = `the precision of one strain’s rate will be ${precision}.`;
  let reach = `Precision: ${precision}`;
  let sentence = `With ${size}, ${ofPrecision}`;
  if (plan.power !== null) {
    const power = powerText(plan.power);
    reach = `Power: ${power}`;
    sentence =
      `With ${size} for each strain, the chance of detecting a ` +
      `${plan.assumptions.fold_change}-fold change is ${power}, and ${ofPrecision}`;
  }
  const headline = isSizeWorkedOut ? size[0].toUpperCase() + size.slice(1) : reach;
  return [
    element("p", { className: "headline" }, headline),
    element("p", { className: "interval" }, sentence),
    hint(precisionExplained(plan.precision)),
    warnings(plan.warnings, IN_PAGE_WORDS),
  ];
}

/** @param {PlanRow} row */
function sizeCell({ power, precision }) {
  const width = precisionText(precision);
  return power === null ? width : `${powerText(power)} (${width})`;
}

/**
 * Return the table of power and precision, with repeats down the side and cultures across.
 * @param {PlanAnswer} plan
 */
export function otherSizes(plan) {
  const byRepeats = Map.groupBy(plan.table, ({ repeats }) => repeats);
  const planned = byRepeats.get(plan.repeats) ?? [];
  const headings = ["For each strain", ...planned.map(({ n }) => counted(n, "culture"))];
  const rows = [...byRepeats].map(([repeats, sizes]) => [
    counted(repeats, "repeat"),
    ...sizes.map(sizeCell),
  ]);
  const title = `${plan.power === null ? "Precision" : "Power (and precision)"} at other sizes`;
  return folded(`${title}, as a table`, table(title, headings, rows), hint(plan.explanation));
}
