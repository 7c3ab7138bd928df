// Choosing which sheet of a workbook to see, and which to read.

import { fill, find, option } from "../../dom.js";
import { addAnswer } from "../answers.js";
import { followData } from "../following.js";
import { onSelection, shownSheet, showSheet } from "./selection.js";
import { allSheets } from "./sheets.js";

const menu = /** @type {HTMLSelectElement} */ (find("#shown-sheet"));

function sheetNames() {
  const sheets = allSheets();
  const hasSeveralFiles = new Set(sheets.map(({ file }) => file)).size > 1;
  return sheets.map(({ file, sheet, roles }) => {
    const name = [hasSeveralFiles && file, sheet].filter(Boolean).join(", ");
    return roles.length > 0 ? name : `${name} (not read)`;
  });
}

function showChoices() {
  const shown = shownSheet();
  if (!shown) {
    return;
  }
  menu.selectedIndex = allSheets().indexOf(shown);
  const inFile = allSheets().filter(({ file, totals }) => file === shown.file && !totals);
  const read = inFile.filter(({ roles }) => roles.length > 0);
  const isOnlyOneRead = read.length === 1 && read[0] === shown;
  find("#read-sheet").hidden = inFile.length < 2 || isOnlyOneRead;
  find("#read-all").hidden = inFile.length < 2 || read.length === inFile.length;
}

/** @param {string[]} names */
function listSheets(names) {
  fill(
    menu,
    names.map((name) => option(name)),
  );
  find("#sheet-menu").hidden = names.length < 2;
  if (names.length === 0) {
    showSheet(null);
  }
  showChoices();
}

export function startSheetMenu() {
  followData(sheetNames, listSheets);
  onSelection(showChoices);
  menu.addEventListener("input", () => showSheet(allSheets()[menu.selectedIndex]));
  find("#read-sheet").addEventListener("click", () => addAnswer({ sheet: shownSheet()?.sheet }));
  find("#read-all").addEventListener("click", () => addAnswer({ sheet: "*" }));
}
