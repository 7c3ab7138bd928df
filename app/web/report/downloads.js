// Buttons that fetch a file from the service and save it.

import { post } from "../api.js";
import { button, download } from "../dom.js";
import { askForKey, clearProblems, notice } from "../problems.js";
import { work } from "../work.js";

/**
 * @typedef {object} FileRequest
 * @property {string} route
 * @property {object} body
 * @property {string} name The name of the saved file.
 */

/**
 * Return a function that shows a refusal at the end of an element.
 * @param {Element} place
 */
export function showProblemIn(place) {
  /** @param {import("../api.js").Problem} problem */
  return (problem) => {
    if (!askForKey(problem, true)) {
      place.append(notice(problem.message));
    }
  };
}

/**
 * Return a button that saves a file. If it is disabled while the file is on its way, as when the
 * result goes stale, nothing is saved.
 * @param {string} label
 * @param {() => FileRequest} requestOf
 * @param {Partial<HTMLButtonElement>} [properties]
 */
export function downloadButton(label, requestOf, properties) {
  const control = button(label, save, properties);

  function save() {
    const row = control.parentElement ?? control;
    clearProblems(row);
    const { route, body, name } = requestOf();
    /** @param {import("../api.js").Watch} watch */
    const task = async (watch) => {
      const file = await post(route, body, watch);
      if (control.isConnected && !control.matches(":disabled")) {
        download(file, name);
      }
    };
    return work(`Preparing ${name}`, task, showProblemIn(row));
  }

  return control;
}
