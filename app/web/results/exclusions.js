// Leaving an assay out of the analysis, with a reason, and taking it back in.

/** @import { Outlier } from "mutrate-api" */

import { button, element, fill } from "../dom.js";
import { field } from "../field.js";
import { clearProblems, markInvalid } from "../problems.js";
import { hint, listing, paragraph } from "../report/blocks.js";
import { quotedList, timesHigherOrLower } from "../report/format.js";
import { remark } from "../report/warnings.js";
import { requestEstimate, state, subscribe, update } from "../state.js";

const LONGEST_REASON = 1000; // characters, as the service allows

/**
 * @param {string[]} names
 * @param {string} reason
 */
function exclude(names, reason) {
  const added = Object.fromEntries(names.map((name) => [name, reason]));
  update({ exclude: { ...state.inputs.exclude, ...added } });
  requestEstimate();
}

/** @param {string} name */
function includeAgain(name) {
  const others = Object.entries(state.inputs.exclude).filter(([excluded]) => excluded !== name);
  update({ exclude: Object.fromEntries(others) });
  requestEstimate();
}

/** @param {Outlier} outlier */
function proposedReason({ rate_ratio: rateRatio, cells_ratio: cellsRatio }) {
  const rate = `Its rate is ${timesHigherOrLower(rateRatio)} than its repeats suggest`;
  if (cellsRatio === null) {
    return rate;
  }
  return `${rate}, and its final cells are ${timesHigherOrLower(cellsRatio)} than in like assays`;
}

/**
 * Return what sets an assay apart, with a button that excludes it for that reason.
 * @param {Outlier} outlier
 */
export function outlierRemark(outlier) {
  const names = quotedList(outlier.samples);
  const isOne = outlier.samples.length === 1;
  const reason = proposedReason(outlier);
  const check =
    outlier.cells_ratio === null
      ? "Check the plated fraction, and whether the inoculum held mutants."
      : "Check the titre and its dilution.";
  const rivals =
    outlier.rivals.length > 0 && ` It could as well be ${quotedList(outlier.rivals)} that is off.`;
  const subject = isOne ? `The assay ${names}` : `The repeat made up of ${names}`;
  return remark(
    paragraph(
      element("strong", {}, `${subject} stands apart. `),
      [`${reason}. ${check}`, rivals],
      " It is still in the analysis.",
    ),
    button(`Exclude ${names}`, () => exclude(outlier.samples, reason)),
  );
}

/**
 * Return a form that asks why an assay is left out, and then excludes it.
 * @param {string} name
 * @param {() => void} onCancel
 */
function reasonForm(name, onCancel) {
  const { block, control } = field("reason", { label: `Why is ${name} left out?` });
  control.setAttribute("maxlength", String(LONGEST_REASON));
  const confirm = element("button", {}, "Exclude it");
  const actions = element("div", { className: "actions" }, confirm, button("Keep it", onCancel));
  const form = element("form", { className: "reason" }, block, actions);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    clearProblems(form);
    if (control.value.trim()) {
      exclude([name], control.value.trim());
    } else {
      markInvalid(control, "Give a reason, such as “contaminated”. It goes on the record.");
    }
  });
  return { form, control };
}

/**
 * Return a button that asks, in its own place, for the reason to exclude an assay.
 * @param {string} name
 */
export function excludeButton(name) {
  const start = button("Exclude…", ask, { ariaLabel: `Exclude ${name}, with a reason` });

  function ask() {
    const { form, control } = reasonForm(name, () => {
      form.replaceWith(start);
      start.focus();
    });
    start.replaceWith(form);
    control.focus();
  }

  return start;
}

/**
 * @param {string} name
 * @param {string} reason
 */
function reasonBox(name, reason) {
  const ariaLabel = `Reason for excluding ${name}`;
  const box = element("input", { value: reason, ariaLabel, maxLength: LONGEST_REASON });
  box.addEventListener("change", () => {
    if (box.value.trim()) {
      exclude([name], box.value.trim());
    } else {
      box.value = reason;
    }
  });
  return box;
}

/** @param {string} name */
function undoButton(name) {
  return button("Undo", () => includeAgain(name), { ariaLabel: `Undo the exclusion of ${name}` });
}

/** The excluded assays. It follows the inputs, so an exclusion that was refused can be undone. */
export const exclusionList = element("div", { id: "exclusions" });

function showExclusions() {
  const exclusions = Object.entries(state.inputs.exclude);
  if (exclusions.length === 0) {
    fill(exclusionList);
    return;
  }
  fill(
    exclusionList,
    element("h3", {}, "Excluded assays"),
    listing("Excluded assays", exclusions, [
      { heading: "Assay", cell: ([name]) => name },
      { heading: "Reason", cell: ([name, reason]) => reasonBox(name, reason) },
      { heading: "Take it back in", cell: ([name]) => undoButton(name) },
    ]),
    hint("The result leaves these out, and the saved workbook says why. You can reword a reason."),
  );
}

subscribe("inputs", showExclusions);
showExclusions();
