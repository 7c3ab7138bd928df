// Leading from a problem to the input that mends it.

import { button, find, findAll } from "../dom.js";
import { askForKey, clearProblems, goTo, markInvalid, notice } from "../problems.js";
import { state, update } from "../state.js";
import { revealSample } from "./samples.js";
import { showCell } from "./sheet/grid.js";

/**
 * @typedef {Partial<import("mutrate-api").Place>} Place
 * @typedef {{code?: string, message: string, place?: Place | null}} Remark
 */

const form = find("#estimate-form");
const MOST_SHOWN = 5;

/**
 * Return the control that has this name, in a sample's row if one is given.
 * @param {string} name
 * @param {string | null} [sample]
 */
export function controlNamed(name, sample = null) {
  if (sample !== null) {
    revealSample(sample);
  }
  return findAll(`[name="${CSS.escape(name)}"]`, form).find(
    (control) => (control.dataset.sample ?? null) === sample && !control.closest("[hidden]"),
  );
}

/** @param {Place | null | undefined} place */
function controlAt(place) {
  if (!place) {
    return undefined;
  }
  const name = place.field ?? "";
  const inRow = place.sample ? controlNamed(name, place.sample) : undefined;
  return inRow ?? controlNamed(name) ?? controlNamed(place.part ?? "");
}

/**
 * Put the cursor where a problem can be mended, and return whether there is such a place.
 * @param {Place | null | undefined} place
 */
function goToPlace(place) {
  if (place?.cell && showCell(place, place.cell)) {
    return true;
  }
  const control = controlAt(place);
  if (control) {
    goTo(control);
  }
  return control !== undefined;
}

export function clearInputProblems() {
  clearProblems(form);
  clearProblems(find("#key-card"));
}

/**
 * Return the problem of an exclusion whose sample is gone, with a button that takes it back.
 * @param {string} message
 * @param {string} sample
 */
function lostExclusion(message, sample) {
  const undo = () => {
    const others = Object.entries(state.inputs.exclude).filter(([name]) => name !== sample);
    update({ exclude: Object.fromEntries(others) });
    find(".submit button", form).focus();
  };
  const problem = notice(`${message} `);
  problem.append(button("Undo this exclusion", undo));
  return problem;
}

/**
 * Return the problem of a cell, with a button that goes there.
 * @param {string} message
 * @param {Place} place
 */
function problemOfCell(message, place) {
  const problem = notice(`${message} `);
  problem.append(button(`Go to cell ${place.cell}`, () => goToPlace(place)));
  return problem;
}

/**
 * Show each problem beside its field. The focus stays where it is, since the user may be typing.
 * @param {Remark[]} problems
 */
export function showRemarks(problems) {
  clearInputProblems();
  for (const { code, message, place } of problems.slice(0, MOST_SHOWN)) {
    const control = controlAt(place);
    if (code === "choice_lost" && place?.part === "exclude" && place.sample) {
      find(".submit", form).append(lostExclusion(message, place.sample));
    } else if (place?.cell) {
      find("#sheet-problems").append(problemOfCell(message, place));
    } else if (control) {
      markInvalid(control, message);
    } else {
      const isOfSheet = place?.part === "reading" || place?.part === "corrections";
      find(isOfSheet ? "#sheet-problems" : ".submit", form).append(notice(message));
    }
  }
}

/** @param {Remark} problem */
function leadTo({ place }) {
  if (!goToPlace(place)) {
    findAll("[data-problem]", form)[0]?.scrollIntoView({ block: "center" });
  }
}

/**
 * Go to the first thing that stands in the way of an analysis.
 * @param {import("mutrate-api").PrepareAnswer} prepared
 */
export function leadToMend({ problems }) {
  const [question] = findAll("#questions .question");
  if (problems.length > 0) {
    leadTo(problems[0]);
  } else if (question) {
    goTo(findAll(".actions button", question)[0] ?? find("#questions"));
  }
}

/**
 * Return the input that a path in the request came from, such as samples[2].titre.volume.
 * @param {string} path
 * @returns {Place}
 */
function placeOfPath(path) {
  const index = /^samples\[(\d+)\]/.exec(path)?.[1];
  const field = path.replace(/^samples\[\d+\]\./, "").replace(/\[\d+\].*/, "");
  /** @type {Record<string, any>} */
  const request = state.prepared?.analysis?.request ?? {};
  const sample = index && request.samples?.[index]?.name;
  const source = state.prepared?.samples.find(({ name }) => name === sample)?.bench[field]?.source;
  if (field === "counts") {
    return { part: "file" };
  }
  return { part: "settings", field, sample: source && source !== "all" ? sample : null };
}

/**
 * Show why the service refused a request.
 * @param {import("../api.js").Problem} problem
 * @param {boolean} lead Whether to move the focus to the field.
 */
export function showRefusal(problem, lead) {
  clearInputProblems();
  if (askForKey(problem, lead)) {
    return;
  }
  const placed = problem.errors.map(({ field, message }) => ({
    message,
    place: placeOfPath(field),
  }));
  const remarks = placed.length > 0 ? placed : [{ message: problem.message }];
  showRemarks(remarks);
  if (lead) {
    leadTo(remarks[0]);
  }
}
