// Saying what the selected columns, rows or cells hold.

import { fill, find, option } from "../../dom.js";
import { subscribe } from "../../state.js";
import { addAnswer } from "../answers.js";
import { letterOf, referenceOf } from "./references.js";
import { COLUMN_ROLES, COMMON_ROLES, LABEL_ROLE } from "./role_names.js";
import { onSelection, selection, shownSheet } from "./selection.js";
import { allSheets } from "./sheets.js";

/**
 * @typedef {import("./sheets.js").Sheet} Sheet
 * @typedef {"column" | "row" | "cell"} Unit
 */

const LONGEST_NAME = 200;
const OFFERED = {
  column: { ...LABEL_ROLE, ...COMMON_ROLES, ...COLUMN_ROLES },
  row: COMMON_ROLES,
  cell: { ...LABEL_ROLE, ...COMMON_ROLES },
};

/**
 * @param {number} first
 * @param {number} last
 */
function fromTo(first, last) {
  return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
}

/**
 * Return a name that holds on this sheet alone, such as day 1!B7.
 * @param {Sheet} sheet
 * @param {string} name
 */
function onSheet(sheet, name) {
  if (sheet.totals) {
    return `totals!${name}`;
  }
  const ofCounts = allSheets().filter(({ totals }) => !totals);
  const hasSeveralFiles = new Set(ofCounts.map(({ file }) => file)).size > 1;
  const origin = [hasSeveralFiles && sheet.file, sheet.sheet].filter(Boolean).join("/");
  return ofCounts.length > 1 ? `${origin}!${name}` : name;
}

/**
 * Return a column's heading if it has one of its own, as a question's answer names it, and else
 * its letter. The name holds on every sheet of counts.
 * @param {Sheet} sheet
 * @param {number} column
 */
function columnName(sheet, column) {
  const headingRows = sheet.rows.filter((_, row) => sheet.roles[row]?.includes("heading"));
  const headings = headingRows.length === 1 ? headingRows[0] : [];
  const heading = headings[column];
  const isUnique = headings.filter((other) => other === heading).length === 1;
  const name = heading && isUnique && heading.length < LONGEST_NAME ? heading : letterOf(column);
  return sheet.totals ? onSheet(sheet, name) : name;
}

/**
 * Return a row's title, if it starts with one that no other row has, and else its number. A title
 * holds on every sheet, wherever the row has moved to.
 * @param {Sheet} sheet
 * @param {number} row
 */
function rowName(sheet, row) {
  const title = sheet.rows[row].find(Boolean) ?? "";
  const isUnique = sheet.rows.filter((texts) => texts.includes(title)).length === 1;
  const isTitle = /^\p{L}/u.test(title) && isUnique && title.length < LONGEST_NAME;
  return isTitle && !sheet.totals ? title : onSheet(sheet, String(row + 1));
}

function selectedArea() {
  const { first, last } = selection();
  return [...new Set([referenceOf(first), referenceOf(last)])].join(":");
}

/**
 * @param {Unit} unit
 * @param {Sheet} sheet
 */
function selectedNames(unit, sheet) {
  const { first, last } = selection();
  if (unit === "column") {
    return fromTo(first.column, last.column).map((column) => columnName(sheet, column));
  }
  if (unit === "row") {
    const filled = fromTo(first.row, last.row).filter((row) => sheet.rows[row].some(Boolean));
    return filled.map((row) => rowName(sheet, row));
  }
  return [onSheet(sheet, selectedArea())];
}

/**
 * @param {Unit} unit
 * @param {string} role
 */
function giveRole(unit, role) {
  const sheet = shownSheet();
  if (sheet && role) {
    const roles = selectedNames(unit, sheet).map((name) => [name, role]);
    addAnswer({ [`${unit}_roles`]: Object.fromEntries(roles) });
  }
}

/**
 * @param {string} noun
 * @param {string | number} first
 * @param {string | number} last
 */
function menuLabel(noun, first, last) {
  return first === last ? `${noun} ${first} holds` : `${noun}s ${first} to ${last} hold`;
}

/** @param {Unit} unit */
function menuOf(unit) {
  return /** @type {HTMLSelectElement} */ (find(`#${unit}-role`));
}

function labelMenus() {
  const { first, last } = selection();
  const labels = {
    column: menuLabel("Column", letterOf(first.column), letterOf(last.column)),
    row: menuLabel("Row", first.row + 1, last.row + 1),
    cell: menuLabel("Cell", referenceOf(first), referenceOf(last)),
  };
  for (const [unit, label] of Object.entries(labels)) {
    find(`label[for="${unit}-role"]`).textContent = label;
  }
  const isAnyRead = allSheets().some(({ roles }) => roles.length > 0);
  find("#roles").hidden = isAnyRead && shownSheet()?.roles.length === 0;
}

export function startRoles() {
  for (const unit of /** @type {Unit[]} */ (["column", "row", "cell"])) {
    const menu = menuOf(unit);
    const roles = Object.entries(OFFERED[unit]).map(([role, words]) => option(role, words));
    fill(menu, option("", "what its colour shows"), roles);
    menu.addEventListener("change", () => giveRole(unit, menu.value));
    onSelection(() => (menu.value = ""));
  }
  onSelection(labelMenus);
  subscribe("prepared", labelMenus);
  labelMenus();
}
