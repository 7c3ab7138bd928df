// Making a blank workbook, for a laboratory that has no sheet of its own.

import { post, Problem } from "../api.js";
import { download, element, find, findAll } from "../dom.js";
import { field } from "../field.js";
import { clearProblems, showProblem } from "../problems.js";
import { work } from "../work.js";

const form = /** @type {HTMLFormElement} */ (find("#template-form"));
const dialog = /** @type {HTMLDialogElement} */ (find("#template"));

/** Add the two fields of one more label: its name, and its values. */
function addLabel() {
  const number = findAll(".other-label", form).length + 1;
  const suffix = number > 1 ? ` (${number})` : "";
  const name = field("label", { label: `Another label${suffix}`, hint: "Such as drug." });
  const id = `template-values-${number}`;
  const values = element(
    "div",
    { className: "field" },
    element("label", { htmlFor: id }, `Its values, one on each line${suffix}`),
    element("textarea", { id, name: "values", rows: 2 }),
  );
  const both = element("div", { className: "fields narrow other-label" }, name.block, values);
  find("#template-labels").append(both);
  return name.control;
}

/** @param {FormDataEntryValue | null} text */
function linesOf(text) {
  const lines = String(text).split("\n");
  return lines.map((line) => line.trim()).filter(Boolean);
}

/** @param {string} name */
function numberIn(name) {
  return /** @type {HTMLInputElement} */ (find(`[name="${name}"]`, form)).valueAsNumber;
}

function request() {
  const typed = new FormData(form);
  const values = typed.getAll("values").map(linesOf);
  const others = typed
    .getAll("label")
    .map((name, index) => ({ name: String(name).trim(), values: values[index] }))
    .filter(({ name, values }) => name || values.length > 0);
  const all = [{ name: "strain", values: linesOf(typed.get("labels")) }, ...others];
  const labels = Object.fromEntries(all.map(({ name, values }) => [name, values]));
  if (Object.keys(labels).length < all.length) {
    const detail = "Give each label a name of its own. “strain” is already taken.";
    throw new Problem({ code: "invalid_input", detail });
  }
  return {
    labels,
    repeats: numberIn("repeats"),
    n: numberIn("n"),
    titre_plates: numberIn("titre_plates"),
  };
}

/** @param {import("../api.js").Watch} watch */
async function makeTemplate(watch) {
  clearProblems(form);
  download(await post("/analysis/template", request(), watch), "mutrate-template.xlsx");
  dialog.close();
}

/** @param {import("../api.js").Problem} problem */
function showRefusal(problem) {
  if (problem.code === "unauthorized") {
    dialog.close(); // the key's field lies behind it
  }
  showProblem(form, problem);
}

export function startTemplate() {
  addLabel();
  find("#make-template").addEventListener("click", () => dialog.showModal());
  find("#close-template").addEventListener("click", () => dialog.close());
  find("#add-template-label").addEventListener("click", () => addLabel().focus());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    work("Making the workbook", makeTemplate, showRefusal);
  });
}
