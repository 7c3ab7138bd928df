// The numbers of a result with their warnings, in the order in which they are read.

/** @import { Answer } from "./answer.js" */

import { folded, paragraph } from "../report/blocks.js";
import { counted, withInterval } from "../report/format.js";
import { sampleNotices, warnings } from "../report/warnings.js";
import { labelOf } from "./answer.js";
import { interactionsTable } from "./comparisons.js";
import { groupHeadline, sampleHeadline } from "./headline.js";
import { kinds } from "./kinds.js";
import { olderEstimators } from "./older_estimators.js";
import { assayTable, groupRemarks, groupTables, sampleTables } from "./rates.js";
import { scatter, singleAssaysHint } from "./scatter.js";
import { slopes } from "./slopes.js";

// These stand beside their group, in the list of exclusions, and above the numbers.
const SHOWN_ELSEWHERE = ["outlying_assay", "assays_excluded", "results_changed"];
// These have no bearing where the kinds of mutation are shown for the whole group.
const ON_ONE_ASSAYS_KINDS = ["no_classes", "class_not_seen"];

/** @param {Answer} answer */
function rates(answer) {
  const { experiment, fitted, failed, pairs } = answer;
  if (!experiment) {
    const isAlone = fitted.length === 1 && failed.length === 0;
    return isAlone
      ? sampleHeadline(fitted[0])
      : [
          sampleTables(answer),
          interactionsTable(answer),
          pairs.length > 0 && singleAssaysHint(answer.givenScatter),
        ];
  }
  const [first, ...others] = experiment.groups;
  return [
    others.length === 0
      ? [groupHeadline(first, answer.level), groupRemarks(first, experiment)]
      : groupTables(answer, experiment),
    interactionsTable(answer),
    slopes(experiment),
    scatter(experiment),
  ];
}

/** @param {Answer} answer */
function otherEstimates({ shared, expressions }) {
  return [
    Object.entries(shared).map(([name, quantity]) =>
      paragraph(`${labelOf(name)}, for all samples: `, withInterval(quantity), "."),
    ),
    Object.entries(expressions).map(([title, quantity]) =>
      paragraph(`${title}: `, withInterval(quantity), "."),
    ),
  ];
}

/** @param {Answer} answer */
function doubts(answer) {
  const { fitted, failed } = answer;
  const sampleCount = fitted.length + failed.length;
  const errors = failed.map(({ name, error }) => ({
    name,
    code: error.code,
    message: error.detail,
  }));
  const groupsWithKinds = answer.experiment?.groups.filter(({ tallies }) => tallies) ?? [];
  const pooled = new Set(groupsWithKinds.flatMap(({ samples }) => samples));
  const ofSamples = fitted
    .flatMap((sample) => sample.warnings.map((warning) => ({ ...warning, name: sample.name })))
    .filter(({ name, code }) => !(pooled.has(name) && ON_ONE_ASSAYS_KINDS.includes(code)));
  return [
    sampleNotices(errors, sampleCount, "error"),
    warnings(answer.warnings.filter(({ code }) => !SHOWN_ELSEWHERE.includes(code))),
    sampleNotices(ofSamples, sampleCount),
  ];
}

/** @param {Answer} answer */
export function estimates(answer) {
  const { experiment, fitted } = answer;
  const assaysTitle = `The ${counted(fitted.length, "single assay")}, and excluding one`;
  return [
    warnings(answer.warnings.filter(({ code }) => code === "results_changed")),
    rates(answer),
    otherEstimates(answer),
    doubts(answer),
    experiment && folded(assaysTitle, assayTable(answer, experiment)),
    olderEstimators(fitted),
    kinds(answer),
  ];
}
