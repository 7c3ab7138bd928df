// Showing a problem beside the field or cell that it names.

import { $, $$, el } from "./dom.js";

export function clearErrors(root) {
  $$("[data-problem]", root).forEach((message) => message.remove());
  for (const control of $$("[aria-invalid]", root)) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-errormessage");
  }
}

export function notice(text) {
  const message = el("p", { className: "error", role: "alert" }, text);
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
  const errors = problem.errors.length ? problem.errors : [{ field: "", message: problem.message }];
  let first = focus;
  for (const { field, message } of errors.slice(0, 5)) {
    const row = /^[A-Z]+(\d+)$/.exec(field)?.[1];
    const name = row || field === "counts" ? "file" : field.split(/[.[]/)[0];
    const control = needsKey ? $("#api-key") : form.elements.namedItem(name);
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
        if (row) selectRow(control, Number(row));
      }
    }
    first = false;
  }
  if (problem.code === "ambiguous_file") $("#corrections").open = true;
  if (problem.code === "censored_at_required") form.elements.censored_at.closest("details").open = true;
}
