// The fields that hold one text of the inputs each, and what folded sections say of them.

import { button, element, fill, find, findAll, option } from "../dom.js";
import { field } from "../field.js";
import { state, update } from "../state.js";
import { follow, followData } from "./following.js";
import { CORRECTIONS, describeField, WORDS } from "./labels.js";
import { withEntry } from "./records.js";

/** @typedef {import("./labels.js").Part} Part */

/**
 * @param {Part} part
 * @param {string} name
 */
function textOf(part, name) {
  return String(state.inputs[part][name] ?? "");
}

/**
 * @param {Part} part
 * @param {string} name
 * @param {string} text
 */
function setText(part, name, text) {
  update({ [part]: withEntry(state.inputs[part], name, text) });
}

/**
 * @param {HTMLInputElement | HTMLSelectElement} control
 * @param {string} text
 */
function showText(control, text) {
  if (control instanceof HTMLSelectElement) {
    // A workbook can hold a value that the menu does not offer.
    if (![...control.options].some(({ value }) => value === text)) {
      control.append(option(text));
    }
  }
  if (control.value !== text) {
    control.value = text;
  }
}

/**
 * Return a field that shows and sets one text of the inputs.
 * @param {Part} part
 * @param {string} name
 */
function boundField(part, name) {
  const words = WORDS[part][name];
  const { block, control } = field(name, words, (text) => setText(part, name, text));
  control.dataset.part = part;
  const { tick } = words;
  if (!tick) {
    follow(() => showText(control, textOf(part, name)));
    return block;
  }

  const box = element("input", { type: "checkbox", ariaLabel: `${tick.label}: ${words.label}` });
  box.addEventListener("input", () => setText(part, name, box.checked ? tick.word : ""));
  control.after(element("label", { className: "check" }, box, ` ${tick.label}`));
  follow(() => {
    box.checked = textOf(part, name) === tick.word;
    showText(control, box.checked ? "" : textOf(part, name));
    control.setAttribute("placeholder", box.checked ? tick.brief : (words.usual ?? ""));
  });
  return block;
}

/**
 * Make a section's heading list each of its fields that does not have its default.
 * @param {HTMLElement} section
 */
function sayWhatItHolds(section) {
  const holds = element("span", { className: "holds" });
  find("summary", section).append(holds);
  follow(() => {
    const changed = findAll("[data-part]", section).flatMap((control) => {
      const part = /** @type {Part} */ (control.dataset.part);
      const name = control.getAttribute("name") ?? "";
      const text = textOf(part, name);
      return text ? [describeField(part, name, text)] : [];
    });
    holds.textContent = changed.join("; ");
  });
}

/** Return the settings that have no field on the page, as a saved workbook can bring. */
function settingsWithoutFields() {
  const parts = /** @type {const} */ (["bench", "settings"]);
  return parts.flatMap((part) =>
    Object.entries(state.inputs[part])
      .filter(([name, text]) => text && !(name in WORDS[part]))
      .map(([name, text]) => ({ part, name, text })),
  );
}

/** @param {ReturnType<typeof settingsWithoutFields>} settings */
function listOtherSettings(settings) {
  const items = settings.map(({ part, name, text }) =>
    element(
      "li",
      { className: "field wide" },
      element("span", {}, describeField(part, name, text)),
      button("Remove", () => setText(part, name, ""), { name, ariaLabel: `Remove ${name}` }),
    ),
  );
  fill(find("#other-settings ul"), items);
  find("#other-settings").hidden = settings.length === 0;
}

/** Fill each element that has data-fields with those fields, of the part in its data-of. */
export function startFields() {
  for (const place of findAll("#estimate-form [data-fields]")) {
    const part = /** @type {Part} */ (place.dataset.of);
    const listed = (place.dataset.fields ?? "").split(/\s+/);
    const names = listed.flatMap((name) => (name === "@corrections" ? CORRECTIONS : [name]));
    place.append(...names.map((name) => boundField(part, name)));
  }
  findAll("#estimate-form details").forEach(sayWhatItHolds);
  followData(settingsWithoutFields, listOtherSettings);
}
