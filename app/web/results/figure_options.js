// The controls for the look of the figures. Their values live in the analysis's `figure`.

/** @import { Answer } from "./answer.js" */

import { element, fill } from "../dom.js";
import { field } from "../field.js";
import { state, update } from "../state.js";

const SIZES = {
  "": "For the screen",
  small: "One column, 89 mm",
  medium: "Column and a half, 120 mm",
  large: "Full page, 183 mm",
};
const ORDERS = {
  "": "The reference first",
  rate: "From the lowest rate to the highest",
  listed: "As I list them",
};
const ORIENTATIONS = { "": "As suits the figure", across: "Across", upright: "Upright" };
/** @type {Record<string, string>} */
const ORIENTATION_SYNONYMS = { horizontal: "across", vertical: "upright" };
const OWN_NAMES = "name"; // in `italic`, it stands for the names of the samples

export const figureForm = element("form", { id: "figure-form", autocomplete: "off" });
figureForm.addEventListener("submit", (event) => event.preventDefault());

/**
 * @param {string} name
 * @param {unknown} value An empty text puts the option back to its default.
 */
function setOption(name, value) {
  const options = Object.entries({ ...state.inputs.figure, [name]: value });
  update({ figure: Object.fromEntries(options.filter(([, given]) => given !== "")) });
}

/**
 * @param {string} name
 * @param {import("../field.js").FieldWords} words
 * @param {string | null | undefined} value
 */
function textOption(name, words, value) {
  const { block, control } = field(name, words, (text) => setOption(name, text.trim()));
  control.value = value ?? "";
  return block;
}

/**
 * @param {string} label
 * @param {boolean} checked
 * @param {(checked: boolean) => void} onChange
 */
function checkbox(label, checked, onChange) {
  const box = element("input", { type: "checkbox", checked });
  box.addEventListener("change", () => onChange(box.checked));
  return element("label", { className: "check" }, box, ` ${label}`);
}

/**
 * @param {"rate" | string[] | null | undefined} order
 * @param {string[]} names Of the rows, for a list to start from.
 */
function orderOption(order, names) {
  const isListed = Array.isArray(order);
  const list = element("textarea", {
    rows: 5,
    hidden: !isListed,
    value: (isListed ? order : names).join("\n"),
    ariaLabel: "Names in their order, one on each line",
  });
  const listedNames = () => {
    const lines = list.value.split("\n").map((line) => line.trim());
    return lines.filter(Boolean);
  };
  list.addEventListener("change", () => setOption("order", listedNames()));
  const { block, control } = field("order", { label: "Order", choices: ORDERS }, (choice) => {
    list.hidden = choice !== "listed";
    setOption("order", choice === "listed" ? listedNames() : choice);
  });
  control.value = isListed ? "listed" : (order ?? "");
  block.append(list);
  return block;
}

/**
 * @param {string[]} labels
 * @param {string | null | undefined} chosen
 */
function colourOption(labels, chosen) {
  const offered = [...labels, ...(chosen ? [chosen] : [])].map((label) => [label, label]);
  const choices = { "": "As suits the figure", ...Object.fromEntries(offered) };
  return offered.length > 0 && textOption("colour_by", { label: "Colour by", choices }, chosen);
}

/**
 * @param {string[]} labels
 * @param {string[]} chosen
 */
function italicOptions(labels, chosen) {
  const italic = new Set(chosen);
  return [...new Set([...labels, ...chosen])].map((label) => {
    const subject = label === OWN_NAMES ? "the samples’ names" : `each ${label}`;
    return checkbox(`Set ${subject} in italics`, italic.has(label), (checked) => {
      if (checked) {
        italic.add(label);
      } else {
        italic.delete(label);
      }
      setOption("italic", italic.size > 0 ? [...italic] : "");
    });
  });
}

/**
 * Return the options that only a figure of several samples or groups has.
 * @param {Answer} answer
 * @param {boolean} hasReference
 */
function rowOptions({ experiment, fitted }, hasReference) {
  const options = state.inputs.figure;
  const names = (experiment?.groups ?? fitted).map(({ name }) => name);
  const labels = experiment?.by ?? [...new Set(fitted.flatMap((own) => Object.keys(own.labels)))];
  const orientation = ORIENTATION_SYNONYMS[options.orientation] ?? options.orientation;
  /**
   * @param {string} name
   * @param {string} label
   */
  const pairOption = (name, label) =>
    hasReference && checkbox(label, Boolean(options[name]), (checked) => setOption(name, checked));
  return {
    menus: [
      textOption("orientation", { label: "Rate axis", choices: ORIENTATIONS }, orientation),
      orderOption(options.order, names),
      colourOption(labels, options.colour_by),
    ],
    boxes: [
      pairOption("fold_changes", "Show fold changes"),
      pairOption("p_values", "Show p-values"),
      italicOptions(experiment || labels.length > 0 ? labels : [OWN_NAMES], options.italic ?? []),
    ],
  };
}

/**
 * Lay out the controls that suit this answer, with the analysis's values in them.
 * @param {Answer} answer
 * @param {boolean} hasReference Without one, a figure has no fold changes and no p-values.
 */
export function showFigureOptions(answer, hasReference) {
  const options = state.inputs.figure;
  const rows = answer.fitted.length > 1 ? rowOptions(answer, hasReference) : null;
  fill(
    figureForm,
    element(
      "div",
      { className: "fields narrow" },
      textOption("size", { label: "Size", choices: SIZES }, options.size),
      rows?.menus,
      textOption("title", { label: "Title" }, options.title),
    ),
    element("div", { className: "checks" }, rows?.boxes),
  );
}
