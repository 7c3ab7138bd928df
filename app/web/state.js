// The page's state: one analysis. `inputs` is all that the user has entered, and the rest is what
// the service made of it. Parts of the page change it with `update`, and follow it with `subscribe`.

/**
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
 * @typedef {object} Choices The `inputs` of /analysis/prepare, whose schema describes each.
 * @property {Record<string, any>} reading
 * @property {Record<string, any> | null} mapping
 * @property {{cell: string, value: string, file?: string | null, sheet?: string | null}[]} corrections
 * @property {Record<string, string>} bench
 * @property {Record<string, Record<string, Record<string, string>>>} samples
 * @property {string[]} added_labels
 * @property {Record<string, string>} settings A parameter to be estimated has the text "estimate".
 * @property {Record<string, any>} design
 * @property {Record<string, string>} exclude
 * @property {Record<string, any>} figure
 * @property {boolean} opened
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
 * @property {any} prepared The last answer of /analysis/prepare, or null. It follows every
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
    figure: {},
    opened: false,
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

/** @param {State["prepared"]} prepared */
export function setPrepared(prepared) {
  current.prepared = prepared;
  announce("prepared");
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
