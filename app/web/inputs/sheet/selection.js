// Which sheet is shown, and which of its cells are selected.

import { allSheets } from "./sheets.js";

/** @typedef {import("./references.js").Position} Position */

const FIRST_CELL = { row: 0, column: 0 };

/** @type {{file: string, sheet: string | null} | null} */
let chosenSheet = null;
let anchor = FIRST_CELL;
let cursor = FIRST_CELL;

const changes = new EventTarget();

/** @param {() => void} listener Called when the shown sheet or the selected cells change. */
export function onSelection(listener) {
  changes.addEventListener("change", listener);
}

/**
 * Return the sheet that the user chose to see, or else the first that was read.
 * @returns {import("./sheets.js").Sheet | undefined}
 */
export function shownSheet() {
  const sheets = allSheets();
  return (
    sheets.find(({ file, sheet }) => file === chosenSheet?.file && sheet === chosenSheet.sheet) ??
    sheets.find(({ roles }) => roles.length > 0) ??
    sheets[0]
  );
}

/** @param {import("./sheets.js").Sheet | null} sheet */
export function showSheet(sheet) {
  chosenSheet = sheet && { file: sheet.file, sheet: sheet.sheet };
  select(FIRST_CELL);
}

/** @param {Position} position */
function withinSheet({ row, column }) {
  const rows = shownSheet()?.rows ?? [];
  const lastColumn = (rows[0]?.length ?? 0) - 1;
  return {
    row: Math.max(0, Math.min(row, rows.length - 1)),
    column: Math.max(0, Math.min(column, lastColumn)),
  };
}

/**
 * @param {Position} position
 * @param {boolean} [extend] Whether to select all the cells between it and the first one.
 */
export function select(position, extend = false) {
  cursor = withinSheet(position);
  if (!extend) {
    anchor = cursor;
  }
  changes.dispatchEvent(new Event("change"));
}

/** Return the cell that the keys move from, and the corners of the selected cells. */
export function selection() {
  const [from, to] = [withinSheet(anchor), withinSheet(cursor)];
  return {
    cursor: to,
    first: { row: Math.min(from.row, to.row), column: Math.min(from.column, to.column) },
    last: { row: Math.max(from.row, to.row), column: Math.max(from.column, to.column) },
  };
}
