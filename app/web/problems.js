// Showing a problem beside the field that mends it.

import { element, find, findAll } from "./dom.js";

let noticesMade = 0;

/**
 * Return an error message, which `clearProblems` removes.
 * @param {string} text
 */
export function notice(text) {
  noticesMade += 1;
  const id = `problem-${noticesMade}`;
  return element("p", { id, className: "error", role: "alert", "data-problem": "" }, text);
}

/** @param {ParentNode} root */
export function clearProblems(root) {
  for (const message of findAll("[data-problem]", root)) {
    message.remove();
  }
  for (const control of findAll("[aria-invalid]", root)) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-errormessage");
  }
}

/**
 * Open the folded sections round a control, and put the cursor in it.
 * @param {HTMLElement} control
 */
export function goTo(control) {
  let section = control.closest("details");
  while (section) {
    section.open = true;
    section = section.parentElement?.closest("details") ?? null;
  }
  control.focus({ preventScroll: true });
  control.scrollIntoView({ block: "center" });
}

/**
 * @param {HTMLElement} control
 * @param {string} text
 */
export function markInvalid(control, text) {
  const message = notice(text);
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-errormessage", message.id);
  (control.closest(".field") ?? control.parentElement)?.append(message);
}

/**
 * Ask for the key, if its lack is the problem, and return whether it is.
 * @param {import("./api.js").Problem} problem
 * @param {boolean} focus
 */
export function askForKey(problem, focus) {
  if (problem.code !== "unauthorized") {
    return false;
  }
  clearProblems(find("#key-card"));
  find("#key-card").hidden = false;
  markInvalid(find("#api-key"), "Enter a valid API key.");
  if (focus) {
    goTo(find("#api-key"));
  }
  return true;
}

/**
 * Show each of a problem's errors at the control of that name, and go to the first. An error
 * without a control stands in the form's `.submit`.
 * @param {HTMLElement} form
 * @param {import("./api.js").Problem} problem
 */
export function showProblem(form, problem) {
  clearProblems(form);
  if (askForKey(problem, true)) {
    return;
  }
  const whole = { field: "", message: problem.message };
  for (const { field, message } of problem.errors.length > 0 ? problem.errors : [whole]) {
    const [control] = findAll(`[name="${CSS.escape(field)}"]`, form);
    if (control) {
      markInvalid(control, message);
    } else {
      find(".submit", form).append(notice(message));
    }
  }
  const [first] = findAll("[aria-invalid]", form);
  if (first) {
    goTo(first);
  }
}
