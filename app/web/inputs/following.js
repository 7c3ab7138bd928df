// Keeping a part of the page in step with the state.

import { findAll } from "../dom.js";
import { subscribe } from "../state.js";

/**
 * Call `draw` now, and whenever the inputs or the service's account of them change.
 * @param {() => void} draw
 */
export function follow(draw) {
  subscribe("inputs", draw);
  subscribe("prepared", draw);
  draw();
}

/**
 * As `follow`, but only when the shown data differ, so that no button is replaced during a click.
 * @template Data
 * @param {() => Data} shownData
 * @param {(data: Data) => void} draw
 */
export function followData(shownData, draw) {
  /** @type {string | null} */
  let drawn = null;
  follow(() => {
    const data = shownData();
    const text = JSON.stringify(data);
    if (text !== drawn) {
      drawn = text;
      draw(data);
    }
  });
}

/**
 * Redraw a part, and give the focus back to the control that has the same data-key.
 * @param {HTMLElement} part
 * @param {() => void} redraw
 */
export function keepingFocus(part, redraw) {
  const before = document.activeElement;
  const key = part.contains(before) && before?.getAttribute("data-key");
  redraw();
  const after = findAll("[data-key]", part).find((control) => control.dataset.key === key);
  after?.focus({ preventScroll: true });
  if (before instanceof HTMLInputElement && after instanceof HTMLInputElement) {
    if (after.type === "text") {
      after.setSelectionRange(before.selectionStart, before.selectionEnd);
    }
  }
}
