// Fold changes, what would overturn them, and whether they differ between drugs.

/** @import { Interaction } from "mutrate-api" */
/** @import { Column } from "../report/blocks.js" */
/** @import { Answer, Pair } from "./answer.js" */

import { element } from "../dom.js";
import { hint, listing } from "../report/blocks.js";
import { estimate, percent, pValue, timesHigherOrLower } from "../report/format.js";
import { remark } from "../report/warnings.js";
import { isAboutKinds } from "./kinds.js";
import { wouldOutlastRepeats } from "./scatter.js";

/**
 * Return the columns of a fold change, for a table whose rows may each have a pair.
 * @template Row
 * @param {Answer} answer
 * @param {(row: Row) => Pair | undefined} pairOf
 * @param {(row: Row) => string} [otherwise] What a row without a pair has for its fold change.
 * @returns {Column<Row>[]}
 */
export function pairColumns({ pairs, level }, pairOf, otherwise = () => "") {
  return [
    {
      heading: `Fold change (${percent(level)} interval)`,
      cell: (row) => {
        const pair = pairOf(row);
        return pair ? estimate(pair.fold_change) : otherwise(row);
      },
    },
    {
      heading: pairs.length > 1 ? `p, adjusted for ${pairs.length} tests` : "p",
      cell: (row) => {
        const pair = pairOf(row);
        return pair && pValue(pair.p_adjusted);
      },
    },
    "tolerated_assay_sd" in pairs[0] && {
      heading: "Would it stay significant with repeats?",
      cell: (row) => {
        const pair = pairOf(row);
        return pair && "tolerated_assay_sd" in pair && wouldOutlastRepeats(pair, level);
      },
    },
  ];
}

/**
 * Return a pair's warnings, and the changes to the analysis that would overturn it.
 * @param {Pair} pair
 */
export function pairRemarks(pair) {
  // The answer as a whole has compares_alpha too, and a column says what repeat_variation does.
  const own = pair.warnings.filter(({ code }) => code !== "compares_alpha" && !isAboutKinds(code));
  const fragile = pair.fragile.filter(({ code }) => code !== "repeat_variation");
  const remarks = own.map(({ message }) => remark(message));
  if (fragile.length > 0) {
    const lead = element("strong", {}, "Treat this difference with care. ");
    remarks.push(remark(lead, fragile.map(({ message }) => message).join(" ")));
  }
  return remarks;
}

/**
 * Return a table of pairs, for when they have no one reference.
 * @param {Answer} answer
 * @param {Pair[]} pairs
 * @param {string} label
 */
export function pairsTable(answer, pairs, label) {
  /** @type {Column<Pair>[]} */
  const columns = [
    { heading: "Comparison", cell: (pair) => `${pair.sample} over ${pair.reference}` },
    ...pairColumns(answer, (/** @type {Pair} */ pair) => pair),
  ];
  return listing(label, pairs, columns, pairRemarks);
}

/**
 * @param {Interaction} interaction
 * @param {number} level
 */
function interactionInWords({ ratio, p_adjusted: p, condition, baseline }, level) {
  if (p === null) {
    return "It cannot be tested.";
  }
  if (p >= 1 - level) {
    return `The data show no clear difference between ${condition} and ${baseline}.`;
  }
  if (!ratio.value) {
    return `Yes: it differs between ${condition} and ${baseline}.`;
  }
  return `Yes: it is ${timesHigherOrLower(ratio.value)} with ${condition} than with ${baseline}.`;
}

/**
 * Return the tests of whether each fold change is the same with each drug or condition.
 * @param {Answer} answer
 */
export function interactionsTable({ interactions, within, level }) {
  if (interactions.length === 0) {
    return null;
  }
  const title = `Does the fold change depend on the ${within.join(" and ")}?`;
  /** @type {Column<Interaction>[]} */
  const columns = [
    { heading: "Fold change", cell: (test) => `${test.sample} over ${test.reference}` },
    { heading: "Answer", cell: (test) => interactionInWords(test, level) },
    {
      heading: `Ratio of the two (${percent(level)} interval)`,
      cell: (test) => [`${test.condition} over ${test.baseline}: `, estimate(test.ratio)],
    },
    {
      heading: interactions.length > 1 ? `p, adjusted for ${interactions.length} tests` : "p",
      cell: (test) => pValue(test.p_adjusted),
    },
  ];
  return [
    element("h3", { className: "over-table" }, title),
    listing(title, interactions, columns, (test) =>
      test.warnings.map(({ message }) => remark(message)),
    ),
    hint("A statistician calls such a dependence an interaction. A ratio of 1 means none."),
  ];
}
