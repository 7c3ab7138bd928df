// The sheet itself, coloured by what each cell was taken for. Its cells are selected as in a
// spreadsheet: by mouse or arrow keys, and several by dragging or with Shift.

import { element, fill, find, findAll } from "../../dom.js";
import { state } from "../../state.js";
import { followData } from "../following.js";
import { letterOf, positionOf, referenceOf } from "./references.js";
import { colourOf, COLOURS, roleInWords } from "./role_names.js";
import { onSelection, select, selection, shownSheet, showSheet } from "./selection.js";
import { allSheets, distinctQuestions, hasFixedRoles, isOn } from "./sheets.js";

/** @typedef {import("./sheets.js").Sheet} Sheet */

const ROWS_AT_A_TIME = 40;
/** @type {Record<string, [number, number]>} */
const KEY_STEPS = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-10, 0],
  PageDown: [10, 0],
};

const grid = find("#grid");
let rowsShown = ROWS_AT_A_TIME;
/** @type {Sheet | undefined} */
let drawnSheet;

/** Return the selected cell that has the keyboard. */
export function cursorCell() {
  return findAll('td[tabindex="0"]', grid).at(0);
}

/**
 * Return the role that a column's heading shows.
 * @param {Sheet} sheet
 * @param {number} column
 */
function mainRole(sheet, column) {
  const roles = sheet.roles.map((row) => row[column]).filter((role) => role !== "heading");
  return roles.includes("count") ? "count" : (roles.find((role) => role !== "ignore") ?? roles[0]);
}

/** @param {Sheet} sheet */
function headingRow(sheet) {
  const headings = (sheet.rows[0] ?? []).map((_, column) => {
    const role = mainRole(sheet, column);
    const words = role && !hasFixedRoles() && element("small", {}, roleInWords(role));
    return element("th", { scope: "col" }, letterOf(column), words);
  });
  return element("tr", {}, element("th", { scope: "col" }, "Row"), headings);
}

/** @param {Sheet} sheet */
function bodyRows(sheet) {
  const questionNumbers = new Map(
    distinctQuestions().flatMap((question, index) =>
      isOn(question, sheet) ? question.cells.map((cell) => [cell, index + 1]) : [],
    ),
  );
  const corrections = state.inputs.corrections.filter((correction) => isOn(correction, sheet));

  /**
   * @param {string} text
   * @param {import("./references.js").Position} position
   */
  const cellAt = (text, position) => {
    const reference = referenceOf(position);
    const role = sheet.roles[position.row]?.[position.column];
    const number = questionNumbers.get(reference);
    const correction = corrections.find(({ cell }) => cell === reference);
    const cell = element("td", { "data-cell": reference }, text);
    if (role) {
      cell.className = colourOf(role);
      cell.title = `${text} (${roleInWords(role)})`;
    }
    if (number) {
      cell.className = "open";
      cell.prepend(element("b", {}, `Q${number} `));
    }
    if (correction) {
      cell.classList.add("corrected");
      cell.prepend(element("del", {}, correction.was ?? ""), " ");
    }
    return cell;
  };

  return sheet.rows.slice(0, rowsShown).map((texts, row) => {
    const cells = texts.map((text, column) => cellAt(text, { row, column }));
    return element("tr", {}, element("th", { scope: "row" }, row + 1), cells);
  });
}

/** @param {Sheet} sheet */
function legend(sheet) {
  const keys = Object.entries(COLOURS).map(([colour, { words }]) => [
    element("span", { className: `key ${colour}` }, words),
    " ",
  ]);
  const isCut = sheet.n_rows > sheet.rows.length || sheet.n_columns > (sheet.rows[0]?.length ?? 0);
  const size = `${sheet.n_rows} rows and ${sheet.n_columns} columns`;
  return [
    sheet.roles.length > 0 ? keys : "This sheet is not read.",
    isCut && ` Only the start of its ${size} is shown.`,
  ];
}

function markSelection() {
  const { cursor, first, last } = selection();
  findAll("tbody tr", grid).forEach((line, row) => {
    const isRowSelected = first.row <= row && row <= last.row;
    findAll("td", line).forEach((cell, column) => {
      cell.ariaSelected = String(isRowSelected && first.column <= column && column <= last.column);
      cell.tabIndex = row === cursor.row && column === cursor.column ? 0 : -1;
    });
  });
}

function draw() {
  const sheet = shownSheet();
  drawnSheet = sheet;
  find("#sheet").hidden = !sheet;
  find("#sheet").classList.toggle("fixed-roles", hasFixedRoles());
  if (!sheet) {
    fill(grid);
    return;
  }
  const hadFocus = grid.contains(document.activeElement);
  const scrolled = { left: grid.scrollLeft, top: grid.scrollTop };
  const table = element(
    "table",
    { role: "grid", ariaLabel: "The sheet", ariaMultiSelectable: "true" },
    element("thead", {}, headingRow(sheet)),
    element("tbody", {}, bodyRows(sheet)),
  );
  fill(grid, table);
  fill(find("#legend"), legend(sheet));
  markSelection();
  grid.scrollTo(scrolled);
  if (hadFocus) {
    cursorCell()?.focus({ preventScroll: true });
  }
}

function followSelection() {
  const { cursor } = selection();
  const isBeyondDrawn = cursor.row >= rowsShown;
  if (isBeyondDrawn) {
    rowsShown = cursor.row + ROWS_AT_A_TIME;
  }
  const sheet = shownSheet();
  if (isBeyondDrawn || sheet?.file !== drawnSheet?.file || sheet?.sheet !== drawnSheet?.sheet) {
    draw();
  } else {
    markSelection();
  }
}

/**
 * Go to a cell, and return whether it is on the page.
 * @param {import("./sheets.js").Origin} origin
 * @param {string} reference Such as B7.
 */
export function showCell(origin, reference) {
  const candidates = allSheets().filter((sheet) => isOn(origin, sheet));
  const sheet = candidates.find(({ roles }) => roles.length > 0) ?? candidates.at(0);
  const position = positionOf(reference);
  if (!sheet || position.row >= sheet.rows.length) {
    return false;
  }
  showSheet(sheet);
  select(position);
  cursorCell()?.focus();
  return true;
}

/**
 * Select the cell under the mouse. A heading stands for a cell of its column or row.
 * @param {MouseEvent} event
 * @param {boolean} extend
 */
function selectUnder({ target }, extend) {
  const cell =
    target instanceof HTMLElement && !target.matches("input") && target.closest("td, th");
  if (!(cell instanceof HTMLTableCellElement)) {
    return false;
  }
  const line = /** @type {HTMLTableRowElement} */ (cell.parentElement);
  const row = cell.closest("thead") ? selection().cursor.row : line.sectionRowIndex;
  select({ row, column: cell.cellIndex - 1 }, extend);
  cursorCell()?.focus({ preventScroll: true });
  return true;
}

function watchMouse() {
  const extendBox = /** @type {HTMLInputElement} */ (find("#extend-selection"));
  let isDragging = false;
  grid.addEventListener("mousedown", (event) => {
    isDragging = selectUnder(event, event.shiftKey || extendBox.checked);
    if (isDragging) {
      event.preventDefault();
      extendBox.checked = false;
    }
  });
  grid.addEventListener("mouseover", (event) => isDragging && selectUnder(event, true));
  addEventListener("mouseup", () => (isDragging = false));
}

/** @param {KeyboardEvent} event */
function moveByKey(event) {
  const step = KEY_STEPS[event.key];
  if (!step || event.target instanceof HTMLInputElement) {
    return;
  }
  event.preventDefault();
  const { row, column } = selection().cursor;
  select({ row: row + step[0], column: column + step[1] }, event.shiftKey);
  cursorCell()?.focus();
}

function drawMoreNearTheEnd() {
  const isNearEnd = grid.scrollTop + 2 * grid.clientHeight >= grid.scrollHeight;
  if (isNearEnd && rowsShown < (shownSheet()?.rows.length ?? 0)) {
    rowsShown += 2 * ROWS_AT_A_TIME;
    draw();
  }
}

export function startGrid() {
  followData(() => [allSheets(), distinctQuestions()], draw);
  onSelection(followSelection);
  watchMouse();
  grid.addEventListener("keydown", moveByKey);
  grid.addEventListener("scroll", drawMoreNearTheEnd);
}
