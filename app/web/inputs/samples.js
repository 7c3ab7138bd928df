// The table of samples: each one's labels and bench values, which can be typed over, and the
// service's arithmetic on them.

import { button, element, fill, find, findAll, table } from "../dom.js";
import { state, subscribe, update } from "../state.js";
import { followData, keepingFocus } from "./following.js";
import { entryOf, withEntry } from "./records.js";

/** @typedef {import("mutrate-api").PreparedSample} Sample */

const ROWS_AT_A_TIME = 50;
const MOST_NAMED = 5; // of the samples with a warning or an error
/** Each value that can be given as it is, with the section whose fields work it out instead. */
const WORKED_OUT_IN = { plating_efficiency: "#from-volumes", final_cells: "#from-titres" };
/** The bench fields that can differ by sample, with headings short enough for a table. */
const HEADINGS = {
  culture_volume: "Culture volume",
  plating_efficiency: "Plated fraction",
  "selective.volume": "Selective volume",
  "selective.dilution": "Selective dilution",
  final_cells: "Final cells",
  "titre.volume": "Titre volume",
  "titre.dilution": "Titre dilution",
  "titre.counts": "Titre colonies",
};

const scrollCue = element("p", { className: "hint scroll-cue" });
const resizes = new ResizeObserver(([{ target }]) => showScrollCue(target));
let rowsShown = ROWS_AT_A_TIME;

/** Return the bench columns: those in use, and those whose fields are in view above. */
function benchColumns() {
  const typedInRows = Object.values(state.inputs.samples).flatMap(({ bench }) =>
    Object.keys(bench ?? {}),
  );
  const shown = new Set([...(state.prepared?.bench_fields ?? []), ...typedInRows]);
  for (const [direct, selector] of Object.entries(WORKED_OUT_IN)) {
    const section = find(selector);
    const inSection = findAll("[name]", section).map((control) => control.getAttribute("name"));
    const names = section.hasAttribute("open") ? ["culture_volume", ...inSection] : [direct];
    names.forEach((name) => shown.add(name ?? ""));
  }
  return Object.entries(HEADINGS).filter(([name]) => shown.has(name));
}

/**
 * @param {string} sample
 * @param {"labels" | "bench"} part
 * @param {string} key
 * @param {{heading: string, inherited: string}} shown
 */
function cellInput(sample, part, key, { heading, inherited }) {
  const name = part === "labels" ? `labels.${key}` : key;
  const input = element("input", {
    name,
    value: entryOf(entryOf(state.inputs.samples, sample)?.[part], key) ?? "",
    placeholder: inherited,
    ariaLabel: `${heading} of ${sample}`,
    "data-sample": sample,
    "data-key": JSON.stringify([sample, name]),
  });
  input.addEventListener("input", () => {
    const { samples } = state.inputs;
    const edits = entryOf(samples, sample) ?? {};
    const edited = { ...edits, [part]: withEntry(edits[part] ?? {}, key, input.value) };
    update({ samples: withEntry(samples, sample, edited) });
  });
  return input;
}

/** @param {Sample} sample */
function nameAndCounts({ name, counts_in_brief: counts }) {
  return [name, element("small", {}, counts || "not read")];
}

/**
 * Return the row under a sample's own: its arithmetic, and what is wrong with it.
 * @param {Sample} sample
 * @param {number} width
 */
function workingRow({ working, warnings, error, excluded }, width) {
  const lines = [
    excluded !== null && element("p", { className: "doubt" }, `Left out: ${excluded}`),
    error && element("p", { className: "failed" }, error.message),
    working.length > 0 && element("p", {}, `${working.join("; ")}.`),
    ...warnings.map(({ message }) => element("p", { className: "doubt" }, message)),
  ].filter(Boolean);
  const cell = element("td", { colSpan: width }, element("div", {}, lines));
  return lines.length > 0 ? [element("tr", { className: "working" }, cell)] : [];
}

/** @param {Sample[]} samples */
function samplesTable(samples) {
  const labels = state.prepared?.labels ?? [];
  const columns = benchColumns();
  const rows = samples.map((sample) => [
    nameAndCounts(sample),
    ...labels.map((label) => {
      const inherited = entryOf(sample.file_labels, label) ?? "";
      return cellInput(sample.name, "labels", label, { heading: label, inherited });
    }),
    ...columns.map(([name, heading]) => {
      const inherited = sample.bench[name]?.text ?? "";
      return cellInput(sample.name, "bench", name, { heading, inherited });
    }),
  ]);
  const benchHeadings = columns.map(([, heading]) => heading);
  const headings = ["Sample", ...labels, ...benchHeadings];
  const region = table("Samples", headings, rows);
  findAll("tbody tr", region).forEach((row, index) => {
    row.after(...workingRow(samples[index], headings.length));
  });
  return region;
}

/** @param {string} name */
function goToSample(name) {
  revealSample(name);
  const index = state.prepared?.samples.findIndex((sample) => sample.name === name) ?? 0;
  const row = findAll("#samples tbody tr:not(.working)")[index];
  row.scrollIntoView({ block: "center" });
  row.querySelector("input")?.focus({ preventScroll: true });
}

/**
 * Return a line that names some of the samples, since their rows may be out of view.
 * @param {string} subject
 * @param {string} className
 * @param {Sample[]} concerned
 * @param {number} sampleCount
 */
function tallyLine(subject, className, concerned, sampleCount) {
  const links = concerned
    .slice(0, MOST_NAMED)
    .map(({ name }, index) => [
      index > 0 && ", ",
      button(name, () => goToSample(name), { className: "link" }),
    ]);
  const unnamed = concerned.length - links.length;
  const opening = `${subject}: ${concerned.length} of ${sampleCount}. The table says why, under `;
  const ending = unnamed > 0 ? ` and ${unnamed} more.` : ".";
  return concerned.length > 0 && element("p", { className }, opening, links, ending);
}

/** @param {Sample[]} samples */
function tally(samples) {
  const failed = samples.filter(({ error }) => error);
  const doubted = samples.filter(({ warnings }) => warnings.length > 0);
  return [
    tallyLine("Samples left out", "error", failed, samples.length),
    tallyLine("Samples with a warning", "warning", doubted, samples.length),
  ];
}

/**
 * Say how to see the rest of the table, if any is out of view.
 * @param {Element} region
 */
function showScrollCue(region) {
  const sampleCount = state.prepared?.samples.length;
  const ways = [
    region.scrollHeight > region.clientHeight + 1 && `down for all ${sampleCount} samples`,
    region.scrollWidth > region.clientWidth + 1 && "sideways for more columns",
  ].filter(Boolean);
  scrollCue.textContent = ways.length > 0 ? `Scroll the table ${ways.join(", and ")}.` : "";
}

function draw() {
  const samples = state.prepared?.samples ?? [];
  const part = find("#samples");
  const [before] = findAll(".scroll", part);
  const scrolled = { left: before?.scrollLeft, top: before?.scrollTop };
  const showMore = () => {
    rowsShown += 4 * ROWS_AT_A_TIME;
    draw();
  };
  find("#samples-part").hidden = samples.length === 0;
  keepingFocus(part, () => {
    const region = samplesTable(samples.slice(0, rowsShown));
    const hasMore = samples.length > rowsShown;
    const more = hasMore && button(`Show more of the ${samples.length} samples`, showMore);
    fill(part, region, scrollCue, more, samples.length > 1 && tally(samples));
    resizes.disconnect();
    resizes.observe(region);
    region.scrollTo(scrolled);
  });
}

/**
 * Make sure that the table has this sample's row.
 * @param {string} name
 */
export function revealSample(name) {
  const index = state.prepared?.samples.findIndex((sample) => sample.name === name) ?? -1;
  if (index >= rowsShown) {
    rowsShown = index + 1;
    draw();
  }
}

/** @param {string[]} inUse The bench fields that must be in view. */
function openSectionsOf(inUse) {
  for (const section of Object.values(WORKED_OUT_IN).map((selector) => find(selector))) {
    const names = findAll("[name]", section).map((control) => control.getAttribute("name"));
    if (inUse.some((name) => names.includes(name))) {
      section.setAttribute("open", "");
    } else if (!state.prepared) {
      section.removeAttribute("open");
    }
  }
}

function addLabel() {
  const box = /** @type {HTMLInputElement} */ (find("#new-label"));
  const label = box.value.trim();
  if (label && !state.prepared?.labels.includes(label)) {
    update({ added_labels: [...new Set([...state.inputs.added_labels, label])] });
  }
  box.value = "";
}

export function startSamples() {
  followData(() => state.prepared?.bench_fields ?? [], openSectionsOf);
  subscribe("prepared", draw);
  for (const selector of Object.values(WORKED_OUT_IN)) {
    find(selector).addEventListener("toggle", draw);
  }
  find("#add-label").addEventListener("click", addLabel);
  find("#new-label").addEventListener("keydown", (event) => {
    if (event.key === "Enter") {
      event.preventDefault();
      addLabel();
    }
  });
}
