// Showing a problem beside the field or cell that it names.

import { $, $$, el } from "./dom.js";
import { control as named } from "./fields.js";
import { inWords } from "./words.js";

const OF_THE_FILE = /^(counts|totals|sheet|mapping.*|\w+_(roles|columns?))$/;

export function clearErrors(root) {
  $$("[data-problem]", root).forEach((message) => message.remove());
  for (const control of $$("[aria-invalid]", root)) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-errormessage");
  }
}

export function notice(text) {
  const message = el("p", { className: "error", role: "alert" }, inWords(text));
  message.dataset.problem = "";
  return message;
}

function selectRow(textarea, row) {
  const lines = textarea.value.split("\n");
  const start = lines.slice(0, row - 1).reduce((total, line) => total + line.length + 1, 0);
  textarea.setSelectionRange(start, start + (lines[row - 1]?.length ?? 0));
  textarea.scrollTop = ((row - 2) / lines.length) * textarea.scrollHeight;
}

/** `focus` is false while the user is still typing. */
export function showProblem(form, problem, focus = true) {
  const needsKey = problem.code === "unauthorized";
  const listed = problem.errors.length ? problem.errors : [{ field: "", message: problem.message }];
  // Questions are shown on the sheet.
  const errors = listed.filter(({ message }) => !problem.questions.some((each) => message.includes(each.message)));
  let first = focus;
  for (const { field, message } of errors.slice(0, 3)) {
    const row = /^[A-Z]+(\d+)$/.exec(field)?.[1];
    const name = row || OF_THE_FILE.test(field) ? "file" : field.replace(/^samples\[\d+\]\.|\[\d+\]$/g, "");
    const control = needsKey ? $("#api-key") : named(form, name || "none");
    const shown = notice(needsKey ? "Enter a valid API key." : message);
    if (!control || (name !== "file" && control.closest("[hidden]"))) {
      $(".submit", form).append(shown);
      if (first) shown.scrollIntoView({ block: "center" });
    } else {
      shown.id = `${control.id}-error-${$$("[data-problem]").length}`;
      control.closest(".field").append(shown);
      control.setAttribute("aria-invalid", "true");
      control.setAttribute("aria-errormessage", shown.id);
      control.closest("details")?.setAttribute("open", "");
      if (first) {
        control.focus();
        shown.scrollIntoView({ block: "center" });
        if (row && !control.hidden) selectRow(control, Number(row));
      }
    }
    first = false;
  }
  if (problem.code === "censored_at_required") named(form, "censored_at").closest("details").open = true;
}
