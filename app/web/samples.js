// The editable table of samples, and the request body that each of them comes to.

import { Problem, post } from "./api.js";
import { nested, PLATES } from "./data.js";
import { $, $$, el, fill, table } from "./dom.js";
import { FIELDS, isShown, parse, values } from "./fields.js";
import { messages } from "./format.js";
import { changed, form, set, state } from "./state.js";
import { inWords } from "./words.js";

const OWN = ["final_cells", "titre.counts", "titre.volume", "titre.dilution", "plating_efficiency", "culture_volume", "selective.volume", "selective.dilution"];
const ROWS_AT_A_TIME = 50;
const SHOWN_COUNTS = 3;
let samples = [];
let rowsShown = ROWS_AT_A_TIME;

const editsOf = (name) => (Object.hasOwn(state.edits, name) ? state.edits[name] : {});
const labelNames = () => [...new Set([...samples.flatMap((each) => Object.keys(each.labels)), ...state.labels])];
const labelsOf = ({ name, labels }, names = labelNames()) => Object.fromEntries(names.map((label) => [label, editsOf(name)[`label:${label}`]?.trim() || labels[label] || ""]));

/** What is typed in its row, over what the file gives, over what is typed for all. */
function bodyOf(sample, all, names) {
  const typed = OWN.filter((name) => isShown(form, name)).map((name) => [name, parse(name, editsOf(sample.name)[name] ?? "")]);
  const own = nested(Object.fromEntries(typed.filter(([, value]) => value !== undefined)));
  const body = { name: sample.name, labels: labelsOf(sample, names), ...sample.request };
  for (const [plates, result, part] of [["titre", "final_cells", "counts"], ["selective", "plating_efficiency", "volume"]]) {
    const { fraction, per_culture, ...read } = body[plates] ?? {};
    const kept = { ...(fraction && !own[plates]?.volume && { fraction }), ...(per_culture && !own[plates]?.counts && { per_culture }) };
    const merged = { ...(!kept.fraction && all[plates]), ...read, ...kept, ...own[plates] };
    const byPlates = !(result in own) && (own[plates]?.[part] || (!(result in body) && (merged[part] || (plates === "selective" && merged.dilution))));
    if (byPlates || result in own) for (const name of [plates, result, `${result}_se`]) delete body[name];
    Object.assign(body, byPlates ? { [plates]: merged } : result in own && { [result]: own[result] });
  }
  if (own.culture_volume) body.culture_volume = own.culture_volume;
  if (!body.selective && (!body.titre || body.titre.fraction)) delete body.culture_volume;
  return body;
}

/** Each sample with its `body`, or its `error`. */
export function bodies() {
  const [all, names] = [nested(values(form, PLATES)), labelNames()];
  return samples.map((sample) => {
    const warnings = (sample.warnings ?? []).filter(({ message }) => !message.includes("culture_volume (no plate"));
    try {
      if (sample.error) return { ...sample, labels: labelsOf(sample, names) };
      const body = bodyOf(sample, all, names);
      const hasCells = body.final_cells || body.titre;
      return { ...sample, labels: body.labels, body, warnings: warnings.filter(({ code }) => !hasCells || code !== "no_final_cells") };
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      return { ...sample, error: { code: error.code, detail: `${error.errors[0].field}: ${error.message}` } };
    }
  });
}

function input(sample, key, label, usual) {
  const field = el("input", { value: editsOf(sample.name)[key] ?? "", placeholder: usual, ariaLabel: `${label} of ${sample.name}` });
  field.dataset.key = key;
  field.addEventListener("input", () => (state.edits = { ...state.edits, [sample.name]: { ...editsOf(sample.name), [key]: field.value } }));
  return field;
}

function brief(value, name) {
  if (Array.isArray(value)) return name === "titre.counts" && value.length < 9 ? value.map((each) => each ?? "NA").join(" ") : "each its own";
  return value === undefined ? "" : value >= 1e5 || value < 1e-3 ? Number(value.toPrecision(4)).toExponential().replace("+", "") : String(Number(value.toPrecision(4)));
}

function draw() {
  const [names, own, active] = [labelNames().filter((name) => name !== "sample"), OWN.filter((name) => isShown(form, name)), document.activeElement];
  const all = nested(values(form, PLATES));
  const rows = samples.slice(0, rowsShown).map((sample) => {
    const { counts = [] } = sample.request ?? {};
    const inherited = (name) => [sample.request, all].map((from) => name.split(".").reduce((part, key) => part?.[key], from)).find((each) => each !== undefined);
    const preview = `${counts.length}: ${counts.slice(0, SHOWN_COUNTS).join(", ")}${counts.length > SHOWN_COUNTS ? " …" : ""}`;
    return [
      sample.name,
      sample.request ? preview : "not read",
      ...names.map((name) => input(sample, `label:${name}`, name, sample.labels[name] ?? "")),
      ...own.map((name) => input(sample, name, FIELDS[name].label, brief(inherited(name), name) || (FIELDS[name].usual ?? ""))),
    ];
  });
  const whole = table("Samples", ["Sample", "Cultures and counts", ...names, ...own.map((name) => FIELDS[name].label)], rows);
  const more = () => {
    rowsShown += 4 * ROWS_AT_A_TIME;
    draw();
    changed();
  };
  const scrolled = $("#samples .scroll") ?? {};
  const { scrollTop = 0, scrollLeft = 0 } = scrolled;
  const hadFocus = $("#samples").contains(active) && active.dataset.key && [active.ariaLabel, active.selectionStart, active.selectionEnd];
  fill($("#samples"), whole, samples.length > rowsShown && el("button", { type: "button", onclick: more }, `Show more of the ${samples.length}`), el("div", { id: "sample-notes" }));
  Object.assign(whole, { scrollTop, scrollLeft });
  const again = hadFocus && $$("input", whole).find((each) => each.ariaLabel === hadFocus[0]);
  if (again) {
    again.focus({ preventScroll: true });
    again.setSelectionRange(...hadFocus.slice(1));
  }
}

export function showSamples(answer) {
  samples = answer?.samples ?? [];
  $("#samples-part").hidden = !samples.length;
  if (samples.some((each) => each.request?.titre)) set({ cells_from: "titre" });
  if (samples.some((each) => each.request?.selective)) set({ plating_from: "volumes" });
  if (samples.length) draw();
}

/** The service does the arithmetic, so what is shown is what the estimate will use. */
export async function showWorking(watch) {
  const [all, rows] = [bodies(), $$("#samples tbody tr")];
  const plated = all.slice(0, rowsShown).filter(({ body }) => body?.titre || body?.selective);
  const worked = plated.length ? (await post("estimate/batch", { samples: plated.map(({ body }) => body) }, watch)).samples : [];
  for (const { name, error, assumptions } of worked) {
    const row = rows[all.findIndex((each) => each.name === name)];
    const text = error ? inWords(error.detail) : `${assumptions.working.join("; ")}.`;
    row?.after(el("tr", { className: error ? "working failed" : "working" }, el("td", { colSpan: row.cells.length }, el("span", {}, text))));
  }
  if ($("#sample-notes")) fill($("#sample-notes"), messages([], all));
}

function addLabel() {
  const name = $("#new-label").value.trim();
  if (name && !labelNames().includes(name)) state.labels.push(name);
  $("#new-label").value = "";
  draw();
  $$("#samples input").find((each) => each.dataset.key === `label:${name}`)?.focus();
  changed();
}

$("#add-label").addEventListener("click", addLabel);
$("#new-label").addEventListener("input", (event) => event.stopPropagation());
$("#new-label").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  addLabel();
});
