// What the estimate form holds: the counts or their file, and the options as the API names them.

import { Problem } from "./api.js";
import { $, $$ } from "./dom.js";
import { EXAMPLE_CELLS, EXAMPLES } from "./examples.js";

export const form = $("#estimate-form");
const fields = form.elements;
const VOLUMES = ["culture_volume", "plated_volume", "dilution"];
const NOT_OPTIONS = ["file", "totals", "from_volumes", "estimate_rho", "estimate_delta", ...VOLUMES];
let file = null;
let exampleCells = false; // the final cells came with an example, and must not outlive it

const refuse = (field, message) => new Problem({ code: "invalid_input", detail: message, errors: [{ field, message }] });
const bootstraps = () => fields.interval.value || fields.goodness_of_fit.value;
const changed = () => form.dispatchEvent(new Event("input"));

function platedFraction() {
  const [culture, plated, dilution] = VOLUMES.map((name) => {
    const value = Number(fields[name].value.trim() || (name === "dilution" ? 1 : NaN));
    if (!(value > 0 && value < Infinity)) throw refuse(name, "Give a number above 0, such as 0.2.");
    return value;
  });
  if (dilution < 1) throw refuse("dilution", "Give the dilution as a factor: 10 for 1:10.");
  if (plated / dilution > culture) throw refuse("plated_volume", "This is more than the whole culture. Use one unit for both volumes.");
  return Number((plated / culture / dilution).toPrecision(12));
}

export const hasCounts = () => Boolean(file || fields.file.value.trim());

/** Everything needed to repeat a request. Throws a Problem that names the field at fault. */
export function snapshot() {
  if (!hasCounts()) throw refuse("file", "Paste some counts, choose a file, or load an example.");
  const entries = [...new FormData(form)].filter(([name, value]) => !NOT_OPTIONS.includes(name) && value.trim());
  const options = Object.fromEntries(entries.map(([name, value]) => [name, value.trim()]));
  for (const name of ["rho", "delta"]) if (fields[`estimate_${name}`].checked) options[name] = "estimate";
  if (!bootstraps()) delete options.seed;
  if (fields.from_volumes.checked) options.plating_efficiency = String(platedFraction());
  return { text: fields.file.value, file, totals: fields.totals.files[0], options };
}

/** The table, the figures and the curl call are separate requests, so a bootstrap needs one seed for all. */
export function fixSeed() {
  if (bootstraps() && !fields.seed.value.trim()) {
    fields.seed.value = crypto.getRandomValues(new Uint32Array(1))[0];
  }
}

function dropExampleCells() {
  if (exampleCells) fields.final_cells.value = "";
  exampleCells = false;
}

function useFile(chosen) {
  file = chosen;
  dropExampleCells();
  fields.file.hidden = Boolean(file);
  $("#chosen").hidden = !file;
  $("#chosen-name").textContent = file?.name ?? "";
  $("#file-input").value = "";
  changed();
}

function loadExample(name) {
  form.reset();
  useFile(null);
  fields.file.value = EXAMPLES[name];
  fields.final_cells.value = EXAMPLE_CELLS;
  exampleCells = true;
  changed();
}

function showChoices() {
  for (const name of ["rho", "delta"]) fields[name].disabled = fields[`estimate_${name}`].checked;
  const byVolume = (fields.plating_efficiency.disabled = fields.from_volumes.checked);
  $('[data-plating="fraction"]').hidden = byVolume;
  $('[data-plating="volumes"]').hidden = !byVolume;
  try {
    $("#fraction").value = `Plated fraction: ${Number(platedFraction().toPrecision(4))}`;
  } catch {
    $("#fraction").value = ""; // still being typed
  }
}

form.addEventListener("input", showChoices);
fields.file.addEventListener("input", dropExampleCells);
fields.final_cells.addEventListener("input", () => (exampleCells = false));
$("#choose-file").addEventListener("click", () => $("#file-input").click());
$("#file-input").addEventListener("change", (event) => event.target.files[0] && useFile(event.target.files[0]));
$("#remove-file").addEventListener("click", () => {
  useFile(null);
  fields.file.focus();
});
$$("[data-example]").forEach((button) => button.addEventListener("click", () => loadExample(button.dataset.example)));

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files") || event.target === fields.totals) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") useFile(event.dataTransfer.files[0]);
  });
}
