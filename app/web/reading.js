// How the counts were read, shown as they are typed.

import { el, fill, $, table } from "./dom.js";
import { messages, number, plural } from "./format.js";

const LAYOUTS = { list: "a list of counts", columns: "a column per sample", rows: "a row per culture", plates: "a row per plate" };
const ROLES = { count: "counts", final_cells: "final cells", plating_efficiency: "plated fraction", plate: "kind of plate" };
const SHOWN_COUNTS = 8;
const SHOWN_ITEMS = 8;

const some = (items) => items.slice(0, SHOWN_ITEMS).join(", ") + (items.length > SHOWN_ITEMS ? " …" : "");
const given = (value) => (Array.isArray(value) ? "per culture" : number(value));

function row({ name, request }) {
  if (!request) return [name, "not read", "", "", ""];
  const { counts, censored_at: limits } = request;
  const shown = counts.slice(0, SHOWN_COUNTS).map((count, at) => {
    const limit = Array.isArray(limits) ? limits[at] : limits;
    return limit && count >= limit ? `≥${limit}` : count;
  });
  const more = counts.length > SHOWN_COUNTS ? " …" : "";
  return [name, counts.length, shown.join(", ") + more, given(request.final_cells), given(request.plating_efficiency ?? 1)];
}

export function showReading(answer) {
  if (!answer) return fill($("#reading"));
  const { read, samples, warnings } = answer;
  const used = Object.entries(read.columns_used).map(([column, role]) => `${column} (${ROLES[role] ?? role})`);
  const details = [
    read.sheet && `Sheet: ${read.sheet}.`,
    ["rows", "plates"].includes(read.layout) && `Used: ${some(used)}.`,
    read.columns_ignored.length && `Ignored: ${some(read.columns_ignored.map(({ column, reason }) => `${column} (${reason})`))}.`,
    read.cells_skipped.length && `Skipped: ${some(read.cells_skipped.map(({ cell, reason }) => `${cell} (${reason})`))}.`,
  ];
  fill(
    $("#reading"),
    el("p", {}, el("strong", {}, `Read as ${LAYOUTS[read.layout]}: ${plural(samples.length, "sample")}.`)),
    el("p", { className: "hint" }, details.filter(Boolean).join(" ")),
    table("Samples as read", ["Sample", "Cultures", "Counts", "Final cells", "Plated fraction"], samples.map(row)),
    messages(warnings, samples),
  );
}
