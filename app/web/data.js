// The counts as pasted or chosen, and the request that reads them.

import { Problem, post, refuse } from "./api.js";
import { $, $$, el, fill } from "./dom.js";
import { showProblem } from "./errors.js";
import { EXAMPLES } from "./examples.js";
import { control, PER_CULTURE, values } from "./fields.js";
import { blank, changed, form, keep, set, state } from "./state.js";

export const READING = ["layout", "header_row", "cultures", "multiplied_by", "too_many", "titre_error", "decimal", "delimiter", "encoding"];
const PLAIN = [...PER_CULTURE, "culture_volume"];
export const PLATES = ["titre.counts", "titre.volume", "titre.dilution", "selective.volume", "selective.dilution", "selective.concentrated"];
const pasted = control(form, "file");

export const hasCounts = () => Boolean(state.files.length || pasted.value.trim());
const bytes = ({ name, data }) => new File([Uint8Array.from(atob(data), (each) => each.charCodeAt(0))], name);

/** {"titre.volume": 1} as {titre: {volume: 1}}. */
export function nested(flat) {
  const found = {};
  for (const [name, value] of Object.entries(flat)) {
    const [outer, inner] = name.split(".");
    found[outer] = inner ? { ...found[outer], [inner]: value } : value;
  }
  return found;
}

async function attempt(options, watch) {
  const body = new FormData();
  for (const file of state.files.length ? state.files.map(bytes) : [new File([pasted.value], "pasted")]) body.append("file", file);
  if (state.totals) body.append("totals", bytes(state.totals));
  for (const [name, value] of Object.entries(options)) body.append(name, typeof value === "string" ? value : JSON.stringify(value));
  try {
    return await post("estimate/read", body, watch);
  } catch (error) {
    if (error instanceof Problem) return { problem: error, samples: [] };
    throw error;
  }
}

/** The answer, or {problem}. The plates' volumes go along only if the sheet needs them. */
export async function read(watch) {
  if (!hasCounts()) throw refuse("file", "Paste some counts, choose a file, or load an example.");
  const options = { ...state.corrections, ...values(form, [...READING, ...PLAIN]), ...(state.mapping && { mapping: state.mapping.saved }) };
  const { titre, selective } = nested(values(form, PLATES));
  const good = ({ samples }) => samples.filter((each) => each.request).length;
  let best = await attempt(options, watch);
  const titres = titre && !titre.counts && !best.samples.some((each) => each.request?.titre);
  if (!titres && !best.problem && good(best) === best.samples.length) return best;
  for (const more of [titre && selective && { titre, selective }, titre && { titre }, selective && { selective }].filter(Boolean)) {
    const other = await attempt({ ...options, ...more }, watch);
    if (good(other) && good(other) >= good(best)) return other;
    if (best.problem && other.problem?.cells.length && !other.problem.questions.length) best = other;
  }
  return best;
}

function listFiles() {
  const item = (text, remove) => {
    const onclick = () => {
      remove();
      listFiles();
      $("[data-choose]").focus();
      changed();
    };
    return el("li", { className: "chosen" }, el("span", {}, text), el("button", { type: "button", ariaLabel: `Remove ${text}`, onclick }, "Remove"));
  };
  const removeFile = (file) => Object.assign(state, state.files.length > 1 ? { files: state.files.filter((each) => each !== file) } : blank());
  fill(
    $("#chosen"),
    state.files.map((file) => item(file.name, () => removeFile(file))),
    state.totals && item(`${state.totals.name} (final cells)`, () => (state.totals = null)),
    state.mapping && item(`${state.mapping.name} (mapping)`, () => (state.mapping = null)),
  );
  pasted.hidden = state.files.length > 0;
}

/** An example's volumes and cells must not outlive it. */
function dropExample() {
  if (state.example) set(Object.fromEntries(Object.entries(state.example).filter(([name, value]) => control(form, name).value === value).map(([name]) => [name, ""])));
  state.example = false;
}

const stored = (file) =>
  new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onerror: reject });
    reader.onload = () => resolve({ name: file.name, data: reader.result.split(",")[1] ?? "" });
    reader.readAsDataURL(file);
  });

async function add(kind, files) {
  try {
    if (kind === "mapping") Object.assign(state, { mapping: { name: files[0].name, saved: JSON.parse(await files[0].text()) }, corrections: {} });
    else if (kind === "totals") state.totals = await stored(files[0]);
    else {
      dropExample();
      if (!state.files.length) Object.assign(state, blank(), { totals: state.totals });
      const added = await Promise.all(files.map(stored));
      state.files = [...state.files.filter(({ name }) => added.every((each) => each.name !== name)), ...added];
      pasted.value = "";
    }
  } catch {
    return showProblem(form, refuse("file", `${files[0].name} cannot be opened${kind === "mapping" ? " as a saved mapping" : ""}.`));
  }
  listFiles();
  keep();
  return changed();
}

async function loadExample(name) {
  const { counts, typed } = EXAMPLES[name];
  const text = counts ?? (await (await fetch("static/assay.csv")).text());
  form.reset();
  Object.assign(state, blank(), { mapping: null, example: typed });
  set({ file: text, ...typed });
  listFiles();
  changed();
}

pasted.addEventListener("input", dropExample);
for (const button of $$("[data-choose]")) {
  const input = $(`#${button.dataset.choose}`);
  button.addEventListener("click", () => input.click());
  input.addEventListener("change", () => input.files.length && add(input.id, [...input.files]).then(() => (input.value = "")));
}
$$("[data-example]").forEach((button) => button.addEventListener("click", () => loadExample(button.dataset.example)));
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    const files = [...event.dataTransfer.files];
    if (type === "drop" && files.length) add(files[0].name.endsWith(".json") ? "mapping" : "files", files);
  });
}
listFiles();
