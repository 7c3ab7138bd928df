// All that the user has entered. It is kept in the tab's own storage, so a reload loses nothing.

import { $, $$ } from "./dom.js";
import { control, showChoices } from "./fields.js";

const KEY = "mutrate-1";
const FORMS = $$("form:not(#key-card)");
export const form = $("#estimate-form");

/** What belongs to one set of counts. A file is {name, data}, with its bytes in base 64. */
export const blank = () => ({ files: [], totals: null, corrections: {}, edits: {}, labels: [], by: null, design: {}, estimated: false, example: false });
export const state = { ...blank(), mapping: null, typed: {} };

export function keep() {
  const typed = (each) => Object.fromEntries($$("[name]", each).map((field) => [field.name, field.type === "checkbox" ? field.checked : field.value]));
  state.typed = Object.fromEntries(FORMS.map((each) => [each.id, typed(each)]));
  try {
    sessionStorage.setItem(KEY, JSON.stringify(state));
    $("#unsaved").hidden = true;
  } catch {
    $("#unsaved").hidden = false;
    forget();
  }
}

function forget() {
  try {
    sessionStorage.removeItem(KEY); // an older state would come back as if it were this one
  } catch {
    // Storage is turned off.
  }
}

/** Tells every part of the page that the inputs are not what they were. */
export const changed = () => form.dispatchEvent(new Event("input"));

export function set(typed, where = form) {
  for (const [name, value] of Object.entries(typed)) {
    const field = control(where, name);
    if (field) field[field.type === "checkbox" ? "checked" : "value"] = value;
  }
  showChoices(where);
}

try {
  Object.assign(state, JSON.parse(sessionStorage.getItem(KEY)));
} catch {
  forget();
}
for (const each of FORMS) {
  set(state.typed[each.id] ?? {}, each);
  each.addEventListener("input", () => showChoices(each));
}
addEventListener("pagehide", keep);
document.addEventListener("visibilitychange", keep);
