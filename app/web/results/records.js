// What to take away from a result: the workbook, the table, the methods and the curl call.

import { apiKey } from "../api.js";
import { button, element, fill } from "../dom.js";
import { saveWorkbook } from "../inputs/toolbar.js";
import { folded, hint } from "../report/blocks.js";
import { downloadButton } from "../report/downloads.js";
import { curlCall } from "./curl.js";

export const recordsSection = element("div", { id: "records" });

/**
 * @param {HTMLElement} source
 * @param {HTMLElement} status
 */
async function copy(source, status) {
  try {
    await navigator.clipboard.writeText(source.textContent ?? "");
    status.textContent = "Copied.";
  } catch {
    // Browsers keep the clipboard from pages on plain HTTP.
    source.closest("details")?.setAttribute("open", "");
    getSelection()?.selectAllChildren(source);
    status.textContent = "Selected: press Ctrl+C to copy.";
  }
}

/**
 * @param {import("./answer.js").Answer} answer
 * @param {import("../state.js").Result} result
 */
export function showRecords(answer, { analysis }) {
  const methods = element("p", { id: "methods", className: "quote" }, answer.methods);
  const curl = element("pre", { id: "curl", tabIndex: 0 }, curlCall(analysis, apiKey() !== ""));
  const status = element("span", { className: "hint", role: "status" });
  const table = () => ({
    route: `${analysis.route}?format=csv`,
    body: analysis.request,
    name: "mutrate.csv",
  });
  fill(
    recordsSection,
    element("h3", {}, "For your records"),
    element(
      "div",
      { className: "actions" },
      button("Download Excel", saveWorkbook),
      downloadButton("Download CSV", table),
      button("Copy methods paragraph", () => copy(methods, status)),
      button("Copy curl call", () => copy(curl, status)),
      status,
    ),
    hint(
      "The Excel workbook is the whole analysis: the counts, every setting, the results and the " +
        "figure. Open it here to carry on. The CSV has only the table of results.",
    ),
    methods,
    folded("The curl call that gives the same answer", curl),
  );
}
