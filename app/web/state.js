// The page's state: one analysis. `inputs` is all that the user has entered, and the rest is what
// the service made of it. Parts of the page change it with `update`, and follow it with `subscribe`.

/**
 * @typedef {import("mutrate-api").PrepareAnswer} Prepared
 *
 * @typedef {object} StoredFile
 * @property {string} name
 * @property {string} content Its bytes, in base 64.
 *
 * @typedef {object} Sources Where the counts come from.
 * @property {string} pasted Counts that were pasted or typed.
 * @property {StoredFile[]} files Files of counts, or a saved workbook.
 * @property {StoredFile | null} totals A file of final cells.
 * @property {StoredFile | null} classes A file of sequenced mutants.
 *
 * @typedef {object} Correction
 * @property {string} cell
 * @property {string} value
 * @property {string | null} [file]
 * @property {string | null} [sheet]
 * @property {string} [was] What the file holds there. The page shows it, and does not send it.
 *
 * @typedef {object} Choices The `inputs` of /analysis/prepare, whose schema describes each.
 * @property {Record<string, any>} reading
 * @property {Record<string, any> | null} mapping
 * @property {Correction[]} corrections
 * @property {Record<string, string>} bench
 * @property {Record<string, Record<string, Record<string, string>>>} samples
 * @property {string[]} added_labels
 * @property {Record<string, string>} settings A parameter to be estimated has the text "estimate".
 * @property {Record<string, any>} design
 * @property {Record<string, string>} exclude
 * @property {Record<string, any>} figure
 * @property {boolean} opened
 * @property {Correction[]} opened_with
 *
 * @typedef {Sources & Choices} Inputs
 *
 * @typedef {object} Analysis As /analysis/save takes it.
 * @property {string} route Such as /experiment.
 * @property {Record<string, any>} request A body for that route.
 * @property {Record<string, any>} [figure]
 * @property {Record<string, any>} [record]
 *
 * @typedef {object} Result
 * @property {Analysis} analysis What was asked. The figure's options are in `inputs.figure`.
 * @property {any} prepared The answer of /analysis/prepare that it was computed from.
 * @property {any} answer The route's answer, with the reader's warnings and failed samples.
 *
 * @typedef {object} State
 * @property {Inputs} inputs
 * @property {Prepared | null} prepared The last answer of /analysis/prepare. It follows every
 *   change of the inputs, the figure's options included.
 * @property {Result | null} result
 * @property {boolean} stale Whether the inputs have changed since the result. A stale result must
 *   not be downloaded or copied.
 *
 * @typedef {"inputs" | "figure" | "prepared" | "result" | "stale"} Topic
 */

/** @returns {Inputs} */
export function blankInputs() {
  return {
    pasted: "",
    files: [],
    totals: null,
    classes: null,
    reading: {},
    mapping: null,
    corrections: [],
    bench: {},
    samples: {},
    added_labels: [],
    settings: {},
    design: {},
    exclude: {},
    figure: { fold_changes: true },
    opened: false,
    opened_with: [],
  };
}

/** @type {State} */
const current = { inputs: blankInputs(), prepared: null, result: null, stale: false };

/** @type {Readonly<State>} */
export const state = current;

const topics = new EventTarget();

/**
 * Call `listener` after each change to that part of the state.
 * @param {Topic} topic "inputs" is any input but the figure's options.
 * @param {() => void} listener
 */
export function subscribe(topic, listener) {
  topics.addEventListener(topic, () => listener());
}

/** @param {Topic[]} changed */
function announce(...changed) {
  for (const topic of changed) {
    topics.dispatchEvent(new Event(topic));
  }
}

/**
 * Replace some of the inputs. That makes the result stale, unless only `figure` changes.
 * @param {Partial<Inputs>} changes
 */
export function update(changes) {
  current.inputs = { ...current.inputs, ...changes };
  const { figure, ...others } = changes;
  if (Object.keys(others).length > 0) {
    current.stale = current.result !== null;
    announce("inputs", "stale");
  }
  if (figure) {
    announce("figure");
  }
}

/**
 * Set the text of some fields. An empty text puts a field back to its default.
 * @param {Record<string, string>} texts
 */
export function updateSettings(texts) {
  const settings = Object.entries({ ...current.inputs.settings, ...texts });
  update({ settings: Object.fromEntries(settings.filter(([, text]) => text !== "")) });
}

/**
 * Start another analysis, which has nothing of this one.
 * @param {Partial<Inputs>} [inputs]
 */
export function startAnalysis(inputs = {}) {
  current.inputs = { ...blankInputs(), ...inputs };
  current.prepared = null;
  current.result = null;
  current.stale = false;
  announce("result", "stale", "prepared", "inputs", "figure");
}

export function hasCounts() {
  return current.inputs.files.length > 0 || current.inputs.pasted.trim() !== "";
}

/**
 * Keep the service's account of the inputs, with any inputs that it supplied and has already used:
 * those of a saved workbook, and a seed that it drew.
 * @param {Prepared | null} prepared
 */
export function setPrepared(prepared) {
  const supplied = /** @type {Partial<Choices> | null | undefined} */ (prepared?.start_from);
  if (supplied) {
    // The page's own corrections are the same, and also say what each cell held.
    current.inputs = { ...current.inputs, ...supplied, corrections: current.inputs.corrections };
  }
  if (prepared?.drawn_seed) {
    const settings = { ...current.inputs.settings, seed: prepared.drawn_seed };
    current.inputs = { ...current.inputs, settings };
  }
  current.prepared = prepared;
  announce("prepared");
  if (supplied) {
    announce("inputs", "figure");
  }
}

/**
 * @param {Result} result
 * @param {boolean} [stale] Whether the inputs changed while it was being computed.
 */
export function setResult(result, stale = false) {
  current.result = result;
  current.stale = stale;
  announce("result", "stale");
}

/** Estimate from the inputs as they now are, as pressing Estimate does. */
export function requestEstimate() {
  document.forms.namedItem("estimate-form")?.requestSubmit();
}
