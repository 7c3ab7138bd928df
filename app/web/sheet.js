// The sheet itself, coloured by what each cell was taken for, and the controls that correct it.

import { READING } from "./data.js";
import { $, $$, el, fill, save } from "./dom.js";
import { control, FIELDS, option } from "./fields.js";
import { messages, plural } from "./format.js";
import { changed, form, set, state } from "./state.js";
import { inWords } from "./words.js";

const ROLES = {
  count: "mutant colonies", titre: "titre colonies", final_cells: "final cells", label: "a label", ignore: "not used",
  plating_efficiency: "plated fraction", culture_volume: "culture volume", volume: "plate’s volume", dilution: "plate’s dilution",
  selective_volume: "selective volume", selective_dilution: "selective dilution", titre_volume: "titre volume", titre_dilution: "titre dilution",
  kind: "kind of plate", culture: "culture of several plates", frequency: "cultures with that count", numbering: "numbering",
  counts_high: "upper end of a range", wells: "wells in all", wells_with_growth: "wells with growth", wells_without_growth: "wells without growth",
};
const OF_COLUMNS_ONLY = ["kind", "culture", "frequency", "numbering", "counts_high", "wells", "wells_with_growth", "wells_without_growth"];
const COLOURS = { count: "count", counts_high: "count", wells_with_growth: "count", wells_without_growth: "count", titre: "cells", final_cells: "cells", label: "label", kind: "label", culture: "label", heading: "heading", ignore: "unused", numbering: "unused", unknown: "open" };
const LEGEND = { count: "mutant colonies", cells: "titres or cells", label: "labels", value: "other values", unused: "not used", open: "in question" };
const LAYOUTS = { list: "a list of counts", columns: "a column per sample", rows: "a row per culture", plates: "a row per plate", sample_rows: "a row per sample" };
const ROWS_AT_A_TIME = 40;
const grid = $("#grid");
let shown = { sheets: [], questions: [] };
let rowsShown = ROWS_AT_A_TIME;
let anchor = [0, 0];
let cursor = [0, 0];

const letter = (column) => (column >= 26 ? letter(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));
const reference = ([row, column]) => `${letter(column)}${row + 1}`;
const position = (cell) => [Number(/\d+/.exec(cell)) - 1, [.../[A-Z]+/.exec(cell)[0]].reduce((sum, each) => 26 * sum + each.charCodeAt(0) - 64, 0) - 1];
const sheet = () => shown.sheets[$("#shown-sheet").selectedIndex];
const isOn = (question, { file, totals, sheet: name }) => question.sheet === name && (totals ? question.file === "totals" : [null, file].includes(question.file));
const said = (role) => ROLES[role] ?? { unknown: "in question", heading: "heading" }[role] ?? FIELDS[role]?.label.toLowerCase() ?? role?.replaceAll("_", " ");
const corners = () => [Math.min, Math.max].map((pick) => [0, 1].map((axis) => pick(anchor[axis], cursor[axis])));

function correct(options) {
  for (const [name, value] of Object.entries(options)) {
    if (READING.includes(name)) set({ [name]: value });
    else if (Array.isArray(value)) state.corrections[name] = [...(state.corrections[name] ?? []), ...value];
    else if (typeof value !== "object") state.corrections[name] = value;
    else {
      // A later correction overrides an earlier one by coming after it.
      const earlier = Object.entries(state.corrections[name] ?? {}).filter(([key]) => !(key in value));
      state.corrections[name] = { ...Object.fromEntries(earlier), ...value };
    }
  }
  changed();
}

/** Opens the fields that a choice needs, and goes to the first. */
function ask(names) {
  const titre = names.some((name) => name.startsWith("titre"));
  if (titre) set({ cells_from: "titre" });
  if (names.some((name) => name.startsWith("selective") || (name === "culture_volume" && !titre))) set({ plating_from: "volumes" });
  control(form, names[0] === "titre.fraction" ? "titre.volume" : (names[0] ?? "none"))?.focus();
}

function select(at, extend = false) {
  const { rows } = sheet();
  cursor = [Math.max(0, Math.min(at[0], rows.length - 1)), Math.max(0, Math.min(at[1], (rows[0]?.length ?? 1) - 1))];
  if (!extend) anchor = cursor;
  if (cursor[0] >= rowsShown) {
    rowsShown = cursor[0] + ROWS_AT_A_TIME;
    return draw();
  }
  const [first, last] = corners();
  for (const cell of $$("td", grid)) {
    const [row, column] = [cell.parentElement.sectionRowIndex, cell.cellIndex - 1];
    cell.ariaSelected = row >= first[0] && row <= last[0] && column >= first[1] && column <= last[1];
    cell.tabIndex = row === cursor[0] && column === cursor[1] ? 0 : -1;
  }
  const area = [...new Set([reference(first), reference(last)])].join(":");
  const names = { column: `Column ${letter(cursor[1])} is`, row: `Row ${cursor[0] + 1} is`, cell: area.includes(":") ? `Cells ${area} are` : `Cell ${area} is` };
  for (const [what, text] of Object.entries(names)) {
    $(`label[for="${what}-role"]`).textContent = text;
    $(`#${what}-role`).value = "";
  }
  return undefined;
}

const focusCursor = () => $('td[tabindex="0"]', grid)?.focus();

function draw() {
  const { rows, roles, n_rows: height, n_columns: width } = sheet();
  const asked = new Map(shown.questions.flatMap((each, at) => (isOn(each, sheet()) ? each.cells.map((cell) => [cell, at + 1]) : [])));
  const usual = (column) => {
    const own = roles.map((row) => row[column]).filter((role) => role !== "heading");
    return own.find((role) => role === "count") ?? own.find((role) => role !== "ignore") ?? own[0];
  };
  const cell = (text, row, column) => {
    const [role, number] = [roles[row]?.[column], asked.get(reference([row, column]))];
    const colour = number ? "open" : role && (COLOURS[role] ?? "value");
    return el("td", { className: colour ?? "", title: [text, said(role)].filter(Boolean).join(": ") }, number && el("b", {}, `Q${number} `), text);
  };
  const head = el("tr", {}, el("th", { scope: "col" }, "Row"), (rows[0] ?? []).map((_, at) => el("th", { scope: "col" }, letter(at), el("small", {}, said(usual(at))))));
  const body = rows.slice(0, rowsShown).map((texts, row) => el("tr", {}, el("th", { scope: "row" }, row + 1), texts.map((text, column) => cell(text, row, column))));
  const hadFocus = grid.contains(document.activeElement);
  fill(grid, el("table", { role: "grid", ariaLabel: "The sheet", ariaMultiSelectable: true }, el("thead", {}, head), el("tbody", {}, body)));
  const cut = (height > rows.length || width > (rows[0]?.length ?? 0)) && ` Only the start of its ${plural(height, "row")} and ${plural(width, "column")} is shown.`;
  fill($("#legend"), roles.length ? Object.entries(LEGEND).map(([colour, text]) => [el("span", { className: `key ${colour}` }, text), " "]) : "This sheet is not read.", cut);
  const workbook = sheet().sheet !== null && !sheet().totals && shown.sheets.filter((each) => each.file === sheet().file).length > 1;
  const all = state.corrections.sheet === "*";
  $("#read-sheet").hidden = !workbook || (roles.length > 0 && !all);
  $("#read-all").hidden = !workbook || all;
  $("#roles").hidden = !roles.length && shown.sheets.some((each) => each.roles.length);
  select(cursor, true);
  if (hadFocus) focusCursor();
}

function question(each, at) {
  const show = () => {
    $("#shown-sheet").selectedIndex = Math.max(shown.sheets.findIndex((one) => isOn(each, one)), 0);
    anchor = cursor = position(each.cells[0]);
    draw();
    focusCursor();
  };
  const choice = ({ label, options, asks }) => {
    const onclick = () => {
      focusCursor();
      ask(asks);
      correct(options);
    };
    return el("button", { type: "button", onclick }, label[0].toUpperCase() + label.slice(1));
  };
  const where = [each.file, each.sheet, each.cells.slice(0, 4).join(", ")].filter(Boolean).join(", ");
  return el(
    "div",
    { className: "warning question" },
    el("p", {}, el("button", { type: "button", className: "link", onclick: show }, `Q${at + 1} (${where})`), " ", inWords(each.message)),
    el("div", { className: "actions" }, each.choices.map(choice)),
  );
}

/** Sheets that raise the same question have it asked once. */
const distinct = (questions) => [...new Map(questions.toReversed().map((each) => [JSON.stringify([each.message, each.choices]), each])).values()].reverse();

export function showSheet(answer) {
  const { problem, read } = answer ?? {};
  const [before, questions] = [sheet(), distinct(problem?.questions ?? read?.questions ?? [])];
  shown = { sheets: (problem ?? answer)?.cells ?? [], questions, mapping: read?.mapping, layout: read?.layout };
  fill(
    $("#reading"),
    read && el("p", {}, el("strong", {}, `Read as ${LAYOUTS[read.layout]}: ${plural(answer.samples.length, "sample")}.`)),
    problem && questions.length > 0 && el("p", {}, el("strong", {}, `${plural(questions.length, "question")} before this can be read.`)),
    questions.slice(0, 20).map(question),
    read && messages(answer.warnings),
  );
  $("#save-mapping").hidden = !read;
  $("#undo").hidden = !Object.keys(state.corrections).length && !control(form, "layout").value;
  $("#sheet").hidden = !shown.sheets.length;
  if (!shown.sheets.length) return;
  const several = new Set(shown.sheets.map((each) => each.file)).size > 1;
  const name = (each) => [several && each.file, each.sheet].filter(Boolean).join(", ") + (each.roles.length ? "" : " (not read)");
  fill($("#shown-sheet"), shown.sheets.map((each, at) => option(at, name(each))));
  const same = shown.sheets.findIndex((each) => each.file === before?.file && each.sheet === before?.sheet);
  $("#shown-sheet").selectedIndex = same >= 0 ? same : Math.max(shown.sheets.findIndex((each) => each.roles.length), 0);
  $("#sheet-choice").hidden = shown.sheets.length < 2;
  draw();
}

function setRole(what, role) {
  const { file, totals, sheet: name, rows } = sheet();
  const files = new Set(shown.sheets.filter((each) => !each.totals).map((each) => each.file));
  const origin = totals ? "totals" : [files.size > 1 && file, name].filter(Boolean).join("/");
  const here = (key) => (shown.sheets.length > 1 && origin ? `${origin}!${key}` : key);
  // A label stands for all the rows that have it, this week and next.
  const text = rows[cursor[0]][cursor[1]];
  const row = /^\D/.test(text) && text.length < 200 ? text : here(String(cursor[0] + 1));
  const key = { column: totals ? here(letter(cursor[1])) : letter(cursor[1]), row, cell: here([...new Set(corners().map(reference))].join(":")) }[what];
  const stays = what === "column" && !totals && !state.mapping && shown.layout === "columns" && !["ignore", "label", "kind"].includes(role);
  correct({ [`${what}_roles`]: { [key]: role }, ...(stays && { layout: "columns" }) });
  if (role === "titre") set({ cells_from: "titre" });
}

for (const what of ["column", "row", "cell"]) {
  const roles = Object.entries(ROLES).filter(([role]) => what === "column" || !(OF_COLUMNS_ONLY.includes(role) || (role === "label" && what === "row")));
  const chooser = $(`#${what}-role`);
  fill(chooser, option("", "as shown"), roles.map((each) => option(...each)));
  chooser.addEventListener("input", (event) => event.stopPropagation());
  chooser.addEventListener("change", () => chooser.value && setRole(what, chooser.value));
}
grid.addEventListener("click", ({ target, shiftKey }) => {
  const cell = target.closest("td, th");
  if (cell) select([cell.closest("thead") ? cursor[0] : cell.parentElement.sectionRowIndex, cell.cellIndex - 1], shiftKey);
  if (cell) focusCursor();
});
grid.addEventListener("keydown", (event) => {
  const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], PageUp: [-10, 0], PageDown: [10, 0] }[event.key];
  if (!step) return;
  event.preventDefault();
  select([cursor[0] + step[0], cursor[1] + step[1]], event.shiftKey);
  focusCursor();
});
grid.addEventListener("scroll", () => {
  if (grid.scrollTop + 2 * grid.clientHeight < grid.scrollHeight || rowsShown >= sheet().rows.length) return;
  const top = grid.scrollTop;
  rowsShown += 2 * ROWS_AT_A_TIME;
  draw();
  grid.scrollTop = top;
});
$("#shown-sheet").addEventListener("input", (event) => {
  event.stopPropagation();
  [anchor, cursor, rowsShown] = [[0, 0], [0, 0], ROWS_AT_A_TIME];
  draw();
});
$("#read-sheet").addEventListener("click", () => correct({ sheet: sheet().sheet }));
$("#read-all").addEventListener("click", () => correct({ sheet: "*" }));
$("#save-mapping").addEventListener("click", () => save(new Blob([JSON.stringify(shown.mapping, null, 2)]), "mutrate-mapping.json"));
$("#undo").addEventListener("click", () => {
  state.corrections = {};
  set(Object.fromEntries(READING.map((name) => [name, ""])));
  $("[data-choose]").focus();
  changed();
});
