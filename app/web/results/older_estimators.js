// What the estimators of older papers give for the same counts.

/** @import { EstimatedSample } from "mutrate-api" */

import { folded, hint, listing } from "../report/blocks.js";
import { number } from "../report/format.js";

const ESTIMATORS = /** @type {const} */ ([
  ["p0", "p₀, from the empty plates"],
  ["lea_coulson", "Lea-Coulson median"],
  ["jones", "Jones median"],
  ["drake", "Drake median"],
  ["falcor", "FALCOR-style"],
]);

/** @param {EstimatedSample[]} samples */
export function olderEstimators(samples) {
  const rows = samples.flatMap(({ name, classical }) => {
    const prefix = samples.length > 1 ? `${name}: ` : "";
    return classical
      ? ESTIMATORS.map(([key, label]) => ({ ...classical[key], title: prefix + label }))
      : [];
  });
  if (rows.length === 0) {
    return null;
  }
  const table = listing("Older estimators", rows, [
    { heading: "Estimator", cell: (row) => row.title },
    { heading: "Mutations per culture", cell: (row) => number(row.alpha?.value) },
    { heading: "Rate per cell division", cell: (row) => number(row.mutation_rate?.value) },
    {
      heading: "When it can be used",
      cell: (row) => row.reason ?? [row.holds, !row.in_range && " (these counts are outside that)"],
    },
  ]);
  const purpose = hint("These are for comparison with older papers. Report the estimate above.");
  return folded("Older estimators", purpose, table);
}
