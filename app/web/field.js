// One labelled control with its hint.

import { element, option } from "./dom.js";

/**
 * @typedef {object} FieldWords
 * @property {string} label
 * @property {string} [hint]
 * @property {string} [usual] What holds while the field is empty.
 * @property {Record<string, string>} [choices] Each value's label. The default's value is "".
 */

let fieldsMade = 0;

/**
 * Return a text box, or a menu if there are choices, and the block that holds it.
 * @param {string} name The API's name for the field, by which an error finds it.
 * @param {FieldWords} words
 * @param {(text: string) => void} [onInput]
 */
export function field(name, { label, hint, usual, choices }, onInput) {
  fieldsMade += 1;
  const id = `field-${fieldsMade}`;
  const options = Object.entries(choices ?? {}).map(([value, text]) => option(value, text));
  const control = choices
    ? element("select", { id, name }, options)
    : element("input", { id, name, placeholder: usual ?? "" });
  control.addEventListener("input", () => onInput?.(control.value));
  const block = element(
    "div",
    { className: "field" },
    element("label", { htmlFor: id }, label),
    control,
  );
  if (hint) {
    control.setAttribute("aria-describedby", `${id}-hint`);
    block.append(element("p", { className: "hint", id: `${id}-hint` }, hint));
  }
  return { block, control };
}
