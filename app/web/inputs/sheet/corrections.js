// Correcting a cell in place. The file stays as it is; the correction is listed, can be undone,
// and goes into the saved workbook's record.

import { button, element, fill, find } from "../../dom.js";
import { state, update } from "../../state.js";
import { followData } from "../following.js";
import { cursorCell } from "./grid.js";
import { referenceOf } from "./references.js";
import { onSelection, selection, shownSheet } from "./selection.js";
import { isOn } from "./sheets.js";

/** @typedef {import("../../state.js").Correction} Correction */

/**
 * @param {import("./sheets.js").Sheet} sheet
 * @param {string} cell
 * @param {string} shown What the sheet shows there.
 * @param {string} value
 */
function correct(sheet, cell, shown, value) {
  const { corrections } = state.inputs;
  const earlier = corrections.find((other) => other.cell === cell && isOn(other, sheet));
  const others = corrections.filter((other) => other !== earlier);
  const was = earlier?.was ?? shown;
  const correction = { file: sheet.file, sheet: sheet.sheet, cell, value, was };
  update({ corrections: value === was ? others : [...others, correction] });
}

/** Put a text box in the selected cell. Enter or leaving it corrects the cell; Escape does not. */
function editCell() {
  const [sheet, cell] = [shownSheet(), cursorCell()];
  if (!sheet || !cell || cell.querySelector("input")) {
    return;
  }
  const { cursor } = selection();
  const reference = referenceOf(cursor);
  const shown = sheet.rows[cursor.row][cursor.column];
  const content = [...cell.childNodes];
  const box = element("input", { value: shown, ariaLabel: `Corrected value of ${reference}` });
  box.addEventListener("blur", () => {
    const value = box.value.trim();
    // The box may be losing the focus because it is being removed, which must finish first.
    queueMicrotask(() => {
      fill(cell, value === shown ? content : value);
      if (value !== shown) {
        correct(sheet, reference, shown, value);
      }
    });
  });
  box.addEventListener("keydown", (event) => {
    if (event.key === "Escape") {
      box.value = shown;
    }
    if (event.key === "Enter" || event.key === "Escape") {
      event.preventDefault();
      event.stopPropagation();
      cell.focus();
    }
  });
  fill(cell, box);
  box.focus();
  box.select();
}

/** @param {{sheet?: string | null, cell: string, was?: string, value?: string}} correction */
function inWords({ sheet, cell, was, value }) {
  const place = sheet ? `${cell} of ${sheet}` : cell;
  const quoted = (/** @type {string | undefined} */ text) => (text ? `“${text}”` : "a blank");
  return `Cell ${place}: ${quoted(was)} is read as ${quoted(value)}`;
}

/**
 * Return a saved correction by its assay and its file, since that sheet is no longer in view.
 * @param {import("mutrate-api").Correction} saved
 */
function savedInWords(saved) {
  const origin = [saved.sample, saved.file && `from ${saved.file}`].filter(Boolean).join(", ");
  const change = inWords({ ...saved, value: saved.now });
  return `${origin && `${origin}. `}${change} (corrected before this workbook was saved)`;
}

/** @param {number} index */
function undo(index) {
  update({ corrections: state.inputs.corrections.toSpliced(index, 1) });
  cursorCell()?.focus({ preventScroll: true });
}

function shownCorrections() {
  return {
    own: state.inputs.corrections.map(inWords),
    saved: (state.prepared?.earlier_corrections ?? []).map(savedInWords),
  };
}

/** @param {ReturnType<typeof shownCorrections>} shown */
function listCorrections({ own, saved }) {
  fill(
    find("#corrections ul"),
    saved.map((text) => element("li", {}, text)),
    own.map((text, index) =>
      element(
        "li",
        {},
        element("span", {}, text),
        button("Undo", () => undo(index), { ariaLabel: `Undo: ${text}` }),
      ),
    ),
  );
  find("#corrections").hidden = own.length + saved.length === 0;
}

export function startCorrections() {
  const opener = find("#correct-cell");
  const nameCell = () => (opener.textContent = `Correct cell ${referenceOf(selection().cursor)}`);
  onSelection(nameCell);
  nameCell();
  opener.addEventListener("click", editCell);
  find("#grid").addEventListener("dblclick", editCell);
  find("#grid").addEventListener("keydown", (event) => {
    if (event.key === "Enter" || event.key === "F2") {
      event.preventDefault();
      editCell();
    }
  });
  followData(shownCorrections, listCorrections);
}
