// The sheets that the service sent back, and which of them a question or a correction is on.

import { state } from "../../state.js";

/**
 * @typedef {import("mutrate-api").SheetCells} Sheet
 * @typedef {{file?: string | null, sheet?: string | null}} Origin
 */

/** @returns {Sheet[]} */
export function allSheets() {
  return state.prepared?.cells ?? [];
}

/** Return whether the sheets are a saved workbook's, whose headings say what each cell holds. */
export function hasFixedRoles() {
  return state.prepared?.has_fixed_roles ?? false;
}

/**
 * Return whether something is on this sheet. It names its file or sheet only if there are several.
 * @param {Origin} origin
 * @param {Sheet} sheet
 */
export function isOn(origin, sheet) {
  const isInFile = origin.file
    ? origin.file === sheet.file || (sheet.totals && origin.file === "totals")
    : !sheet.totals;
  return isInFile && (!origin.sheet || origin.sheet === sheet.sheet);
}

/** Return the questions. One that several sheets raise is asked once, on the first of them. */
export function distinctQuestions() {
  const questions = state.prepared?.questions ?? [];
  const alike = Map.groupBy(questions, ({ message, choices }) =>
    JSON.stringify([message, choices]),
  );
  return [...alike.values()].map(([first]) => first);
}
