// The offer of a blank workbook with the plan's repeats and cultures.

/** @import { PlanAnswer } from "mutrate-api" */

import { element } from "../dom.js";
import { field } from "../field.js";
import { hint, paragraph } from "../report/blocks.js";
import { downloadButton } from "../report/downloads.js";
import { sizeText } from "./answer.js";

const USUAL_STRAINS = "wild type, mutant";

const strains = field("strains", {
  label: "Strains",
  hint: "With commas between them. The wild type, or else the first, is the reference.",
  usual: USUAL_STRAINS,
});
const drugs = field("drugs", {
  label: "Selective drugs",
  hint: "Only if you use more than one, such as Rif, Nal.",
});

/** @param {string} text */
function namesIn(text) {
  const names = text.split(",").map((name) => name.trim());
  return names.filter(Boolean);
}

/** @param {PlanAnswer} plan */
function templateRequest({ repeats, n, assumptions }) {
  const strain = namesIn(strains.control.value.trim() || USUAL_STRAINS);
  const drug = namesIn(drugs.control.value);
  const labels = drug.length > 0 ? { strain, drug } : { strain };
  return {
    route: "/analysis/template",
    body: { labels, repeats, n, censored_at: assumptions.censored_at },
    name: "mutrate-template.xlsx",
  };
}

/** @param {PlanAnswer} plan */
export function templateOffer(plan) {
  const isWells = plan.assumptions.censored_at === 1;
  return [
    element("h3", {}, "A workbook to fill in"),
    paragraph(
      `It is laid out with ${sizeText(plan)} for each strain. Type your counts into it, and ` +
        "open it under “Estimate a rate”.",
    ),
    isWells && hint("Write 0 for a well that stayed clear, and 1 for one that grew."),
    element("div", { className: "fields" }, strains.block, drugs.block),
    element(
      "div",
      { className: "actions" },
      downloadButton("Download the template", () => templateRequest(plan)),
    ),
  ];
}
