// The result card. While the result is stale, nothing in it can be downloaded or copied.

import { button, element, fill, find } from "../dom.js";
import { paragraph } from "../report/blocks.js";
import { requestEstimate, state, subscribe } from "../state.js";
import { inOneForm } from "./answer.js";
import { estimates } from "./estimates.js";
import { exclusionList } from "./exclusions.js";
import { clearFigures, figuresSection, showFigures } from "./figures.js";
import { modelsSection, resetModels } from "./models.js";
import { recordsSection, showRecords } from "./records.js";

const heading = element("h2", { tabIndex: -1 }, "Result");
const staleWarning = element(
  "div",
  { id: "stale", className: "warning" },
  paragraph("The inputs have changed since this result, so it cannot be downloaded or copied."),
  button("Update the result", requestEstimate),
);
const numbers = element("div", { id: "estimates" });
// Disabling this disables every button in it. The style sheet then hides its figures and texts.
const whileFresh = element(
  "fieldset",
  { className: "while-fresh" },
  modelsSection,
  figuresSection,
  recordsSection,
);
const card = element(
  "section",
  { id: "results", className: "card" },
  [heading, staleWarning, numbers],
  [exclusionList, whileFresh],
);

function showFreshness() {
  card.hidden = !state.result && Object.keys(state.inputs.exclude).length === 0;
  card.classList.toggle("stale", state.stale);
  staleWarning.hidden = !state.stale;
  whileFresh.hidden = !state.result;
  whileFresh.disabled = state.stale;
}

function showResult() {
  const { result } = state;
  showFreshness();
  clearFigures();
  if (!result) {
    fill(numbers);
    return;
  }
  const answer = inOneForm(result.answer);
  fill(numbers, estimates(answer));
  resetModels(answer);
  showFigures(answer, result);
  showRecords(answer, result);
  heading.focus({ preventScroll: true });
  heading.scrollIntoView();
}

find("#results-view").append(card);
subscribe("result", showResult);
subscribe("stale", showFreshness);
showResult();
