// The table of rates: a row for each group or sample, with its fold change and its remarks.

/** @import { EstimatedSample, ExperimentAnswer, Group, Quantity } from "mutrate-api" */
/** @import { Column } from "../report/blocks.js" */
/** @import { Answer } from "./answer.js" */

import { element } from "../dom.js";
import { listing } from "../report/blocks.js";
import { intervalBeside, percent, pValue, valueOrBound, withInterval } from "../report/format.js";
import { hasMisfit, hasOneReference, labelOf, ownEstimates } from "./answer.js";
import { pairColumns, pairRemarks, pairsTable } from "./comparisons.js";
import { excludeButton, outlierRemark } from "./exclusions.js";
import { asFold } from "./scatter.js";

/** @typedef {{name: string, labels: Record<string, string>}} Named */

const RATE = "Rate per cell division";
const MUTATIONS = "Mutations per culture";

/**
 * @template Row
 * @param {string} heading
 * @param {number} level
 * @param {(row: Row) => Quantity | null} quantityOf
 * @param {(row: Row) => boolean} isMisfit A warning under the table says what to do about it.
 * @returns {Column<Row>[]}
 */
function estimateColumns(heading, level, quantityOf, isMisfit) {
  return [
    {
      heading,
      cell: (row) => {
        const quantity = quantityOf(row);
        return [
          quantity ? element("strong", {}, valueOrBound(quantity)) : "no final cells",
          isMisfit(row) && element("span", { className: "misfit" }, "poor fit: may be biased"),
        ];
      },
    },
    {
      heading: `${percent(level)} interval`,
      cell: (row) => {
        const quantity = quantityOf(row);
        return quantity && intervalBeside(quantity);
      },
    },
  ];
}

/**
 * Return the drug or condition of a row, such as "drug: Nal"; or "" if there is only one.
 * @param {Named} row
 * @param {string[]} within
 */
function conditionOf({ labels }, within) {
  const wanted = within.map((label) => label.toLowerCase());
  const own = Object.entries(labels).filter(([label]) => wanted.includes(label.toLowerCase()));
  return own.map(([label, value]) => `${label}: ${value}`).join(", ");
}

/**
 * Return a table for each drug or condition, with the pairs that were compared within it.
 * @template {Named} Row
 * @param {Answer} answer
 * @param {string} label
 * @param {Row[]} rows
 * @param {Column<Row>[]} columns
 * @param {(row: Row) => HTMLElement[]} [remarksOn]
 */
function tablesWithPairs(answer, label, rows, columns, remarksOn = () => []) {
  const isInRows = hasOneReference(answer.pairs);
  const pairByName = new Map(isInRows ? answer.pairs.map((pair) => [pair.sample, pair]) : []);
  const references = new Set(answer.pairs.map(({ reference }) => reference));

  /** @param {Row} row */
  const pairOf = (row) => pairByName.get(row.name);
  /** @param {Row} row */
  const roleOf = (row) => (references.has(row.name) ? "the reference" : "");
  /** @param {Row} row */
  const allRemarksOn = (row) => {
    const pair = pairOf(row);
    return [...remarksOn(row), ...(pair ? pairRemarks(pair) : [])];
  };
  const allColumns = isInRows ? [...columns, ...pairColumns(answer, pairOf, roleOf)] : columns;

  const byCondition = Map.groupBy(rows, (row) => conditionOf(row, answer.within));
  return [...byCondition].map(([condition, members]) => {
    const names = new Set(members.map(({ name }) => name));
    const pairs = isInRows ? [] : answer.pairs.filter(({ sample }) => names.has(sample));
    const suffix = condition && `, ${condition}`;
    return [
      condition && element("h3", { className: "over-table" }, condition),
      listing(label + suffix, members, allColumns, allRemarksOn),
      pairs.length > 0 && pairsTable(answer, pairs, `Pairs${suffix}`),
    ];
  });
}

/**
 * Return a remark on each of a group's outlying assays.
 * @param {Group} group
 * @param {ExperimentAnswer} experiment
 */
export function groupRemarks(group, { outliers }) {
  return outliers.filter(({ samples }) => group.samples.includes(samples[0])).map(outlierRemark);
}

/**
 * @param {Answer} answer
 * @param {ExperimentAnswer} experiment
 */
export function groupTables(answer, experiment) {
  const { groups, model_checks: checks } = experiment;
  /** @param {Group} group */
  const isMisfit = ({ name }) => checks.some((check) => check.group === name && check.contradicted);
  /** @type {Column<Group>[]} */
  const columns = [
    { heading: experiment.by.join(" / ") || "Group", cell: (group) => group.name },
    ...estimateColumns(RATE, answer.level, (group) => group.mutation_rate, isMisfit),
    { heading: "Repeats", cell: (group) => group.n_repeats },
    groups.some((group) => group.n_assays > group.n_repeats) && {
      heading: "Assays",
      cell: (group) => group.n_assays,
    },
    groups.some((group) => group.assay_sd) && {
      heading: "Scatter of its repeats",
      cell: ({ assay_sd: scatter }) => typeof scatter?.value === "number" && asFold(scatter.value),
    },
  ];
  return tablesWithPairs(answer, "Groups", groups, columns, (group) =>
    groupRemarks(group, experiment),
  );
}

/**
 * @param {Answer} answer
 * @param {boolean} isBrief Whether to leave room for the columns of a fold change.
 * @returns {Column<EstimatedSample>[]}
 */
function assayColumns({ fitted, level }, isBrief) {
  const hasRates = fitted.some((sample) => sample.mutation_rate);
  const parameters = new Set(fitted.flatMap((sample) => [...ownEstimates(sample).keys()]));
  /** @param {EstimatedSample} sample */
  const mainEstimate = (sample) => (hasRates ? sample.mutation_rate : sample.alpha);
  return [
    { heading: "Sample", cell: (sample) => sample.name },
    ...estimateColumns(hasRates ? RATE : MUTATIONS, level, mainEstimate, hasMisfit),
    hasRates && !isBrief && { heading: MUTATIONS, cell: (sample) => withInterval(sample.alpha) },
    ...[...parameters].map(parameterColumn),
    fitted.some((sample) => sample.goodness_of_fit) && {
      heading: "Test of fit (a small p is a poor fit)",
      cell: (sample) => pValue(sample.goodness_of_fit?.p_value),
    },
    !isBrief && { heading: "Cultures", cell: (sample) => sample.n },
  ];
}

/**
 * @param {string} parameter
 * @returns {Column<EstimatedSample>}
 */
function parameterColumn(parameter) {
  return {
    heading: labelOf(parameter),
    cell: (sample) => {
      const quantity = ownEstimates(sample).get(parameter);
      return quantity && withInterval(quantity);
    },
  };
}

/**
 * Return the samples of a batch or a comparison.
 * @param {Answer} answer
 */
export function sampleTables(answer) {
  const columns = assayColumns(answer, hasOneReference(answer.pairs));
  return tablesWithPairs(answer, "Single assays", answer.fitted, columns);
}

/**
 * Return the assays of an experiment, each of which can be excluded.
 * @param {Answer} answer
 * @param {ExperimentAnswer} experiment
 */
export function assayTable(answer, { excluded }) {
  /** @type {Column<EstimatedSample>} */
  const exclusion = {
    heading: "Leave it out",
    cell: ({ name }) => (Object.hasOwn(excluded, name) ? "excluded" : excludeButton(name)),
  };
  const columns = [...assayColumns(answer, false), exclusion];
  return listing("Single assays", answer.fitted, columns);
}
